import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesfatigue as bf
from bayesfatigue.data.survival import plotting_positions
from bayesfatigue.support.text import number, probability

LOAD = bf.Blocks(stress=[0.7, 0.75], cycles=[2e4, 2e4])


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


def page_of(fit, tmp_path, **options):
    fit.report(tmp_path / "report.html", **options)
    return (tmp_path / "report.html").read_text(encoding="utf-8")


def test_field_plot(censored_fit):
    drawn = lines(censored_fit.plot_field(ax=Figure().subplots()))
    cycles, stress = drawn["5% failed"][60]
    assert cycles == pytest.approx(censored_fit.life(stress, 0.05).median().item(), rel=1e-3)
    assert len(drawn["failure"]) == 8
    assert drawn["run-out"].tolist() == [[2e6, 220], [2e6, 280]]


def test_weibull_paper_follows_the_diagonal(holmen_fit):
    x, y = lines(holmen_fit.plot_weibull_paper(ax=Figure().subplots()))["failure"].T
    assert np.abs(np.exp(-np.exp(x)) - np.exp(-np.exp(y))).max() < 0.1


def test_plotting_positions_are_mid_steps_of_kaplan_meier():
    values, runout = np.array([3.0, 1, 4, 2, 6, 5]), np.array([0, 0, 1, 1, 0, 0], dtype=bool)
    cdf = stats.ecdf(stats.CensoredData.right_censored(values, runout)).cdf
    expected = (cdf.evaluate(values) + cdf.evaluate(values - 0.5)) / 2
    assert plotting_positions(values, runout)[~runout] == pytest.approx(expected[~runout])


def test_damage_plot(holmen_fit):
    damage = holmen_fit.damage(LOAD, repeat=2)
    curve = lines(damage.plot(ax=Figure().subplots()))["recursion: mean and 90% credible band"]
    assert curve[0].tolist() == [0, 0]
    assert curve[-1] == pytest.approx([8e4, damage.final_probability.mean().item()])
    assert curve[25, 1] == pytest.approx(
        holmen_fit.failure_probability(0.7, curve[25, 0]).mean().item()
    )


def test_the_report_is_self_contained_and_leads_with_the_verdict(holmen_fit, tmp_path):
    page = page_of(holmen_fit, tmp_path, load=LOAD, reliability=0.99, confidence=0.95)
    assert (
        re.findall("<h2>(.*?)</h2>", page)[0] == "Verdict: the fit converged and passed its checks"
    )
    verdict = page[: page.index("</section>")]
    assert probability(holmen_fit.damage(LOAD).final_probability.mean().item()) in verdict
    assert number(holmen_fit.design_life(0.675, 0.99, 0.95).item()) in verdict
    assert page.count("<img") == page.count("<figcaption") > 3
    assert all(link.startswith("data:") for link in re.findall('(?:src|href)="(.*?)"', page))


def test_users_text_stays_text(censored, tmp_path):
    frame = censored.to_frame().assign(**{"<i>id</i>": "<script>A&1</script>"})
    fit = bf.WeibullField().fit(bf.read_specimens(frame, unit=r"$\bad{$<u>"), seed=1)
    page = page_of(fit, tmp_path)
    assert not re.search("<(script|i|u)>", page)
    assert page.count("&lt;script&gt;A&amp;1&lt;/script&gt;") == 10


def test_the_verdict_tells_of_trouble(holmen_fit, censored, tmp_path):
    assert "read the cautions" in page_of(holmen_fit, tmp_path, stress=[0.5])
    with pytest.warns(bf.ConvergenceWarning):
        fit = bf.WeibullField().fit(censored, seed=1, draws=30)
    assert "Verdict: do not use these numbers" in page_of(fit, tmp_path)
    with pytest.raises(bf.InputError, match="another fit"):
        fit.report(tmp_path / "report.html", load=holmen_fit.damage(LOAD))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (123456, "123,000"),
        (999.7, "1,000"),
        (100, "100"),
        (0.5, "0.500"),
        (1e-7, "1e-07"),
        (0, "0"),
    ],
)
def test_numbers(value, text):
    assert number(value) == text
