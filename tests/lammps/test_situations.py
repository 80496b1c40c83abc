"""The ways in which LAMMPS drives a kspace style, held against the direct sum."""

import numpy as np
import pytest
from host import EVALUATE, OBSERVE, SNAPSHOT, assert_close
from oracle import Sheet, assert_exact, ewald2d
from systems import TIGHT, coulomb, ions, place

BASE = ions() + coulomb(7) + TIGHT
MOTION = "velocity all create 1 1 loop geom\nfix motion all nve\n"


def test_box_relax(host):
    script = BASE + "fix hold all setforce 0 0 0\n"
    script += "fix box all box/relax x 0.05 y 0.05 vmax 0.01\nminimize 0 0 4 8\n"
    found = host.run(script + "unfix box\nunfix hold\n" + EVALUATE).last
    assert np.linalg.det(found.cell) < 119
    assert_exact(found)


def test_gcmc(host):
    # The inserted cations are balanced by the wall.
    exchange = "fix exchange all gcmc 1 10 0 1 1 10 -20 1 charge 1 overlap_cutoff 1 region inside\n"
    script = BASE + "kspace_modify surface zlo EDGE neutral\nregion inside block 0 10 0 12 1 7\n"
    found = host.run(script + exchange + "run 4 post no" + SNAPSHOT).last
    assert len(found.charges) != 24
    assert_exact(found, [Sheet(0, -found.charges.sum() / 120)])


def test_charge_regulation(host):
    salt = "fix salt all charge/regulation 1 2 pIp 0.5 pIm 0.5 lunit_nm 0.7 nevery 1 nmc 8 seed 3"
    script = BASE + f"{salt} temp 5 onlysalt yes 1 -1\nrun 3 post no"
    found = host.run(script + SNAPSHOT).last
    assert len(found.charges) != 24
    assert_exact(found)


def test_charges_and_atoms_change_between_runs(host):
    stronger, unannounced, fewer = host.run(
        BASE
        # Only reneighbouring gives the pair style's ghost atoms their new charges.
        + "neigh_modify every 1 delay 0 check no\n"
        + "run 0 post no\nset type 1 charge 2\nset type 2 charge -2\n"
        + EVALUATE
        + "set atom 1 charge 0.5\nset atom 24 charge -0.5\nrun 1 pre no post no"
        + SNAPSHOT
        + "group doomed id 2 23\ndelete_atoms group doomed\n"
        + EVALUATE
    ).snapshots
    assert unannounced.charges[0] == 0.5 and len(fewer.charges) == 22
    for snapshot in (stronger, unannounced, fewer):
        assert_exact(snapshot)


def test_no_charges_at_all(host):
    empty, charged = host.run(
        BASE
        + MOTION
        + "set group all charge 0\nrun 3 post no"
        + SNAPSHOT
        + "set type 1 charge 1\nset type 2 charge -1\n"
        + EVALUATE
    ).snapshots
    assert empty.energy == 0
    for values in (empty.forces, empty.energies, empty.virial, empty.virials):
        assert not values.any()
    assert_exact(charged)


def test_no_atoms_at_all(host):
    result = host.run(BASE + "delete_atoms group all\nfix motion all nve\nrun 2")
    assert list(result.column("PotEng")) == [0, 0]


@pytest.mark.parametrize("boundary", ["s", "m", "f"])
def test_atoms_leave_the_first_box(host, boundary):
    # With a fixed face they only last until the next reneighbouring.
    neighbours = "neighbor 3 bin\nneigh_modify once yes\n" if boundary == "f" else ""
    script = ions(boundary=f"p p {boundary}") + coulomb(7) + TIGHT + neighbours
    drift = "fix drift all move linear 12 -12 15 units box\nrun 20 post no"
    found = host.run(script + drift + SNAPSHOT).last
    assert found.positions[:, 2].max() > 8.5
    assert_exact(found)


