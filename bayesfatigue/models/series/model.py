"""From the hierarchical posterior to one Fit for each series, and one for a series to come."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayesfatigue.checks.residuals import contradictions
from bayesfatigue.data.design import check_failures, check_levels, conditions, describe_conditions
from bayesfatigue.data.grouping import Grouping
from bayesfatigue.data.pooling import doubts_of_tests
from bayesfatigue.data.series import count_levels
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.errors import InputError
from bayesfatigue.fields.ops import NUMPY
from bayesfatigue.models.base import Model, Problem
from bayesfatigue.models.series.space import COORDINATES, KINDS, SeriesSN, SeriesSpace
from bayesfatigue.results.fit import Fit
from bayesfatigue.results.record import build_tree, observed_lives
from bayesfatigue.sampling.diagnostics import convergence_table
from bayesfatigue.sampling.nuts import Run
from bayesfatigue.sampling.priors import PriorChoice, resolve_joined

_FEW_SERIES = 3


def doubts_of(series: Grouping) -> list[str]:
    """Refuse what no hierarchy can carry, and warn of what one series leaves to the others."""
    doubts = check_failures(series.data) + doubts_of_tests(series.data, series.column)
    if all(count_levels(own.stress) == 1 for own in series.parts.values()):
        check_levels(series.data)
        doubts.append(
            "Each series was tested at one stress, so the slopes are the prior's, and with them "
            "the ratios of strength. Test a series at a second stress."
        )
    for name, own in series.parts.items():
        if own.runout.all():
            doubts.append(
                f"No specimen of {name!r} failed, so its strength would be the prior's. It gets "
                "no design value, and is ranked only against series that it plainly outlasted."
            )
        elif count_levels(own.stress[~own.runout]) == 1:
            doubts.append(f"{name!r} failed at one stress only, so its slope is the others'.")
    return doubts


class SeriesModel(Model):
    """What the fits of `compare_series` name as their model."""

    name, _field, _title = "series", SeriesSN, "Fan curve of one series among several"
    _statement = (
        "Each series has a fan curve with its own strength S0 at the life N0, slope k and scatter "
        "sigma. The slopes and the scatters are lognormal over the series, which share the bend "
        "and the growth of the scatter toward long lives. Run-outs are censored."
    )

    def __init__(self, priors: PriorChoice = "default") -> None:
        found = resolve_joined(("fan", "series"), priors)
        laws = {name: found.distributions[name] for name in COORDINATES}
        vars(self)["_priors"] = replace(found, distributions=laws, numbers={})

    @staticmethod
    def _describe(details: Mapping[str, Any]) -> list[str]:
        count, own = len(details["among"]), f"The results are for the series {details['series']!r}"
        new = "The results are for a series not yet tested, and include the scatter between batches"
        text = new if details["series"] is None else own
        return [f"{text}. {count} series were fitted together.", *describe_conditions(details)]

    def _problem(self, data: Specimens) -> Problem:
        raise InputError("This model takes all its series at once. Use compare_series.")

    def space(self, series: Grouping, batches: bool) -> SeriesSpace:
        return SeriesSpace(series, self._priors.distributions, batches)

    def own_fits(self, space: SeriesSpace, run: Run, doubts: list[str]) -> dict[str, Fit]:
        fits, every = {}, run.posterior["coordinates"]
        for i, (name, data) in enumerate(space.series.parts.items()):
            own = [f"{kind} {i + 1}" for kind in KINDS]
            effects = [every.sel(coordinate=label, drop=True) for label in own]
            field = space.curve(NUMPY, _shared(run), effects, space.constants)
            said = doubts + (contradictions(field, data) if run.diagnostics.ok else [])
            part = _narrowed(run, field, [*COORDINATES, *own], space.series.owner == i)
            fits[name] = self._as_fit(part, data, said, space.series, name)
        return fits

    def new_fit(self, space: SeriesSpace, run: Run, doubts: list[str]) -> Fit:
        """Each draw is one batch that might come next."""
        shared, rng = _shared(run), np.random.default_rng([run.settings.seed, 2])
        laws = zip(*space.population(NUMPY, shared, space.constants), strict=True)
        effects = [mean + spread * rng.standard_normal(mean.shape) for mean, spread in laws]
        field = space.curve(NUMPY, shared, effects, space.constants)
        part = _narrowed(run, field, list(COORDINATES), slice(None))
        return self._as_fit(part, space.series.data, [*doubts, *_of_few(space)], space.series, None)

    def _as_fit(
        self, run: Run, data: Specimens, doubts: list[str], series: Grouping, name: str | None
    ) -> Fit:
        title = self._title if name is not None else "Fan curve of the next batch"
        details = {"series": name, "among": list(series.parts), "untested": name is None}
        about = {
            "model": {"name": self.name, "title": title, "statement": self._statement},
            "priors": {"name": self._priors.name, "values": self.priors},
            "details": details | conditions(data),
            "warnings": doubts,
        }
        return Fit(build_tree(run, observed_lives(data), about))


def _of_few(space: SeriesSpace) -> list[str]:
    text = (
        f"With {space.groups} series, the scatter between batches is mostly the prior's, and so is "
        "the margin for the next batch. Test more batches, or set the prior strength_spread from "
        "your own records. docs/series.md gives its grounds."
    )
    return [text] * (space.groups <= _FEW_SERIES)


def _shared(run: Run) -> list[xr.DataArray]:
    return [run.posterior["coordinates"].sel(coordinate=name, drop=True) for name in COORDINATES]


def _narrowed(run: Run, field: SeriesSN, labels: list[str], tests: Any) -> Run:
    """The run as one series sees it. The diagnostics stay those of the whole."""
    every = run.posterior["coordinates"]
    places = every.get_index("coordinate").get_indexer(labels)
    reported = {name: field.template + value for name, value in field.reported().items()}
    posterior = xr.Dataset({**reported, "coordinates": every.isel(coordinate=places)})
    table = convergence_table(posterior.isel(coordinate=[]))
    table |= {(key := f"coordinates[{name}]"): run.table[key] for name in labels}
    logs = {"log_prior": run.log_prior[..., places]}
    logs["log_likelihood"] = run.log_likelihood[..., tests]
    return replace(run, field=field, posterior=posterior, table=table, **logs)  # type: ignore[arg-type]
