"""Which of a load's cycles do its damage."""

import numpy as np

from bayesfatigue.damage.classes import Classes
from bayesfatigue.damage.course import Course
from bayesfatigue.damage.state import takes_recursion
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.ops import limits_allowed
from bayesfatigue.fields.scatter import log_hazard_of
from bayesfatigue.loads.schedule import Columns

_DRAWS, _COARSENESS = 200, 0.05


def by_cycle(course: Course) -> tuple[Columns, Floats, Floats]:
    """The cycles as the user stated them, scaled; their counts; and their shares of the damage.

    Each draw's shares are those of Miner's sum on the percentile curve that fails at the end. The
    draws count by their risk.
    """
    job, risk = course.job, course.final_probability.values.ravel()
    weights = (risk + 1e-300).cumsum()
    rows = np.searchsorted(weights, weights[-1] * (np.arange(_DRAWS) + 0.5) / _DRAWS)
    field, hazard = job.field.part(rows), log_hazard_of(risk[rows].clip(1e-9, 0.5))
    curves = takes_recursion(course.field)
    given, counts, classes = [], [], []
    damage: list[Floats] = []
    for run in job.typical(course.repeat).runs:
        if not (working := run.work > 0).any():
            continue
        own = Classes.of(run, _COARSENESS)
        load = {name: values[:, None] * job.nodes.typical for name, values in own.load.items()}
        with limits_allowed():
            lives = field.log_life(load, hazard) if curves else field.nominal_life(load)
        passes = float(run.position(np.array(run.end))) / len(run.cycles)
        given.append({name: values[working] for name, values in (run.given or run.load).items()})
        counts.append(passes * run.work[working])
        classes.append(own.labels[working] + sum(len(table) for table in damage))
        damage.append(np.exp(-lives.clip(-300)))
    if not given:
        return {"stress": np.empty(0)}, np.empty(0), np.empty(0)
    each, labels, cycles = np.vstack(damage), np.hstack(classes), np.hstack(counts)
    total = np.bincount(labels, cycles, len(each)) @ each
    shares = cycles * (each / np.maximum(total, 1e-300)).sum(axis=1)[labels]
    load = {name: np.hstack([part[name] for part in given]) for name in given[0]}
    return load, cycles, shares / (shares.sum() or 1)
