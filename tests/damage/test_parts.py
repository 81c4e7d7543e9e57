"""A part from its mesh, against closed forms and against each element worked out by hand."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import rainflow
from meshing import PLATE, box, even, mesh_of, meshio, tensor, turned
from point_fields import FIELDS, LINE, predictor
from scipy import stats
from scipy.spatial.transform import Rotation

import bayesfatigue as bf
from bayesfatigue.damage.parts.counting import cycle_sums
from bayesfatigue.damage.parts.equivalent import Equivalent
from bayesfatigue.models.basquin import BasquinSN
from bayesfatigue.results.component import solved_of

pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.ExtrapolationWarning")

_, PULL, SHEAR = PLATE["channels"](400)
PULL, SHEAR = 10 * PULL, 10 * SHEAR
BAR = box((4, 2, 2), (20, 5, 5))


def power_law(power):
    """The hazard goes with the stress to this power."""
    field = BasquinSN(LINE | {"scatter": LINE["slope"] / power}, options={"law": "weibull"})
    return bf.Predictor(field, predictor("basquin")._scope.data)


def hazard(result):
    return -np.log1p(-getattr(result, "failure_probability", result).values.squeeze())


def specimen(field, history, repeat, **options):
    return hazard(field.damage(bf.History(history), repeat=repeat, **options).final_probability)


@pytest.mark.parametrize("stress", ["mises", "principal", "plane"])
@pytest.mark.parametrize("name", FIELDS)
def test_a_uniform_bar_is_the_specimen_however_it_is_turned(tmp_path, name, stress):
    field, rotation = predictor(name), Rotation.random(rng=1).as_matrix()
    mesh = mesh_of(
        tmp_path, BAR[0] @ rotation.T, BAR[1], s=lambda p: turned(even(xx=2)(p), rotation)
    )
    options = {"repeat": 2e5, "rule": "miner", "mean_stress": "swt", "tested_ratio": -1}
    options["below_limit"], history = "none", (1.5 if name == "weibull" else 1) * PULL + 30
    part = field.component(mesh, {"s": history / 2}, specimen_size=500, stress=stress, **options)
    expected = specimen(field, history, **options)
    assert 0 < expected < 30
    assert hazard(part) == pytest.approx(expected, rel=1e-6)
    assert part.share.values == pytest.approx(1 / 16)


@pytest.mark.parametrize("power", [6, 20, 60])
@pytest.mark.parametrize(
    ("kind", "layers", "at_cells"),
    [
        *((kind, 1, False) for kind in ("hexahedron", "hexahedron20", "wedge15", "tetra10")),
        *((kind, 3, False) for kind in ("hexahedron", "wedge", "tetra")),
        *(("hexahedron", layers, True) for layers in (2, 5)),
        ("tetra", 4, True),
        ("hexahedron", 40, False),
    ],
)
def test_a_beam_in_bending_has_the_effective_volume(tmp_path, kind, layers, at_cells, power):
    field, load = power_law(power), bf.Blocks(stress=400, cycles=4e4)
    mesh = mesh_of(
        tmp_path,
        *box((4, layers, 2), (20, 4, 5), kind),
        at_cells,
        s=lambda p: tensor(xx=p[:, 1] / 2),
    )
    whole = hazard(field.damage(load).final_probability)
    assert hazard(field.component(mesh, load, specimen_size=400)) == pytest.approx(
        whole / (power + 1), rel=0.01
    )
    if not at_cells:
        area = 2 * 20 * 5 + 2 * (20 + 5) * 4 / (power + 1)
        part = field.component(mesh, load, specimen_size=area, over="surface")
        assert hazard(part) == pytest.approx(whole, rel=0.01)


def test_only_the_side_in_tension_counts_under_a_mean(tmp_path):
    field, options = power_law(12), {"repeat": 2e4, "mean_stress": "swt", "tested_ratio": -1}
    mesh = mesh_of(tmp_path, *box((2, 3, 1), (20, 4, 5)), s=lambda p: tensor(xx=p[:, 1] / 2))
    part = field.component(mesh, bf.History([0, 500, 0]), specimen_size=400, **options)
    assert hazard(part) == pytest.approx(specimen(field, [0, 500, 0], **options) / 26, rel=0.01)


def test_a_step_between_cells_is_no_gradient(tmp_path):
    field, load = power_law(10), bf.Blocks(stress=300, cycles=4e4)
    mesh = mesh_of(
        tmp_path, *box((8, 2, 2), (8, 1, 1)), True, s=lambda p: tensor(xx=1 + 0.2 * (p[:, 0] > 0))
    )
    whole = hazard(field.damage(load).final_probability)
    assert hazard(field.component(mesh, load)) == pytest.approx(whole * 4 * (1 + 1.2**10), rel=1e-3)


def test_a_plate_with_a_hole_converges_to_the_integral(tmp_path):
    radius, angle = np.meshgrid(
        10 * np.exp((np.arange(600) + 0.5) / 600), np.arange(720) * np.pi / 360
    )
    s = PLATE["kirsch"](np.column_stack([(radius * f(angle)).ravel() for f in (np.cos, np.sin)]), 0)
    mises = np.sqrt(s[:, 0] ** 2 + s[:, 1] ** 2 - s[:, 0] * s[:, 1] + 3 * s[:, 3] ** 2)
    volume = 8 * (radius.ravel() ** 2 * (mises / 3) ** 15).sum() / 600 * np.pi / 360
    field, errors = power_law(15), []
    for rings in (6, 12, 24, 48):
        PLATE["plate"](rings, 4 * rings).write(tmp_path / "plate.vtu")
        channels = {"pull": [-130, 130, -130]}
        part = field.component(
            bf.read_mesh(tmp_path / "plate.vtu"), channels, repeat=3e4, specimen_size=volume
        )
        errors.append(abs(hazard(part) / specimen(field, [-390, 390, -390], 3e4) - 1))
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 0.02
    spots = part.hot_spots
    assert spots["share"].tolist() == pytest.approx([0.5, 0.5], abs=0.01)
    assert abs(spots[["x", "y"]].values).ravel() == pytest.approx([0, 10, 0, 10], abs=0.5)


@pytest.mark.parametrize("stress", ["mises", "principal", "plane"])
def test_the_compiled_count_is_that_of_pylifes_stress_by_another_counter(stress):
    rng = np.random.default_rng(0)
    signals, tensors = rng.standard_normal((3, 300)).round(1) + 0.4, rng.standard_normal((6, 3, 6))
    signals[:, 100:110], tensors[0, :, :3] = signals[:, 99:100], 0
    equivalent = Equivalent(stress, signals.mean(axis=1), np.cov(signals))
    for own, found in zip(
        tensors, cycle_sums(equivalent.rows(tensors), signals, True), strict=True
    ):
        history = equivalent.history(own, signals)
        closed = np.append(np.roll(history, -history.argmax()), history.max())
        size, mean, count = np.array([c[:3] for c in rainflow.extract_cycles(closed)]).T
        a = size / 2
        sums = [count @ v for v in (a**3, a**6, a**12, a**6 * np.arcsinh(mean / a))]
        assert found == pytest.approx([*sums, a.max(), history.min(), history.max()], rel=1e-6)


def test_the_critical_plane_has_the_largest_variance():
    rng = np.random.default_rng(1)
    tensors, covariance = rng.standard_normal((30, 3, 6)), np.cov(rng.standard_normal((3, 8)))
    weights = Equivalent("plane", np.zeros(3), covariance).planes(tensors)
    normals = stats.uniform_direction(3).rvs(20_000, random_state=rng)
    full = tensors[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    tried = np.einsum("ni,scij,nj->snc", normals, full, normals, optimize=True)
    best = ((tried @ covariance) * tried).sum(axis=2).max(axis=1)
    assert ((weights @ covariance) * weights).sum(axis=1) == pytest.approx(best, rel=0.02)


@pytest.mark.parametrize(("stress", "factor"), [("mises", 3**0.5), ("principal", 1), ("plane", 1)])
def test_reversed_torsion_keeps_its_sign(tmp_path, stress, factor):
    rotation, field = Rotation.random(rng=2).as_matrix(), power_law(8)
    twist = {name: lambda p: turned(even(xy=0.5)(p), rotation) for name in "ab"}
    mesh = mesh_of(tmp_path, *BAR, **twist)
    part = field.component(
        mesh, {"a": PULL, "b": PULL}, repeat=1e4, specimen_size=500, stress=stress
    )
    assert hazard(part) == pytest.approx(specimen(field, factor * PULL, 1e4), rel=1e-6)


@pytest.mark.parametrize(("stress", "factor"), [("mises", 3**0.5), ("principal", 1)])
def test_a_small_preload_does_not_rectify_torsion(tmp_path, stress, factor):
    mesh, field = mesh_of(tmp_path, *BAR, pull=even(xx=1), twist=even(xy=1)), power_law(8)
    twist = np.tile([200.0, -200], 5)
    channels = {"pull": np.full(10, 40), "twist": twist}
    part = field.component(mesh, channels, repeat=1e4, specimen_size=500, stress=stress)
    peak = np.hypot(40, factor * 200) if stress == "mises" else 20 + np.hypot(20, 200)
    assert hazard(part) == pytest.approx(specimen(field, twist / 200 * peak, 1e4), rel=1e-6)


def test_turning_directions_are_warned_of(tmp_path):
    mesh, field = mesh_of(tmp_path, *BAR, pull=even(xx=1), twist=even(xy=1)), power_law(8)
    turn = np.linspace(0, 2 * np.pi, 41)
    for pull in (300 * np.cos(turn), np.full(41, 2000)):
        channels = {"pull": pull, "twist": 150 * np.sin(turn)}
        with pytest.warns(bf.DataWarning, match='principal directions turn.*stress="plane"'):
            field.component(mesh, channels)
        assert "turn" not in repr(field.component(mesh, channels, stress="plane"))
    assert "turn" not in repr(field.component(mesh, {"pull": PULL, "twist": PULL / 2}))


def apart(folder, tensors):
    """Unit cubes that do not touch, each with its own even stresses."""
    points, ((kind, cell),) = box((1, 1, 1), (1, 1, 1))
    places = np.vstack([points + [2 * i, 0, 0] for i in range(len(tensors))])  # noqa: RUF005
    cells = [(kind, cell + 8 * np.arange(len(tensors))[:, None])]
    cases = {
        name: lambda _, i=i: np.repeat(tensors[:, i], 8, axis=0) for i, name in enumerate("ab")
    }
    return mesh_of(folder, places, cells, **cases)


@pytest.mark.filterwarnings("ignore::bayesfatigue.DataWarning")
@pytest.mark.parametrize("name", ["weibull", "knee", "basquin"])
@pytest.mark.parametrize("correction", [None, "swt"])
def test_two_channels_against_each_element_by_hand(tmp_path, name, correction):
    from pylife.stress.equistress import signed_mises_trace

    rng, field = np.random.default_rng(3), predictor(name)
    tensors = tensor(xx=1)[0] * [[1], [0]] + 0.12 * rng.standard_normal((60, 2, 6))
    tensors *= np.append(rng.uniform(0.8, 1, 40), rng.uniform(0.01, 0.1, 20))[:, None, None]
    options = {"repeat": 8e4, "below_limit": "haibach", "mean_stress": correction}
    options |= {"tested_ratio": -1} if correction else {}
    part = field.component(
        apart(tmp_path, tensors), {"a": PULL, "b": 3 * SHEAR + 80}, specimen_size=5, **options
    )
    histories = (own.T[[0, 1, 2, 3, 5, 4]] @ [PULL, 3 * SHEAR + 80] for own in tensors)
    each = np.array([specimen(field, signed_mises_trace(*own), **options) for own in histories]) / 5
    assert hazard(part) == pytest.approx(each.sum(), rel=0.03)
    assert part.share.values == pytest.approx(each / each.sum(), abs=0.03)
    assert any("were not counted" in note for note in part.notes)


@pytest.mark.filterwarnings("ignore::bayesfatigue.DataWarning")
def test_screened_cells_are_bounded_and_counted_if_they_matter(tmp_path):
    tensors = np.array([[1, 0.5], [0.1, 0.02]])[..., None] * tensor(xx=1)
    mesh, channels = apart(tmp_path, tensors), {"a": PULL, "b": SHEAR}
    for power, screened in ((12, True), (2, False)):
        field = power_law(power)
        part = field.component(mesh, channels, repeat=1e4)
        each = [specimen(field, own[:, 0] @ [PULL, SHEAR], 1e4) for own in tensors]
        assert any("not counted" in note for note in part.notes) == screened
        assert 0.99 * each[1] / sum(each) < part.share[1] < max(1e-3, 1.01 * each[1] / sum(each))


@pytest.mark.parametrize("name", ["basquin", "weibull", "knee", "fan"])
def test_a_small_part_needs_the_far_upper_tail(name):
    field, load = predictor(name), bf.Histogram(stress=380, cycles=1000)
    table = {"size": [2e-3, 3e-3], "stress": [1, 0.97]}
    table["size"] = np.divide(table["size"], 1 if name == "knee" else 4)  # Some never fail there.
    life = field.component(table, load).life(0.06).item()
    each = [
        field._field.log_hazard({"stress": 380.0 * s}, np.log(1000 * life)) for s in table["stress"]
    ]
    assert table["size"] @ np.exp(each) == pytest.approx(-np.log(0.94), rel=0.03)


def test_a_size_far_below_the_specimens_is_warned_of(tmp_path):
    with pytest.warns(bf.ExtrapolationWarning, match="only 0.0010 of the specimen's"):
        power_law(8).component(
            mesh_of(tmp_path, *BAR, s=even(xx=1)),
            bf.Blocks(stress=350, cycles=9),
            specimen_size=5e5,
        )


@pytest.mark.parametrize("period", [None, 3])
def test_a_duty_of_channels_has_a_service_life(tmp_path, average_fit, period):
    mesh, lengths = mesh_of(tmp_path, *BAR, a=even(xx=1), b=even(xx=-2)), {"road": 2, "track": 0.5}
    tables = {
        "road": pd.DataFrame({"a": PULL / 2, "b": SHEAR / 4}),
        "track": pd.DataFrame({"b": SHEAR / 2 - 90}),
    }
    alone = {"road": bf.History((PULL - SHEAR) / 2), "track": bf.History(180 - SHEAR)}
    duty, same = (
        bf.Duty("km", own, lengths, {"road": 0.8, "track": 0.2}, period=period)
        for own in (tables, alone)
    )
    options = {"critical": "learned", "below_limit": "haibach"}
    part = average_fit.component(mesh, duty, repeat=2000, specimen_size=500, **options)
    service = average_fit.service_life(same, **options)
    assert part.service.unit == "km"
    assert part.service.shares == pytest.approx(service.shares)
    assert part.life(0.1).values == pytest.approx(service.life(0.1).values, rel=0.01)
    assert part.predictive_probability == pytest.approx(
        service.predictive_probability(2000).item(), rel=0.05
    )
    for answer in ("design_life", "predictive_life"):
        assert getattr(part, answer)() == pytest.approx(getattr(service, answer)().item(), rel=0.01)
    with pytest.raises(bf.InputError, match="give it to `component`"):
        average_fit.service_life(duty)
    with pytest.raises(bf.InputError, match="cannot update a whole component"):
        part.service.update(pd.DataFrame({"km": [5], "failed": [0]}))


def test_a_few_links_stand_for_all_in_every_draw(average_fit):
    rng, load = np.random.default_rng(0), bf.Histogram(stress=[330, 200, 120], cycles=[1, 20, 300])
    table = {"size": rng.uniform(0, 0.3, 25), "stress": rng.uniform(0.4, 1, 25)}
    options = {"repeat": 3000, "below_limit": "haibach", "rule": "miner"}
    part = average_fit.component(table, load, specimen_size=1, **options)
    assert sum(len(own.logs) for own in solved_of(part).risk.lifetime.exposure.links) < 25
    each = [
        hazard(average_fit.damage(load, scale=s, **options).final_probability)
        for s in table["stress"]
    ]
    expected = -np.expm1(-np.tensordot(table["size"], each, 1))
    assert part.failure_probability.mean() == pytest.approx(expected.mean(), rel=0.01)
    found = np.isclose(part.failure_probability, expected, rtol=0.05, atol=1e-4 * expected.mean())
    assert found.mean() > 0.98


def test_the_answers_of_a_part_under_a_scattered_load_invert_each_other(tmp_path):
    field, mesh = power_law(10), mesh_of(tmp_path, *BAR, s=lambda p: tensor(xx=p[:, 1] / 2.5))
    load, scale = bf.History(PULL), stats.lognorm(0.1)
    part = field.component(mesh, load, repeat=2e4, specimen_size=500 / 11, scale=scale)
    expected = field.service_life(load, scale=scale, critical=1)
    assert part.predictive_probability == pytest.approx(
        expected.predictive_probability(2e4).item(), rel=0.01
    )
    assert part.life(float(part.predictive_probability)).item() == pytest.approx(2e4, rel=1e-3)
    assert part.service.allowable_scale(2e4, 1e-6) == pytest.approx(
        expected.allowable_scale(2e4, 1e-6), rel=0.003
    )


def test_the_export_has_each_elements_figures_and_what_is_left_out(tmp_path):
    points, ((kind, cells),) = box((4, 1, 1), (4, 1, 1))
    runs = [
        (kind, cells[:2]),
        ("line", [[0, 1]]),
        (kind, cells[2:]),
        ("quad", cells[:1, :4]),
        (kind, 0 * cells[:1]),
    ]

    def stress(places):
        return tensor(xx=np.where(places[:, 0] > 1.5, np.nan, 1 + places[:, 0] / 10))

    mesh, field = mesh_of(tmp_path, points, runs, s=stress), predictor("basquin")
    with pytest.warns(bf.DataWarning) as caught:
        part = field.component(mesh, bf.Blocks(stress=300, cycles=1000), repeat=50)
    said = " ".join(str(own.message) for own in caught)
    for words in (
        "(2) of the kind line",
        "(5) that are shells",
        "(4) whose stresses",
        "(6) without",
    ):
        assert words in said
    part.export(tmp_path / "risk.vtu")
    found = {k: np.hstack(v) for k, v in meshio.read(tmp_path / "risk.vtu").cell_data.items()}
    assert found["share"] == pytest.approx(part.share.values)
    assert found["share"][[0, 1, 3]].sum() == pytest.approx(1)
    lives = field.life(stress=[270, 300, 330]).values / 1000
    assert found["life"][[0, 1, 3]] == pytest.approx(lives, rel=1e-3)
    assert found["damage"][[0, 1, 3]] == pytest.approx(50 / lives, rel=1e-3)
    assert np.isnan(found["damage"][[2, 4, 5, 6]]).all()
    with pytest.raises(bf.InputError, match=r"\.vtu"):
        part.export(tmp_path / "risk.csv")


@pytest.mark.parametrize("channels", [{"s": [0, 0, 0]}, {"s": [5, 5]}, {"s": [0, 1e-3, 0]}])
def test_a_part_without_risk(tmp_path, channels):
    part = predictor("weibull").component(mesh_of(tmp_path, *BAR, s=even(xx=1)), channels)
    part.export(tmp_path / "risk.vtu")
    assert (part.predictive_probability, part.share.sum(), part.hot_spots["share"].sum()) == (
        0,
        0,
        0,
    )
    assert part.plot().collections


@pytest.mark.parametrize(
    ("load", "words"),
    [
        ({"a": PULL, "c": PULL}, "'c' drives nothing. The mesh has the load cases 'a', 'b'"),
        ({"a": PULL, "A [kN]": PULL}, "Two channels drive"),
        ({"a": PULL, "b": PULL[1:]}, "of one length"),
        ({"a": [1, np.nan, 2]}, "finite numbers: see point 2"),
        ({"Time": [1, 2]}, "Give a column for each"),
        (bf.History(PULL), "only one case"),
        (bf.RandomCycles(stats.uniform(1, 2), cycles=5), "no random load"),
        ("rig.csv", "read_channels"),
    ],
)
def test_bad_channels_are_refused(tmp_path, load, words):
    with pytest.raises(bf.InputError, match=words):
        power_law(8).component(mesh_of(tmp_path, *BAR, a=even(xx=1), b=even(yy=1)), load)


def test_dask_and_a_pickle_give_the_same_numbers(tmp_path):
    PLATE["plate"](4, 16).write(tmp_path / "plate.vtu")
    mesh, channels = bf.read_mesh(tmp_path / "plate.vtu"), {"pull": PULL / 3, "shear": SHEAR / 3}
    with warnings.catch_warnings(action="ignore", category=bf.DataWarning):
        here, there = (
            power_law(9).component(mesh, channels, repeat=99, cluster=c) for c in (None, "local")
        )
    there.life()
    copy = pickle.loads(pickle.dumps(there))
    assert copy.predictive_probability == here.predictive_probability
    with pytest.raises(bf.InputError, match="pickled"):
        copy.life()
