"""What a set of tests can and cannot tell about an S-N field."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesfatigue.data.cycle import term
from bayesfatigue.data.observations import middles
from bayesfatigue.data.runouts import doubt_of_sense
from bayesfatigue.data.series import count_levels, series, series_label
from bayesfatigue.data.specimens import Specimens, changed
from bayesfatigue.data.validation import list_rows
from bayesfatigue.errors import InputError
from bayesfatigue.support.text import exact

_FEW_FAILURES = 6


def single_stress(data: Specimens, model: str) -> Specimens:
    """Tests with one stress each, from σmin and σmax if they form one series."""
    if "stress" in data.load:
        return data
    found = series(data)
    if len(found) > 1:
        raise InputError(
            f"The tests differ in mean stress ({', '.join(one.label for one in found[:4])}), "
            f"which the model {model} cannot describe. Use the model average or walker, or fit "
            "each series alone."
        )
    if data.info.measure is None:
        raise InputError(
            f"The tests have σmin and σmax, and the model {model} takes one stress. Choose the "
            "range, amplitude or maximum with measure= (--measure)."
        )
    held = dict.fromkeys(data.load) | {found[0].name: found[0].value}
    return changed(data, stress=term(data.load, data.info.term), **held)


def conditions(data: Specimens) -> dict[str, Any]:
    """What results hold for, beyond the stress: the largest size, and the held term."""
    size = {"size": float(data.load["size"].max())} if "size" in data.load else {}
    return size | ({"held": dict([data.info.held])} if data.info.held else {})


def describe_conditions(details: Mapping[str, Any]) -> list[str]:
    """Those among a result's details, in sentences."""
    held = details.get("held", {}).items()
    lines = [f"The results are for {series_label(*one)}, as tested." for one in held]
    if "size" in details:
        size = exact(details["size"])
        lines.append(f"The results are for parts of size {size}, the largest tested.")
    return lines


def check_one_size(data: Specimens, what: str) -> None:
    if np.ptp(data.load.get("size", 1.0)) > 0:
        raise InputError(
            f"The specimens differ in size, which {what} cannot allow for. Fit the model weibull, "
            "or take one size at a time."
        )


def check_failures(data: Specimens) -> list[str]:
    """Refuse tests without a failure, and return warnings that apply to any model."""
    failures = int((~data.runout).sum())
    if failures == 0:
        raise InputError(
            f"All {len(data)} tests are run-outs, and a fit needs failures. Test at a higher "
            "stress, or check the sense of the run-out column: 1 means survived."
        )
    notes = []
    if failures < _FEW_FAILURES:
        notes.append(
            f"Only {failures} of the tests failed, so the priors shape much of the result. Test "
            "more specimens to failure, or use priors that you can defend."
        )
    if (data.cycles < 0.25).any():
        notes.append(
            f"Some lives are a fraction of a cycle: "
            f"{list_rows(data.rows, data.cycles, data.cycles < 0.25)}. If they are in thousands "
            "or millions, say so with cycles_unit= (--cycles-unit)."
        )
    if doubt := doubt_of_sense(data.cycles, data.runout):
        notes.append(doubt)
    return notes


def check_levels(data: Specimens, curved: bool = True) -> list[str]:
    """Refuse tests at one stress level, and warn of what the others leave to the priors."""
    if count_levels(data.stress) == 1:
        raise InputError(
            f"All tests are at one stress level ({np.median(data.stress):g}), which cannot show "
            "how life changes with stress. Add tests at other levels: three or more in all."
        )
    stress, cycles = data.stress[~data.runout], middles(data)[~data.runout]
    levels = count_levels(stress)
    notes = []
    if levels == 1:
        notes.append(
            "All failures are at one stress level: the run-outs only bound the slope, and the "
            "curvature and endurance limit are the prior's. Add failures at two more levels."
        )
    if levels == 2 and curved:
        notes.append(
            "The failures are at two stress levels, so the curvature, and with it the endurance "
            "limit, is the prior's. Add failures at a third level."
        )
    if levels > 1 and np.cov(np.log(stress), np.log(cycles))[0, 1] >= 0:
        notes.append(
            "The failures' lives do not fall as the stress rises, though the model assumes that "
            "they do. Check the columns, or test over a wider range of stress."
        )
    return notes


def strain_factor(data: Specimens) -> float:
    """The factor from the tests' strain to a plain amplitude."""
    factor = (0.5 if data.info.measure == "range" else 1.0) / (100 if data.info.unit == "%" else 1)
    if np.median(data.stress) * factor > 0.05:
        raise InputError(
            f"A strain of {np.median(data.stress):g} is too large for a fatigue test. Give "
            'strains, not stresses; if they are in percent, say so with unit="%" (--unit %).'
        )
    return factor
