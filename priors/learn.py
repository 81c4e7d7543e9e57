"""Learn the priors and weights in learned.toml from the learning half of the public campaigns.

    BAYESFATIGUE_DATA=FOLDER PYTHONPATH=benchmarks python priors/learn.py

It takes about three minutes. docs/priors.md describes the method.
"""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import real_data
from samples import Laws, Samples, natural
from scipy import optimize, special

from bayesfatigue.models.average.weights import weighted
from bayesfatigue.sampling.distributions import Distribution

CASES = real_data.cases("learning")
TESTS = real_data.left_out(CASES)
CASE = np.repeat(np.arange(len(CASES)), [len(case.left_out) for case in CASES])
FIRST = np.searchsorted(CASE, np.arange(len(CASES)))
# Campaigns of one source are alike, so n of them count as √n.
SHARE = TESTS.groupby("source")["campaign"].transform("nunique").values ** -0.5
SHARE /= SHARE.sum()
# The cases whose kept tests span the whole campaign, with the same shares.
FULLEST = SHARE[FIRST] * [case.task == "interpolation" for case in CASES]
FULLEST /= FULLEST.sum()
PENALTY = 0.008
"""On the squared steps. It keeps what the score hardly feels where it started."""

# The level of the life belongs to the test plan and not to the material, so it is not learned.
_LINE = {
    "log_life": Distribution("normal", (10.0, 5.0)),
    "slope": Distribution("lognormal", (6.0, 1.0)),
    "scatter": Distribution("lognormal", (0.5, 0.8)),
}
START = {
    "weibull": _LINE
    | {"curvature": Distribution("gamma", (1, 1.2)), "inverse_shape": Distribution("beta", (1, 3))},
    "knee": _LINE
    | {
        "log_knee": Distribution("normal", (16.0, 4.0)),
        "limit_scatter": Distribution("lognormal", (0.08, 0.8)),
    },
    "fan": _LINE
    | {"bend": Distribution("normal", (0.0, 1.2)), "fanning": Distribution("lognormal", (1, 2.0))},
}
HEAD = """\
# Written by learn.py; docs/priors.md explains the keys and the method.
#
# Learned from {campaigns} S-N campaigns of {sources} sources, half of those in these collections:
# - Welded joints: Deng, Luo, Gong, Liu, Zhang and Wang (2025), doi 10.6084/m9.figshare.29254265.
# - Composites: the SNL/MSU/DOE database, version 29, of Montana State University.
# - Complex alloys: FatigueData-CMA2022, by Zhang, Xu and co-workers,
#   doi 10.6084/m9.figshare.23007362.
# - Aluminium: NIMS sheets and papers, as compiled for doi 10.1016/j.ijfatigue.2021.106716.
format = 1
description = "Learned from real campaigns of welds, composites and alloys; any stress unit."
"""


def moved(laws: Laws, steps: np.ndarray, held: tuple[str, ...]) -> Laws:
    """Two steps per prior: of its centre, in its own spread, and of the log of its spread."""
    found = {}
    for (name, law), (shift, widening) in zip(laws.items(), steps.reshape(-1, 2), strict=True):
        first, second = law.values
        if law.family == "normal":
            first += second * shift
        else:
            first *= np.exp(shift * (second if law.family == "lognormal" else 1))
        second *= np.exp(widening + shift * (law.family == "gamma"))
        found[name] = law if name in held else replace(law, values=(first, second))
    return found


def _per_case(values: np.ndarray) -> np.ndarray:
    return np.add.reduceat(values, FIRST)


def learn(
    members: list[Samples], start: list[Laws], held: tuple[str, ...], evidence: float
) -> tuple[list[Laws], np.ndarray]:
    """The priors and fixed weights with the best log score on the left-out tests of both tasks.

    `evidence` adds that multiple of the kept tests' log evidence. The score alone would bend the
    slope's prior to mend an extrapolation, away from the slopes that materials have.
    """
    size = 2 * len(start[0])

    def unpacked(x: np.ndarray) -> tuple[list[Laws], np.ndarray]:
        rows = x.reshape(len(members), size + 1)
        laws = [moved(own, row[:-1], held) for own, row in zip(start, rows, strict=True)]
        return laws, special.softmax(2 * rows[:, -1])

    def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
        laws, weights = unpacked(x)
        draws, logs = zip(*map(Samples.reweighted, members, laws), strict=True)
        pairs = zip(members, draws, strict=True)
        each = np.array([(w[CASE] * m.likelihood).sum(axis=1) for m, w in pairs])
        mixed = weights @ each + real_data.FLOOR
        gradient = []
        for i, member in enumerate(members):
            pull = weights[i] * SHARE / mixed
            by_draw = _per_case(pull[:, None] * member.likelihood)
            by_draw += (evidence * FULLEST - _per_case(pull * each[i]))[:, None]
            by_factor = np.einsum("cd,cds->s", by_draw * draws[i], member.statistics)
            for step in 1e-6 * np.eye(len(x))[i * (size + 1) :][:size]:
                change = natural(unpacked(x + step)[0][i]) - natural(laws[i])
                gradient.append(np.append(by_factor, evidence) @ change / 1e-6)
            gradient.append(2 * pull @ (each[i] - weights @ each))
        value = PENALTY * x @ x / 2 - SHARE @ np.log(mixed) - evidence * sum(logs) @ FULLEST
        return 10 * value, 10 * (PENALTY * x - gradient)

    origin = np.zeros(len(members) * (size + 1))
    found = optimize.minimize(loss, origin, jac=True, method="L-BFGS-B", options={"maxiter": 25})
    return unpacked(found.x)


