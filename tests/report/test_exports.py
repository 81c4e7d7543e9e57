"""Curves for pyLife, spreadsheets, and the report in a browser."""

import os
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pylife.materiallaws  # noqa: F401  (It registers a pandas accessor.)
import pytest

import bayesfatigue as bf

LABELS = ["<b>A&1</b>", "=1+1", "@x", "#N/A", "007"]


@pytest.fixture(scope="module")
def labelled_fit(censored):
    frame = censored.to_frame().assign(**{"=id": LABELS * 2})
    return bf.WeibullField().fit(bf.read_specimens(frame, measure="range", unit="MPa"), seed=1)


def test_the_woehler_series_in_pylife(holmen_fit, censored_fit):
    series, curve = holmen_fit.to_pylife(), holmen_fit.design_curve()
    ratio = series.woehler.cycles(curve["stress"].to_numpy() / 2, 0.1) / curve["design_life"]
    assert 0.99 < ratio.max() <= 1
    assert 1 - ratio.min() == pytest.approx(series.attrs["largest_error"])
    assert np.isfinite(series.woehler.cycles(0.2, 0.1))
    lives = holmen_fit.life(curve["stress"][12], [0.1, 0.9]).median(["chain", "draw"]).values
    theirs = series.woehler.cycles(0.4, 0.9) / series.woehler.cycles(0.4, 0.1)
    assert theirs == pytest.approx(lives[1] / lives[0], rel=0.01)
    with pytest.raises(bf.InputError, match="works in amplitudes"):
        censored_fit.to_pylife()


@pytest.mark.parametrize("stress", [[0.675, 0.95], [0.9, 0.7, 0.71]])
def test_the_woehler_series_is_safe_between_the_given_stresses(holmen_fit, stress):
    series, grid = holmen_fit.to_pylife(stress=stress), np.linspace(min(stress), max(stress), 1001)
    ratio = series.woehler.cycles(grid / 2, 0.1) / holmen_fit.design_life(grid).values
    assert 0.99 < ratio.max() <= 1
    assert 1 - ratio.min() == pytest.approx(series.attrs["largest_error"], abs=1e-3)


def test_exports_keep_numbers_and_text(labelled_fit, tmp_path):
    curve = labelled_fit.design_curve()
    for name, read in (("a.csv", pd.read_csv), ("a.xlsx", pd.read_excel)):
        labelled_fit.export(tmp_path / name)
        assert list(read(tmp_path / name)["design_life"]) == pytest.approx(
            list(curve["design_life"])
        )
    column = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["tests"]["D"])
    assert [cell.value for cell in column] == ["=id", *LABELS * 2]
    assert {cell.data_type for cell in column} == {"s"}

    damage = labelled_fit.damage(bf.Blocks(stress=[300, 400], cycles=[1e5, 1e4]))
    damage.export(tmp_path / "d.xlsx")
    assert list(pd.read_excel(tmp_path / "d.xlsx")["mean"]) == pytest.approx(
        list(damage.summary()["mean"])
    )
    with pytest.raises(bf.InputError, match=r"\.csv or \.xlsx"):
        damage.export(tmp_path / "d.txt")


def test_the_report_in_a_browser(labelled_fit, tmp_path):
    if not (browser := shutil.which("chromium")) and not os.environ.get("CI"):
        pytest.skip("chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    path, problems, requests = tmp_path / "report.html", [], []
    labelled_fit.report(path, load=bf.Blocks(stress=300, cycles=1e5))
    with sync_playwright() as tools:
        page = tools.chromium.launch(executable_path=browser).new_page()
        page.on("pageerror", problems.append)
        page.on("console", lambda message: problems.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        widths = page.eval_on_selector_all("img", "all => all.map(one => one.naturalWidth)")
        assert len(widths) == page.locator("figure").count() >= 7
        assert min(widths) > 500
        assert page.locator("td b").count() == 0
        assert set(LABELS) <= set(page.locator("td").all_inner_texts())
    assert problems == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
