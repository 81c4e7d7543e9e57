"""The equivalent stresses: one number at each instant, for a tensor that varies in time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesfatigue.data.validation import Floats
from bayesfatigue.meshes.tensors import COLUMNS, ROWS

_WORDS = {
    "mises": "von Mises's, with the sign of the hydrostatic stress",
    "principal": "the principal stress that is largest in size",
    "plane": "the normal stress on the plane where that varies most",
}
# Rows whose squares add up to that of von Mises's stress, and to that of the tensor's norm.
_DEVIATOR = np.zeros((5, 6))
_DEVIATOR[:2, :3] = [[1, -0.5, -0.5], [0, 0.75**0.5, -(0.75**0.5)]]
_DEVIATOR[2:, 3:] = 3**0.5 * np.eye(3)
_NORM = np.diag(np.sqrt([1, 1, 1, 2, 2, 2]))
TURNS = 0.25
"""The share of the RMS stress that may be out of proportion."""
# A sign is noise if it is decided by less than this share of the stress, as in torsion; or if the
# main tensor has less than this many times the say of the remainder.
_SHEAR, _FIRM = 0.05, 1.5
_PLANES, _CLIMBS = 150, 6


def _root(moments: Floats) -> Floats:
    """R, with R Rᵀ = the moments, and no more columns than it needs."""
    scales = np.sqrt(np.diag(moments).clip(1e-300))
    values, vectors = np.linalg.eigh(moments / np.outer(scales, scales))
    kept = values >= 1e-12 * values[-1]
    return scales[:, None] * vectors[:, kept] * np.sqrt(values[kept].clip(0))


def _matrices(tensors: Floats) -> Floats:
    found = np.empty((*tensors.shape[:-1], 3, 3))
    found[..., ROWS, COLUMNS] = found[..., COLUMNS, ROWS] = tensors
    return found


def _on_plane(normals: Floats) -> Floats:
    """The weights that give a tensor's normal stress."""
    return normals[:, ROWS] * normals[:, COLUMNS] * np.diag(_NORM) ** 2