def sampled(laws: list[Laws]) -> list[Samples]:
    """Under somewhat wider priors, so that the draws cover where the next step may go."""
    wider = [
        moved(own, np.tile([0, 0.15], len(own)), ("log_life", "inverse_shape")) for own in laws
    ]
    return [Samples.of(name, own, CASES) for name, own in zip(START, wider, strict=True)]


def stacked(members: list[Samples]) -> np.ndarray:
    """Each case's stacking weights, by EM on the leave-one-out likelihoods, as (member, case)."""
    found = []
    for each in map(np.array, zip(*(member.alone for member in members), strict=True)):
        weights = np.full(len(members), 1 / len(members))
        for _ in range(100):
            weights = weights * (each / (weights @ each + 1e-300)).mean(axis=1)
        found.append(weights / weights.sum())
    return np.transpose(found)


def rules(members: list[Samples], laws: list[Laws], learned: np.ndarray) -> pd.DataFrame:
    """The ways of weighting, on the learning half."""
    draws, evidence = zip(*map(Samples.reweighted, members, laws), strict=True)
    pairs, fixed = list(zip(members, draws, strict=True)), learned[:, None].repeat(len(CASES), 1)
    likelihood = np.array([(w[CASE] * m.likelihood).sum(axis=1) for m, w in pairs])
    reached = np.array([(w[CASE] * m.reached).sum(axis=1) for m, w in pairs])
    stacking = stacked(members)
    ways = {
        "learned, fading": weighted(fixed, np.array(evidence)),
        "learned": fixed,
        "equal": np.full_like(fixed, 1 / len(members)),
        "by the evidence": special.softmax(np.log(fixed) + evidence, axis=0),
        "stacking": stacking,
        "stacking, halfway to learned": (stacking + fixed) / 2,
    }
    found = {}
    for name, weights in ways.items():
        mixed = ((weights[:, CASE] * values).sum(axis=0) for values in (likelihood, reached))
        found[name] = real_data.scores(TESTS, *mixed).groupby(TESTS["task"]).mean()
    return pd.concat(found).swaplevel().sort_index(level=0, sort_remaining=False)


def table(name: str, laws: Laws, weight: float | None = None) -> str:
    lines = [f"\n[{name}]", *([] if weight is None else [f"weight = {weight:.2f}"])]
    for key, law in laws.items():
        values = [f"{k} = {float(f'{v:.3g}')}" for k, v in list(law.as_dict().items())[1:]]
        lines.append(f'{key} = {{ distribution = "{law.family}", {", ".join(values)} }}')
    return "\n".join(lines) + "\n"


def main() -> None:
    alone = start = list(START.values())
    for _ in range(2):
        members = sampled(alone)
        pairs = zip(members, start, strict=True)
        alone = [learn([member], [own], ("log_life",), 0.1)[0][0] for member, own in pairs]
    # Together, the members divide the work. Their slopes stay general, so that each suits any
    # material.
    held = ("log_life", "slope")
    start = [vague | {"slope": own["slope"]} for vague, own in zip(start, alone, strict=True)]
    members = sampled(learn(members, start, held, 0)[0])
    together, weights = learn(members, start, held, 0)
    counts = {f"{name}s": TESTS[name].nunique() for name in ("campaign", "source")}
    text = HEAD.format(**counts) + "".join(map(table, START, alone))
    text += "".join(map(table, (f"average.{name}" for name in START), together, weights))
    path = Path(__file__).with_name("learned.toml")
    text += "".join(path.read_text(encoding="utf-8").partition("\n# Written by rule_error.py")[1:])
    path.write_text(text, encoding="utf-8")
    print(rules(members, together, weights).round(3).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
