"""The force on one charge by the direct Ewald sum in two dimensions, to check the reference."""

from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfc

Array = NDArray[np.float64]
# Both sums end where their terms have fallen to exp(-REACH^2).
REACH = 5.0


def force_on(atom: int, positions: Array, charges: Array, edges: Array) -> Array:
    """For a rectangular cell with these two edges, and a Coulomb constant of 1."""
    gaps = positions[atom] - positions
    gaps[:, :2] -= edges * np.round(gaps[:, :2] / edges)
    # The nine nearest images hold every pair within one and a half edges.
    alpha = REACH / (1.5 * edges.min())
    field = np.zeros(3)
    for image in product((-1, 0, 1), repeat=2):
        shifted = gaps + np.append(edges * image, 0)
        r = np.linalg.norm(shifted, axis=1)
        r[r == 0] = np.inf
        slope = erfc(alpha * r) / r + 2 * alpha / np.sqrt(np.pi) * np.exp(-((alpha * r) ** 2))
        field += (charges * slope / r**2) @ shifted

    z, weights = gaps[:, 2], np.pi / edges.prod() * charges
    highest = np.ceil(REACH * alpha * edges / np.pi).astype(int)
    for mode in product(*(range(-most, most + 1) for most in highest)):
        wave = 2 * np.pi * np.array(mode) / edges
        k, phases = np.linalg.norm(wave), gaps[:, :2] @ wave
        up, down = (np.exp(s * k * z) * erfc(k / (2 * alpha) + s * alpha * z) for s in (1, -1))
        field[2] += weights @ (np.cos(phases) * (down - up))
        if k > 0:
            field[:2] += wave / k * (weights @ (np.sin(phases) * (up + down)))
    force: Array = charges[atom] * field
    return force
