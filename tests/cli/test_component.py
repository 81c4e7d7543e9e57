"""The command `component`."""

import json
from pathlib import Path

import numpy as np
import pytest
import rpc3
from meshing import meshio

import bayesfatigue as bf
from bayesfatigue.cli import main

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
pytestmark = pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")


@pytest.fixture(scope="module")
def fit_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "fit.nc"
    bf.Basquin().fit(EXAMPLES / "welds.csv", seed=1).save(path)
    return path


@pytest.fixture
def run(fit_file, capsys):
    def run(channels, *flags, mesh=EXAMPLES / "plate.vtu"):
        capsys.readouterr()
        words = [fit_file, mesh, channels, "--repeat", 5000, "--specimen-size", 100, *flags]
        return main(["component", *map(str, words)]), capsys.readouterr()

    return run


def test_it_is_a_view_of_the_component(run, fit_file, tmp_path):
    files = "--out", tmp_path / "risk.vtu", "--report", tmp_path / "part.html"
    status, printed = run(EXAMPLES / "rig.csv", *files, "--json")
    channels = bf.read_channels(EXAMPLES / "rig.csv", {"pull": 2, "shear": "shear"})
    mesh, values = bf.read_mesh(EXAMPLES / "plate.vtu"), json.loads(printed.out)
    part = bf.load(fit_file).component(mesh, channels, repeat=5000, specimen_size=100)
    assert status == 0
    assert values["failure_probability"]["mean"] == pytest.approx(part.predictive_probability)
    assert [own["element"] for own in values["hot_spots"]] == part.hot_spots["element"].tolist()
    assert meshio.read(files[1]).cell_data["share"][0] == pytest.approx(part.share.values)
    assert "<h2>Hot spots</h2>" in files[3].read_text()


@pytest.mark.slow
def test_a_recordings_channels_are_assigned(run, tmp_path):
    _, *columns = np.loadtxt(EXAMPLES / "rig.csv", delimiter=",", skiprows=1).T
    channels = [rpc3.Channel(n, "kN", 0.02, v) for n, v in zip(("Fx", "Mz"), columns, strict=True)]
    rpc3.write(str(path := tmp_path / "rig.rsp"), channels, datatype=float)
    status, printed = run(path)
    assert status == 2
    assert "'Fx', 'Mz'" in printed.err
    assert "--drive CASE CHANNEL" in printed.err
    found = run(path, "--drive", "pull", "Fx", "--drive", "shear", 2)[1].out
    assert found.splitlines()[0] == run(EXAMPLES / "rig.csv")[1].out.splitlines()[0]
    assert "pull is driven by 'Fx' of rig.rsp, in kN" in found


def test_channels_of_other_times_are_not_added(tmp_path):
    import asammdf

    with asammdf.MDF() as file:
        for name, step in (("a", 1.0), ("b", 2.0)):
            file.append([asammdf.Signal(np.array([1.0, 3, 2]), step * np.arange(3), name=name)])
        file.save(tmp_path / "rig.mf4")
    with pytest.raises(bf.InputError, match="not sampled at the same times"):
        bf.read_channels(tmp_path / "rig.mf4", {"pull": "a", "shear": "b"})


@pytest.mark.slow
def test_the_mesh_is_not_overwritten_and_its_names_stay_text(run, tmp_path):
    mesh = meshio.read(EXAMPLES / "plate.vtu")
    mesh.point_data["&lt;b&gt;bolt"] = mesh.point_data["pull"]
    mesh.write(path := tmp_path / "plate.vtu")
    assert "would overwrite" in run(EXAMPLES / "rig.csv", "--out", path, mesh=path)[1].err
    run(EXAMPLES / "rig.csv", "--report", tmp_path / "part.html", mesh=path)
    assert "Not loaded: &lt;b&gt;bolt" in (tmp_path / "part.html").read_text()
