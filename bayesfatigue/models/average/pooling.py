"""The members' runs as one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.mixture import MixedField
from bayesfatigue.sampling.diagnostics import Diagnostics
from bayesfatigue.sampling.nuts import Run, Settings
from bayesfatigue.sampling.space import Start


def pooled(runs: Mapping[str, Run], members: NDArray[np.int64], settings: Settings) -> Run:
    """What belongs to a draw is its member's. The diagnostics are the worst of those that count."""
    each = list(runs.values())
    template = each[0].field.template
    member = template.copy(data=members.reshape(template.shape))

    def chosen(values: list[Floats]) -> Floats:
        """For arrays that start with (chain, draw)."""
        return np.choose(member.values.reshape(*member.shape, *[1] * (values[0].ndim - 2)), values)

    parameters: dict[str, xr.DataArray] = {}
    coordinates, table = [], {}
    for name, run in runs.items():
        own = run.posterior.drop_dims("coordinate")
        parameters |= {f"{name}_{key}": values for key, values in own.items()}
        labels = [f"{name}_{key}" for key in run.posterior["coordinate"].values]
        coordinates.append(run.posterior["coordinates"].assign_coords(coordinate=labels))
        for key, row in run.table.items():
            table[key.replace("[", f"[{name}_") if "[" in key else f"{name}_{key}"] = row
    parameters |= {"member": member, "coordinates": xr.concat(coordinates, "coordinate")}
    stats = {key: chosen([run.stats[key].values for run in each]) for key in each[0].stats}
    priors = [run.log_prior * (member.values == i)[..., None] for i, run in enumerate(each)]
    counted = [each[i] for i in np.unique(members)]
    return Run(
        field=MixedField.of({name: run.field for name, run in runs.items()}, member),
        posterior=xr.Dataset(parameters),
        stats=each[0].stats.copy(data=stats),
        log_prior=np.concatenate(priors, axis=-1),
        log_likelihood=chosen([run.log_likelihood for run in each]),
        free=np.concatenate([run.free for run in each], axis=-1),
        table=table,
        diagnostics=Diagnostics.worst([run.diagnostics for run in counted]),
        settings=replace(
            each[-1].settings,
            seed=settings.seed,
            tune=settings.tune,
            thin=settings.thin,
            target_accept=each[0].settings.target_accept,
        ),
        start=Start(np.concatenate([run.start.free for run in each]), "members' own"),
    )
