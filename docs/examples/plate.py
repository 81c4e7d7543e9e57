"""Writes plate.vtu and rig.csv: a plate with a hole, and two channels that load it.

The stresses are Kirsch's (1898), for a wide plate under 1 MPa of far stress. Lengths are in mm.
"""

import meshio
import numpy as np

RADIUS, HALF_WIDTH, THICKNESS = 10.0, 50.0, 8.0


def kirsch(points, direction):
    """For a pull at this angle to x, as xx, yy, zz, xy, yz, zx."""
    around = np.arctan2(points[:, 1], points[:, 0])
    q, twice = RADIUS**2 / (points[:, :2] ** 2).sum(axis=1), 2 * (around - direction)
    radial = (1 - q + (1 - 4 * q + 3 * q**2) * np.cos(twice)) / 2
    hoop = (1 + q - (1 + 3 * q**2) * np.cos(twice)) / 2
    shear = -(1 + 2 * q - 3 * q**2) * np.sin(twice) / 2
    c, s, mean, half = (
        np.cos(2 * around),
        np.sin(2 * around),
        (radial + hoop) / 2,
        (radial - hoop) / 2,
    )
    turned, none = half * c - shear * s, np.zeros(len(points))
    return np.column_stack([mean + turned, mean - turned, none, half * s + shear * c, none, none])


def plate(rings=12, sectors=64, layers=1):
    """Bricks, which grow away from the hole."""
    ring, sector, layer = np.indices((rings + 1, sectors, layers + 1)).reshape(3, -1)
    angle = 2 * np.pi * sector / sectors
    edge = HALF_WIDTH / np.maximum(abs(np.cos(angle)), abs(np.sin(angle)))
    radius = RADIUS * (edge / RADIUS) ** ((ring / rings) ** 1.5)
    points = np.column_stack(
        [radius * np.cos(angle), radius * np.sin(angle), THICKNESS * layer / layers]
    )
    i, j, k = np.indices((rings, sectors, layers)).reshape(3, -1)
    corners = [(a, b, c) for c in (0, 1) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
    cells = [((i + a) * sectors + (j + b) % sectors) * (layers + 1) + k + c for a, b, c in corners]
    cases = {
        "pull": kirsch(points, 0),
        "shear": kirsch(points, np.pi / 4) - kirsch(points, -np.pi / 4),
    }
    cases = {name: own.astype("f4") for name, own in cases.items()}
    return meshio.Mesh(points.astype("f4"), [("hexahedron", np.column_stack(cells))], cases)


def channels(count, seed=1):
    """Far stresses in MPa, at 50 points a second. The shear partly follows the pull."""
    window = np.hanning(9) / np.linalg.norm(np.hanning(9))
    noise = np.random.default_rng(seed).standard_normal((2, count + 8))
    first, second = (np.convolve(own, window, "valid") for own in noise)
    return np.arange(count) / 50, 12 * first, 3 * first + 3 * second


if __name__ == "__main__":
    plate().write("plate.vtu")
    header = "Time [s],pull [MPa],shear [MPa]"
    np.savetxt("rig.csv", np.column_stack(channels(1000)), "%.2f", ",", header=header, comments="")
