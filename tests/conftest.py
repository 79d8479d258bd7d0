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


@pytest.fixture
def overdose():
    from gfl.analysis import Analysis
    from gfl.geo.examples import load_example

    return Analysis(load_example("overdose"))


@pytest.fixture(scope="session")
def counties():
    from gfl.geo.examples import load_example

    return load_example("counties")
