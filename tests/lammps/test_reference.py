"""The reference systems and the published constants, through LAMMPS.

The pair style's erfc is good to about 1e-7, which sets the tolerance of 1e-6."""

import json
from itertools import product

import numpy as np
import pytest
from host import EVALUATE, ROOT, assert_close
from oracle import Sheet, ewald2d
from systems import TIGHT, coulomb, ions, place, surfaces

REFERENCES = {
    name: json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())
    for name in (
        "capacitor",
        "cations_between_walls",
        "cube",
        "net_charge",
        "patterned_walls",
        "tall",
        "thin",
        "tilted_multivalent",
    )
}


def square(length):
    return [[length, 0], [0, length]]


def evaluation(cell, positions, charges, sheets=(), **options):
    """A whole script that ends in a snapshot, and leaves LAMMPS ready for the next one."""
    width = np.sqrt(np.linalg.det(cell))
    solver = f"kspace_style rbse2d {1e-7 / width**2} batch all\n" + surfaces(sheets)
    system = place(cell, positions, charges, **options) + coulomb(0.9 * width)
    return system + solver + EVALUATE + "clear\n"


def inputs(case):
    sheets = [Sheet(**sheet) for sheet in case["sheets"]]
    return case["cell"], case["positions"], case["charges"], sheets


@pytest.mark.parametrize("name", REFERENCES)
def test_the_oracle_of_these_tests_is_right(name):
    answer = ewald2d(*inputs(REFERENCES[name]))
    assert_close(answer.energy, REFERENCES[name]["energy"], 1e-9)
    assert_close(answer.forces, REFERENCES[name]["forces"], 1e-9)


@pytest.mark.parametrize("name", REFERENCES)
def test_reference_system(host, name):
    case = REFERENCES[name]
    result = host.run(evaluation(*inputs(case)))
    found = result.last
    assert_close(found.energy, case["energy"])
    assert_close(found.forces, case["forces"])
    assert_close(found.virial, case["virial"])
    assert_close(found.energies, ewald2d(*inputs(case)).energies)
    assert_close(found.virials.sum(axis=0), found.virial, 1e-9)
    assert any("net charge = 3;" in text for text in result.warnings) == (name == "net_charge")


ROOT3 = np.sqrt(3)
GAP = 0.2404040404040404
CHECKERBOARD = [(x, y, 0) for x, y in product(range(2), repeat=2)]
# The published value of each lattice, as an energy per cell.
LATTICES = {
    "square NaCl layer": (
        (square(2), CHECKERBOARD, [1, -1, -1, 1]),
        -1.6155426267128247 * 2,
    ),
    "honeycomb": (
        ([[ROOT3, 0], [ROOT3 / 2, 1.5]], [(0, 0, 0), (ROOT3 / 2, 0.5, 0)], [1, -1]),
        -1.5422197217065053,
    ),
    "square Wigner lattice": (
        (square(1), [(0, 0, 0)], [1], [Sheet(0, -1)]),
        -1.9501324600009779,
    ),
    "triangular Wigner lattice": (
        ([[1, 0], [0.5, ROOT3 / 2]], [(0, 0, 0)], [1], [Sheet(0, -2 / ROOT3)]),
        -1.9605157893198917 * np.sqrt(2 / ROOT3),
    ),
    "Wigner bilayer": (
        (square(1), [(0, 0, 0), (0.5, 0.5, GAP)], [1, 1], [Sheet(0, -1), Sheet(GAP, -1)]),
        -1.575227519156 * 2**1.5,
    ),
}


@pytest.mark.parametrize("name", LATTICES)
def test_lattice_energy(host, name):
    system, energy = LATTICES[name]
    assert_close(host.run(evaluation(*system)).last.energy, energy)


def test_madelung_constant_inside_a_thick_slab(host):
    sites = list(product(range(2), range(2), range(-7, 8)))
    found = host.run(evaluation(square(2), sites, [(-1) ** (sum(site) % 2) for site in sites])).last
    assert_close(2 * found.energies[sites.index((0, 0, 0))], -1.7475645946331822)


