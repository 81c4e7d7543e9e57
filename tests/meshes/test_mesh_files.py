"""Meshes as their programs save them."""

import shutil
import sys

import numpy as np
import pytest
from meshing import box, even, mesh_of, meshio, saved, tensor

import bayesfatigue as bf
from bayesfatigue.errors import doubts

STRESS = dict(zip(("xx", "yy", "zz", "xy", "yz", "zx"), range(1, 7), strict=True))
BAR = box((3, 1, 1), (6, 1, 1))


@pytest.mark.parametrize("name", ["part.vtu", "part.xdmf"])
@pytest.mark.parametrize("at_cells", [False, True])
def test_six_and_nine_components(tmp_path, name, at_cells):
    def full(places):
        return even(**STRESS)(places)[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]]

    def gradient(places):
        return full(places) * [1, 2, 1, 1, 1, 1, 1, 1, 1]

    cases = {"six": even(**STRESS), "nine": full, "gradient": gradient, "moved": lambda p: p}
    mesh = mesh_of(tmp_path, *BAR, at_cells, name, **cases)
    assert list(mesh.cases) == ["six", "nine"]
    assert all(own[0].tolist() == [1, 2, 3, 4, 5, 6] for own in mesh.cases.values())
    assert "xx yy zz xy yz zx, which is assumed: six." in repr(mesh)
    assert "not symmetric, so no stress: gradient." in repr(mesh)


def test_the_order_is_the_users_the_files_or_the_formats(tmp_path):
    path = saved(tmp_path, *BAR, s=even(**STRESS))
    assert bf.read_mesh(path, order="11 22 33 12 13 23").cases["s"][0].tolist() == [
        1,
        2,
        3,
        4,
        6,
        5,
    ]
    names = " ".join(
        f'ComponentName{i}="{n}"' for i, n in enumerate(["XX", "YY", "ZZ", "YZ", "XZ", "XY"])
    )
    path.write_text(path.read_text().replace('Name="s"', f'Name="s" {names}'))
    assert bf.read_mesh(path).cases["s"][0].tolist() == [1, 2, 3, 6, 4, 5]
    path = saved(tmp_path, *BAR, name="other.xdmf", s=even(**STRESS))
    path.write_text(path.read_text().replace('Name="Grid"', 'Name="bar"'))
    assert bf.read_mesh(path).cases["s"][0].tolist() == [1, 4, 6, 2, 5, 3]
    with pytest.raises(bf.InputError, match="six components"):
        bf.read_mesh(path, order="xx yy zz xy xy yz")


