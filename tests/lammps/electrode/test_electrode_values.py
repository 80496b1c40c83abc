"""Electrode charges against known values, the textbook and a direct sum."""

from pathlib import Path

import numpy as np
import pytest
from capacitors import CONP, MOVE, OURS, REFERENCE, SUFFIX, UNDER_SUFFIX, cell
from host import EVALUATE, assert_close
from oracle import Sheet, _pair_kernel, _sheet_field
from scipy.special import erfc
from systems import surfaces

HERE = Path(__file__).parent
# The potential of an elementary charge at 1 Angstrom, in volts, from LAMMPS' units real.
VOLTS = 332.06371 / 23.060549
each_way = pytest.mark.parametrize("way", OURS.values(), ids=OURS)


def run_file(host, name, suffix, **variables):
    if not suffix:
        variables["kspace"] = "rbse2d"
    options = [word for pair in variables.items() for word in ("-var", *pair)]
    return host.run(f'include "{HERE / name}"', *options, *(SUFFIX if suffix else ()))


@pytest.mark.parametrize("suffix", [False, True], ids=["stock pairs", "suffix"])
@pytest.mark.parametrize("ranks", [1, 2, 4])
@pytest.mark.parametrize(
    ("name", "charge"),
    [("in.electrode_cell", 0.040686766441), ("in.electrode_chain", 0.200981805636)],
)
def test_known_charges(serial, name, charge, ranks, suffix):
    result = run_file(serial.on(ranks), name, suffix)
    assert "RBSE2D" in result.log
    assert result.numbers("electrode charge #") == pytest.approx([charge], abs=5e-11)


@pytest.mark.parametrize("suffix", [False, True], ids=["stock pairs", "suffix"])
def test_known_variants(serial, suffix):
    def found(name, pattern="electrode charge #", **variables):
        return run_file(serial, f"in.electrode_{name}", suffix, **variables).numbers(pattern)[0]

    assert found("cell", options="symm off") == pytest.approx(0.040363923519, abs=5e-11)
    assert found("chain", options="symm off") == pytest.approx(0.176960127057, abs=5e-11)
    # The value was made with the stock pair style's approximate erfc, which ours does not share.
    assert found("cell", steps=20) == pytest.approx(0.07796532235, abs=1e-7 if suffix else 5e-11)
    fixed = {"fix": "conq", "lower": -0.1, "upper": 0.1, "options": "symm off"}
    assert found("chain", "difference #", **fixed) == pytest.approx(-7.0135677347, abs=2e-9)


MADELUNG = """
region box block 0 1 0 1 -10 10
create_box 1 box
create_atoms 1 single 0 0 -2
create_atoms 1 single 0 0 2
create_atoms 1 single 0 0 -1
create_atoms 1 single 0 0 1
set atom 3 charge 0.5
set atom 4 charge -0.5
group lower id 1
group upper id 2
pair_style lj/cut/coul/long 12
fix voltage lower electrode/conp 0 2 couple upper 1 symm on
"""
GOLD = """
lattice fcc $(25.040066/6)
region box block 0 6 0 6 -1 8
create_box 1 box
region lower block 0 5.9 0 5.9 -0.1 0.6
create_atoms 1 region lower
region upper block 0 5.9 0 5.9 4.9 5.6
create_atoms 1 region upper
group lower region lower
group upper region upper
displace_atoms upper move 0 0 $(24.173344-5*25.040066/6) units box
pair_style lj/cut/coul/long 14
fix voltage lower electrode/conp 0 1.979 couple upper 1 symm on
"""


@each_way
@pytest.mark.parametrize(
    ("system", "charge"), [(MADELUNG, 0.27921414), (GOLD, 0.1545889)], ids=["madelung", "planar"]
)
def test_the_converged_values_of_two_lammps_examples(serial, way, system, charge):
    script = f"""
        units real
        atom_style charge
        atom_modify map array
        boundary p p f
        {system}
        mass * 1
        pair_coeff * * 0 1
        neigh_modify one 20000 page 200000
        {way.kspace(1e-9)}
        run 0 post no
        print "charge $(charge(upper):%.12g)"
    """
    result = serial.run(script, *way.options)
    assert result.numbers("\ncharge #") == pytest.approx([charge], abs=1e-7)


