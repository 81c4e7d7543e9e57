"""VMAP, through pyLife."""

from itertools import groupby
from pathlib import Path

import numpy as np

from bayesfatigue.errors import Doubt
from bayesfatigue.meshes.formats.content import Content, numbered

_STRESS, _COLUMNS = "STRESS_CAUCHY", ["S11", "S22", "S33", "S12", "S23", "S13"]
_KINDS = {
    2: {3: "triangle", 6: "triangle6", 4: "quad", 8: "quad8"},
    3: {4: "tetra", 10: "tetra10", 6: "wedge", 15: "wedge15", 5: "pyramid", 13: "pyramid13"},
}
_KINDS[3] |= {8: "hexahedron", 20: "hexahedron20"}


def vmap(path: Path) -> Content:
    import h5py
    from pylife.vmap import VMAPImport

    with h5py.File(path) as file:
        name, *others = file["VMAP/GEOMETRY"]
        elements = file[f"VMAP/GEOMETRY/{name}/ELEMENTS/MYELEMENTS"][:].ravel()
        types = {own["myIdentifier"]: own for own in file["VMAP/SYSTEM/ELEMENTTYPES"][:].ravel()}
        states = [key for key, own in file["VMAP/VARIABLES"].items() if f"{name}/{_STRESS}" in own]
    states.sort(key=lambda state: (len(state), state))  # so that 10 follows 9
    with VMAPImport(str(path)) as source:
        nodes, arrays = source.nodes(name), {}
        for step, state in enumerate(states):
            frame = source.make_mesh(name, state).join_variable(_STRESS).to_frame()[_COLUMNS]
            means = frame.groupby("node_id").mean(skipna=False)
            arrays[numbered(_STRESS, step)] = means.reindex(nodes.index).to_numpy()
    runs = []
    for number, run in groupby(elements, lambda own: own["myElementType"]):
        own = np.array([one["myConnectivity"] for one in run])
        own, about = nodes.index.get_indexer(own.ravel()).reshape(own.shape), types[number]
        flat = b"_2D_" in about["myTypeName"] or about["myDimension"] == 2
        kind = _KINDS.get(2 if flat else about["myDimension"], {}).get(own.shape[1])
        own = own[:, [0, 2, 1, 3, 5, 4]] if kind == "wedge" else own
        runs.append((kind or about["myTypeName"].decode(errors="replace"), own))
    notes = [f"The stresses of the state {', '.join(states)} are averaged at the nodes."]
    if others:
        notes.append(Doubt(f"The geometry {name} is read, and not {', '.join(others)}."))
    return Content(nodes.to_numpy(), runs, arrays, labels=elements["myIdentifier"], notes=notes)
