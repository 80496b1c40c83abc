"""A small slab with something of everything, and how to run it with and without the suffix."""

import re
from dataclasses import dataclass
from itertools import product

import numpy as np
from host import OBSERVE, SNAPSHOT, assert_close

OXYGEN, HYDROGEN, CATION, ANION, BEAD, WALL = range(1, 7)
WIDTH, DEPTH, SPACING = 13.2, 16.5, 3.3
SUFFIX = ("-sf", "rbse2d")

LENNARD_JONES = """
    pair_coeff 1 1 {style} 0.1553 3.166
    pair_coeff 2 2 {style} 0 1
    pair_coeff 3 3 {style} 0.35 2.16
    pair_coeff 4 4 {style} 0.013 3.9
    pair_coeff 5 5 {style} 0.07 2.9
    pair_coeff 6 6 {style} 0.06 3.2
"""
COEFFICIENTS = LENNARD_JONES.format(style="")
# The cutoffs exceed half the box, so an atom meets several images of another.
LJ_CUT = "pair_style lj/cut/coul/long 8 9" + COEFFICIENTS
TIP4P = "pair_style lj/cut/tip4p/long 1 2 1 1 0.15 8 9" + COEFFICIENTS
CHARMM = "pair_style lj/charmm/coul/long 6.5 8 9" + COEFFICIENTS
COULOMB = "pair_style coul/long 9\npair_coeff * *\n"
# The stock styles' polynomial for erfc is too coarse to be a reference.
FINE_TABLE = "pair_modify table 16 tabinner 0.5"

LOAD = """
    units real
    atom_style full
    boundary p p f
    read_data mixture.data extra/special/per/atom 4 extra/bond/per/atom 1
"""
BONDED = """
    bond_style harmonic
    bond_coeff 1 450 1.0
    bond_coeff 2 100 1.5
    angle_style harmonic
    angle_coeff 1 55 109.47
    special_bonds lj 0 0 0.5 coul 0 0.2 0.8333
    group water type 1 2
    group ions type 3 4
    group sheet type 6
    group liquid subtract all sheet
    neighbor 0.3 bin
"""
LARGE = LOAD + BONDED + "replicate 3 2 1\n"
# It moves the atoms far enough for several list builds.
MOVE = "velocity liquid create 3000 1 loop geom\ntimestep 0.5\n"
NVE = MOVE + "fix motion liquid nve\n"


def write_mixture(directory):
    """Two layers of water with ions, two chains above them, and an uncharged sheet below."""
    generator = np.random.default_rng(4)
    half = np.radians(109.47) / 2
    shape = np.array([[0, 0, 0], *([s * np.sin(half), np.cos(half), 0] for s in (1, -1))])
    atoms, bonds, angles = [], [], []

    def add(kinds, charges, positions):
        first = len(atoms) + 1
        for kind, charge, (x, y, z) in zip(kinds, charges, positions, strict=True):
            atoms.append(f"{first} {kind} {charge} {x} {y} {z}")
        return first

    for number, corner in enumerate(product(range(4), range(5), range(2))):
        centre = SPACING * np.array(corner) + generator.uniform(-0.2, 0.2, 3)
        if number % 7 == 3:
            add([CATION if number % 2 else ANION], [1 if number % 2 else -1], [centre])
            continue
        rotation, _ = np.linalg.qr(generator.normal(size=(3, 3)))
        kinds, charges = [OXYGEN, HYDROGEN, HYDROGEN], [-0.8476, 0.4238, 0.4238]
        first = add(kinds, charges, centre + shape @ rotation)
        bonds += [f"1 {first} {first + offset}" for offset in (1, 2)]
        angles.append(f"1 {first + 1} {first} {first + 2}")
    # One chain crosses the periodic edge, and the other the border between ranks.
    for x, y in ((11.0, 2.0), (4.0, 8.0)):
        beads = [(x + 1.25 * n, y + 0.8 * (n % 2), 6.8) for n in range(4)]
        first = add([BEAD] * 4, [0.3, -0.2, 0.4, -0.5], beads)
        bonds += [f"2 {first + n} {first + n + 1}" for n in range(3)]
    # These lie exactly on the box's edges and the ranks' borders.
    for x, y in product(range(4), range(4)):
        add([WALL], [0], [(x * WIDTH / 4, y * DEPTH / 4, -3.2)])

    sections = {"Atoms": atoms, "Bonds": bonds, "Angles": angles}
    sections["Masses"] = ["16", "1", "23", "35", "14", "12"]
    (directory / "mixture.data").write_text(
        f"mixture\n\n{len(atoms)} atoms\n{len(bonds)} bonds\n{len(angles)} angles\n"
        f"6 atom types\n2 bond types\n1 angle types\n"
        f"0 {WIDTH} xlo xhi\n0 {DEPTH} ylo yhi\n-7 11 zlo zhi\n"
        + "".join(
            f"\n{title}\n\n" + "".join(f"{n} {row}\n" for n, row in enumerate(rows, 1))
            for title, rows in sections.items()
        )
    )


