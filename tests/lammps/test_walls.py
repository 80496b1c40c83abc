"""The surface keywords, and boxes that change under them."""

from itertools import product

import numpy as np
import pytest
from host import EVALUATE, SNAPSHOT, assert_close
from oracle import Sheet, assert_exact, sheet_density
from systems import TIGHT, coulomb, ions, surfaces

# Six more cations than anions, on an area of 120.
CHARGED = ions(12, 6) + coulomb(7) + TIGHT
PATTERNED = [
    Sheet(0, -0.04, [(1, 0, 0.03, 0.4), (1, -2, 0.02, 1.0)]),
    Sheet(8, -0.01, [(1, 0, -0.02, 0.0)]),
]
TILTED = ions(12, 6, tilt=3) + coulomb(7) + TIGHT + surfaces(PATTERNED)


def stretched(sheets, snapshot):
    """The sheets with the charge that they had on an area of 120."""
    ratio = 120 / np.linalg.det(snapshot.cell)
    return [
        Sheet(s.z, ratio * s.sigma, [(m1, m2, ratio * a, p) for m1, m2, a, p in s.waves])
        for s in sheets
    ]


def is_neutral(result):
    return "not charge neutral" not in result.log


def test_neutral_walls_share_the_charge(host):
    result = host.run(
        CHARGED
        + "kspace_modify surface zlo EDGE neutral\n"
        + EVALUATE
        + "kspace_modify surface zhi 9.5 neutral\n"
        + EVALUATE
        + "kspace_modify surface zlo -1 0.02\n"
        + EVALUATE
    )
    one, both, mixed = result.snapshots
    assert_exact(one, [Sheet(0, -0.05)])
    assert_exact(both, [Sheet(0, -0.025), Sheet(9.5, -0.025)])
    assert_exact(mixed, [Sheet(-1, 0.02), Sheet(9.5, -0.07)])
    assert is_neutral(result)


def test_a_variable_charges_the_wall_on_every_step(host):
    result = host.run(
        CHARGED
        + """
        compute height all reduce max z
        variable sigma equal ramp(0,0.03)+0*c_height
        kspace_modify surface zlo EDGE v_sigma surface zhi EDGE neutral
        fix motion all nve
        run 6 start 0 stop 9 post no"""
        + SNAPSHOT
        + "write_data between.data\n"
    )
    assert_exact(result.last, [Sheet(0, 0.02), Sheet(8, -0.07)])
    assert is_neutral(result)


def test_patterns_start_at_the_corner_of_the_box(host):
    shift = "change_box all x delta 3.3 3.3 y delta -70 -70 remap units box\n"
    assert_exact(host.run(TILTED + shift + EVALUATE).last, PATTERNED)


def test_a_map_adds_to_the_wall(host):
    mapped = Sheet(0, -0.03, PATTERNED[0].waves)
    grid = np.stack(np.meshgrid(np.arange(8) / 8, np.arange(6) / 6), axis=-1)
    np.savetxt(host.directory / "wall.map", sheet_density(mapped, grid))
    result = host.run(
        CHARGED + "kspace_modify surface/map zlo wall.map surface zlo EDGE -0.02\n" + EVALUATE
    )
    assert_exact(result.last, [Sheet(0, -0.05, mapped.waves)])
    assert is_neutral(result)


def test_the_virial_is_the_energy_of_a_strain(host):
    strain = 2e-4
    changes = {
        0: lambda s: f"x final 0 {10 * (1 + s)} xy final {3 * (1 + s)}",
        1: lambda s: f"y final 0 {12 * (1 + s)}",
        2: lambda s: f"z final 0 {8 * (1 + s)}",
        3: lambda s: f"xy final {3 + 12 * s}",
    }
    script = TILTED + "kspace_modify gewald 0.6 surface zhi EDGE -0.01\n" + EVALUATE
    for change, sign in product(changes.values(), (1, -1)):
        script += f"change_box all {change(sign * strain)} remap units box\n" + EVALUATE
        script += f"change_box all {change(0)} remap units box\n"
    base, *strained = host.run(script).snapshots
    plus, minus = np.reshape([snapshot.energy for snapshot in strained], (-1, 2)).T
    assert_close(base.virial[:4], (minus - plus) / (2 * strain), 1e-5)


