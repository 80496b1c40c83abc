"""The systems that the benchmark runs, as LAMMPS input."""

from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
ROOM_FOR_BONDS = "extra/bond/per/atom 2 extra/angle/per/atom 1 extra/special/per/atom 2"
# The rectangular cell of graphene, which holds four atoms.
CELL_WIDTH, CELL_DEPTH = 2.46, 4.26
# Waters this far apart leave room for the salt.
SPACING = 3.125


@dataclass(frozen=True)
class Workload:
    """A system. `model` has the placeholders CUTOFF, SKIN and, for each bond or angle, SPRING."""

    name: str
    units: str
    build: str
    model: str
    dynamics: str
    cutoff: float
    skin: float
    dielectric: float = 1.0
    mobile: str = "all"
    # The atoms outside that group, which have the highest IDs.
    fixed_atoms: int = 0
    solver: str = "pppm"

    @property
    def style(self) -> str:
        return "charge" if self.units == "lj" else "full"

    @property
    def two_charge_force(self) -> float:
        """The force that LAMMPS measures an accuracy in."""
        return 1.0 if self.units == "lj" else 332.06371


def electrolyte(copies: int) -> Workload:
    """The paper's 436 ions per 100 x 100 x 30, in a cell `copies` times as wide."""
    width, pairs = 100 * copies, 218 * copies**2
    return Workload(
        name=f"electrolyte_{2 * pairs}",
        units="lj",
        build=f"""
            region box block 0 {width} 0 {width} 0 30
            region inside block 0 {width} 0 {width} 1 29
            create_box 2 box
            create_atoms 1 random {pairs} 1 inside overlap 1.0
            create_atoms 2 random {pairs} 2 inside overlap 1.0
            mass * 1.0
            set type 1 charge 1.0
            set type 2 charge -1.0
            velocity all create 1.0 3""",
        model="""
            dielectric 0.2857
            pair_style lj/cut/coul/long 1.122462 CUTOFF
            pair_coeff * * 1.0 1.0
            neighbor SKIN bin
            neigh_modify every 1 delay 0 check yes
            timestep 0.005""",
        dynamics="""
            fix walls all wall/lj126 zlo 0 1.0 0.5 0.561231 zhi 30 1.0 0.5 0.561231 units box
            fix motion all nvt temp 1.0 1.0 0.5""",
        cutoff=10.0,
        skin=2.0,
        dielectric=0.2857,
    )


def water(copies: int) -> Workload:
    """3,000 SPC/E atoms per 31 x 31 x 34 A, in a cell `copies` times as wide."""
    return Workload(
        name=f"water_{3000 * copies**2}",
        units="real",
        build=f"""
            lattice sc 3.1 origin 0.5 0.5 0.0
            region box block 0 {31 * copies} 0 {31 * copies} 0 34 units box
            region inside block 0 {31 * copies} 0 {31 * copies} 1 33 units box
            create_box 2 box bond/types 1 angle/types 1 {ROOM_FOR_BONDS}
            molecule water {HERE / "spce.mol"}
            create_atoms 0 region inside mol water 1
            mass 1 15.9994
            mass 2 1.008
            velocity all create 300.0 2""",
        model="""
            pair_style lj/cut/coul/long 10.0 CUTOFF
            pair_coeff 1 1 0.1553 3.166
            pair_coeff * 2 0.0 1.0
            bond_style harmonic
            bond_coeff 1 SPRING 1.0
            angle_style harmonic
            angle_coeff 1 SPRING 109.47
            neighbor SKIN bin
            timestep 2.0""",
        dynamics="""
            group oxygens type 1
            fix walls oxygens wall/lj93 zlo 0 2.0 3.0 9.0 zhi 34 2.0 3.0 9.0 units box
            fix rigid all shake 1e-5 50 0 b 1 a 1
            fix motion all nvt temp 300.0 300.0 20.0""",
        cutoff=10.0,
        skin=2.0,
    )


def sheet(name: str, kind: int, z: float, charge: float) -> str:
    """Commands that make one sheet of graphene, with this charge on each atom."""
    corners = [(0.1, 0.1), (0.6, 0.1 + 1 / 6), (0.6, 0.6), (0.1, 0.1 + 2 / 3)]
    basis = " ".join(f"basis {x} {y} {z % 1}" for x, y in corners)
    return f"""
        lattice custom 1 a1 {CELL_WIDTH} 0 0 a2 0 {CELL_DEPTH} 0 a3 0 0 1 {basis}
        region {name} block INF INF INF INF {z - 0.1} {z + 0.1} units box
        create_atoms {kind} region {name}
        set region {name} charge {charge}"""


def salt_water(molecule: str, width: float, depth: float, layers: int) -> str:
    """Commands that stack layers of water from z = SPACING up, with 1 mol/l of NaCl."""
    columns, rows = round(width / SPACING), round(depth / SPACING)
    pairs = columns * rows * layers // 55
    return f"""
        region inside block INF INF INF INF {0.9 * SPACING} {(layers + 0.1) * SPACING} units box
        lattice custom 1 a1 {width / columns} 0 0 a2 0 {depth / rows} 0 a3 0 0 {SPACING} &
            basis 0.5 0.5 0
        molecule water {HERE / molecule}
        create_atoms 0 region inside mol water 1
        create_atoms 3 random {pairs} 2 inside overlap 1.9 maxtry 10000
        create_atoms 4 random {pairs} 3 inside overlap 1.9 maxtry 10000
        set type 3 charge 1
        set type 4 charge -1
        mass 1 15.9994
        mass 2 1.008
        mass 3 22.99
        mass 4 35.45"""


