import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

import bayesfatigue as bf

matplotlib.use("Agg")
settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.register_profile("wide", max_examples=500, deadline=None, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--seed-shift", type=int, default=0, help="add this to every sampler seed")


@pytest.fixture(scope="session", autouse=True)
def shifted_seeds(request):
    """A seed gives other draws on another processor, so no test may rest on one."""
    import nutpie

    sample, shift = nutpie.sample, request.config.getoption("seed_shift")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(nutpie, "sample", lambda m, seed, **k: sample(m, seed=seed + shift, **k))
        yield


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("BAYESFATIGUE_DATA")
    if not folder:
        pytest.skip("BAYESFATIGUE_DATA does not name the folder of public test data")
    return Path(folder)


@pytest.fixture(scope="session")
def holmen_fit():
    return bf.WeibullField().fit(bf.datasets.holmen(), seed=1)


@pytest.fixture(scope="session")
def censored():
    """Ten tests with two run-outs, one of them low, and two identical rows."""
    return bf.Specimens(
        stress=[400, 400, 400, 330, 330, 330, 280, 280, 280, 220],
        cycles=[2.1e4, 2.1e4, 5.5e4, 9e4, 1.6e5, 4.2e5, 5e5, 1.4e6, 2e6, 2e6],
        runout=[0, 0, 0, 0, 0, 0, 0, 0, 1, 1],
        unit="MPa",
    )


@pytest.fixture(scope="session")
def censored_fit(censored):
    return bf.WeibullField().fit(censored, seed=1, draws=5000)


@pytest.fixture(scope="session")
def average_fit(censored):
    tests = bf.Specimens(
        stress=censored.stress,
        cycles=censored.cycles,
        runout=censored.runout,
        unit="MPa",
        measure="range",
    )
    return bf.ModelAverage().fit(tests, seed=1)


@pytest.fixture
def write(tmp_path):
    def write(text, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write
