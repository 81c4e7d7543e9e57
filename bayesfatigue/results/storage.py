"""A fit's netCDF file."""

import hashlib
import io
import json
from collections.abc import Callable
from typing import Any

import h5netcdf
import numpy as np
import xarray as xr

from bayesfatigue.errors import InputError
from bayesfatigue.results.predictive import without_predictive
from bayesfatigue.results.record import FORMAT, FORMAT_KEY, check_consistency, described, format_for
from bayesfatigue.support.files import PathLike, existing_file, replacing

_CHECKSUMS = "checksums"


def _checksum(group: xr.DataTree) -> str:
    """Of all that a group holds. HDF5's own checksums skip scalars, labels and attributes."""
    digest = hashlib.sha256()
    variables: Any = group.to_dataset(inherit=False).variables
    content = {f"{name} {variable.dims}": variable.values for name, variable in variables.items()}
    content |= {str(name): value for name, value in group.attrs.items()}
    for name in sorted(content):
        values = np.asarray(content[name])
        digest.update(name.encode())
        if values.dtype.kind in "fiub":
            digest.update(values.astype("<f8").tobytes())
        else:
            digest.update(json.dumps(list(map(str, values.flat))).encode())
    return digest.hexdigest()


def write_tree(tree: xr.DataTree, path: PathLike) -> None:
    tree = without_predictive(tree)
    tree.attrs[FORMAT_KEY] = format_for(tree)
    tree.attrs[_CHECKSUMS] = json.dumps({group.path: _checksum(group) for group in tree.subtree})
    # HDF5 does not recover from a full disk, so it writes to memory and Python writes the file.
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        for group in tree.subtree:  # `to_netcdf` would import Dask, to ask it for a lock.
            target = file if group.is_root else file.create_group(group.path)
            store = xr.backends.H5NetCDFStore(target, mode="w", lock=False)
            group.to_dataset(inherit=False).dump_to_store(store)
    with replacing(path) as scratch:
        scratch.write_bytes(buffer.getbuffer())


def damaged(path: PathLike, error: Exception) -> InputError:
    return InputError(
        f"{path} is not a fit file, or it is damaged ({error}). Give a file written by "
        "`bayesfatigue fit --out` or `Fit.save`; restore it from a copy or fit again."
    )


def _verify(tree: xr.DataTree) -> None:
    if _CHECKSUMS not in tree.attrs:  # format 1, or a fit's `idata` written by another program
        check_consistency(tree)
    for name, expected in json.loads(tree.attrs.pop(_CHECKSUMS, "{}")).items():
        if _checksum(tree if name == "/" else tree.children[name[1:]]) != expected:
            raise ValueError(f"the checksum of the group {name} differs")


def read_tree(path: PathLike, define: Callable[[str], object]) -> xr.DataTree:
    """`define` makes the fit's model known, by its name."""
    source = existing_file(path)
    try:
        with xr.open_datatree(source, engine="h5netcdf", phony_dims="access") as opened:
            version = opened.attrs.get(FORMAT_KEY)
            tree = opened.load() if str(version) in map(str, range(1, FORMAT + 1)) else None
        if tree is not None:
            if "class" not in (model := described(tree, "model")):
                define(model["name"])
            _verify(tree)
    except InputError as error:
        raise InputError(f"Cannot open {path}: {error}") from error
    except Exception as error:  # HDF5 and xarray raise many types for a damaged file.
        raise damaged(path, error) from error
    if version is None:
        raise InputError(
            f"{path} is a netCDF file, but not a bayesfatigue fit. Give a file written by "
            "`bayesfatigue fit --out` or `Fit.save`."
        )
    if tree is None:
        raise InputError(
            f"{path} has format {version}, and this release reads up to format {FORMAT}. "
            "Upgrade bayesfatigue."
        )
    return tree.map_over_datasets(lambda group: group.drop_encoding())