@each_way
def test_two_plates_have_the_textbook_capacitance(serial, way):
    """The plates' own structure adds a constant to the gap, so two gaps are compared."""

    def elastance(gap):
        script = f"{cell(ions='', half_gap=gap / 2)}{way.kspace(1e-6)}{CONP} symm on\n{EVALUATE}"
        return 2 / serial.run(script, *way.options).last.charges[12:].sum()

    permittivity = 55.26349406e-4  # CODATA, in e / (V Angstrom)
    slope = (elastance(300) - elastance(20)) / 280
    assert slope == pytest.approx(1 / (permittivity * 9 * 12), rel=1e-6)


@each_way
@pytest.mark.parametrize("ions", [{}, {"ions": ""}], ids=["filled", "empty"])
def test_charges_and_forces_follow_the_accuracy(serial, way, ions):
    def evaluate(kspace, *options):
        return serial.run(f"{cell(**ions)}{kspace}{CONP} symm on\n{EVALUATE}", *options).last

    exact = evaluate(REFERENCE)
    for accuracy in (1e-3, 1e-4, 1e-5, 1e-6, 1e-7):
        found = evaluate(way.kspace(accuracy), *way.options)
        assert_close(found.charges[:24], exact.charges[:24], 10 * accuracy)
        error = np.sqrt(np.mean(np.sum((found.forces - exact.forces) ** 2, axis=1)))
        assert error < 332.06 * accuracy


def direct_charges(snapshot, sheets, volts, eta):
    """The plates' charges at these voltages with no net charge, from the oracle's lattice sums."""
    positions, ions = snapshot.positions, snapshot.charges[24:]
    kernel, _ = _pair_kernel(snapshot.cell, positions)
    widths = np.where(np.arange(len(positions)) < 24, eta / np.sqrt(2), eta)
    for shift in np.array([(m, n) for m in (-1, 0, 1) for n in (-1, 0, 1)]) @ snapshot.cell:
        r = np.linalg.norm(positions[:24, None] - positions[None] + np.append(shift, 0), axis=-1)
        r[r == 0] = np.inf
        kernel[:24] -= erfc(widths * r) / r
    matrix = np.ones((25, 25))
    matrix[:24, :24] = kernel[:24, :24] + np.sqrt(2 / np.pi) * eta * np.eye(24)
    matrix[24, 24] = 0
    outer = kernel[:24, 24:] @ ions + _sheet_field(snapshot.cell, positions[:24], sheets)[0]
    return np.linalg.solve(matrix, np.append(np.repeat(volts, 12) / VOLTS - outer, 0))[:24]


@each_way
@pytest.mark.parametrize(("ranks", "algorithm"), [(1, "cg 1e-20"), (2, "mat_inv"), (4, "mat_inv")])
def test_charged_walls_and_a_tilt(serial, way, ranks, algorithm):
    sheets = [Sheet(-8, 0.002, [(1, 0, 0.004, 0.3)]), Sheet(9, -0.002, [(1, -1, 0.003, 0)])]
    script = f"{cell(tilt=3)}{way.kspace(1e-9)}{surfaces(sheets)}"
    script += f"{CONP} symm on algo {algorithm}\n{EVALUATE}"
    found = serial.on(ranks).run(script, *way.options).last
    assert_close(found.charges[:24], direct_charges(found, sheets, [-1, 1], 1.8), 2e-6)


@each_way
@pytest.mark.parametrize(
    "dynamics",
    [
        f"{CONP} symm on\n{MOVE}",
        f"{CONP} symm on algo cg 1e-18\nfix move all nve\nfix hold plates spring/self 20\n"
        "fix_modify hold energy yes",
    ],
    ids=["still plates", "moving plates"],
)
def test_energy_is_conserved_at_fixed_voltage(serial, way, dynamics):
    """The fix's scalar is the battery's energy."""
    script = f"""
        {cell()}{way.kspace(1e-6)}{dynamics}
        pair_modify shift yes
        timestep 0.5
        thermo_style custom step etotal f_voltage ke
        thermo_modify norm no format float %.15g
        thermo 20
        run 600 post no
    """
    result = serial.run(script, *way.options)
    battery = result.column("f_voltage")
    assert np.ptp(battery) > 1
    assert np.ptp(result.column("TotEng") + battery) < 2e-3 * np.ptp(result.column("KinEng"))


@pytest.mark.parametrize("batch", ["batch 5", "heating 1"])
def test_charges_never_see_sampling_noise(serial, batch):
    def charges(batch):
        script = f"{cell()}{UNDER_SUFFIX.kspace(1e-6)}kspace_modify {batch}\n{CONP} symm on\n"
        script += f"{MOVE}\nfix bath ions langevin 300 300 10 1\nrun 5 post no\n{EVALUATE}"
        return serial.run(script, *SUFFIX).last.charges

    assert np.array_equal(charges(batch), charges("batch all"))
