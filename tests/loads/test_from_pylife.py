"""Tests and loads from pyLife."""

import numpy as np
import pandas as pd
import pylife.materialdata.woehler
import pylife.stress.collective  # noqa: F401  (These two register pandas accessors.)
import pytest
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

import bayesfatigue as bf


def test_pylife_fatigue_data(censored):
    frame = pd.DataFrame(
        {"load": censored.stress, "cycles": censored.cycles, "fracture": ~censored.runout}
    )
    for data in (bf.read_specimens(frame), bf.from_pylife(frame.fatigue_data)):
        assert (data.info.measure, data.runout.sum()) == (
            "amplitude",
            frame.fatigue_data.num_runouts,
        )
        assert np.array_equal(data.stress, censored.stress)


def test_pylife_collectives_and_matrices():
    history = np.random.default_rng(0).normal(50, 100, 200)
    collective = (
        FourPointDetector(LoopValueRecorder()).process(history).recorder.collective.load_collective
    )
    matrix = collective.histogram(8)
    for theirs in (collective, matrix, collective.range_histogram(8)):
        ours = bf.from_pylife(theirs)
        size = (
            ours.load.get("stress")
            if "stress" in ours.load
            else ours.load["stress_max"] - ours.load["stress_min"]
        )
        assert size == pytest.approx(2 * theirs.amplitude.to_numpy())
        assert ours.cycles == pytest.approx(theirs.cycles.to_numpy())
    assert bf.from_pylife(matrix).load["stress_max"] == pytest.approx(matrix.upper.to_numpy())


@pytest.mark.parametrize("edge", ["right", "left"])
def test_the_edges_that_pylife_was_told_to_use(edge):
    classes = pd.IntervalIndex.from_breaks([100.0, 200.0, 300.0], name="range")
    theirs = getattr(pd.Series([50.0, 5.0], classes).load_collective, f"use_class_{edge}")()
    assert bf.from_pylife(theirs).load["stress"] == pytest.approx(2 * theirs.amplitude.to_numpy())


def test_nodes_are_not_one_parts_blocks():
    frame = pd.DataFrame({"range": [100.0, 300.0], "mean": 0.0}, pd.Index([7, 8], name="node_id"))
    with pytest.raises(bf.InputError, match=r"node_id.*Select one point.*reset_index"):
        bf.from_pylife(frame.load_collective)
    assert bf.from_pylife(frame.loc[[8]]).load["stress_max"].tolist() == [150]
    assert len(bf.from_pylife(frame.reset_index(drop=True)).cycles) == 2
