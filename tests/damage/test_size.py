"""The size effect, and parts made of elements."""

import json

import numpy as np
import pandas as pd
import pytest
from reference import PAPER, log_life

import bayesfatigue as bf
from bayesfatigue.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:The tests gave no size")

paper = bf.WeibullField.from_parameters(**PAPER)
LOAD = bf.Blocks(stress=[0.8, 0.9], cycles=[500, 50])


def weakest_link(size):
    """Equation (5) of the 2001 paper."""
    return PAPER | {"delta": PAPER["delta"] * size ** (-1 / PAPER["beta"])}


def mesh(count=300):
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {"size": rng.uniform(0, 0.02, count), "stress": rng.uniform(0.86, 1.05, count)}
    )


def test_a_field_at_another_size():
    found = paper.at_size(2).at_size(30).parameters
    assert [found[name.rstrip("_")].item() for name in PAPER] == pytest.approx(
        list(weakest_link(30).values())
    )


def test_two_lengths_predict_a_third(tmp_path, capsys):
    stress, length = np.tile([0.9, 0.8, 0.75, 0.7], 40), np.repeat([10.0, 100.0], 80)
    lives = np.exp(log_life(stress, **weakest_link(length / 10)).rvs(random_state=1))
    data = bf.read_specimens(
        pd.DataFrame({"stress": stress, "cycles": lives, "L": length}), size_column="L"
    )
    bf.WeibullField().fit(data.to_frame(), seed=1).save(tmp_path / "fit.nc")
    fit = bf.load(tmp_path / "fit.nc")
    assert fit.details == {"size": 100}
    truth = {n: log_life(0.75, **weakest_link(n / 10)).median() for n in (10, 100, 1000)}
    for size in truth:
        logs = np.log(fit.at_size(size).life(0.75).values)  # Its far quantiles vary with the seed.
        assert [n for n in truth if abs(truth[n] - logs.mean()) < 3 * logs.std()] == [size]
    whole = fit.component({"size": [400.0, 600.0], "stress": [1.0, 1.0]}, LOAD).failure_probability
    np.testing.assert_allclose(whole, fit.at_size(1000).damage(LOAD).final_probability)
    assert "size other than 100" in fit.plot_field().get_legend_handles_labels()[1]
    fit.report(tmp_path / "fit.html")
    main(["predict", str(tmp_path / "fit.nc"), "--stress", "0.75", "--size", "1000", "--json"])
    printed = json.loads(capsys.readouterr().out)
    assert printed["design_life"] == fit.at_size(1000).design_life(0.75).item()
    for refused in (bf.Basquin().fit, bf.WeibullField().estimate):
        with pytest.raises(bf.InputError, match="differ in size"):
            refused(data)


@pytest.mark.parametrize("count", [1, 7, 25_000])
def test_a_uniform_mesh_equals_the_closed_form_however_it_is_divided(count):
    sizes = 12 * np.random.default_rng(0).dirichlet(np.ones(count))
    part = paper.component(
        {"size": sizes, "stress": np.full(count, 0.4)}, bf.Blocks(stress=2, cycles=900)
    )
    assert part.failure_probability.item() == pytest.approx(
        log_life(0.8, **weakest_link(12)).cdf(np.log(900))
    )
    assert part.share.values == pytest.approx(sizes / 12)


def test_elements_fail_independently(holmen_fit):
    elements = mesh(4).set_axis(list("abcd"))
    hazards = []
    for size, stress in elements.values:
        own = bf.Blocks(stress=stress * LOAD.load["stress"], cycles=LOAD.cycles)
        failed = holmen_fit.at_size(size).damage(own, repeat=2).final_probability
        hazards.append(-np.log1p(-failed))
    part = holmen_fit.component(elements, LOAD, repeat=2)
    np.testing.assert_allclose(part.failure_probability, 1 - np.exp(-sum(hazards)), atol=1e-12)
    assert part.share.idxmax() == elements.index[np.argmax([own.mean() for own in hazards])]
    with pytest.warns(bf.ExtrapolationWarning, match="100% of the risk"):
        holmen_fit.component(elements.assign(stress=1.2), LOAD)
    with pytest.raises(bf.InputError, match=r"element 3 \(-1\)"):
        holmen_fit.component(elements.assign(stress=[1, 1, -1, 1]), LOAD)


def test_a_dask_cluster_gives_the_same_numbers(holmen_fit):
    from distributed import LocalCluster

    elements = mesh().to_xarray()
    plain = holmen_fit.component(elements, LOAD, draws=200)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
    ) as cluster:
        for where in (None, cluster.scheduler_address):
            spread = holmen_fit.component(elements.chunk(70), LOAD, draws=200, cluster=where)
            np.testing.assert_allclose(
                spread.failure_probability, plain.failure_probability, rtol=1e-12
            )
            np.testing.assert_allclose(spread.share, plain.share, rtol=1e-12)
