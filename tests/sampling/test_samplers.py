"""PyMC's own sampler: the cross-check of the compiled path, and its fallback."""

import subprocess
import sys

import arviz as az
import numpy as np
import nutpie
import pytest

import bayesfatigue as bf


def agree(first, second):
    """Each coordinate's 10%, 50% and 90% points, within their Monte Carlo errors."""
    draws = [fit.idata.posterior["coordinates"] for fit in (first, second)]
    for share in (0.1, 0.5, 0.9):
        gap = np.subtract(*(own.quantile(share, ["chain", "draw"]).values for own in draws))
        errors = [az.mcse(own, method="quantile", prob=share).values for own in draws]
        assert (abs(gap) < 4.5 * np.hypot(*errors)).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
@pytest.mark.parametrize(
    ("model", "data"),
    [
        (bf.WeibullField(), bf.datasets.holmen()),
        (bf.ExponentialModel(submodel="linear"), bf.datasets.simulated_exponential()),
    ],
    ids=["weibull", "exponential"],
)
def test_both_samplers_agree(model, data):
    theirs = model.fit(data, seed=1, sampler="pymc")
    assert (theirs._about("sampler")["sampler"], theirs.diagnostics.ok) == ("pymc", True)
    agree(model.fit(data, seed=1), theirs)


@pytest.mark.slow
def test_a_changed_nutpie_falls_back_to_pymc(censored, monkeypatch):
    ours = bf.Basquin().fit(censored, seed=1)
    monkeypatch.setattr(nutpie.compile_pymc, "CompiledPyMCModel", lambda other: None)
    with pytest.warns(bf.FatigueWarning, match="PyMC's own sampler"):
        agree(ours, bf.Basquin().fit(censored, seed=1))


def test_another_density_is_noticed(censored, monkeypatch):
    from bayesfatigue.sampling.by_nutpie import Changed, trace_by_nutpie
    from bayesfatigue.sampling.settings import Settings

    space, other = (bf.Basquin()._prepare(own).space for own in (censored, bf.datasets.holmen()))
    monkeypatch.setattr(space, "packed", other.packed)
    with pytest.raises(Changed, match="another density"):
        trace_by_nutpie(space, np.zeros(3), Settings(1, 50, 100, 2, 0.8), False)


def test_an_unknown_sampler_is_refused(censored):
    with pytest.raises(bf.InputError, match="pymc"):
        bf.Basquin().fit(censored, sampler="pymc3")


def test_no_stand_in_for_arviz_is_ever_among_the_modules():
    program = """
import sys
seen = set()
sys.addaudithook(lambda event, _: event == "import" and seen.add("arviz" in sys.modules))
from bayesfatigue.sampling.by_nutpie import _nutpie
_nutpie()
assert seen == {False} and "arviz" not in sys.modules
assert sys.modules["nutpie.sample"].arviz.from_dict is __import__("arviz").from_dict
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
