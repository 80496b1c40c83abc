"""What is measured on each replica, as arrays whose first axis is the replica."""

import numpy as np
from dynamics import AREA, HEIGHT, Array, Slit, Trajectory
from scipy.integrate import quad
from scipy.optimize import brentq

EDGES = np.linspace(0.0, HEIGHT, 31)
"""The bins of a density profile."""


def mean_and_error(replicas: Array) -> tuple[Array, Array]:
    return replicas.mean(axis=0), replicas.std(axis=0, ddof=1) / np.sqrt(len(replicas))


def percent_above(replicas: Array, reference: Array) -> Array:
    """Compares replica with replica, so that the luck of the starting states cancels."""
    return np.asarray(100 * (replicas - reference) / np.abs(reference.mean(axis=0)))


def rms_score(differences: Array) -> float:
    """The RMS of the mean differences in standard errors, which is near 1 if the truth is 0."""
    mean, error = mean_and_error(differences)
    return float(np.sqrt(np.mean((mean[error > 0] / error[error > 0]) ** 2)))


def energy(trajectory: Trajectory) -> Array:
    return np.asarray(trajectory.energies.mean(axis=1))


def cation_density(trajectory: Trajectory, slit: Slit) -> Array:
    heights = trajectory.positions[:, :, : slit.cations, 2]
    counts = np.array([np.histogram(replica, EDGES)[0] for replica in heights])
    return np.asarray(counts / (heights.shape[1] * AREA * np.diff(EDGES)))


def squared_displacement(trajectory: Trajectory, lag: int) -> Array:
    """The mean over ions and time origins after `lag` frames, in xy and in z."""
    frames = trajectory.positions
    x, y, z = np.mean((frames[:, lag:] - frames[:, :-lag]) ** 2, axis=(1, 2)).T
    return np.column_stack([x + y, z])


def poisson_boltzmann(slit: Slit) -> Array:
    """The mean-field density of counterions in each bin, for a charged upper wall.

    At a distance d from the neutral wall it is K^2 / (2 pi l cos^2(K d)), with l the Bjerrum length
    and K tan(K D) = 2 pi l |sigma| in a gap D. Each soft wall counts as a hard one that excludes
    the same volume.
    """

    def excluded_share(z: float) -> float:
        return float(1 - np.exp(-4 * ((0.5 / z) ** 6 - 0.5) ** 2))

    margin = quad(excluded_share, 0.0, 0.5 * 2 ** (1 / 6))[0]
    gap, coupling = HEIGHT - 2 * margin, 2 * np.pi * slit.bjerrum
    k = brentq(
        lambda k: k * np.tan(k * gap) - coupling * abs(slit.upper), 0.0, (np.pi / 2 - 1e-9) / gap
    )
    below = k * np.tan(k * np.clip(EDGES - margin, 0.0, gap)) / coupling
    return np.asarray(np.diff(below) / np.diff(EDGES))
