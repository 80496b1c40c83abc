"""A direct Ewald2D sum in NumPy. It shares nothing with the library, and test_reference.py holds it
to the reference data. The Coulomb prefactor is 1."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
from host import assert_close
from scipy.special import erf, erfc, log_ndtr

REACH = 5.0  # both sums stop where their Gaussian is exp(-REACH^2)


@dataclass
class Sheet:
    z: float
    sigma: float
    waves: list = field(default_factory=list)  # (m1, m2, amplitude, phase)


@dataclass
class Answer:
    energy: float
    forces: np.ndarray
    energies: np.ndarray


def lattice(basis, radius):
    first, second = np.ceil(radius * np.linalg.norm(np.linalg.inv(basis), axis=0)).astype(int)
    indices = np.array(list(product(range(-first, first + 1), range(-second, second + 1))))
    points = indices @ basis
    return points[np.linalg.norm(points, axis=1) <= radius]


def _pair_kernel(cell, positions):
    """The potential at i of a unit charge at j and its images, and that potential's gradient."""
    area = abs(np.linalg.det(cell))
    alpha = 2.5 / np.sqrt(area)
    delta = positions[:, None] - positions[None]
    delta[..., :2] -= np.round(delta[..., :2] @ np.linalg.inv(cell)) @ cell
    z = delta[..., 2]

    gaussian = np.exp(-((alpha * z) ** 2)) / (alpha * np.sqrt(np.pi))
    kernel = -2 * np.pi / area * (z * erf(alpha * z) + gaussian)
    kernel -= 2 * alpha / np.sqrt(np.pi) * np.eye(len(positions))
    gradient = np.zeros_like(delta)
    gradient[..., 2] = -2 * np.pi / area * erf(alpha * z)

    for shift in lattice(cell, REACH / alpha + np.linalg.norm(abs(cell).sum(axis=0)) / 2):
        image = delta + np.append(shift, 0)
        r = np.linalg.norm(image, axis=-1)
        r[r == 0] = np.inf
        screened = erfc(alpha * r) / r
        slope = screened + 2 * alpha / np.sqrt(np.pi) * np.exp(-((alpha * r) ** 2))
        kernel += screened
        gradient -= (slope / r**2)[..., None] * image

    for vector in lattice(2 * np.pi * np.linalg.inv(cell).T, 2 * alpha * REACH):
        if tuple(vector) <= (0, 0):
            continue
        k = np.linalg.norm(vector)
        up = 2 * np.exp(k * z + log_ndtr(-np.sqrt(2) * (k / (2 * alpha) + alpha * z)))
        phase, weight = delta[..., :2] @ vector, 2 * np.pi / (area * k)
        kernel += weight * np.cos(phase) * (up + up.T)
        gradient[..., :2] -= (weight * np.sin(phase) * (up + up.T))[..., None] * vector
        gradient[..., 2] += weight * k * np.cos(phase) * (up - up.T)
    return kernel, gradient


def _sheet_field(cell, points, sheets):
    potential, gradient = np.zeros(len(points)), np.zeros_like(points)
    for sheet in sheets:
        z = points[:, 2] - sheet.z
        potential -= 2 * np.pi * sheet.sigma * abs(z)
        gradient[:, 2] -= 2 * np.pi * sheet.sigma * np.sign(z)
        for m1, m2, amplitude, offset in sheet.waves:
            vector = 2 * np.pi * np.linalg.inv(cell) @ [m1, m2]
            k = np.linalg.norm(vector)
            height = 2 * np.pi * amplitude / k * np.exp(-k * abs(z))
            phase = points[:, :2] @ vector + offset
            potential += height * np.cos(phase)
            gradient[:, :2] -= np.outer(height * np.sin(phase), vector)
            gradient[:, 2] -= k * np.sign(z) * height * np.cos(phase)
    return potential, gradient


def sheet_density(sheet, fractions):
    waves = (a * np.cos(2 * np.pi * fractions @ [m1, m2] + p) for m1, m2, a, p in sheet.waves)
    return sum(waves, np.full(fractions.shape[:-1], float(sheet.sigma)))


def _sheet_energy(cell, sheets):
    """1/2 the integral of density times potential, which this grid gives exactly for small m."""
    fractions = np.array(list(product(np.arange(16) / 16, repeat=2)))
    total = 0.0
    for sheet in sheets:
        points = np.column_stack([fractions @ cell, np.full(len(fractions), sheet.z)])
        total += np.mean(sheet_density(sheet, fractions) * _sheet_field(cell, points, sheets)[0])
    return abs(np.linalg.det(cell)) * total / 2


def ewald2d(cell, positions, charges, sheets=()):
    """Patterns start at x = y = 0. Atoms share the sheets' own energy in proportion to q^2."""
    cell, positions, q = (np.array(values, float) for values in (cell, positions, charges))
    kernel, gradient = _pair_kernel(cell, positions)
    outer_potential, outer_gradient = _sheet_field(cell, positions, sheets)
    energies = q * (kernel @ q / 2 + outer_potential) + _sheet_energy(cell, sheets) * q**2 / (q @ q)
    forces = -q[:, None] * (np.einsum("ijk,j->ik", gradient, q) + outer_gradient)
    return Answer(energies.sum(), forces, energies)


def assert_exact(snapshot, sheets=(), prefactor=1.0):
    """Holds a snapshot in `units lj` with only Coulomb forces against the direct sum."""
    positions = snapshot.positions - np.append(snapshot.origin, 0)
    answer = ewald2d(snapshot.cell, positions, snapshot.charges, sheets)
    assert_close(snapshot.forces, prefactor * answer.forces)
    assert_close(snapshot.energies, prefactor * answer.energies, 2e-6)
    # The total may be a small difference, so its error is measured against its terms.
    allowed = 1e-6 * prefactor * abs(answer.energies).sum()
    assert abs(snapshot.energy - prefactor * answer.energy) < allowed
    assert abs(snapshot.virial[:3].sum() - prefactor * answer.energy) < allowed
    assert_close(snapshot.virials.sum(axis=0), snapshot.virial, 1e-9)