@dataclass
class Case:
    """A script for pppm. `route` is how the result of `route_of` must begin.

    Each line that the script prints with the word VALUES in front is compared too.
    """

    commands: str = ""
    pair: str = LJ_CUT
    route: str = "engine"
    start: str = LOAD + BONDED
    first: str = ""
    run: str = "run 0 post no"
    accuracy: str = "1e-8"

    def script(self, kspace):
        return f"""
            clear
            {self.first}
            {self.start}
            {self.pair}
            {FINE_TABLE}
            kspace_style {kspace} {self.accuracy}
            kspace_modify slab 3.0 batch all
            {OBSERVE}
            {self.commands}
            {self.run}
            {SNAPSHOT}
            print "VALUES $(evdwl:%.15g)"
            print END
        """


def printed_values(log):
    rows = re.findall(r"^VALUES (.*)", log, re.MULTILINE)
    return [np.array(row.split(), dtype=float) for row in rows]


def route_of(log):
    """What the last run's log says of the pairs: "engine", "kept: REASON" or "stock: REASON"."""
    report = re.findall(r"^RBSE2D pairs: .*\n(?:  .*\n)*", log, re.MULTILINE)[-1]
    reason = re.search(r"because (.*)", report)
    if not reason:
        return "engine"
    return f"{'kept' if 'engine' in report else 'stock'}: {reason[1]}"


def compare(host, cases, tolerance=3e-6, of_totals=None, suffix=SUFFIX, stock_ranks=1):
    """Runs each case under the suffix, and with the stock pair style beside kspace_style rbse2d."""
    write_mixture(host.directory)
    ours = host.run("".join(case.script("pppm") for case in cases.values()), *suffix)
    stock = host.on(stock_ranks).run("".join(case.script("rbse2d") for case in cases.values()))
    assert "RBSE2D pairs" not in stock.log
    logs = (re.split(r"^END$", result.log, flags=re.MULTILINE)[:-1] for result in (ours, stock))
    failures = []
    for (name, case), found, expected, our_log, stock_log in zip(
        cases.items(), ours.snapshots, stock.snapshots, *logs, strict=True
    ):
        try:
            assert route_of(our_log).startswith(case.route), route_of(our_log)
            assert_same_state(found, expected, tolerance, of_totals)
            for values in zip(printed_values(our_log), printed_values(stock_log), strict=True):
                assert np.allclose(*values, rtol=10 * tolerance, atol=0), values
        except AssertionError as failure:
            failures.append(f"{name}: {str(failure)[:200]}")
    assert not failures, "\n".join(failures)
    return ours


def assert_same_state(found, expected, tolerance, of_totals=None):
    """`of_totals` is another tolerance for the total energy and virial."""
    tolerances = dict.fromkeys(("positions", "forces", "energies", "virials"), tolerance)
    tolerances |= dict.fromkeys(("energy", "virial"), of_totals or tolerance)
    for quantity, allowed in tolerances.items():
        try:
            assert_close(getattr(found, quantity), getattr(expected, quantity), allowed)
        except AssertionError as failure:
            raise AssertionError(f"{quantity}: {str(failure).splitlines()[0]}") from None
