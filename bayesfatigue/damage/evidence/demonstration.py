"""How long so many parts must survive on a rig for a target to be met."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesfatigue.damage.draws import Sample
from bayesfatigue.damage.evidence.likelihood import Likelihood
from bayesfatigue.damage.evidence.lots import Lot, Repeating, Seen
from bayesfatigue.damage.evidence.tables import kind_of_load, on_rig
from bayesfatigue.damage.evidence.update import check_learns
from bayesfatigue.damage.integration.lifetime import Lifetime
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.notes.review import Review
from bayesfatigue.damage.points import Points, models_of
from bayesfatigue.damage.targets import Claim
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError, check_count, check_positive
from bayesfatigue.loads.schedule import ServiceLoad

PARTS = (1, 2, 3, 5, 10, 20)
_HOPELESS, _NODES, _CUSTOMARY = 0.01, 60, 0.9


@dataclass(frozen=True)
class Rig:
    """As `ServiceLife.plan_rig` takes them."""

    load: ServiceLoad | None = None
    scale: float = 1.0
    parts: Sequence[int] = PARTS
    shape: float = 2.0

    def __post_init__(self) -> None:
        check_positive(scale=self.scale, shape=self.shape)
        counts = [check_count("parts", own) for own in np.ravel(self.parts).tolist() or [0]]
        object.__setattr__(self, "parts", counts)


def _points(lifetime: Lifetime) -> tuple[list[tuple[int, Points, Floats]], Floats]:
    """The draws of each model, those of the far tail among them, and all their weights."""
    case, tail, found, weights = lifetime.case, lifetime.predictive.tail, [], []
    count = lifetime.sample.count
    each = np.full(count, 1 / count) if tail is None else tail.weights
    for i, (model, (rows, _)) in enumerate(zip(models_of(case), lifetime.sample, strict=True)):
        space = Points(case, model)
        found.append(
            (model, space, np.vstack([space.own[rows], *([tail.points[i]] if tail else [])]))
        )
        weights += [each[rows], *([each[count + tail.sample.models[i][0]]] if tail else [])]
    return found, np.hstack(weights)


def _margin(lifetime: Lifetime, sample: Sample, claim: Claim) -> Floats:
    """Of each draw. The claim holds if its mean over the draws is not positive."""
    times = np.log([claim.start, claim.end] if claim.start else [claim.end])
    *earlier, later = np.nan_to_num(lifetime.in_passing(sample, times), nan=1.0).T
    before = earlier[0] if earlier else 0.0
    excess = later - before - claim.limit * (1 - before)
    return excess if claim.confidence is None else (excess > 0) - (1 - claim.confidence)


def zero_failures(claim: Claim, parts: int, shape: float) -> float:
    """The customary rule, in service lives. It knows the lives' Weibull shape, and nothing else."""
    hazard = -np.log1p(-claim.limit) / (1 - (claim.start / claim.end) ** shape)
    return float((-np.log1p(-(claim.confidence or _CUSTOMARY)) / parts / hazard) ** (1 / shape))


def _needed(times: Floats, weights: Floats, margin: Floats) -> tuple[float, float]:
    """The time at which the claim comes to hold, and the chance of getting there.

    `weights` is (draw, time), and includes the chance that all parts survive.
    """
    last = np.nan, np.nan
    for i, (time, own) in enumerate(zip(times, weights.T, strict=True)):
        if not own.any():
            break
        now = float(own @ margin / own.sum()), float(own.sum())
        if now[0] <= 0 and i:
            share = last[0] / (last[0] - now[0])
            chance = last[1] + share * (now[1] - last[1])
            return float(np.exp(time - (1 - share) * (time - times[i - 1]))), float(chance)
        if now[0] <= 0:
            return float(np.exp(time)), float(now[1])
        if now[1] < _HOPELESS:
            break
        last = now
    return np.inf, 0.0


def demonstration(
    lifetime: Lifetime,
    service: Loading,
    lots: Sequence[Lot],
    test: Rig,
    claim: Claim,
) -> pd.DataFrame:
    """`service` is the loading before any evidence, and `lots` are that evidence."""
    check_learns(service)
    parts = test.parts
    rig = on_rig(service, service.load if test.load is None else test.load, test.scale)
    if test.load is not None or test.scale != 1:
        Review(rig, 2)  # for its warnings
    running, rng = Lifetime(rig), np.random.default_rng(0)
    typical = [np.median(own.life(0.5)) for own in (Lifetime(service), running)]
    ends = [
        float(np.quantile(running.life(p).clip(max=1e3), q))
        for p, q in ((0.01 / max(parts), 0.02), (0.99, 0.9))
    ]
    if ends[0] > 200:
        raise InputError("The rig's load does no damage, so it can show nothing. Raise its scale.")
    times = np.linspace(ends[0], min(ends[1], ends[0] + 15), _NODES)
    seen = Seen(times, times, np.ones(_NODES, dtype=bool), np.ones(_NODES), [""] * _NODES)
    likelihood = Likelihood(
        service, [*lots, lot := Repeating(running, 0.0, seen, *kind_of_load(rig))]
    )
    models, weights = _points(lifetime)
    logs, margins = [], []
    with np.errstate(all="ignore"):
        for model, space, points in models:
            scores = points[:, space.free :]
            more = rng.standard_normal((len(points), likelihood.size - scores.shape[1]))
            *_, (_, draws) = likelihood.draws(model, space.field(points), np.hstack([scores, more]))
            logs.append(lot.log_survivals(draws)[1])
            margins.append(_margin(lifetime, Sample.in_turn([space.draws(points)]), claim))
    survivals, margin, rows = np.vstack(logs), np.hstack(margins), {}
    for count in parts:
        life, chance = 0.0, 1.0
        if weights @ margin > 0:
            life, chance = _needed(times, weights[:, None] * np.exp(count * survivals), margin)
        alike = (
            claim.end * np.exp(typical[1] - typical[0]) if np.isfinite(typical).all() else np.nan
        )
        rows[count] = life, chance, alike * zero_failures(claim, count, test.shape)
    found = pd.DataFrame.from_dict(rows, orient="index", columns=["life", "chance", "customary"])
    return found.rename_axis("parts")
