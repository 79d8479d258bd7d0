"""Small counts stay out of what is passed on."""

import io
import json
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gfl
from gfl.analysis.hiding import hidden_among
from gfl.cli import main
from gfl.export import files
from gfl.export.saved import open_bytes
from gfl.figures.paper.layout import Layout
from gfl.figures.trend import trend_of
from tests import dated
from tests.datasets import refusal
from tests.geo.files import frame, squares

KEYS = [f"A{at:02}" for at in range(36)]


def cases(small):
    counts = np.random.default_rng(0).integers(20, 40, 36)
    counts[list(small)] = list(small.values())
    # Each small count has a rate that nothing else on the map has.
    return frame(squares(36, 6), 25833, code=KEYS, cases=counts, people=np.where(counts < 5, 7001, 9000))


def analysed(small, **settings):
    return gfl.analyze(cases(small), count="cases", population="people", draws=39, **settings).analysis


def hovers(analysis, layout=None):
    report = files.make_file(analysis, "report.html", layout).decode()
    report = report.replace("\\u003c", "<").replace("\\u003e", ">").replace("\\u002f", "/")
    return dict(re.findall(r"<b>(A\d\d)</b><br>([^\"]*)", report))


@given(st.lists(st.integers(0, 30), min_size=1, max_size=12), st.integers(2, 11))
def test_no_hidden_count_follows_from_the_total(counts, limit):
    counts = np.array(counts, dtype=float)
    hidden, small = hidden_among(counts, limit), (counts > 0) & (counts < limit)
    assert hidden[small].all() and hidden.any() == small.any()
    if small.any() and not hidden.all():
        # Each of the others may be as little as 1, which leaves enough for one that is not small.
        assert hidden.sum() > 1 and counts[hidden].sum() - (hidden.sum() - 1) >= limit


def test_the_report_hides_a_small_count_and_another_beside_it():
    analysis = analysed({7: 3, 8: 0}, draw=[KEYS[6:12]])
    shown = hovers(analysis)
    hidden = {key for key, text in shown.items() if "hidden" in text}
    assert len(hidden) == 2 and "A07" in hidden and hidden < set(KEYS[6:12]) and "0 observed" in shown["A08"]
    assert "42.851" not in "".join(shown.values())
    assert "3 observed" in hovers(analysis, Layout(suppress=0))["A07"]


def test_the_observed_map_greys_it():
    analysis = analysed({7: 3}, regions=2)
    texts = [
        files.make_file(analysis, "observed.svg", Layout(suppress=limit)).decode() for limit in (None, 0)
    ]
    assert (
        ["#a9adb3" in text for text in texts] == ["counts under 5" in text for text in texts] == [True, False]
    )


@pytest.mark.parametrize("name", ["summary.svg", "panel.svg", "regions.svg", "report.html", "captions.txt"])
def test_a_small_region_gives_nothing_away(name):
    analysis = analysed({7: 3}, draw=[["A07"], KEYS[30:]], pair=(1, "rest"))
    table = gfl.Result(analysis, None, None).regions()
    secrets = [f"{table[column][0]:.3g}" for column in ("mean", "relative_risk", "relative_risk_high")]
    secrets += [f"{table['observed'][2]:.0f}", "had 3 "]  # All else has the complement.

    def found(layout):
        text = files.make_file(analysis, name, layout).decode()
        text = re.sub(r"<script>.*?</script>", "", text, flags=re.S) if name.endswith("html") else text
        words = " ".join(re.findall(r">([^<]+)<", text)) if name != "captions.txt" else text
        return [secret for secret in secrets if re.search(rf"(?<![\d.]){re.escape(secret)}(?![\d.])", words)]

    assert found(None) == [] and found(Layout(suppress=0))


