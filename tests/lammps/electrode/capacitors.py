"""The capacitor that the electrode tests share, and the ways to run it."""

from dataclasses import dataclass

from host import OBSERVE, assert_close

SUFFIX = ("-sf", "rbse2d")
CONP = "fix voltage lower electrode/conp -1 1.8 couple upper 1"
MOVE = "fix move ions nve"


@dataclass(frozen=True)
class Way:
    """A kspace style, with the words for LAMMPS' command line."""

    style: str
    options: tuple = ()

    def kspace(self, accuracy):
        padding = "kspace_modify slab ew2d\n" if self.style.startswith("ewald") else ""
        return f"kspace_style {self.style} {accuracy}\n{padding}"


STOCK = Way("ewald/electrode")
WITH_STOCK_PAIRS = Way("rbse2d")
UNDER_SUFFIX = Way("pppm/electrode", SUFFIX)
OURS = {"stock pairs": WITH_STOCK_PAIRS, "suffix": UNDER_SUFFIX}
# With no charge to plan from, ewald/electrode needs its parameters given.
REFERENCE = f"{STOCK.kspace(1e-11)}kspace_modify gewald 0.4 kmax/ewald 7 9 50\n"

IONS = """
create_atoms 2 single 1.1  2.3 -2.9 units box
create_atoms 2 single 5.9  8.2  0.7 units box
create_atoms 2 single 7.6  3.9  2.9 units box
create_atoms 3 single 3.8  5.1 -1.2 units box
create_atoms 3 single 2.2 10.4  3.0 units box
create_atoms 3 single 7.0 11.3 -2.6 units box
velocity all create 2000 1 loop geom
velocity plates set 0 0 0
"""
PAIRS = "pair_style lj/cut/coul/long 12\npair_coeff * * 0.1 2.6\npair_modify table 0\n"


def cell(ions=IONS, pairs=PAIRS, tilt=0, half_gap=6, before=""):
    """Two plates of 3 x 4 atoms of type 1 around ions. The vacuum converges ewald/electrode."""
    sites = [(3 * i + j * tilt / 4, 3 * j) for i in range(3) for j in range(4)]
    plates = "\n".join(
        f"create_atoms 1 single {x + shift} {y + shift / 2} {z} units box remap yes"
        for z, shift in ((-half_gap, 0.75), (half_gap, 2.0))
        for x, y in sites
    )
    bounds = f"0 9 0 12 {-half_gap - 30} {half_gap + 30}"
    return f"""
units real
atom_style charge
atom_modify map array
boundary p p f
{before}
region box {f"prism {bounds} {tilt} 0 0" if tilt else f"block {bounds}"}
create_box 3 box
mass * 30
{plates}
group lower id 1:12
group upper id 13:24
group plates type 1
{ions}
group ions type 2 3
set type 2 charge 1
set type 3 charge -1
{pairs}
timestep 2
neighbor 0.3 bin
variable q atom q
compute upper upper reduce sum v_q
{OBSERVE}
"""


def assert_same_state(found, expected, tolerance=2e-6):
    """Charges, forces and energies. LAMMPS' polynomials for erfc limit the agreement."""
    assert_close(found.charges[:24], expected.charges[:24], tolerance)
    assert_close(found.forces, expected.forces, 5 * tolerance)
    assert_close(found.energies, expected.energies, 5 * tolerance)
