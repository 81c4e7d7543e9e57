"""The reliability of a whole part from its finite elements, by the weakest link.

The part survives if every element does, so hazards add: H = Σ (size / specimen's size) · H(stress).
"""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import scipy
import xarray as xr

from bayesfatigue.damage.conversion import realize
from bayesfatigue.damage.miner import Critical, Spectrum
from bayesfatigue.damage.percentiles import Sums
from bayesfatigue.damage.setting import Setting
from bayesfatigue.damage.state import takes_recursion
from bayesfatigue.data.validation import Floats, as_column, require_not_negative
from bayesfatigue.errors import ExtrapolationWarning, InputError, check_count, warn
from bayesfatigue.fields.base import Field, IndexField
from bayesfatigue.fields.percentile import PercentileField
from bayesfatigue.fields.queries import result
from bayesfatigue.fields.scope import Scope
from bayesfatigue.loads.schedule import RandomLoad, ServiceLoad
from bayesfatigue.support.draws import probability_text
from bayesfatigue.support.progress import progress_bar
from bayesfatigue.support.text import zero_notes
from bayesfatigue.tables.rows import RowNames

_CELLS = 40_000
_MOST_BLOCKS = 1000
_NOTABLE_SHARE = 0.05
_LARGEST_ERROR = 0.1
# In ln S, between the stresses at which percentile curves are solved for a large mesh.
_STEP = 1 / 128
_SCOUTING_DRAWS = 30


@dataclass(frozen=True, eq=False)
class Component:
    """The result of `Fit.component`.

    Attributes
    ----------
    failure_probability
        Of the whole part, per draw.
    share
        Each element's share of the risk: of the part's mean cumulative hazard over the draws.
        Under an uncertain scale, the shares at each scale count by the risk there.
    extrapolated_share
        The share that comes from elements whose highest stress is outside the tested ones.
    monte_carlo_error
        The standard error that leaving out draws adds to the mean probability; 0 with all draws.
    """

    failure_probability: xr.DataArray
    share: xr.DataArray
    extrapolated_share: float
    monte_carlo_error: float = 0.0

    def __repr__(self) -> str:
        notes = "".join(f". {note}" for note in zero_notes(self.failure_probability))
        return f"<Component: {probability_text(self.failure_probability)}{notes}>"

    @property
    def reliability_index(self) -> float:
        """β = -Φ⁻¹ of the mean failure probability."""
        return float(-scipy.special.ndtri(float(self.failure_probability.mean())))


class _Curves:
    """ln H of one element under the blocks, by Miner's rule on a field's percentile curves."""

    def __init__(self, field: PercentileField, draws: int, factors: Floats, cycles: Floats) -> None:
        self._field, self._draws = field, draws
        self._factors, labels = np.unique(factors, return_inverse=True)
        self._counts = np.bincount(labels, cycles, len(self._factors))[None]
        self._solved: dict[float, Floats] = {}

    def _at(self, log_stress: Floats) -> Floats:
        distinct, labels = np.unique(log_stress, return_inverse=True)
        for x in set(distinct) - set(self._solved):
            spectrum = Spectrum({"stress": np.exp(x) * self._factors}, self._counts)
            sums = Sums(self._field, self._draws, spectrum, None)
            self._solved[x] = sums.log_hazard(Critical.of(1))[:, 0].clip(-700)
        return np.array([self._solved[x] for x in distinct])[labels]

    def __call__(self, stress: Floats, exact: bool) -> Floats:
        """As (element, draw). Unless `exact`, it is interpolated on a grid in the stress."""
        if exact:
            return self._at(np.log(stress))
        below, share = np.divmod(np.log(stress) / _STEP, 1)
        low, high = self._at(below * _STEP), self._at((below + 1) * _STEP)
        return low + share[:, None] * (high - low)