def test_the_steps_of_an_xdmf_series_are_cases(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with meshio.xdmf.TimeSeriesWriter("steps.xdmf") as file:
        file.write_points_cells(*BAR)
        for step in (1, 2):
            file.write_data(step, {"S": even(xy=step)(BAR[0])})
    assert {k: v[0, 3] for k, v in bf.read_mesh("steps.xdmf").cases.items()} == {"S": 1, "S 2": 2}


def test_what_cannot_be_used_is_named(tmp_path):
    points, cells = BAR

    def spoiled(places):
        return tensor(xx=np.where(places[:, 0] > 2.5, np.nan, 1))

    mesh = mesh_of(tmp_path, points, [*cells, ("line", [[0, 1], [1, 2]])], s=spoiled)
    assert "2 cells (3, 4) of the kind line" in doubts(mesh.notes)[0]
    assert "not finite numbers in 1 cell (2)" in mesh.notes[-1]


def test_cells_that_meshio_skips_are_counted(tmp_path):
    points, cells = BAR
    path = tmp_path / "part.vtu"
    meshio.Mesh(points, [*cells, ("line", [[0, 1]])], {"s": even(xx=1)(points)}).write(
        path, binary=False
    )
    path.write_text(path.read_text().replace("12\n3\n", "12\n4\n"))  # a polyline
    assert doubts(bf.read_mesh(path).notes)[0].startswith("1 cells are of kinds")


def test_a_shells_thickness(tmp_path):
    points, cells = (
        np.array([[0, 0, 0], [3, 0, 0], [3, 0, 2], [0, 0, 2.0]]),
        [("quad", [[0, 1, 2, 3]])],
    )
    path = saved(tmp_path, points, cells, s=even(xx=1))
    assert (bf.read_mesh(path).size, bf.read_mesh(path, thickness=2).size) == pytest.approx((6, 12))
    path = saved(tmp_path, points, cells, s=even(xx=1), Thickness=lambda p: 1 + p[:, 0])
    assert bf.read_mesh(path).size == pytest.approx(15)


def test_bad_files_are_refused_in_words(tmp_path, monkeypatch):
    with pytest.raises(bf.InputError, match=r"no stress tensor.*Its arrays: mises"):
        mesh_of(tmp_path, *BAR, mises=lambda p: p[:, 0])
    with pytest.raises(bf.InputError, match="nodes without a place"):
        mesh_of(tmp_path, BAR[0][:-1], BAR[1], s=even(xx=1))
    (tmp_path / "part.odb").touch()
    with pytest.raises(bf.InputError, match="ParaView"):
        bf.read_mesh(tmp_path / "part.odb")
    (tmp_path / "part.frd").write_text(" 9999")
    monkeypatch.setitem(sys.modules, "pyvista_frd", None)
    with pytest.raises(bf.InputError, match=r'pip install "\.\[solvers\]"'):
        bf.read_mesh(tmp_path / "part.frd")


def refused_when_cut(path, folder):
    content, cut = path.read_bytes(), folder / f"cut{path.suffix}"
    for share in (0, 0.01, 0.3, 0.6, 0.9, 0.98):
        cut.write_bytes(content[: int(share * len(content))])
        with pytest.raises(bf.InputError, match=r"cut short.*export it again"):
            bf.read_mesh(cut)


def test_an_xdmf_file_or_its_arrays_cut_short(tmp_path):
    refused_when_cut(path := saved(tmp_path, *BAR, name="part.xdmf", s=even(xx=1)), tmp_path)
    (tmp_path / "part.h5").write_bytes((tmp_path / "part.h5").read_bytes()[:3000])
    with pytest.raises(bf.InputError, match="cut short"):
        bf.read_mesh(path)


def mises(s):
    return np.sqrt(
        ((s[:, :3] - s[:, [1, 2, 0]]) ** 2).sum(axis=1) / 2 + 3 * (s[:, 3:] ** 2).sum(axis=1)
    )


@pytest.mark.parametrize("name", ["mesh.vtu", "mesh.frd"])
def test_calculix(public_data, name, tmp_path):
    mesh = bf.read_mesh(path := public_data / "formats" / name)
    assert (len(mesh), mesh.size) == (61, pytest.approx(6000))
    assert "2 wedge15" in mesh.notes[0]
    stored, stress = meshio.read(public_data / "formats/mesh.vtu").point_data, mesh.cases["STRESS"]
    assert mises(stress) == pytest.approx(stored["STRESS_Mises"])
    largest = np.linalg.eigvalsh(stress[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]])[:, -1]
    assert largest == pytest.approx(stored["STRESS_PS1"])
    refused_when_cut(path, tmp_path)


def test_vmap(public_data, tmp_path):
    from pylife.vmap import VMAPImport

    mesh = bf.read_mesh(path := public_data / "formats/kt1.vmap")
    with VMAPImport(str(shutil.copy(path, tmp_path))) as file:
        rows = file.make_mesh("KT1-1", "Step-1").join_variable("STRESS_CAUCHY").to_frame()
    assert (len(mesh), len(rows)) == (2684, 21472)
    assert mesh.cases["STRESS_CAUCHY"][67, 5] == pytest.approx(rows.xs(68, level=1)["S13"].mean())
    assert 0 < mesh.size < 0.12 * np.pi * 0.006**2  # the cylinder around it
    refused_when_cut(path, tmp_path)


@pytest.mark.filterwarnings("ignore:.*deprecated")
def test_ansys(tmp_path):
    from pathlib import Path

    from ansys.mapdl.reader import examples, read_binary

    mesh, result = bf.read_mesh(examples.rstfile), read_binary(examples.rstfile)
    assert (len(mesh), mesh.size, len(mesh.cases)) == (40, pytest.approx(5), result.nsets)
    stress, expected = mesh.cases["STRESS 3"], result.principal_nodal_stress(2)[1][:, 4]
    assert np.isfinite(stress).all()
    assert mises(stress).max() == pytest.approx(np.nanmax(expected), rel=1e-5)
    refused_when_cut(Path(examples.rstfile), tmp_path)
