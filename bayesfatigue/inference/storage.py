"""A fit's netCDF file."""

import io

import xarray as xr

from bayesfatigue._files import PathLike, existing_file, replacing
from bayesfatigue.errors import InputError
from bayesfatigue.inference.record import FORMAT, FORMAT_KEY


def write_tree(tree: xr.DataTree, path: PathLike) -> None:
    # With a checksum on every array, a damaged file fails to open instead of giving wrong draws.
    encoding = {
        node.path: {
            name: {"fletcher32": True}
            for name, values in node.data_vars.items()
            if values.ndim and values.dtype.kind in "fiub"
        }
        for node in tree.subtree
    }
    # HDF5 does not recover from a full disk, so it writes to memory and Python writes the file.
    buffer = io.BytesIO()
    tree.to_netcdf(buffer, engine="h5netcdf", encoding=encoding)
    with replacing(path) as scratch:
        scratch.write_bytes(buffer.getbuffer())


def damaged(path: PathLike, error: Exception) -> InputError:
    return InputError(
        f"{path} is not a fit file, or it is damaged ({error}). Give a file written by "
        "`bayesfatigue fit --out` or `Fit.save`; restore it from a copy or fit again."
    )


def read_tree(path: PathLike) -> xr.DataTree:
    source = existing_file(path)
    try:
        with xr.open_datatree(source, engine="h5netcdf", phony_dims="access") as opened:
            version = opened.attrs.get(FORMAT_KEY)
            tree = opened.load() if str(version) == str(FORMAT) else None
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