SALT = """
    pair_coeff 2 2 0.0 1.0
    pair_coeff 3 3 0.3526 2.160
    pair_coeff 4 4 0.0128 4.830
    pair_modify mix arithmetic
    bond_style harmonic
    angle_style harmonic
    neighbor SKIN bin
    timestep 2.0"""


def graphene_brine() -> Workload:
    """SPC/E brine between two fixed, oppositely charged sheets of graphene."""
    width, depth, layers = 20 * CELL_WIDTH, 12 * CELL_DEPTH, 15
    top = (layers + 1) * SPACING
    return Workload(
        name="graphene_brine",
        units="real",
        build=f"""
            region box block 0 {width} 0 {depth} -1 {top + 1}
            create_box 5 box bond/types 1 angle/types 1 {ROOM_FOR_BONDS}
            {salt_water("spce.mol", width, depth, layers)}
            {sheet("lower", 5, 0.0, 0.005)}
            {sheet("upper", 5, top, -0.005)}
            mass 5 12.011""",
        model=f"""
            pair_style lj/cut/coul/long 12.0 CUTOFF
            pair_coeff 1 1 0.1553 3.166
            pair_coeff 5 5 0.0565 3.214
            {SALT}
            bond_coeff 1 SPRING 1.0
            angle_coeff 1 SPRING 109.47
            group liquid type 1:4""",
        dynamics="""
            fix rigid liquid shake 1e-5 50 0 b 1 a 1
            fix motion liquid nvt temp 300.0 300.0 20.0""",
        cutoff=12.0,
        skin=2.0,
        mobile="liquid",
        fixed_atoms=2 * 4 * 20 * 12,
    )


def tip4p_brine() -> Workload:
    """TIP4P/2005 brine between two smooth walls."""
    width, layers = 9 * SPACING, 10
    top = (layers + 1) * SPACING
    return Workload(
        name="tip4p_brine",
        units="real",
        build=f"""
            region box block 0 {width} 0 {width} 0 {top}
            create_box 4 box bond/types 1 angle/types 1 {ROOM_FOR_BONDS}
            {salt_water("tip4p.mol", width, width, layers)}""",
        model=f"""
            pair_style lj/cut/tip4p/long 1 2 1 1 0.1546 10.0 CUTOFF
            pair_coeff 1 1 0.1852 3.1589
            {SALT}
            bond_coeff 1 SPRING 0.9572
            angle_coeff 1 SPRING 104.52""",
        dynamics=f"""
            group heavy type 1 3 4
            fix walls heavy wall/lj93 zlo 0 2.0 3.0 9.0 zhi {top} 2.0 3.0 9.0 units box
            fix rigid all shake 1e-5 50 0 b 1 a 1
            fix motion all nvt temp 300.0 300.0 20.0""",
        cutoff=10.0,
        skin=2.0,
        solver="pppm/tip4p",
    )


def ionic_liquid() -> Workload:
    """320 coarse-grained ion pairs between electrodes of three fixed sheets, charged inside."""
    gap, between_sheets = 110.0, 3.35
    electrodes = "".join(
        sheet(f"lower{n}", 5, -n * between_sheets, 0.01 * (n == 0))
        + sheet(f"upper{n}", 5, gap + n * between_sheets, -0.01 * (n == 0))
        for n in range(3)
    )
    return Workload(
        name="ionic_liquid",
        units="real",
        build=f"""
            region box block 0 {13 * CELL_WIDTH} 0 {8 * CELL_DEPTH} -8 {gap + 8}
            create_box 5 box bond/types 2 angle/types 1 {ROOM_FOR_BONDS}
            region inside block INF INF INF INF 5 {gap - 5}
            molecule cation {HERE / "cation.mol"}
            create_atoms 0 random 320 1 inside mol cation 2 overlap 3.2 maxtry 10000
            create_atoms 4 random 320 3 inside overlap 3.2 maxtry 10000
            set type 4 charge -0.78
            {electrodes}
            mass 1 67.07
            mass 2 15.04
            mass 3 57.12
            mass 4 144.96
            mass 5 12.011""",
        model="""
            pair_style lj/cut/coul/long 16.0 CUTOFF
            pair_coeff 1 1 0.612 4.38
            pair_coeff 2 2 0.086 3.41
            pair_coeff 3 3 0.437 5.04
            pair_coeff 4 4 1.126 5.06
            pair_coeff 5 5 0.055 3.37
            pair_modify mix arithmetic
            bond_style harmonic
            bond_coeff 1 SPRING 2.7
            bond_coeff 2 SPRING 3.8
            angle_style harmonic
            angle_coeff 1 SPRING 116.0
            neighbor SKIN bin
            timestep 2.0
            group liquid type 1:4""",
        dynamics="""
            fix rigid liquid shake 1e-5 50 0 b 1 2 a 1
            fix motion liquid nvt temp 400.0 400.0 20.0""",
        cutoff=16.0,
        skin=2.0,
        mobile="liquid",
        fixed_atoms=6 * 4 * 13 * 8,
    )