@dataclass(frozen=True)
class _Job:
    """What a worker needs: a flattened field, and the blocks per unit of element stress."""

    field: Field
    draws: int
    factors: Floats
    cycles: Floats
    specimen_size: float
    tested: tuple[float, float]
    exact: bool
    """Whether the elements are so few that nothing is interpolated."""

    @cached_property
    def _members(self) -> list[tuple[Any, int, Any]]:
        """Each model's draws, their number, and its field or its curves."""
        found = []
        for rows, field in self.field.split():
            count, own = len(np.empty(self.draws)[rows]), cast(Any, field)
            if isinstance(field, PercentileField):
                own = _Curves(field, count, self.factors, self.cycles)
            found.append((rows, count, own))
        return found

    def _log_hazard(self, stress: Floats) -> Floats:
        """As (element, draw)."""
        found = np.empty((len(stress), self.draws))
        for rows, count, own in self._members:
            if isinstance(own, _Curves):
                found[:, rows] = own(stress, self.exact)
            else:
                found[:, rows] = own.scatter.log_hazard(self._index(own, count, stress))
        return found

    def _index(self, field: IndexField, draws: int, stress: Floats) -> Floats:
        from bayesfatigue.damage.kernel import apply_tables

        index = np.full((len(stress), draws), -np.inf)
        for factor, cycles in zip(self.factors, self.cycles, strict=True):
            tables = field.tables({"stress": factor * stress}, draws)
            apply_tables(index.reshape(-1), *(t.reshape(1, -1) for t in tables), np.log([cycles]))
        return index

    def __call__(
        self, size: Any, stress: Any, first: int, factor: float
    ) -> tuple[Floats, Floats, float]:
        """The hazard per draw, its mean per element, and the part of that outside the tests."""
        size, stress = as_column("size", size), as_column("stress", stress)
        names = RowNames("element {}", range(first + 1, first + len(size) + 1))
        require_not_negative("size", size, names)
        require_not_negative("stress (per unit load)", stress, names)
        total, each, stress = np.zeros(self.draws), np.zeros(len(size)), factor * stress
        loaded, height = np.flatnonzero((stress > 0) & (size > 0)), max(_CELLS // self.draws, 1)
        for start in range(0, len(loaded), height):
            rows = loaded[start : start + height]
            hazard = np.exp(np.minimum(self._log_hazard(stress[rows]), 500))
            weights = size[rows] / self.specimen_size
            total += weights @ hazard
            each[rows] = weights * hazard.mean(axis=1)
        peak = stress * self.factors.max(initial=0)
        return total, each, float(each[(peak < self.tested[0]) | (peak > self.tested[1])].sum())


def _columns(elements: Any) -> tuple[xr.DataArray, xr.DataArray]:
    if hasattr(elements, "to_dask_array"):  # a Dask DataFrame
        elements = {
            k: elements[k].to_dask_array(lengths=True) for k in ("size", "stress") if k in elements
        }
    try:
        size, stress = (elements[name] for name in ("size", "stress"))
    except (KeyError, TypeError, IndexError) as error:
        raise InputError(
            "The elements need the columns `size` and `stress`. Add or rename them."
        ) from error
    if np.ndim(size) != 1 or np.shape(size) != np.shape(stress) or not len(size):
        raise InputError("`size` and `stress` must be flat, with one value for each element.")
    if isinstance(size, xr.DataArray):
        return size, stress
    coords = {"element": size.index.to_numpy()} if hasattr(size, "to_numpy") else {}
    size, stress = (getattr(column, "values", column) for column in (size, stress))
    return xr.DataArray(size, coords, "element"), xr.DataArray(stress, coords, "element")


def _locally(
    job: _Job, size: Any, stress: Any, progress: bool | None, factor: float
) -> Iterator[Any]:
    with progress_bar("Elements", len(size), progress if len(size) > 10_000 else False) as advance:
        for first in range(0, len(size), 10_000):
            rows = slice(first, first + 10_000)
            yield job(size[rows], stress[rows], first, factor)
            advance(10_000)


def _on_dask(
    job: _Job, size: xr.DataArray, stress: xr.DataArray, cluster: Any, factor: float
) -> Any:
    try:
        import dask
        from distributed import Client
    except ImportError as error:
        raise InputError(
            'Dask is not installed. Install the extra: pip install ".[dask]".'
        ) from error
    chunks = (size.chunks or stress.chunks or (10_000,))[0]
    arrays = [column.chunk({column.dims[0]: chunks}).data for column in (size, stress)]
    firsts = np.cumsum([0, *arrays[0].chunks[0][:-1]]).tolist()
    pieces = zip(*(array.to_delayed() for array in arrays), firsts, strict=True)
    work = dask.delayed(job.__call__)
    tasks = [work(*piece, factor) for piece in pieces]
    with ExitStack() as stack:
        if cluster == "local":  # Worker processes would each run the user's script again.
            cluster = "threads"
        elif cluster is not None and not isinstance(cluster, Client):
            cluster = stack.enter_context(Client(cluster, set_as_default=False))
        return dask.compute(*tasks, scheduler=cluster)


def _thinning_error(kept: Floats, available: int) -> float:
    """The standard error of a mean over some of the draws, with a warning if it is large."""
    if kept.size == available:
        return 0.0
    spread = kept.std(ddof=1) if kept.any() and kept.size > 1 else 1 / np.sqrt(kept.size)
    error = float(spread * np.sqrt(1 / kept.size - 1 / available))
    if error > _LARGEST_ERROR * kept.mean():
        warn(
            f"With {kept.size:,} of {available:,} draws the failure probability, "
            f"{kept.mean():.2g}, has a Monte Carlo error of {error:.2g}. Raise draws=, or leave "
            "it out."
        )
    return error


def assess_component(
    setting: Setting,
    elements: Any,
    load: ServiceLoad,
    repeat: int,
    draws: int | None,
    cluster: Any,
    progress: bool | None,
) -> Component:
    scope = setting.scope
    field, data = scope.field, scope.data
    if not takes_recursion(field) or "stress" not in field.load_names:
        raise InputError(
            "A component needs a field of one stress with a damage index, such as weibull, or "
            "the model average, knee or fan."
        )
    if draws is not None:
        setting = setting.thinned(check_count("draws", draws))
    field = setting.field
    # The load is a factor, so of the tests only the measure and a ratio say something about it.
    held = scope.info.held
    scales = held is not None and (held[0] == "ratio" or held[1] == 0)
    info = replace(scope.info, unit=None, held=held if scales else None)
    unscaled = Setting(Scope(field, None, info), info, setting.scale)
    schedule, _ = realize(load, check_count("repeat", repeat), np.random.default_rng(0), unscaled)
    if isinstance(load, RandomLoad) or schedule.size > _MOST_BLOCKS:
        raise InputError(
            f"A component takes up to {_MOST_BLOCKS:,} blocks in a fixed order. Give Blocks."
        )
    factors, cycles = [np.empty(0)], [np.empty(0)]
    for run in schedule.runs:
        for numbers, counts in run.blocks(0, float(run.position(np.array(run.end)))):
            factors.append(run.load["stress"][numbers])
            cycles.append(counts)
    stresses = np.array([0.0, np.inf]) if data is None else data.stress
    tested = stresses.min() * (1 - 1e-9), stresses.max() * (1 + 1e-9)
    template, blocks = field.template, (np.hstack(factors), np.hstack(cycles))
    size, stress = _columns(elements)
    job = _Job(field.flattened(), template.size, *blocks, field.size, tested, len(size) <= 100)

    def whole(job: _Job, factor: float, progress: bool | None) -> tuple[Floats, Floats, float]:
        """The probability per draw, each element's share, and the share outside the tests."""
        if size.chunks or stress.chunks or cluster is not None:
            parts = _on_dask(job, size, stress, cluster, factor)
        else:
            parts = _locally(job, size.values, stress.values, progress, factor)
        hazards, each, beyond = zip(*parts, strict=True)
        mean = (total := np.sum(hazards, axis=0)).mean() or 1.0
        return -np.expm1(-total), np.hstack(each) / mean, sum(beyond) / mean

    few = field.thinned(_SCOUTING_DRAWS)
    scout = replace(job, field=few.flattened(), draws=few.template.size)
    nodes = setting.scale.nodes(lambda factor: whole(scout, factor, False)[0])
    each, shares, outside = np.zeros(template.size), np.zeros(len(size)), 0.0
    for factor, weight in zip(nodes.factors, nodes.weights, strict=True):
        found, own, beyond = whole(job, factor, progress)
        each, risk = each + weight * found, weight * found.mean()
        shares, outside = shares + risk * own, outside + risk * beyond
    shares, outside = shares / (each.mean() or 1), float(outside / (each.mean() or 1))
    if outside > _NOTABLE_SHARE:
        warn(
            f"{outside:.0%} of the risk comes from elements outside the tested stresses. "
            "It rests on the model's form and the priors; tests there would confirm it.",
            ExtrapolationWarning,
        )
    probability = template.copy(data=each.clip(max=1).reshape(template.shape))
    share = xr.DataArray(shares, size.coords, size.dims, "share")
    error = _thinning_error(probability.values, scope.field.template.size)
    return Component(result(probability, "failure_probability"), share, outside, error)
