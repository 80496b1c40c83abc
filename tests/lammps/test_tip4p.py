"""TIP4P water equals explicit charges on four sites."""

import numpy as np
import pytest
from host import EVALUATE, OBSERVE, SNAPSHOT, assert_close
from oracle import Sheet, ewald2d
from systems import TIGHT, surfaces, water

COULOMB = 332.06371
ATMOSPHERES = 68568.415  # in 1 kcal/mol per cubic Angstrom
LENGTH, DEGREES, TO_M = 0.9572, 104.52, 0.1546
SHIFT = TO_M / (LENGTH * np.cos(np.radians(DEGREES) / 2))
# Row: the site M, H or H. Column: the atom O, H or H.
SITES_FROM_ATOMS = np.array([[1 - SHIFT, SHIFT / 2, SHIFT / 2], [0, 1, 0], [0, 0, 1]])
SHEETS = [Sheet(-4, 0.002, [(1, 1, 0.003, 0.5)]), Sheet(7, -0.002)]


def tip4p(directory, tilt=0):
    return (
        water(directory, LENGTH, DEGREES, 0.5564, tilt)
        + f"bond_coeff 1 0 {LENGTH}\nangle_coeff 1 0 {DEGREES}\n"
        + f"pair_style tip4p/long 1 2 1 1 {TO_M} 8\npair_coeff * *\npair_modify table 0\n"
        + TIGHT
        + surfaces(SHEETS)
        + OBSERVE
    )


def four_sites(snapshot):
    """The positions of M, H and H for each molecule, made whole."""
    molecules = snapshot.positions.reshape(-1, 3, 3).copy()
    arms = (molecules - molecules[:, :1])[..., :2]
    molecules[..., :2] -= np.round(arms @ np.linalg.inv(snapshot.cell)) @ snapshot.cell
    return SITES_FROM_ATOMS @ molecules


def assert_equals_four_sites(snapshot):
    sites, charges = four_sites(snapshot), snapshot.charges[:3]
    answer = ewald2d(snapshot.cell, sites.reshape(-1, 3), snapshot.charges, SHEETS)
    # A molecule does not interact with itself.
    delta = sites[:, :, None] - sites[:, None]
    distance = np.linalg.norm(delta, axis=-1) + np.diag([np.inf] * 3)
    inner = np.outer(charges, charges) / distance
    energy = answer.energy - inner.sum() / 2
    forces = answer.forces.reshape(-1, 3, 3) - ((inner / distance**2)[..., None] * delta).sum(
        axis=2
    )
    assert_close(snapshot.forces.reshape(-1, 3, 3), COULOMB * SITES_FROM_ATOMS.T @ forces, 1e-5)
    # The pair style's erfc errs on the excluded terms, so they set the scale.
    allowed = 1e-6 * COULOMB * abs(inner.sum() / 2)
    assert abs(snapshot.energy - COULOMB * energy) < allowed
    assert abs(snapshot.virial[:3].sum() / ATMOSPHERES - COULOMB * energy) < allowed
    assert_close(snapshot.energies.sum(), snapshot.energy, 1e-9)
    assert_close(snapshot.virials.sum(axis=0), snapshot.virial, 1e-9)


@pytest.mark.parametrize("tilt", [0, 3])
def test_forces_energy_and_virial(host, tilt):
    motion = "velocity all create 300 1 loop geom\nfix motion all nve\nrun 3 post no"
    assert_equals_four_sites(host.run(tip4p(host.directory, tilt) + motion + SNAPSHOT).last)


def test_the_omp_pair_style(host):
    script = tip4p(host.directory) + EVALUATE
    assert_equals_four_sites(host.run(script, "-sf", "omp", "-pk", "omp", "2").last)


def test_respa_with_kspace_on_a_level_of_its_own(host):
    respa = "run_style respa 2 2 bond 1 angle 1 pair 1 kspace 2\nfix motion all nve\n"
    script = tip4p(host.directory) + respa + "run 2 post no" + SNAPSHOT
    assert_equals_four_sites(host.run(script).last)


def test_per_atom_values_are_shared_like_the_force(host):
    """The long-range part alone, against the same style on atoms moved to the sites."""
    only_kspace = "pair_modify compute no\nkspace_modify gewald 0.5\n"
    implicit = host.run(tip4p(host.directory) + only_kspace + EVALUATE).last
    moves = four_sites(implicit)[:, 0] - implicit.positions[::3]
    explicit = host.run(
        tip4p(host.directory)
        + "pair_style coul/long 8\npair_coeff * *\n"
        + "".join(
            f"group one id {3 * index + 1}\ndisplace_atoms one move {x} {y} {z} units box\n"
            "group one clear\n"
            for index, (x, y, z) in enumerate(moves)
        )
        + only_kspace
        + EVALUATE
    ).last
    for name in ("forces", "energies", "virials"):
        found, at_sites = (getattr(s, name).reshape(32, 3, -1) for s in (implicit, explicit))
        assert_close(found, SITES_FROM_ATOMS.T @ at_sites)


def test_pppm_differs_by_its_dipole_term(serial):
    """What the manual says of a converted script. pppm/tip4p has that term in its forces alone."""
    script = tip4p(serial.directory).replace(surfaces(SHEETS), "kspace_modify gewald 0.5\n")
    pppm = "kspace_style pppm/tip4p 1e-7\nkspace_modify gewald 0.5 slab 3\n"
    ours, stock = serial.run(script + EVALUATE + pppm + EVALUATE).snapshots
    dipole = ours.charges @ four_sites(ours)[..., 2].ravel()
    term = 2 * np.pi * COULOMB * dipole**2 / (3 * 12.8 * 12.8 * 11)
    assert_close(stock.forces, ours.forces, 1e-4)
    assert_close(ours.energy - stock.energy, term, 0.01)
    assert_close((ours.virial - stock.virial)[:3] / ATMOSPHERES, term * np.array([1, 1, -1]), 0.01)
