"""The public tests under spectra and two blocks, each predicted from its material's S-N tests.

A prediction is tabulated for every draw and every critical sum, so that any law of the sum can be
scored on it afterwards. A two-block test is predicted in block 2, given that it survived block 1.
"""

import os
import pickle
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from campaigns import RESULTS

import bayesfatigue as bf
from bayesfatigue.damage.assumptions.case import Case
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.rules import cycle_damage, rule_for
from bayesfatigue.damage.spectrum import Spectrum
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.models.coffin_manson import CoffinMansonSN

LOG_SUMS = np.linspace(-6, 6, 121)
DRAWS, _STEP = 400, 0.05


@dataclass(frozen=True)
class Test:
    group: str
    """The tests of one group had the same load."""
    load: bf.Blocks | bf.History
    passes: float
    runout: bool = False
    first: bf.Blocks | None = None


def table_of(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(os.environ["BAYESFATIGUE_DATA"]) / f"{name}.csv")


def _fitted(**tests: pd.Series) -> bf.Predictor:
    return bf.ModelAverage().fit(bf.Specimens(**tests), seed=1, progress=False)


def sae_history(history: str, peak: float) -> bf.History:
    return bf.History(peak * table_of(f"load_sae_{history}")["load"] / 999)


def _manten() -> tuple[bf.Predictor, Iterator[Test]]:
    own = table_of("keyhole_manten")
    fit = _fitted(stress_min=own.load_min_kN, stress_max=own.load_max_kN, cycles=own.cycles)
    return fit, (
        Test(
            f"{t.history} {t.peak_load_kN}",
            sae_history(t.history, t.peak_load_kN),
            t.passes,
            t.runout,
        )
        for t in table_of("keyhole_manten_spectrum_tests").itertuples()
    )


def _10b20() -> tuple[bf.Predictor, Iterator[Test]]:
    """Only its curve is published. The scatter is the default prior's median."""
    curve = {"elastic": 123.2 / 30_000, "b": -0.0437, "plastic": 2.0907, "c": -0.745}
    field = CoffinMansonSN(curve | {"sigma": 0.4, "to_amplitude": 1.0})
    return bf.Predictor(field, measure="amplitude"), (
        Test(t.history, sae_history(t.history, t.peak_strain), t.passes)
        for t in table_of("sae10b20_spectrum_tests").itertuples()
    )


def _ti64() -> tuple[bf.Predictor, Iterator[Test]]:
    own = table_of("ti64_strain")
    return _fitted(stress=own.strain_amplitude, cycles=own.cycles, runout=own.runout), (
        Test(
            f"{t.strain_amplitude_1} then {t.strain_amplitude_2}",
            bf.Blocks(stress=t.strain_amplitude_2, cycles=1),
            t.cycles_2,
            t.runout,
            bf.Blocks(stress=t.strain_amplitude_1, cycles=t.cycles_1),
        )
        for t in table_of("ti64_two_block").itertuples()
    )


def _7075() -> tuple[bf.Predictor, Iterator[Test]]:
    """Under 1,000 cycles the metal yields. Each test's count up to its failure is one pass."""

    def cycles(rows: pd.DataFrame) -> dict[str, pd.Series]:
        mean, amplitude = rows.stress_mean, rows.stress_amplitude
        return {"stress_min": mean - amplitude, "stress_max": mean + amplitude}

    own = table_of("zhao_jiang_7075_mean_stress").query("retested == 0 and cycles >= 1000")
    return _fitted(**cycles(own), cycles=own.cycles, runout=own.runout), (
        Test(str(number), bf.Blocks(**cycles(rows), cycles=rows["count"] / 1000), 1000)
        for number, rows in table_of("wei_7075_counts_to_failure").groupby("test")
    )


