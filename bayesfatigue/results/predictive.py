"""What ArviZ's predictive plots need of a fit. It is computed when it is read, and never saved."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from bayesfatigue.checks.replicates import Replicates
from bayesfatigue.data.specimens import Specimens
from bayesfatigue.data.validation import Floats
from bayesfatigue.fields.base import Field
from bayesfatigue.results.record import LIVES, PREDICTIVE
from bayesfatigue.support.draws import DRAW_DIMS

_MARK = {"made_by": "bayesfatigue"}
# A test that no run-out bounds is stopped at this multiple of the longest one.
_LONGEST, _UNTIED = 100, 1e-10


class _Campaigns(xr.backends.BackendArray):
    """ln of the counts in one simulated campaign for each draw, as (chain, draw, specimen).

    Tests are stopped and inspected as the real ones were, so that like is set against like. ArviZ
    takes tied values as one. So they are parted by a trifle, which also puts a real run-out at a
    random rank among the simulated ones.
    """

    def __init__(self, field: Field, data: Specimens, seed: int) -> None:
        self._field, self._data, self._seed = field, data, seed
        self.shape, self.dtype = (*field.template.shape, len(data)), np.dtype(float)

    @cached_property
    def _values(self) -> Floats:
        rng, data = np.random.default_rng([self._seed, 3]), self._data
        counts = Replicates.of(self._field, data, rng, self._field.template.size).cycles.T
        logs = np.log(counts.clip(1e-3, _LONGEST * data.cycles.max()))
        return (logs + _UNTIED * (rng.random(logs.shape) - rng.random(len(data)))).reshape(
            self.shape
        )

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(
            key, self.shape, support, self._values.__getitem__
        )


def with_predictive(tree: xr.DataTree, field: Field, data: Specimens, seed: int) -> xr.DataTree:
    """ArviZ reads which tests failed from the constant of the observed variable's name."""
    tree, coords = tree.copy(), tree["log_likelihood"].to_dataset().coords
    failed = xr.DataArray(1 * ~data.runout, dims="specimen")
    tree["constant_data"] = tree["constant_data"].to_dataset().assign({LIVES: failed})
    if PREDICTIVE not in tree or tree[PREDICTIVE].attrs == _MARK:
        lives = indexing.LazilyIndexedArray(_Campaigns(field, data, seed))
        tree[PREDICTIVE] = xr.Dataset({LIVES: ((*DRAW_DIMS, "specimen"), lives)}, coords, _MARK)
    return tree


def without_predictive(tree: xr.DataTree) -> xr.DataTree:
    """A copy. Predictions that the user has put there stay."""
    ours = PREDICTIVE in tree and tree[PREDICTIVE].attrs == _MARK
    tree = tree.drop_nodes([PREDICTIVE] * ours).copy()
    tree["constant_data"] = tree["constant_data"].to_dataset().drop_vars(LIVES, errors="ignore")
    return tree