def test_ion_pairs_that_other_solvers_got_wrong(host):
    wide, tall, far = host.run(
        "".join(
            evaluation(square(width), [(1, 1, 1), anion], [1, -1])
            for width, anion in ((100, (31, 1, 9)), (10, (1, 1, 11)), (10, (1, 1, 51)))
        )
    ).snapshots
    assert_close(wide.energy, -0.034128574844598)
    assert_close([tall.energy, tall.virial[:3].sum()], 0.237504947215071)
    assert_close(tall.forces[0], [0, 0, 0.0633372442])
    assert_close(far.energy, 2.751566161589587)
    for pair in (wide, tall, far):
        assert_close(pair.energies, pair.energy / 2)


def test_two_ions_on_four_ranks(serial):
    found = serial.on(4).run(evaluation(square(100), [(1, 1, 1), (31, 1, 9)], [1, -1])).last
    assert_close([found.energy, found.virial[:3].sum()], -0.034128574844598)


def test_force_far_from_a_charged_film(host):
    film = np.random.default_rng(1).uniform(0, 1, (13, 3)) * [10, 10, 1]
    found = host.run(evaluation(square(10), [*film, (3, 4, 51)], [1] * 14)).last
    assert_close(found.forces[-1], [0, 0, 2 * np.pi * 0.13])


def test_force_of_one_wall_and_of_two(host):
    probe = square(10), [(3, 4, 5)], [2]
    one, two = host.run(
        evaluation(*probe, [Sheet(0, 0.3)]) + evaluation(*probe, [Sheet(0, 0.3), Sheet(7, 0.3)])
    ).snapshots
    assert_close(one.forces[0], [0, 0, 2 * np.pi * 0.3 * 2])
    assert abs(two.forces).max() < 1e-8


def test_a_charged_slab_ignores_the_box_and_the_z_origin(host):
    positions = np.array([(1, 2, 1), (5, 5, 3), (8, 1, 2)])
    base, taller, shifted = host.run(
        "".join(
            evaluation(
                square(10),
                positions + np.array([0, 0, shift]),
                [1, 1, 1],
                [Sheet(shift, -0.03)],
                z_range=(shift - margin, shift + 4 + margin),
            )
            for shift, margin in ((0, 0), (0, 200), (1000, 0))
        )
    ).snapshots
    for other in (taller, shifted):
        assert_close(other.energies, base.energies)
        assert_close(other.virials, base.virials)


def test_tilts_that_give_the_same_lattice(host):
    script = ions() + coulomb(7) + TIGHT + EVALUATE + "change_box all triclinic\n" + EVALUATE
    plain, zero_tilt, full_tilt = host.run(
        script + "clear\n" + ions(tilt=10) + coulomb(7) + TIGHT + EVALUATE
    ).snapshots
    for tilted in (zero_tilt, full_tilt):
        assert_close(tilted.energy, plain.energy)
        assert_close(tilted.forces, plain.forces)
        assert_close(tilted.virial, plain.virial)


def test_agrees_with_the_ewald2d_of_lammps(host):
    theirs, ours = host.run(
        ions(50, 50)
        + coulomb(7)
        + "kspace_style ewald/electrode 1e-8\nkspace_modify slab 8\nkspace_modify slab ew2d\n"
        + EVALUATE
        + TIGHT
        + EVALUATE
    ).snapshots
    assert_close(ours.energy, theirs.energy)
    assert_close(ours.forces, theirs.forces)


@pytest.mark.parametrize("accuracy", [1e-3, 1e-4, 1e-5])
def test_the_logged_error_is_kept(host, accuracy):
    result = host.run(ions(50, 50) + coulomb(5) + f"kspace_style rbse2d {accuracy}\n" + EVALUATE)
    found = result.last
    exact = ewald2d(found.cell, found.positions, found.charges).forces
    error = np.sqrt(np.mean(np.sum((found.forces - exact) ** 2, axis=1)))
    (estimate,) = result.numbers("estimated absolute RMS force accuracy = #")
    assert accuracy / 30 < error < accuracy
    assert error / 2 < estimate <= accuracy
    assert not result.warnings
