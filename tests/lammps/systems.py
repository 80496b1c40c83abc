"""Pieces of LAMMPS scripts that build the test systems."""

from itertools import product

import numpy as np
from host import OBSERVE

TIGHT = "kspace_style rbse2d 1e-8\n"
SPCE = "pair_style lj/cut/coul/long 8\npair_coeff * * 0 1\npair_coeff 1 1 0.1553 3.166\n"


def place(cell, positions, charges, z_range=None, units="lj", boundary="p p f", style="charge"):
    """A box with these ions: type 1 if positive, and otherwise type 2."""
    (lx, _), (xy, ly) = cell
    heights = [position[2] for position in positions]
    low, high = z_range or (min(heights) - 1, max(heights) + 1)
    bounds = f"0 {lx} 0 {ly} {low} {high}"
    lines = [
        f"units {units}\natom_style {style}\nboundary {boundary}\natom_modify map array",
        f"region box prism {bounds} {xy} 0 0" if xy else f"region box block {bounds}",
        "create_box 2 box\nmass * 1",
    ]
    for number, ((x, y, z), charge) in enumerate(zip(positions, charges, strict=True), 1):
        lines.append(
            f"create_atoms {1 if charge > 0 else 2} single {x} {y} {z} units box remap yes"
        )
        lines.append(f"set atom {number} charge {charge}")
    return "\n".join(lines) + "\n"


def coulomb(cutoff):
    """Nothing but Coulomb forces, observed."""
    return f"pair_style coul/long {cutoff}\npair_coeff * *\npair_modify table 0\n" + OBSERVE


def surfaces(sheets):
    """The kspace_modify commands for one or two of the oracle's sheets."""
    lines = []
    for face, sheet in zip(("zlo", "zhi"), sheets, strict=False):
        lines.append(f"kspace_modify surface {face} {sheet.z} {sheet.sigma}")
        lines += [f"kspace_modify surface/wave {face} {' '.join(map(str, w))}" for w in sheet.waves]
    return "\n".join(lines) + "\n"


def scatter(count, lengths, spacing, seed=1):
    """Random points in a box, none closer than half the spacing, and at least that far inside."""
    generator = np.random.default_rng(seed)
    shape = [int(length / spacing) for length in lengths]
    cells = np.unravel_index(generator.choice(np.prod(shape), count, replace=False), shape)
    return spacing * (np.column_stack(cells) + generator.uniform(0.25, 0.75, (count, 3)))


def ions(cations=12, anions=12, tilt=0, **options):
    """A few unit charges in a box of 10 x 12 x 8."""
    positions = scatter(cations + anions, (10, 12, 8), 2)
    charges = [1] * cations + [-1] * anions
    return place([[10, 0], [tilt, 12]], positions, charges, (0, 8), **options)


def electrolyte(directory, count=3924, width=300):
    """The paper's electrolyte with a Bjerrum length of 3.5, walled in and at a temperature of 1."""
    positions = scatter(count, (width, width, 28), 2) + np.array([0, 0, 1])
    atoms = (
        f"{n + 1} {n % 2 + 1} {(-1) ** n} {x} {y} {z}" for n, (x, y, z) in enumerate(positions)
    )
    (directory / "ions.data").write_text(
        f"ions\n\n{count} atoms\n2 atom types\n0 {width} xlo xhi\n0 {width} ylo yhi\n"
        "0 30 zlo zhi\n\nMasses\n\n1 1\n2 1\n\nAtoms\n\n" + "\n".join(atoms) + "\n"
    )
    return """
        units lj
        atom_style charge
        boundary p p f
        read_data ions.data
        dielectric 0.2857
        pair_style lj/cut/coul/long 1.122462 10
        pair_coeff * * 1 1
        pair_modify shift yes
        neighbor 1 bin
        fix walls all wall/lj126 zlo EDGE 1 0.5 0.561231 zhi EDGE 1 0.5 0.561231
        timestep 0.005
        velocity all create 1 1 loop geom
        thermo_modify norm no format float %.15g
    """


def water(directory, length=1.0, degrees=109.47, hydrogen_charge=0.4238, tilt=0):
    """32 waters numbered O, H, H, some of them across the periodic edges and the ranks' border."""
    generator = np.random.default_rng(2)
    half = np.radians(degrees) / 2
    shape = length * np.array([[0, 0, 0], *([s * np.sin(half), np.cos(half), 0] for s in (1, -1))])
    atoms, bonds, angles = [], [], []
    for molecule, corner in enumerate(product(range(4), range(4), range(2))):
        rotation, _ = np.linalg.qr(generator.normal(size=(3, 3)))
        centre = 3.2 * np.array(corner) + generator.uniform(-0.2, 0.2, 3)
        centre[0] += tilt * corner[1] / 4
        first = 3 * molecule + 1
        for offset, (x, y, z) in enumerate(centre + shape @ rotation):
            kind, charge = (2, hydrogen_charge) if offset else (1, -2 * hydrogen_charge)
            atoms.append(f"{first + offset} {molecule + 1} {kind} {charge} {x} {y} {z}")
        bonds += [f"{2 * molecule + offset} 1 {first} {first + offset}" for offset in (1, 2)]
        angles.append(f"{molecule + 1} 1 {first + 1} {first} {first + 2}")
    (directory / "water.data").write_text(
        "water\n\n96 atoms\n64 bonds\n32 angles\n2 atom types\n1 bond types\n1 angle types\n"
        "0 12.8 xlo xhi\n0 12.8 ylo yhi\n-4 7 zlo zhi\n"
        + (f"{tilt} 0 0 xy xz yz\n" if tilt else "")
        + "\nMasses\n\n1 15.9994\n2 1.008\n"
        + "".join(
            f"\n{title}\n\n" + "\n".join(rows) + "\n"
            for title, rows in (("Atoms", atoms), ("Bonds", bonds), ("Angles", angles))
        )
    )
    return f"""
        units real
        atom_style full
        boundary p p f
        read_data water.data
        bond_style harmonic
        bond_coeff 1 450 {length}
        angle_style harmonic
        angle_coeff 1 55 {degrees}
    """