def test_an_origin_far_from_zero(host):
    shift = "change_box all x delta 1e5 1e5 y delta -1e5 -1e5 z delta 1e5 1e5 remap units box\n"
    near, far = host.run(BASE + EVALUATE + shift + EVALUATE).snapshots
    assert far.positions[:, 2].min() > 1e5
    assert_close(far.forces, near.forces)
    assert_close(far.energies, near.energies)
    assert_close(far.virials, near.virials)


def test_change_box_and_replicate(host):
    _, stretched, replicated = host.run(
        BASE
        + EVALUATE
        + "change_box all x scale 1.3 y scale 0.8 z scale 2 remap\n"
        + EVALUATE
        + "replicate 1 2 2\n"
        + EVALUATE
    ).snapshots
    assert len(replicated.charges) == 96
    assert_exact(stretched)
    assert_exact(replicated)


def test_gewald_and_force_are_honoured(host):
    result = host.run(
        BASE.replace("1e-8", "1e-2") + "kspace_modify gewald 0.7 force 1e-8\n" + EVALUATE
    )
    assert result.numbers(r"G vector \(1/distance\) = #") == [0.7]
    assert_exact(result.last)


def test_a_small_gewald_warns(host):
    (warning,) = host.run(BASE.replace("1e-8", "1e-5") + "kspace_modify gewald 0.2\nrun 5").warnings
    assert "exceeds the requested 1.00e-05" in warning and "raise the cutoff" in warning


def test_a_coarse_erfc_table_warns(host):
    script = BASE.replace("1e-8", "1e-6") + "pair_modify table {}\nrun 0"
    (warning,) = host.run(script.format(8)).warnings
    assert "erfc table" in warning and "pair_modify table" in warning
    assert not host.run(script.format(16)).warnings


GROUPS = {"apart": (range(9), range(9, 20)), "overlapping": (range(15), range(6, 24))}


@pytest.mark.parametrize("name", GROUPS)
def test_group_group(host, name):
    """Charged groups, between walls that take no part, while the forces are sampled."""
    first, second = GROUPS[name]
    result = host.run(
        BASE
        + "kspace_modify batch 5 surface zlo EDGE 0.1 surface zhi EDGE -0.1\n"
        + f"group first id {first.start + 1}:{first.stop}\n"
        + f"group second id {second.start + 1}:{second.stop}\n"
        + "pair_style coul/long 4.9\n"
        + "compute pair first group/group second kspace yes\n"
        + "thermo_style custom step pe c_virial[1] c_sums[*] c_pair c_pair[*]\n"
        + "thermo_modify norm no format float %.15g\n"
        + EVALUATE
    )
    found = result.last

    def alone(atoms):
        atoms = sorted(atoms)
        return ewald2d(found.cell, found.positions[atoms], found.charges[atoms])

    # Each pair with one atom in each group counts once.
    a, b = set(first), set(second)
    energy = alone(a | b).energy - alone(a - b).energy - alone(b - a).energy
    # Forces within a set cancel: this is that of b on a - b, and that of b - a on the overlap.
    force = alone(a | b).forces[: len(a - b)].sum(axis=0) + alone(b).forces[: len(a & b)].sum(
        axis=0
    )
    assert_close(result.column("c_pair"), energy)
    assert_close([result.column(f"c_pair[{axis}]")[0] for axis in (1, 2, 3)], force)


def test_scale_reaches_the_walls_and_the_per_atom_values(host):
    script = BASE + "kspace_modify surface zlo EDGE 0.1 surface zhi EDGE -0.1\n"
    script += "variable scale equal 0.25\n"
    script += "fix adapt all adapt 1 pair coul/long scale * * v_scale kspace v_scale\n"
    assert_exact(host.run(script + EVALUATE).last, [Sheet(0, 0.1), Sheet(8, -0.1)], prefactor=0.25)


def test_an_empty_rank_with_per_atom_values(serial):
    pair = place([[30, 0], [0, 10]], [(1, 1, 1), (3, 2, 3)], [1, -1])
    script = pair + "pair_style coul/long 7\npair_coeff * *\npair_modify table 0\n" + OBSERVE
    assert_exact(serial.on(2).run(script + TIGHT + MOTION + "run 5 post no" + SNAPSHOT).last)
