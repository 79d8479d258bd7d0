import functools
import gc

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Do not search the libraries over and over, for cycles or for Streamlit's components."""
    from streamlit.components.v2 import manifest_scanner

    manifest_scanner.scan_component_manifests = functools.cache(manifest_scanner.scan_component_manifests)
    gc.set_threshold(200_000)
    gc.freeze()


@pytest.fixture
def overdose():
    from gfl.analysis import Analysis
    from gfl.geo.examples import load_example

    return Analysis(load_example("overdose"))


@pytest.fixture(scope="session")
def counties():
    from gfl.geo.examples import load_example

    return load_example("counties")
