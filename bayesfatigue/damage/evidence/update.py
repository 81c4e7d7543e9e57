"""A case after its evidence. It is always found from the fit, with all evidence at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy

from bayesfatigue.damage.assumptions.case import Case, Update
from bayesfatigue.damage.evidence import conflict
from bayesfatigue.damage.evidence.likelihood import Likelihood
from bayesfatigue.damage.evidence.tables import Evidence
from bayesfatigue.damage.load.loading import Loading
from bayesfatigue.damage.points import Points, models_of
from bayesfatigue.data.validation import Floats
from bayesfatigue.errors import InputError
from bayesfatigue.fields.base import Field
from bayesfatigue.fields.mixture import MixedField
from bayesfatigue.sampling.tempering import Population, resampled
from bayesfatigue.support.text import number, shares_text

_FEWEST, _FEW_EFFECTIVE = 600, 100


@dataclass(frozen=True)
class Learned:
    case: Case
    evidence: tuple[Evidence, ...]
    seed: int
    pareto_k: float
    """Of the fit's own draws, weighted by the evidence: the worst of its models."""
    moved: bool
    effective: float
    """The number of independent draws that the new ones are worth, at least."""
    contradictions: list[str]

    @property
    def warnings(self) -> list[str]:
        few = (
            f"After the evidence the draws are worth only about {self.effective:.0f} independent "
            "ones, so the figures are rough. Compare another seed, or fit again with more draws."
        )
        return self.contradictions + [few] * (self.effective < _FEW_EFFECTIVE)

    @property
    def notes(self) -> list[str]:
        """What has moved, and how that was found."""
        case, found = self.case, [f"Evidence: {own}." for own in self.evidence]
        assert case.update
        scores = dict(zip(case.shared_names, case.update.scores.T, strict=False))
        factors = {"bias": case.bias, "critical": case.shared_critical.times(case.critical.median)}
        words = {"bias": "the load's bias", "critical": "the parts' median critical sum"}
        for name in (name for name in factors if name in scores):
            logs = factors[name].logs(np.quantile(scores[name], [0.5, 0.05, 0.95]))
            middle, low, high = map(number, factors[name].median * np.exp(logs))
            found.append(
                f"After it {words[name]} is {middle}, and {low} to {high} with 90% probability."
            )
        if isinstance(field := case.scope.field, MixedField):
            found.append(f"After it the models' weights are {shares_text(field.weights)}.")
        how = "moved to it, since weights alone would leave too few" if self.moved else "reweighted"
        check = f"Pareto k {self.pareto_k:.2f}, " * bool(self.pareto_k)  # Even weights need none.
        return [*found, f"The draws were {how} ({check}seed {self.seed})."]


def check_learns(service: Loading) -> None:
    if not service.case.scope.field.is_posterior:
        raise InputError(
            "A point estimate has no doubt for evidence to narrow. Fit the tests, or a CodeCurve."
        )


def _shaped(field: Field, like: Field) -> Field:
    """With its draws as (chain, draw)."""
    template = like.template
    return replace(
        field,
        parameters={
            name: template.copy(data=value.values.reshape(template.shape))
            if np.ndim(value)
            else value
            for name, value in field.parameters.items()
        },
    )


def _case(case: Case, likelihood: Likelihood, points: Mapping[int, Floats], chosen: Floats) -> Case:
    """`points` has a row for every draw of each model, and `chosen` says which model counts."""
    old, spaces = case.scope.field, {model: Points(case, model) for model in points}
    fields = {model: _shaped(own.field(points[model]), old) for model, own in spaces.items()}
    field = fields.get(0, old)
    if isinstance(old, MixedField):
        members = {name: fields.get(i, own) for i, (name, own) in enumerate(old.members.items())}
        more = {name: old.parameters[name] for name in {"size"} & set(old.parameters)}
        field = MixedField.of(
            members, old.template.copy(data=chosen.reshape(old.template.shape)), **more
        )
    scores = np.empty((len(chosen), likelihood.size))
    for model, own in spaces.items():
        scores[chosen == model] = points[model][chosen == model, own.free :]
    scope, densities = case.scope.with_field(field), list(case.scope.densities())
    for model in spaces if densities else ():
        densities[model] = replace(densities[model], free=points[model][:, : spaces[model].free])
    scope.densities = lambda: densities
    return replace(case, scope=scope, update=Update(scores, points, likelihood, case.curves))


def learn(service: Loading, evidence: Sequence[Evidence], seed: int) -> Learned:
    """Each model is updated by itself. Its weight grows by its mean likelihood."""
    case, rng = service.case, np.random.default_rng([seed, 2])
    likelihood = Likelihood(service, [lot for own in evidence for lot in own.lots])
    total, added = case.curves.template.size, likelihood.size - case.shared_doubts
    spaces = {model: Points(case, model) for model in models_of(case)}
    populations, shares, before = dict[int, Population](), [], []
    with np.errstate(all="ignore"):
        for (model, space), (rows, _) in zip(spaces.items(), service.sample, strict=True):

            def log_likelihood(points: Floats, model: int = model, space: Points = space) -> Floats:
                return likelihood(model, space.field(points), points[:, space.free :])

            levels = (rng.random((total, added)).argsort(axis=0) + 0.5) / total
            points = np.hstack([space.own, scipy.special.ndtri(levels)])
            points = points[np.isfinite(points).all(axis=1)]
            points = points[
                resampled(np.zeros(len(points)), min(max(len(rows), _FEWEST), len(points)), rng)
            ]
            populations[model] = Population(points, space.log_density, log_likelihood, rng)
            shares.append(len(rows) / total)
            before.append((model, space, points))
        masses = np.log(shares) + [own.log_mass for own in populations.values()]
        judge = partial(conflict.Judge, likelihood, evidence)
        if not np.isfinite(masses).any():
            raise judge(before, shares).refusal()
        chosen = rng.permutation(np.array(list(spaces))[resampled(masses, total, rng)])
        drawn, after, effective = {}, [], 0.0
        for model, count in zip(*np.unique(chosen, return_counts=True), strict=True):
            own = populations[model].drawn(max(count, _FEWEST))
            drawn[model] = own[np.arange(total) % len(own)]
            drawn[model][chosen == model] = own[resampled(np.zeros(len(own)), count, rng)]
            after.append((model, spaces[model], own))
            worth = populations[model].effective_share * len(own)
            if not case.scope.densities():  # The fit's own curves can only be picked again.
                worth = min(
                    worth, len(np.unique((total * scipy.special.ndtr(own[:, 0])).astype(int)))
                )
            effective += float(min(worth, count))
        weights = np.bincount(chosen)[list(drawn)] / total
        contradictions = conflict.contradictions(judge(before, shares), judge(after, weights))
        counted = [populations[model] for model in drawn]
        how = max(own.pareto_k for own in counted), any(own.moved for own in counted), effective
        updated = _case(case, likelihood, drawn, chosen)
    return Learned(updated, tuple(evidence), seed, *how, contradictions)