def test_work_along_a_path_from_wall_to_wall(host):
    nodes, weights = np.polynomial.legendre.leggauss(24)
    script = ions(2, 1) + coulomb(7) + TIGHT + surfaces(PATTERNED) + "kspace_modify gewald 0.6\n"
    script += "set atom 2 x 1 y 1\nset atom 3 x 2 y 2\n"
    for z in (0.001, *(4 + 3.999 * nodes), 7.999):
        script += f"set atom 1 x 6 y 7 z {z}\n" + EVALUATE
    start, *path, end = host.run(script).snapshots
    work = 3.999 * weights @ [snapshot.forces[0, 2] for snapshot in path]
    assert_close(start.energy - end.energy, work, 1e-5)


BOX_CHANGES = {
    "npt": "fix motion all npt temp 1 1 1 x 1 1 0.5 y 2 2 0.5 xy 0.2 0.2 0.5",
    "deform": "fix box all deform 1 x scale 1.2 y scale 0.9",
    "deform through a flip": "fix box all deform 1 x scale 1.1 xy final 9",
}


@pytest.mark.parametrize("name", BOX_CHANGES)
def test_a_changing_box_conserves_the_charge_of_the_walls(host, name):
    script = TILTED + f"velocity all create 0.1 1\n{BOX_CHANGES[name]}\nrun 20 post no\n"
    result = host.run(script + f"unfix {BOX_CHANGES[name].split()[1]}\n" + EVALUATE)
    found = result.last
    assert abs(np.linalg.det(found.cell) / 120 - 1) > 0.01
    if "flip" in name:
        assert found.cell[1, 0] < 0
        found.cell[1] += found.cell[0]
    assert_exact(found, stretched(PATTERNED, found))
    assert is_neutral(result)


def test_forces_are_current_within_an_npt_run(host):
    found = host.run(
        TILTED + f"velocity all create 0.1 1\n{BOX_CHANGES['npt']}\nrun 20 post no" + SNAPSHOT
    ).last
    assert_exact(found, stretched(PATTERNED, found))


def test_replicate_copies_the_charge_of_the_walls(host):
    wall = "kspace_modify surface zlo EDGE -0.05\n"
    result = host.run(CHARGED + wall + EVALUATE + "replicate 2 1 1\n" + EVALUATE)
    single, double = result.snapshots
    assert_close(double.energy, 2 * single.energy)
    assert_exact(double, [Sheet(0, -0.05)])
    assert is_neutral(result)


def test_a_net_charge_warns_once(host):
    result = host.run(CHARGED + "kspace_modify surface zlo EDGE -0.025\nrun 3\nrun 3\n")
    assert result.numbers("not charge neutral, net charge = #") == [3]


# A unit charge, 1 Angstrom and the Coulomb constant, in each unit system.
UNITS = {
    "lj": (1, 1, 1),
    "real": (1, 1, 332.06371),
    "metal": (1, 1, 14.399645),
    "si": (1.6021765e-19, 1e-10, 8.9876e9),
}


@pytest.mark.parametrize("units", UNITS)
def test_every_term_scales_with_the_units_and_the_dielectric(host, units):
    charge, length, constant = UNITS[units]
    sigma = charge / length**2
    sheets = [
        Sheet(s.z * length, s.sigma * sigma, [(m1, m2, a * sigma, p) for m1, m2, a, p in s.waves])
        for s in PATTERNED
    ]
    scaling = " ".join(
        f"{axis} final 0 {edge * length}" for axis, edge in zip("xyz", (10, 12, 8), strict=True)
    )
    base, scaled = host.run(
        CHARGED
        + surfaces(PATTERNED)
        + EVALUATE
        + "clear\n"
        + ions(12, 6, units=units)
        + f"change_box all {scaling} remap units box\nneighbor {length} bin\ndielectric 2\n"
        + f"set type 1 charge {charge}\nset type 2 charge {-charge}\n"
        + coulomb(7 * length)
        + TIGHT
        + surfaces(sheets)
        + EVALUATE
    ).snapshots
    energy = constant * charge**2 / length / 2
    assert_close(scaled.energy, energy * base.energy)
    assert_close(scaled.energies, energy * base.energies)
    assert_close(scaled.forces, energy / length * base.forces)
