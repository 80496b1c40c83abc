"""Dielectric and metal walls, with LAMMPS' pair styles and with ours."""

import json
from itertools import product

import numpy as np
import pytest
from host import EVALUATE, OBSERVE, ROOT, SNAPSHOT, assert_close
from images import Mirror, between_mirrors, keywords
from oracle import Sheet, assert_exact, ewald2d
from systems import TIGHT, coulomb, electrolyte, ions, place, surfaces
from test_tip4p import COULOMB, SHEETS, SITES_FROM_ATOMS, four_sites, tip4p

REFERENCES = [
    json.loads(path.read_text())
    for path in sorted((ROOT / "tests/reference/images").glob("*.json"))
]
CHARGES = "compute charges all rbse2d/surface\n"
TELL = 'print "charges $(c_charges[1]:%.15g) and $(c_charges[2]:%.15g)"\n'
SUFFIX = pytest.mark.parametrize("suffix", ["", "suffix rbse2d\n"], ids=["stock", "ours"])
# The permittivity of free space, in elementary charges per volt and Angstrom.
EPSILON_0 = 8.8541878128e-12 / 1.602176634e-19 * 1e-10


def mirrors_of(case):
    return [Mirror(**wall) for wall in case["walls"]]


def wall_charges(result):
    return np.column_stack([result.numbers("charges # and"), result.numbers("charges .* and #")])


def assert_reflected(snapshot, mirrors):
    answer = between_mirrors(snapshot.cell, snapshot.positions, snapshot.charges, mirrors)
    assert_close(snapshot.forces, answer.forces)
    assert abs(snapshot.energy - answer.energy) < 1e-6 * abs(snapshot.energies).sum()
    assert_close(snapshot.energies.sum(), snapshot.energy, 1e-9)
    assert_close(snapshot.virials.sum(axis=0), snapshot.virial, 1e-9)


def test_the_series_of_these_tests_is_right():
    assert len(REFERENCES) == 5
    for case in REFERENCES:
        answer = between_mirrors(case["cell"], case["positions"], case["charges"], mirrors_of(case))
        assert_close(answer.energy, case["energy"], 1e-8)
        assert_close(answer.forces, case["forces"], 1e-8)


@SUFFIX
@pytest.mark.parametrize("ranks", [1, 2, pytest.param(4, marks=pytest.mark.slow)])
def test_reference_systems(serial, ranks, suffix):
    # Placing atoms one by one takes many collectives, so one rank does it.
    building = script = ""
    for number, case in enumerate(REFERENCES):
        building += place(case["cell"], case["positions"], case["charges"])
        building += f"write_restart {number}.state\nclear\n"
        script += f"{suffix}read_restart {number}.state\n" + coulomb(7) + TIGHT
        script += keywords(mirrors_of(case)) + CHARGES + EVALUATE + TELL + "clear\n"
    serial.run(building)
    result = serial.on(ranks).run(script)
    assert ("summed by the engine" in result.log) == bool(suffix)
    for case, found, charges in zip(
        REFERENCES, result.snapshots, wall_charges(result), strict=True
    ):
        assert_close(found.forces, case["forces"])
        assert abs(found.energy - case["energy"]) < 1e-6 * abs(found.energies).sum()
        assert_close(found.virial[:4], case["virial"], 3e-6)
        assert_close(found.energies.sum(), found.energy, 1e-9)
        area = np.linalg.det(case["cell"])
        assert charges == pytest.approx(area * np.array(case["wall_densities"]), abs=1e-9)


