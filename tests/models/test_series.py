"""Several series in one model, against SciPy, regressions and the truth."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from reference import SAVED, fan_life
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.cli import main
from bayesfatigue.data.grouping import grouped
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.models.series.model import SeriesModel
from bayesfatigue.sampling.graph import build_model

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")

LINES = {"<b>$peened": (130, 6.0), "_as welded": (100, 3.0), "B": (102, 3.0), "C": (98, 3.0)}


def campaign(lines, tests=20):
    """Each level's lives at even quantiles, so that the truth is the best estimate."""
    parts = []
    for name, (strength, slope) in lines.items():
        stress = strength * np.repeat([2.0, 1.6, 1.3, 1.05], tests // 4)
        scores = np.tile(stats.norm.ppf((np.arange(tests // 4) + 0.5) / (tests // 4)), 4)
        cycles = (5e5 * (strength / stress) ** slope * np.exp(0.3 * scores)).round()
        parts.append(pd.DataFrame({"stress": stress, "cycles": cycles, "runout": 0, "heat": name}))
    return pd.concat(parts, ignore_index=True)


TABLE = campaign(LINES)


@pytest.fixture(scope="module")
def found():
    return bf.compare_series(TABLE, by="heat", seed=1)


@pytest.mark.slow
def test_the_ratios_and_the_slopes_are_the_true_ones(found):
    pairs = found.pairs(1e5).set_index(["first", "second"])
    assert list(pairs.index[:3]) == [("<b>$peened", name) for name in list(LINES)[1:]]
    truth = {name: s * 5 ** (1 / k) for name, (s, k) in LINES.items()}
    for (first, second), row in pairs.iterrows():
        assert row["median"] == pytest.approx(truth[first] / truth[second], 0.025)
    ratio = found.strength_ratio("B", "C", 1e5)
    assert (ratio > 1).mean() == pairs.loc[("B", "C"), "probability_stronger"]
    slopes = [fit.parameters["k"].median().item() for fit in found.fits.values()]
    assert slopes == pytest.approx([k for _, k in LINES.values()], 0.1)
    # No narrower than for two means of 20 lives: nothing draws the strengths together.
    width = np.log(pairs.loc[("B", "C"), "upper"] / pairs.loc[("B", "C"), "lower"])
    assert 1 < width / (2 * 1.645 * 0.27 / 3 * 0.1**0.5) < 1.5


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The priors, more than")  # That verdict is near its border here.
def test_a_series_fit_is_the_fan_curve_with_its_own_tests(found):
    fit = found["B"]
    p = {name: values[0, 0].item() for name, values in fit.parameters.items()}
    life = fan_life(150, 0.1, p.pop("S0"), **p)
    assert fit.life(150, 0.1)[0, 0].item() == pytest.approx(life)
    assert (len(fit.data), fit.idata.log_likelihood["log_cycles"].shape[-1]) == (20, 20)
    assert fit.check().verdicts.loc["residuals", "passed"]
    with pytest.raises(bf.InputError, match="Unknown series 'D'"):
        found["D"]


@pytest.mark.parametrize("batches", [False, True])
def test_the_sampled_density_against_scipy(batches):
    model, rng = SeriesModel(), np.random.default_rng(0)
    space = model.space(grouped(TABLE.iloc[::3], "heat"), batches)
    free, steps = rng.normal(size=20), 1e-6 * np.eye(20)
    values = space.coordinates(free)
    spreads = [values[3] if batches else 1.0, *values[4:6]]
    effects = stats.norm([values[0], *np.log(values[1:3])], spreads).logpdf(
        values[8:].reshape(4, 3)
    )
    assert space.log_prior(values)[8:] == pytest.approx(effects.ravel())
    slopes = (space.coordinates(free + steps) - space.coordinates(free - steps)) / 2e-6
    lives = space.log_likelihood(list(values[:, None, None]), NUMPY, space.constants)
    expected = space.log_prior(values).sum() + lives.sum() + np.linalg.slogdet(slopes)[1]
    graph = build_model(space).compile_logp(mode="FAST_COMPILE")
    point = {"coordinates_free__": free[:8], "effects_free__": free[8:].reshape(4, 3)}
    assert graph(point) == pytest.approx(expected)


@pytest.mark.slow
def test_the_next_batch_has_the_scatter_between_batches(tmp_path):
    strengths = 100 * np.exp(0.1 * stats.norm.ppf((np.arange(8) + 0.5) / 8))
    table = campaign({f"H{i}": (strength, 4.0) for i, strength in enumerate(strengths)}, 12)
    found = bf.compare_series(table, seed=1)
    logs = np.log(found.new_series.strength(1e5) / 5**0.25)
    assert logs.median().item() == pytest.approx(np.log(100), abs=0.02)
    assert 0.09 < logs.std() < 0.14
    assert found.spreads.loc["strength", "lower"] < 0.1 < found.spreads.loc["strength", "upper"]
    assert found.new_series.design_strength(1e5) < 0.9 * found["H4"].design_strength(1e5)
    found.new_series.report(tmp_path / "new.html")
    assert "not yet tested" in (tmp_path / "new.html").read_text(encoding="utf-8")
    with pytest.raises(bf.InputError, match="no tests to check"):
        found.new_series.check()


@pytest.mark.slow
def test_a_series_without_a_failure_is_a_lower_bound(tmp_path, capsys, monkeypatch):
    stopped = {"stress": [150, 150, 150, 40], "cycles": 2e6, "runout": 1, "heat": list("DDDZ")}
    table = pd.concat([TABLE[20:40], pd.DataFrame(stopped)])
    with pytest.warns(bf.DataWarning, match="No specimen of '[DZ]' failed"):
        found = bf.compare_series(table, "heat", seed=1)
    pairs = found.pairs(1e5)
    assert pairs.loc[0, "probability_stronger"] < 0.05
    assert pairs["median"].isna().all()
    assert pairs["probability_stronger"][1:].isna().all()
    with pytest.raises(bf.InputError, match="would be the prior's"):
        found["Z"].design_strength(2e6)
    with pytest.warns(bf.DataWarning, match="mostly the prior's"):
        assert found.new_series.details["among"] == ["_as welded", "D", "Z"]

    monkeypatch.setattr("bayesfatigue.cli.series.compare_series", lambda *_, **__: found)
    table.to_csv(tmp_path / "heats.csv", index=False)
    assert main(["series", str(tmp_path / "heats.csv"), "--by", "heat", "--json"]) in (0, 3)
    rows = json.loads(capsys.readouterr().out)["series"]
    assert [row["design_strength"] is None for row in rows] == [False, True, True]


@pytest.mark.slow
def test_the_plot_names_every_series(found):
    ax = found.plot(ax=Figure().subplots())
    assert [text.get_text() for text in ax.get_legend().texts][:2] == [r"<b>\$peened", "_as welded"]
    cycles, stress = ax.lines[0].get_xydata()[30]
    assert cycles == pytest.approx(found["<b>$peened"].life(stress).median().item(), 0.02)


@pytest.mark.slow
def test_a_workbook_with_a_sheet_for_each(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pd.ExcelWriter("lab.xlsx") as book:
        pd.DataFrame({"note": ["tested in 2024"]}).to_excel(book, sheet_name="About", index=False)
        for name in "CB":
            own = TABLE[TABLE["heat"] == name].drop(columns="heat")
            own.to_excel(book, sheet_name=name, index=False)
    words = "series lab.xlsx --cycles 1e5 --seed 1 --out fits --plot all.png --json"
    assert main(words.split()) == 0
    values = json.loads(capsys.readouterr().out)
    (pair,) = values["pairs"]
    assert (pair["first"], pair["second"]) == ("C", "B")
    assert pair["strength_ratio"]["median"] == pytest.approx(98 / 102, 0.01)
    assert "Sheet 'About' holds no table of tests." in values["notes"]
    with pytest.warns(bf.DataWarning, match="mostly the prior's"):
        new = bf.load("fits/new-series.nc")
    assert values["new_series"]["design_strength"] == new.design_strength(1e5)
    assert bf.load("fits/2-B.nc").data.rows[0] == "B, row 2"
    assert (tmp_path / "all.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("data", "by", "message"),
    [
        (TABLE, "heet", "Did you mean 'heat'"),
        (TABLE.rename(columns={"heat": "x"}), None, "Name the column"),
        (TABLE[:20], "heat", "two or more series"),
        (TABLE.assign(heat=TABLE["heat"].where(TABLE.index != 7)), "heat", "must name its series"),
        (TABLE.replace("C", "b"), "heat", "differ only in case"),
        (TABLE.assign(stress=100), "heat", "one stress level"),
        ({"A": TABLE, "B": TABLE.rename(columns={"stress": "amplitude"})}, None, "one measure"),
    ],
)
def test_bad_input(data, by, message):
    with pytest.raises(bf.InputError, match=message):
        bf.compare_series(data, by)


def test_a_fit_says_that_it_pooled_the_series():
    with pytest.warns(bf.DataWarning, match=r"names 2 series.*series --by heat"):
        bf.FanCurve().fit(TABLE[40:], seed=1)


@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
def test_a_released_file_still_opens():
    assert bf.load(SAVED / "series-format-2.nc").design_life(150).item() == pytest.approx(60897.871)