def _md2_tests() -> Iterator[Test]:
    for t in table_of("optidat_MD2_wisper_tests").itertuples():
        levels = table_of(f"load_{t.spectrum.lower()}")["load"]
        history = bf.History(t.peak_stress * (levels - 25) / 39)
        yield Test(f"{t.spectrum} {round(t.peak_stress / 40)}", history, t.passes, t.runout)
    # A specimen that failed in block 1 was a constant-amplitude test.
    for t in table_of("optidat_MD2_two_block").query("suspect == 0").dropna().itertuples():
        first = bf.Blocks(stress_min=t.stress_min_1, stress_max=t.stress_max_1, cycles=t.cycles_1)
        second = bf.Blocks(stress_min=t.stress_min_2, stress_max=t.stress_max_2, cycles=1)
        yield Test(t.test_type.removeprefix("P"), second, t.cycles_2, t.runout, first)


def _md2() -> tuple[bf.Predictor, Iterator[Test]]:
    own = table_of("optidat_MD2_multiR")[["stress_min", "stress_max", "cycles", "runout"]]
    return _fitted(**own), _md2_tests()


MATERIALS = {"Man-Ten": _manten, "10B20": _10b20, "Ti-6Al-4V": _ti64, "7075": _7075, "MD2": _md2}


def _features(loading: Loading, test: Test) -> dict[str, float]:
    """What might predict the sum: FKM's lifetime multiple, and which of two blocks is harsher."""
    spectrum = Spectrum.of(loading.applied(0, 2), np.array([2.0]), loading.past.earlier)
    sample, counts = loading.sample.thinned(50), spectrum.counts[0]
    each = cycle_damage(sample, spectrum.load, np.full(sample.count, log_hazard_of(0.5)))
    each = np.median(each, axis=0)
    if test.first is None:
        return {"multiple": each.max() * counts.sum() / (each @ counts), "order": 0.0}
    order = np.log(each[counts.argmax()] / each[counts.argmin()]) if len(each) > 1 else 0.0
    return {"multiple": np.nan, "order": order}


def _tabulated(case: Case, test: Test) -> dict:
    """`likelihood`, `reached` and `intact` are (draw, sum), the first two times `intact`."""
    loading = Loading(case, test.load, (test.first,))
    times = test.passes * np.exp([-40, -_STEP, 0, _STEP])
    spectrum = Spectrum.of(loading.applied(0, times[-1]), times, loading.past.earlier)
    exposure, found = loading.mixed(spectrum).in_few_classes(), []
    for _, own in loading.sample:
        with np.errstate(all="ignore"):
            lives = rule_for(case.rule, own.field)(own, exposure).lives
        found.append(lives.failed(np.tile(-LOG_SUMS, (own.count, 1))).swapaxes(0, 1))
    before, low, reached, high = loading.sample.gathered(found).swapaxes(0, 1)
    likelihood = 1 - reached if test.runout else (high - low).clip(0) / 2 / _STEP
    tables = {"likelihood": likelihood, "reached": reached - before, "intact": 1 - before}
    about = {"group": test.group, "runout": bool(test.runout), "blocks": test.first is not None}
    about |= {"variation": loading.variation, **_features(loading, test)}
    return about | {name: values.astype("f4") for name, values in tables.items()}


def at_sums(tables: pd.Series, log_sums: np.ndarray) -> np.ndarray:
    """Each test's table at its own row of `log_sums`, as (test, draw, sum)."""
    found = []
    for table, logs in zip(tables, log_sums, strict=True):
        place = np.interp(logs, LOG_SUMS, np.arange(len(LOG_SUMS)))
        before = np.minimum(place.astype(int), len(LOG_SUMS) - 2)
        found.append(table[:, before] + (place - before) * np.diff(table)[:, before])
    return np.array(found)


def tables() -> pd.DataFrame:
    """One row for each test. Delete results/spectra-*.pickle after changing the package."""
    RESULTS.mkdir(exist_ok=True)
    found = []
    for material, read in MATERIALS.items():
        if not (path := RESULTS / f"spectra-{material}.pickle").exists():
            with warnings.catch_warnings(action="ignore", category=bf.FatigueWarning):
                fit, tests = read()
                case = Case.of(fit._scope, None, 1, 1, 1, "haibach", None, None).thinned(DRAWS)
                path.write_bytes(pickle.dumps([_tabulated(case, test) for test in tests]))
        found += [{"material": material, **row} for row in pickle.loads(path.read_bytes())]
    return pd.DataFrame(found)
