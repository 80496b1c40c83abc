"""The exact series for charges between two reflecting walls, in NumPy. It shares nothing with the
library, and test_mirrors.py holds it to the reference data. The Coulomb prefactor is 1."""

from dataclasses import dataclass

import numpy as np
from oracle import Sheet, ewald2d, lattice

DECAY = 22  # the series stops where the nearest image has decayed by exp(-DECAY)


@dataclass
class Mirror:
    """A dielectric with the reflection coefficient `gamma`, or a metal at a `potential`."""

    z: float
    gamma: float = -1.0
    sigma: float = 0.0
    potential: float | None = None


@dataclass
class Reflected:
    energy: float
    forces: np.ndarray
    wall_charges: np.ndarray


def keywords(mirrors, inside=1.0):
    """The commands for a lower and an upper mirror, in a medium of permittivity `inside`."""
    lines = ""
    for face, mirror in zip(("zlo", "zhi"), mirrors, strict=True):
        lines += f"kspace_modify surface {face} {mirror.z} "
        if mirror.potential is None:
            beyond = inside * (1 - mirror.gamma) / (1 + mirror.gamma)
            lines += f"{mirror.sigma} surface/dielectric {face} {beyond}\n"
        else:
            lines += f"metal {mirror.potential}\n"
    return lines


def _densities(area, heights, charges, lower, upper):
    gap, total = upper.z - lower.z, charges.sum() / area
    if upper.potential is None:
        return [lower.sigma if lower.potential is None else -total - upper.sigma, upper.sigma]
    if lower.potential is None:
        return [lower.sigma, -total - lower.sigma]
    above = (upper.potential - lower.potential) / (4 * np.pi) - charges @ (heights - lower.z) / area
    return [-total - above / gap, above / gap]


def between_mirrors(cell, positions, charges, mirrors):
    cell, positions, q = (np.array(values, float) for values in (cell, positions, charges))
    lower, upper = mirrors
    area, z = abs(np.linalg.det(cell)), positions[:, 2]
    densities = _densities(area, z, q, lower, upper)
    sheets = [Sheet(mirror.z, sigma) for mirror, sigma in zip(mirrors, densities, strict=True)]
    plain = ewald2d(cell, positions, q, sheets)
    work = area * np.dot(densities, [mirror.potential or 0 for mirror in mirrors])

    nearest = min((z - lower.z).min(), (upper.z - z).min())
    vectors = lattice(2 * np.pi * np.linalg.inv(cell).T, DECAY / (2 * nearest))
    vectors = vectors[vectors.any(axis=1)]
    k = np.linalg.norm(vectors, axis=1, keepdims=True)
    waves = q * np.exp(1j * vectors @ positions[:, :2].T)
    below, above = waves * np.exp(-k * (z - lower.z)), waves * np.exp(-k * (upper.z - z))
    at_lower, at_upper = below.sum(axis=1, keepdims=True), above.sum(axis=1, keepdims=True)
    across = np.exp(-k * (upper.z - lower.z))
    weight = np.pi / (area * k) / (1 - lower.gamma * upper.gamma * across**2)
    below *= weight * np.conj(lower.gamma * (at_lower + upper.gamma * across * at_upper))
    above *= weight * np.conj(upper.gamma * (at_upper + lower.gamma * across * at_lower))
    sideways = 2 * (below + above).imag.T @ vectors
    upwards = 2 * (below - above).real.T @ k
    return Reflected(
        energy=plain.energy + (below + above).real.sum() - work,
        forces=plain.forces + np.hstack([sideways, upwards]),
        wall_charges=area * np.array(densities),
    )