def test_known_energies_between_grounded_metals(serial):
    salt = [(x, y, 0.5) for x, y in product(range(2), repeat=2)]
    cases = [
        ([[2, 0], [0, 2]], salt, [1, -1, -1, 1], -2 * 1.7475645946331822),
        ([[9, 0], [0, 9]], [(1, 1, 0.5)], [1], -np.log(2)),
        ([[9, 0], [0, 9]], [(1, 1, 0.25)], [1], -1.5 * np.log(2)),
    ]
    metals = coulomb(3) + TIGHT + keywords([Mirror(0, potential=0), Mirror(1, potential=0)])
    result = serial.run("".join(place(*case[:3]) + metals + EVALUATE + "clear\n" for case in cases))
    assert_close([snapshot.energy for snapshot in result.snapshots], [case[3] for case in cases])


@pytest.mark.parametrize(
    ("units", "length", "charge"), [("real", 1, 1), ("metal", 1, 1), ("si", 1e-10, 1.602176634e-19)]
)
def test_two_plates_have_the_textbook_capacitance(serial, units, length, charge):
    system = place(length * np.diag([10, 12]), [(0, 0, 4 * length)], [0], (0, 8 * length), units)
    system += f"neighbor {length} bin\ndielectric 3\n" + coulomb(5 * length) + CHARGES
    system += "kspace_style rbse2d 1e-6 surface zlo EDGE metal -0.5 surface zhi EDGE metal 1.5\n"
    (charges,) = wall_charges(serial.run(system + "run 0\n" + TELL))
    assert_close(charges, np.array([-2, 2]) * 3 * EPSILON_0 * 120 / 8 * charge, 1e-5)


UNEQUAL = [Mirror(0, 0.6, -0.03), Mirror(8, -0.8, -0.02)]
CAPACITOR = [Mirror(0, potential=-0.3), Mirror(8, potential=0.7)]
# Six more cations than anions, on an area of 120.
CHARGED = ions(12, 6, tilt=3) + coulomb(7) + TIGHT
MOTION = "velocity all create 0.1 1 loop geom\nfix motion all nve\nrun 20 post no"


def test_permittivities_are_on_the_scale_of_the_dielectric_command(serial):
    script = CHARGED + keywords(UNEQUAL) + EVALUATE + "dielectric 4\n" + keywords(UNEQUAL, 4)
    vacuum, medium = serial.run(script + EVALUATE).snapshots
    assert_reflected(vacuum, UNEQUAL)
    assert_close(4 * medium.forces, vacuum.forces)


def test_no_contrast_is_a_plain_wall(serial):
    sheets = [Sheet(0, -0.04, [(1, 0, 0.03, 0.4)]), Sheet(8, -0.01)]
    script = CHARGED + surfaces(sheets) + "kspace_modify surface/dielectric zlo 1\n" + EVALUATE
    assert_exact(serial.run(script).last, sheets)


SITUATIONS = {
    "cut in z": "balance 0.9 shift z 5 1.0\n",
    "tiled": "comm_style tiled\nfix balance all balance 5 0.9 rcb\n",
    "few ghosts": "neighbor 0.3 multi\ncomm_modify mode multi\n",
    "r-RESPA": "run_style respa 2 2 pair 1 kspace 2\n",
    "newton off": "newton off on\n",
}


@pytest.mark.parametrize("name", SITUATIONS)
def test_images_of_moving_charges(host, name):
    grid = f"processors 1 1 {host.ranks}\n" if name == "cut in z" else ""
    script = grid + CHARGED + keywords(UNEQUAL) + SITUATIONS[name] + MOTION + SNAPSHOT
    assert_reflected(host.run(script).last, UNEQUAL)


@SUFFIX
def test_npt_and_a_restart_keep_the_charge_or_the_potential(host, suffix):
    walls = TIGHT + keywords([Mirror(0, 0.6, -0.03), Mirror(8, potential=0.7)])
    npt = "velocity all create 0.1 1 loop geom\n"
    npt += "fix motion all npt temp 1 1 1 x 1 1 0.5 y 2 2 0.5 xy 0.2 0.2 0.5\nrun 20 post no"
    restart = "write_restart state\nclear\n" + suffix + "read_restart state\n" + OBSERVE
    start = suffix + ions(12, 6, tilt=3) + coulomb(7)
    result = host.run(start + walls + npt + SNAPSHOT + restart + walls + EVALUATE)
    for snapshot in result.snapshots:
        dilution = 120 / np.linalg.det(snapshot.cell)
        assert abs(dilution - 1) > 0.01
        assert_reflected(snapshot, [Mirror(0, 0.6, -0.03 * dilution), Mirror(8, potential=0.7)])


