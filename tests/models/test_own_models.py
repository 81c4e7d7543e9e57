"""Models that are defined outside the package."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

import bayesfatigue as bf
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.models.basquin import BasquinSpace
from bayesfatigue.results.posterior import refitter
from bayesfatigue.sampling.compiled import _cache_key

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
WELDS = bf.read_specimens(EXAMPLES / "welds.csv")
pytestmark = pytest.mark.filterwarnings(
    "ignore::bayesfatigue.ExtrapolationWarning",
    "ignore:Suspect, given the other tests",
    "ignore:The score of",
)


def stromeyer():
    return runpy.run_path(str(EXAMPLES / "stromeyer.py"))["Stromeyer"]


@pytest.fixture(scope="module")
def fit():
    return stromeyer()().fit(WELDS, seed=1)


def test_the_posterior_is_that_of_importance_sampling(fit):
    rng, count = np.random.default_rng(0), 400_000
    m, logs = rng.normal(12, 1.5, count), rng.normal([[2.5], [50], [0.4]], 0, (3, count))
    k, limit, sigma = logs * np.exp(rng.normal(size=(3, count)) * [[0.6], [0.8], [0.8]])
    excess, y = WELDS.stress[:, None] - limit, np.log(WELDS.cycles)[:, None]
    law = stats.norm(np.where(excess > 0, m - k * np.log(excess.clip(1e-9) / 100), 1e9), sigma)
    each = np.where(WELDS.runout[:, None], law.logsf(y), law.logpdf(y)).sum(axis=0)
    weights = special.softmax(each + stats.norm(12, 4).logpdf(m) - stats.norm(12, 1.5).logpdf(m))
    for name, values in {"m": m, "k": k, "limit": limit, "sigma": sigma}.items():
        draws = fit.parameters[name]
        assert abs(draws.mean() - weights @ values) < 0.25 * draws.std()


def test_the_maps_jacobian(fit):
    space, free = stromeyer()()._prepare(WELDS).space, np.array([0.3, -0.5, 0.8, 0.1])
    steps = 1e-6 * np.eye(4)
    slopes = (space.coordinates(free + steps) - space.coordinates(free - steps)) / 2e-6
    found = space.constrain(NUMPY, free, space.constants)[1]
    assert found == pytest.approx(np.linalg.slogdet(slopes)[1], abs=1e-5)
    assert space.free(space.coordinates(free)[None])[0] == pytest.approx(free)


def test_it_gets_all_that_a_model_has(fit, tmp_path):
    p, blocks = fit.parameters, bf.Blocks(stress=[200, 140], cycles=[1, 5])
    lives = [np.exp(p["m"] - p["k"] * np.log((s - p["limit"]) / 100)) for s in (200, 140)]
    found = fit.service_life(blocks, critical=1, below_limit="none", rule="miner").life(0.5)
    assert found.values == pytest.approx(1 / (1 / lives[0] + 5 / lives[1]).values, 0.01)
    assert fit.strength(lives[0], 0.5).values == pytest.approx(200)
    assert np.isinf(fit.life(1)).mean() > 0.9
    assert 0 < fit.service_life(blocks).predictive_probability(3000) < 1e-3
    assert fit.check(refits=1).verdicts.loc["residuals", "passed"]
    assert set(bf.compare(WELDS, ["stromeyer", "basquin"], seed=1, refits=2)["model"]) >= {
        "stromeyer"
    }
    fit.report(tmp_path / "fit.html")
    assert "Stromeyer" in (tmp_path / "fit.html").read_text(encoding="utf-8")
    assert "limit" in stromeyer()().pymc_model(WELDS).named_vars


def test_its_file_needs_the_class_and_runs_no_code(fit, tmp_path):
    fit.save(path := tmp_path / "fit.nc")
    (tmp_path / "stromeyer.py").write_text("open('ran', 'w')")
    words = [sys.executable, "-m", "bayesfatigue", "predict", "fit.nc", "--stress", "100"]
    found = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (found.returncode, (tmp_path / "ran").exists()) == (2, False)
    assert "Stromeyer. No such class is defined" in " ".join(found.stderr.split())
    assert bf.load(path).design_life(150) == fit.design_life(150)


def test_a_class_that_is_defined_again_is_new_and_old_fits_keep_theirs(monkeypatch, tmp_path):
    def define(shift):
        class Again(stromeyer()):
            def curve(self, stress, math, m, k, limit, sigma):
                return m - k * math.log((stress - limit) / 100) + shift, sigma

        return Again

    first = define(0.0)
    draws = bf.Basquin().fit(WELDS, seed=1).parameters
    given = {"m": draws["A"] - draws["k"] * np.log(100), "limit": 1e-9}
    old = first().from_idata(draws, WELDS, **given)
    old.save(tmp_path / "old.nc")
    second = define(0.01)
    new = second().from_idata(draws, WELDS, **given)
    assert new.life(150).values == pytest.approx(old.life(150).values * np.exp(0.01))
    assert bf.Fit(old.idata).life(150).equals(old.life(150))
    keys = [_cache_key(own()._prepare(WELDS).space) for own in (first, second, define(0.0))]
    assert keys[0] == keys[2] != keys[1]
    from bayesfatigue.results import families

    monkeypatch.setattr(families, "_EVERY", [])  # as in another process
    define(0.01)
    with pytest.raises(bf.InputError, match="gives other lives now"):
        bf.load(tmp_path / "old.nc")
    define(0.0)
    assert bf.load(tmp_path / "old.nc").life(150).equals(old.life(150))


def test_a_prior_table_of_ones_own(tmp_path):
    class Tabled(bf.Basquin):
        _prior_table = "mine"

    with pytest.raises(bf.InputError, match=r"no table 'mine'.*CurveModel"):
        Tabled()
    (path := tmp_path / "own.toml").write_text(
        '[stromeyer]\nk = {distribution = "gamma", mean = 3, sigma = 1}'
    )
    assert stromeyer()(path).priors["k"] == {"distribution": "gamma", "mean": 3, "sigma": 1}
    with pytest.raises(bf.InputError, match="physical range of k"):
        stromeyer()({"k": {"distribution": "normal", "mean": 3, "sigma": 1}})


def test_an_unnamed_subclass_is_refitted_as_itself():
    seen = []

    class Watched(bf.Basquin):
        def _problem(self, data):
            seen.append(len(data))
            return super()._problem(data)

    fit = Watched().fit(WELDS, seed=1)
    assert refitter(fit)(bf.read_specimens(WELDS.to_frame().iloc[1:])).sound
    assert (fit.model, seen) == ("Watched", [len(WELDS), len(WELDS) - 1])
    with pytest.raises(bf.InputError, match="cannot have the name 'weibull'"):
        type("Taken", (bf.Basquin,), {"name": "weibull"})


def test_two_spaces_of_one_name_share_no_code():
    problem = bf.Basquin()._prepare(WELDS)
    kinds = [type("BasquinSpace", (BasquinSpace,), {}) for _ in range(2)]
    spaces = [problem.space, *(kind(WELDS, problem.priors, "lognormal") for kind in kinds)]
    assert len({own.structure for own in spaces}) == len(set(map(_cache_key, spaces))) == 3


LINE = {name: {"distribution": "lognormal", "median": 1, "sigma": 2} for name in ("a", "sigma")}


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"parameters": None}, "needs the dict"),
        ({"parameters": {"size": LINE["a"]}}, "cannot be called 'size'"),
        ({"parameters": LINE | {"a": {"distribution": "cauchy"}}}, "distribution for a"),
        ({"law": "gumbel"}, "lognormal"),
        ({"limit": "SD"}, "limit"),
        ({"__init__": lambda self, x=1: bf.CurveModel.__init__(self)}, "has an __init__"),
        (
            {"curve": lambda self, stress, math, a: (a, 1)},
            r"must take \(self, stress, math, a, sigma",
        ),
        (
            {"curve": lambda self, stress, math, a, sigma: (a if stress > 1 else 0, sigma)},
            "math.where",
        ),
        ({"curve": lambda self, stress, math, a, sigma: (a, -sigma)}, "positive scale"),
    ],
)
def test_faults_of_the_class_are_named(members, message):
    usual = {"parameters": LINE, "curve": lambda self, stress, math, a, sigma: (a, sigma)}
    with pytest.raises(bf.InputError, match=message):
        type("Faulty", (bf.CurveModel,), usual | members)().fit(WELDS)


def test_a_curve_that_turns_back_is_warned_of():
    class Quadratic(bf.CurveModel):
        parameters = LINE

        def curve(self, stress, math, a, sigma):
            return 15 - a * math.log(stress / 60) ** 2, sigma

    model = Quadratic()
    problem = model._prepare(WELDS)
    field = model._prior_field(problem, 200, np.random.default_rng(0))
    found = model._misfit(problem.space, type("Run", (), {"field": field}))
    assert "does not always fall" in found[0]
