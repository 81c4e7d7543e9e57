"""Against Tables 2 and 3 of Balakrishnan et al. (2008), as recomputed independently."""

import numpy as np
import pytest
from scipy import stats

import bayesfatigue as bf

TRUE = {"C0": -407.905, "C2": -1.272, "C3": 53.132, "C4": -1.755, "C5": 2.107}
CELLS = {"stress_min": [510, 510, 714, 714], "stress_max": [1054, 1190, 1054, 1190]}
Q90 = [12.9752, 10.5213, 15.5570, 12.4807]
SUBMODEL_23 = bf.ExponentialModel(submodel="fixed-life-asymptote")
pytestmark = pytest.mark.filterwarnings("ignore:The estimate's threshold lies above")


def table_1(per_load, runouts=None):
    data = bf.datasets.simulated_exponential(per_load)
    if runouts is None:
        return data
    limit = np.exp(np.repeat(Q90, per_load))
    cycles = np.minimum(data.cycles, limit) if runouts == "cut" else data.cycles
    return bf.Specimens(**data.load, cycles=cycles, runout=data.cycles > limit)


@pytest.mark.parametrize(
    ("per_load", "runouts", "method", "expected"),
    [
        (7, None, "cell-mle", [-412.142, 0, 52.505, -2.193, 2.512]),
        (20, None, "cell-mle", [-438.216, -4.678, 60.576, -1.426, 1.803]),
        (7, "flagged", "cell-mle", [-353.264, 0, 45.004, -1.879, 2.153]),
        (7, "cut", "cell-mle", [-245.169, -0.843, 29.867, -1.971, 2.280]),
        (7, None, "mle", [-420.957, -2.779, 56.300, -1.621, 1.988]),
        (20, None, "mle", [-410.07, -0.305, 52.587, -1.812, 2.156]),
        (7, "flagged", "mle", [-360.820, -2.382, 48.257, -1.389, 1.704]),
        (7, "cut", "mle", [-395.759, -2.613, 52.930, -1.524, 1.870]),
        (20, "cut", "mle", [-412.751, -0.307, 52.931, -1.824, 2.170]),
    ],
)
def test_table_2(per_load, runouts, method, expected):
    found = SUBMODEL_23.estimate(table_1(per_load, runouts), method).parameters
    assert [found[name].item() for name in TRUE] == pytest.approx(expected, rel=2e-5, abs=1e-3)


def test_the_general_model_solves_29_to_36():
    estimate = bf.ExponentialModel().estimate(table_1(7), "cell-mle")
    expected = [5151.786, -513.970, -869.004, -742.943, 78.125, 75.721, 124.237, -11.440]
    assert estimate.parameters.to_dataarray().values == pytest.approx(expected, abs=1e-3)
    # Table 3, first block, n = 7.
    medians = np.log(estimate.life(**CELLS)).values
    assert medians == pytest.approx([12.6108, 10.1154, 15.0571, 12.0181], abs=1e-4)


def test_the_true_quartiles_of_table_3():
    field = bf.ExponentialModel.from_parameters(**TRUE)
    found = np.log(field.life(probability=[0.25, 0.5, 0.75, 0.9], **CELLS)).transpose("load", ...)
    expected = [
        [12.4342, 12.5431, 12.7292, 12.9752],
        [10.0150, 10.1169, 10.2911, 10.5213],
        [14.9139, 15.0433, 15.2645, 15.5570],
        [11.8862, 12.0059, 12.2104, 12.4807],
    ]
    # The paper rounds the true coefficients to three decimals, which moves ln N by up to 0.02.
    np.testing.assert_allclose(found, expected, atol=0.02)
    np.testing.assert_allclose(found.diff("probability"), np.diff(expected), atol=5e-4)


def test_the_asymptotes_are_those_printed_with_23():
    field = bf.ExponentialModel.from_parameters(**TRUE)
    at_min, at_max = field.asymptotes(stress_min=510), field.asymptotes(stress_max=1054)
    _, c2, c3, c4, c5 = TRUE.values()
    assert np.log(at_min["shortest_life"].item()) == pytest.approx(-c3 / c5)
    assert np.log(at_max["shortest_life"].item()) == pytest.approx(-c2 / c4)
    log_ratio = -(c4 + c5) * np.log(510) / c5
    assert at_min["endurance_limit"].item() == pytest.approx(510 * np.exp(log_ratio))
    log_ratio = (c4 + c5) * np.log(1054) / c4
    assert at_max["endurance_limit"].item() == pytest.approx(1054 / np.exp(log_ratio))


@pytest.mark.parametrize(
    ("model", "more", "law"),
    [
        (bf.ExponentialModel, {}, stats.expon),
        (bf.MeanStressWeibull, {"beta": 2.5}, stats.weibull_min(2.5)),
        (bf.MeanStressGumbel, {}, stats.gumbel_l),
    ],
)
def test_each_form_against_scipy(model, more, law):
    c = [-9, 0.3, -1.5, 2, -0.2, 0.4, 0.1, 0.05]
    values = {f"C{i}": value for i, value in enumerate(c)} | more
    field = model.from_parameters(stress_scale="linear", reference_stress=100, **values)
    a, b, y = -0.5, 1.2, np.log(2e3)
    index = c[0] + c[2] * a + c[3] * b + c[6] * a * b
    index += y * (c[1] + c[4] * a + c[5] * b + c[7] * a * b)
    found = field.failure_probability(stress_mean=35, stress_amplitude=85, cycles=2e3).item()
    assert 0.01 < found == pytest.approx(law.cdf(index))
    assert {name: v.item() for name, v in field.parameters.items()} == pytest.approx(values)
    for held in ({"ratio": -5 / 12}, {"stress_mean": 35}, {"stress_min": -50}, {"stress_max": 120}):
        assert field.strength(2e3, found, **held).item() == pytest.approx(85)


def test_broken_conditions_are_reported():
    data = table_1(7)
    swapped = bf.Specimens(**data.load, cycles=np.roll(data.cycles, 14))  # longer at low σmin
    with pytest.warns(bf.DataWarning, match="physical condition"):
        free = bf.ExponentialModel().estimate(swapped, "cell-mle")
    assert any("must not rise with σmin" in text for text in free.warnings)
    assert bf.ExponentialModel().estimate(swapped, "mle").warnings == ()


def test_method_1_names_a_load_that_it_cannot_use():
    data = bf.Specimens(**CELLS, cycles=[3e5, 2e4, 3e6, 1e5])
    with pytest.raises(bf.EstimationError, match=r"row 2 lacks.*mle"):
        bf.ExponentialModel().estimate(data, "cell-mle")


def test_a_point_estimate_refuses_a_load_where_it_is_no_distribution():
    field = bf.ExponentialModel.from_parameters(stress_scale="linear", C0=1, C1=-1, C5=1)
    with pytest.raises(bf.InputError, match="not a distribution"):
        field.life(stress_min=0, stress_max=0.5)
