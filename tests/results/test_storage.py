import os
import shutil
from pathlib import Path

import arviz as az
import h5py
import numpy as np
import pytest
import xarray as xr
from reference import SAVED

import bayesfatigue as bf


@pytest.fixture
def saved(holmen_fit, tmp_path):
    holmen_fit.save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def test_a_fit_comes_back_whole(censored, tmp_path):
    frame = censored.to_frame().assign(**{"Prüfling/Nr": [f"<b>ü{i}</b>" for i in range(10)]})
    fit = bf.WeibullField().fit(bf.read_specimens(frame, unit="N/mm²", measure="range"), seed=7)
    fit.save(tmp_path / "fit.nc")
    loaded = bf.load(tmp_path / "fit.nc")
    xr.testing.assert_identical(loaded.idata, fit.idata)
    xr.testing.assert_identical(loaded.life([300, 400]), fit.life([300, 400]))
    assert loaded.data.to_frame().equals(frame.astype({"Prüfling/Nr": "str"}))
    assert loaded.data.info.label == "Stress range [N/mm²]"
    assert (loaded.seed, loaded.priors, loaded.diagnostics) == (7, fit.priors, fit.diagnostics)
    loaded.save(tmp_path / "fit.nc")  # Nothing holds the file open.
    assert az.from_netcdf(tmp_path / "fit.nc").posterior["beta"].shape == (4, 1000)


def test_format_1_opens():
    """The files in tests/saved were written by a release and are never regenerated."""
    fit = bf.load(SAVED / "weibull-format-1.nc")
    assert (len(fit.data), fit.data.runout.sum(), fit.seed) == (10, 2, 1)
    assert fit.design_life(330).item() == pytest.approx(40361.6608)
    assert (
        bf.WeibullField(SAVED / "priors-format-1.toml").priors | {"reference_stress": 400}
        == fit.priors
    )


def test_format_2_opens():
    fit = bf.load(SAVED / "held-ratio-format-2.nc")
    assert (fit.data.info.held, fit.details["held"]) == (("ratio", 0.1), {"ratio": 0.1})
    assert fit.design_life(330).item() == pytest.approx(43469.1413)


@pytest.mark.filterwarnings("ignore::bayesfatigue.ConvergenceWarning")  # The samples are short.
@pytest.mark.parametrize(
    ("model", "life"), [("average", 38541.7176), ("knee", 48659.1193), ("fan", 36561.7164)]
)
def test_a_saved_average_and_its_members_keep_their_meaning(model, life):
    fit = bf.load(SAVED / f"{model}-format-2.nc")
    assert (fit.model, fit.design_life(330).item()) == (model, pytest.approx(life))


@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
def test_a_saved_average_over_several_ratios_keeps_its_meaning():
    members = bf.load(SAVED / "average-of-cycles-format-2.nc").members.values()
    lives = [member.design_life(stress_min=30, stress_max=300).item() for member in members]
    assert lives == pytest.approx([132611.1, 147567.4, 133858.73, 133750.75, 146443.31, 127316.49])


def test_a_failed_write_leaves_the_old_file(holmen_fit, saved, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    saved.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(bf.InputError, match="No space left"):
        holmen_fit.save(saved)
    assert list(saved.parent.iterdir()) == [saved]
    assert saved.read_bytes() == b"old"


def test_files_that_are_not_fits(saved, tmp_path):
    content = saved.read_bytes()
    for bad in (b"", b"stress,cycles\n", content[: len(content) // 2]):
        saved.write_bytes(bad)
        with pytest.raises(bf.InputError, match="not a fit file, or it is damaged"):
            bf.load(saved)
    xr.Dataset({"x": ("i", [1.0])}).to_netcdf(saved, engine="h5netcdf")
    with pytest.raises(bf.InputError, match="not a bayesfatigue fit"):
        bf.load(saved)
    with pytest.raises(bf.InputError, match="no file"):
        bf.load(tmp_path / "absent.nc")


def flip(path, number):
    """The last bit of every copy of a number."""
    old = np.float64(number).tobytes()
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, bytes([old[0] ^ 1]) + old[1:]))


@pytest.mark.parametrize(
    ("group", "name"),
    [("field", "slope"), ("field", "log_reference"), ("constant_data", "cycles")],
)
def test_a_changed_number_is_detected(holmen_fit, saved, group, name):
    flip(saved, holmen_fit.idata[group][name].values.flat[0])
    with pytest.raises(bf.InputError, match="damaged"):
        bf.load(saved)


def test_a_changed_text_is_detected(saved):
    saved.write_bytes(saved.read_bytes().replace(b'"measure": "range"', b'"measure": null   '))
    with pytest.raises(bf.InputError, match="damaged"):
        bf.load(saved)


@pytest.mark.parametrize(
    ("name", "scalar"),
    [
        ("weibull", "log_reference"),
        ("sizes", "size"),
        ("coffin-manson", "to_amplitude"),
        ("exponential", "max_high"),
        ("crack-growth", "log_reference"),
    ],
)
def test_a_changed_scalar_is_detected_in_format_1(tmp_path, name, scalar):
    path = Path(shutil.copy(SAVED / f"{name}-format-1.nc", tmp_path))
    with h5py.File(path, "r+") as file:
        file["field"][scalar][()] *= 1.01
    with pytest.raises(bf.InputError, match="damaged"):
        bf.load(path)


@pytest.mark.filterwarnings("ignore::bayesfatigue.FatigueWarning")
@pytest.mark.parametrize("path", sorted(SAVED.glob("*.nc")), ids=lambda path: path.stem)
def test_every_released_sample_opens_and_can_be_saved_again(path, tmp_path):
    fit = bf.load(path)
    fit.save(tmp_path / "fit.nc")
    again = bf.load(tmp_path / "fit.nc")
    assert again.summary().equals(fit.summary())
    assert again.data.to_frame().equals(fit.data.to_frame())


def test_a_fit_that_arviz_has_added_to_still_opens(holmen_fit, saved, tmp_path):
    tree = az.from_netcdf(saved)
    tree["predictions"] = holmen_fit.life(0.8).to_dataset()
    tree.to_netcdf(tmp_path / "more.nc", engine="h5netcdf")
    assert bf.load(tmp_path / "more.nc").design_life(0.8) == holmen_fit.design_life(0.8)


def test_a_newer_or_incomplete_file(saved):
    with h5py.File(saved, "r+") as file:
        del file["field"]
    with pytest.raises(bf.InputError, match="damaged"):
        bf.load(saved)
    with h5py.File(saved, "r+") as file:
        file.attrs["bayesfatigue_format"] = 99
    with pytest.raises(bf.InputError, match=r"format 99.*Upgrade"):
        bf.load(saved)