@dataclass(frozen=True, eq=False)
class Equivalent:
    """For channels of this mean and covariance. `tensors` are always (site, case, component)."""

    name: str
    mean: Floats
    covariance: Floats

    def __str__(self) -> str:
        return f"The equivalent stress is {_WORDS[self.name]}."

    @cached_property
    def _varying(self) -> Floats:
        return _root(self.covariance)

    @cached_property
    def _whole(self) -> Floats:
        return _root(self.covariance + np.outer(self.mean, self.mean))

    @property
    def _metric(self) -> Floats:
        return _DEVIATOR if self.name == "mises" else _NORM

    def bounds(self, tensors: Floats) -> Floats:
        """What the stress cannot exceed for a unit of each channel, as (site, case)."""
        return np.linalg.norm(tensors @ self._metric.T, axis=2)

    def swing(self, tensors: Floats) -> Floats:
        """For each site a vector that is linear in its tensors. Its length is an RMS stress."""
        root = self._varying if self.covariance.any() else self._whole
        return (root.T @ tensors @ self._metric.T).reshape(len(tensors), -1)

    def _main(self, tensors: Floats) -> Floats:
        """The tensor that a site's stress stays nearest to: a unit vector in the norm's terms."""
        own = self._whole.T @ tensors @ _NORM
        found = (np.linalg.eigh(own @ own.mT)[1][..., -1:] * own).sum(axis=1)
        return found / np.linalg.norm(found, axis=1, keepdims=True).clip(1e-300)

    def turning(self, tensors: Floats) -> Floats:
        """The share of a site's RMS stress that is not in proportion to one tensor: 0 to 1."""
        main, found = self._main(tensors)[..., None], []
        for root in (self._whole, self._varying):
            own = root.T @ tensors @ _NORM
            whole = (own**2).sum(axis=(1, 2))
            found.append((whole - ((own @ main) ** 2).sum(axis=(1, 2))) / whole.clip(1e-300))
        return np.sqrt(np.max(found, axis=0).clip(0))

    def _deciding(self, tensors: Floats) -> Floats:
        """What gives the stress its usual sign."""
        if self.name == "principal":
            return np.linalg.eigvalsh(_matrices(tensors))[..., ::2].sum(axis=-1)
        return tensors[..., :3].sum(axis=-1)

    def signs(self, tensors: Floats) -> Floats:
        """Weights on the channels whose sum has the stress's sign. 0 where it has its own.

        Near shear the usual sign is set by a small remainder, so it never changes, or changes at
        random. There the main tensor gives it, so that the mean stress counts as tensile.
        """
        main = self._main(tensors)
        along = (tensors @ _NORM @ main[..., None])[..., 0]
        own = self._whole.T @ tensors
        chief = (along @ self._whole)[..., None] * (main / np.diag(_NORM))[:, None]
        firm, noise = (np.linalg.norm(self._deciding(v), axis=1) for v in (chief, own - chief))
        size, rest = (np.linalg.norm(v @ _NORM, axis=(1, 2)) for v in (own, own - chief))
        sheared = np.hypot(firm, noise) < _SHEAR * size
        sheared |= (firm < _FIRM * noise) & (rest <= TURNS * size)
        along *= np.where(along @ self.mean < 0, -1, 1)[:, None]
        usual = tensors[..., :3].sum(axis=2) * (self.name == "mises")
        return np.where(sheared[:, None], along, usual)

    def planes(self, tensors: Floats) -> Floats:
        """The weights on the channels that give the normal stress on each site's critical plane."""
        heights, turns = (np.arange(_PLANES) + 0.5) / _PLANES, np.arange(_PLANES) * 2.399963
        radii = np.sqrt(1 - heights**2)
        normals = np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])
        own = (self._varying if self.covariance.any() else self._whole).T @ tensors
        normals = normals[((own @ _on_plane(normals).T) ** 2).sum(axis=1).argmax(axis=1)]
        for _ in range(_CLIMBS if own.shape[1] > 1 else 1):  # No step can lower the variance.
            stresses = own @ _on_plane(normals)[..., None]
            normals = np.linalg.eigh(_matrices((stresses * own).sum(axis=1)))[1][..., -1]
        found = (tensors @ _on_plane(normals)[..., None])[..., 0]
        # In shear two planes tie, with opposite signs. The one with a tensile mean is taken.
        other = np.linalg.eigh(_matrices((stresses * own).sum(axis=1)))[1][..., 0]
        rival = (tensors @ _on_plane(other)[..., None])[..., 0]
        ours, theirs = (((w @ self.covariance) * w).sum(axis=1) for w in (found, rival))
        better = (theirs >= (1 - _SHEAR) * ours) & ((rival - found) @ self.mean > 0)
        return np.where(better[:, None], rival, found)

    def rows(self, tensors: Floats) -> Floats:
        """Weights on the channels as (site, row, case): what `counting` forms the stress from."""
        if self.name == "plane":
            return self.planes(tensors)[:, None]
        parts = tensors @ _DEVIATOR.T if self.name == "mises" else tensors
        return np.concatenate([self.signs(tensors)[..., None], parts], axis=2).mT

    def history(self, tensor: Floats, signals: Floats) -> Floats:
        """At one site, for channels as (case, time)."""
        from pylife.stress import equistress

        if self.name == "plane":
            return self.planes(tensor[None])[0] @ signals
        xx, yy, zz, xy, yz, zx = tensor.T @ signals
        size = equistress.mises if self.name == "mises" else equistress.abs_max_principal
        found, signs = size(xx, yy, zz, xy, zx, yz), self.signs(tensor[None])[0]
        return np.where(signs @ signals < 0, -1, 1) * abs(found) if signs.any() else found
