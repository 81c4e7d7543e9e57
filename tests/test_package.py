"""The released surface, and what an import costs."""

import subprocess
import sys

import pytest
from surface import SAVED, flags, names, surface

import bayesfatigue as bf
from bayesfatigue.models import MODELS, OTHERS
from bayesfatigue.models.saved import defined
from bayesfatigue.results.families import DEFINED

RELEASED = (SAVED / "surface.txt").read_text(encoding="utf-8").splitlines()
WEIBULL = str(SAVED / "weibull-format-1.nc")


def loaded_by(code):
    """The modules of a new process, after it has run the code."""
    script = f"import sys, bayesfatigue as bf\n{code}\nprint('\\n', *sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_the_released_names_and_flags_are_still_there():
    released = {fact for fact in RELEASED if " --json ." not in fact}
    assert len(released) > 1000
    assert sorted(released - {*names(), *flags()}) == []


@pytest.mark.slow
def test_the_released_json_keys_are_still_there(tmp_path):
    assert sorted(set(RELEASED) - surface(tmp_path)) == []


def test_every_listed_model_is_public_and_every_public_model_is_listed():
    listed = {defined(name).model for name in MODELS | OTHERS if name != "series"}  # a function
    public = {getattr(bf, name) for name in bf.__all__}
    assert listed == public & {family.model for family in DEFINED.values()}


def test_help_loads_no_numerical_library():
    code = "from bayesfatigue.cli import main\ntry: main(['fit', '-h'])\nexcept SystemExit: pass"
    assert not loaded_by(code) & {"numpy", "pandas", "scipy", "xarray"}


def test_a_prediction_loads_neither_the_sampler_nor_plots():
    loaded = loaded_by(f"bf.load({WEIBULL!r}).design_life(330)")
    assert "xarray" in loaded
    assert not loaded & {"arviz", "matplotlib", "numba", "nutpie", "pymc", "scipy.stats"}


@pytest.mark.parametrize("opening", ["bf.load({})", "bf.Fit(xarray.open_datatree({}).load())"])
def test_a_new_process_knows_the_model_of_any_fit(opening):
    fit = opening.format(repr(str(SAVED / "coffin-manson-format-1.nc")))
    assert "coffin-manson" in loaded_by(f"import xarray\nprint({fit}.model)")