def test_a_limit_covers_the_tables_and_layers_but_not_the_saved_analysis():
    usual = analysed({7: 3}, draw=[["A07"], KEYS[30:]])
    assert pd.read_csv(io.BytesIO(files.make_file(usual, "areas.csv")))["observed"][7] == 3
    analysis = analysed({7: 3}, draw=[["A07"], KEYS[30:]], suppress=5)

    def made(name):
        return io.BytesIO(files.make_file(analysis, name))

    book = pd.read_excel(made("results.xlsx"), None, engine="openpyxl")
    for table in (pd.read_csv(made("areas.csv")), book["Areas"], gpd.read_file(made("areas.geojson"))):
        assert (
            table.loc[7, ["value", "observed", "region_mean"]].isna().all() and table["suppressed"].sum() == 2
        )
    for table in (pd.read_csv(made("regions.csv")), book["Regions"], gpd.read_file(made("regions.geojson"))):
        for column in ("observed", "mean", "relative_risk", "relative_risk_high"):
            assert table[column].isna().tolist() == [True, False, True]
        assert table["verdict"][:2].notna().all()
    assert pd.read_csv(made("pairs.csv")).filter(regex="difference|ci_|risk").iloc[0].isna().all()
    assert b"hidden" in made("pairs.tex").read()
    again = open_bytes(made("analysis.gfl").read())
    assert again.dataset.areas["observed"][7] == 3 and again.names.look == {"suppress": 5}


def test_no_weighted_figure_keeps_the_digits_that_would_tell_the_hidden_counts():
    analysis = analysed({7: 3, 8: 1, 9: 2, 20: 90, 27: 5}, draw=[KEYS[6:12]], suppress=5)
    pair = analysis.result((1, "rest"))
    assert analysis.is_thinned(pair)
    digits = [
        f"{abs(number):.12f}"[:8] for number in (pair.difference, pair.tally.ratio, analysis.size_of(pair))
    ]
    for name in ("pairs.csv", "regions.csv", "report.html"):
        texts = [files.make_file(analysis, name, layout).decode() for layout in (None, Layout(suppress=0))]
        assert not any(each in texts[0] for each in digits), name
        assert name == "regions.csv" or any(each in texts[1] for each in digits), name


def test_the_figure_of_why_is_not_made_for_a_hidden_region():
    analysis = analysed({0: 1, 1: 1}, regions=2, min_size=1, overdispersed=False, pair=(2, "rest"))
    assert analysis.fit.sizes.tolist() == [34, 2]
    assert "small count" in files.why_unavailable(analysis, "why.pdf")
    assert not files.why_unavailable(analysis, "why.pdf", Layout(suppress=0))


def test_the_trend_has_no_small_count():
    counts = dated.weekly_counts(rise=1)
    counts[dated.OUTBREAK] = 0
    counts[0, [2, 5, 9, 10]] = 1, 30, 90, 80
    analysis = gfl.analyze(dated.grid(), dated.long_table(counts), count="cases", draws=39).analysis
    whole, shown = (
        trend_of(view, (1, "rest")) for view in (analysis, files.view_for(analysis, "summary.pdf"))
    )
    assert whole.lines[0, 2] == 1 and np.flatnonzero(np.isnan(shown.lines[0])).tolist() == [2, 5]


@pytest.mark.slow
def test_force_never_writes_over_an_input_and_leaves_no_file_of_another_method(tmp_path, capsys):
    (out := tmp_path / "out").mkdir()
    cases({}).drop(columns=["cases", "people"]).to_file(tmp_path / "map.geojson")
    cases({}).drop(columns="geometry").to_csv(table := out / "areas.csv", index=False)
    before, flags = (
        table.read_bytes(),
        ["--count", "cases", "--method", "spots", "--draws", "39", "--out", str(out), "--force"],
    )
    assert "one of the inputs" in refusal(capsys, "analyze", tmp_path / "map.geojson", table, *flags)
    with pytest.raises(gfl.InputError, match="one of the inputs"):
        gfl.analyze(tmp_path / "map.geojson", table, count="cases", draws=39).save(out, overwrite=True)
    assert table.read_bytes() == before
    table = table.rename(tmp_path / "table.csv")
    for name in ("why.pdf", "stability.csv", "mine.txt"):
        (out / name).write_text("earlier")
    assert main(["analyze", str(tmp_path / "map.geojson"), str(table), *flags, "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["method"] == "spots" and "holds the data" in printed.err
    assert [(out / name).exists() for name in ("why.pdf", "stability.csv", "mine.txt")] == [
        False,
        False,
        True,
    ]
