"""The systems that the benchmark runs, as LAMMPS input."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Workload:
    """A system. `model` has the placeholders CUTOFF and SKIN."""

    name: str
    units: str
    build: str
    model: str
    dynamics: str
    cutoff: float
    skin: float
    dielectric: float = 1.0
    source: Path | None = None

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
            create_box 2 box bond/types 1 angle/types 1 extra/bond/per/atom 2 &
                extra/angle/per/atom 1 extra/special/per/atom 2
            molecule water {Path(__file__).with_name("spce.mol")}
            create_atoms 0 region inside mol water 1
            mass 1 15.9994
            mass 2 1.008
            velocity all create 300.0 2""",
        model="""
            pair_style lj/cut/coul/long 10.0 CUTOFF
            pair_coeff 1 1 0.1553 3.166
            pair_coeff * 2 0.0 1.0
            bond_style harmonic
            bond_coeff 1 1000.0 1.0
            angle_style harmonic
            angle_coeff 1 100.0 109.47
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


def graphene(data: Path) -> Workload:
    """The ionic liquid between graphene sheets from LAMMPS' ELECTRODE examples."""
    return Workload(
        name="graphene_3776",
        units="real",
        build="",
        model="neighbor SKIN bin\ntimestep 1.0",
        dynamics="""
            group liquid molecule < 641
            velocity liquid create 440.0 5
            fix motion liquid nvt temp 440.0 440.0 100.0""",
        cutoff=16.0,
        skin=2.0,
        source=data,
    )