def test_variables_set_potentials_and_charges_on_every_step(host):
    result = host.run(
        CHARGED
        + CHARGES
        + """
        variable volts equal 0.1*step
        variable sigma equal -0.05
        kspace_modify surface zlo 0 v_sigma surface/dielectric zlo 0.25
        run 0 post no
        kspace_style rbse2d 1e-8 surface zlo EDGE metal -0.3 surface zhi EDGE metal v_volts
        variable moment atom q*z
        compute moment all reduce sum v_moment
        thermo_style custom step c_charges[*] c_moment c_sums[1] c_virial[1]
        thermo_modify format float %.15g norm yes
        thermo 1
        """
        + MOTION
    )
    # With `norm yes`, LAMMPS divides the moment by the 18 atoms, and must leave the charges alone.
    volts, moment = 0.1 * result.column("Step") + 0.3, 18 * result.column("c_moment")
    upper = (120 * volts / (4 * np.pi) - moment) / 8
    assert len(upper) == 21
    assert_close(result.column("c_charges[2]"), upper, 1e-9)
    assert_close(result.column("c_charges[1]"), -6 - upper, 1e-9)


@SUFFIX
def test_tip4p_sites_have_images(host, suffix):
    """The walls' part of the forces, which owes nothing to the exclusions within a molecule."""
    mirrors = [Mirror(-2.5, potential=0.001), Mirror(5.5, 0.9)]
    volts = [Mirror(-2.5, potential=0.001 * COULOMB / 23.060549), mirrors[1]]
    script = suffix + tip4p(host.directory, 3).replace(surfaces(SHEETS), "") + EVALUATE
    bare, walled = host.run(script + keywords(volts) + EVALUATE).snapshots
    system = bare.cell, four_sites(bare).reshape(-1, 3), bare.charges
    with_walls, without = between_mirrors(*system, mirrors), ewald2d(*system)
    expected = SITES_FROM_ATOMS.T @ (with_walls.forces - without.forces).reshape(-1, 3, 3)
    assert_close((walled.forces - bare.forces).reshape(-1, 3, 3), COULOMB * expected, 1e-4)
    assert_close(walled.energy - bare.energy, COULOMB * (with_walls.energy - without.energy), 1e-4)


@SUFFIX
def test_nve_conserves_the_energy_at_fixed_voltage(serial, suffix):
    result = serial.run(
        suffix
        + electrolyte(serial.directory, 100, 20)
        + CHARGES
        + """
        kspace_style rbse2d 1e-6 surface zlo EDGE metal 0 surface zhi EDGE metal 40
        fix_modify walls energy yes
        fix motion all nve
        timestep 0.0005
        thermo_style custom step etotal ke c_charges[2]
        thermo_modify norm no format float %.15g
        thermo 50
        run 2000"""
    )
    battery_work = 40 * np.ptp(result.column("c_charges[2]"))
    assert battery_work > 10
    assert np.ptp(result.column("TotEng")) < 1e-3 * battery_work


def test_group_group_leaves_the_images_out_and_says_so(serial):
    script = ions() + coulomb(7) + TIGHT + "group plus type 1\ngroup minus type 2\n"
    script += "compute mutual plus group/group minus kspace yes boundary no\n"
    tell = 'run 0\nprint "mutual $(c_mutual:%.15g)"\n'
    result = serial.run(script + tell + keywords(CAPACITOR) + tell)
    without, with_walls = result.numbers("mutual #")
    assert_close(with_walls, without)
    assert any("group/group leaves out" in warning for warning in result.warnings)
