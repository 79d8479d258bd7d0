"""North Carolina's sudden infant deaths are high in the north-east and the south."""

import pytest

import gfl
from gfl.geo.examples import load_example


@pytest.mark.parametrize(("regions", "least"), [(3, 30), (4, 38)])
def test_both_clusters_come_out_for_most_seeds(regions, least):
    data = load_example("sids")
    graph, names = gfl.Graph(len(data.y), data.edges), data.analysed["name"].tolist()
    fits = [
        gfl.fit(data.y, graph, regions=regions, se=data.se, sigma=1, method="merge", seed=seed)
        for seed in range(40)
    ]

    def is_found(fit, cluster):
        one, other = (fit.labels[names.index(name)] for name in cluster)
        high, rest = fit.means_of(one, "rest")
        return one == other and high > rest and fit.sizes[one - 1] <= 25

    counts = [
        sum(is_found(fit, cluster) for fit in fits)
        for cluster in (("Halifax", "Northampton"), ("Robeson", "Columbus"))
    ]
    assert min(counts) >= least
