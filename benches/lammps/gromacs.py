"""The water case in GROMACS, with PME and its slab correction (3dc).

peer.json records the fastest settings that keep the accuracy. Run this file to search again.
"""

import json
import re
from dataclasses import asdict, dataclass
from itertools import product

import numpy as np
from cases import CASES
from host import WORK, execute, reference, root_mean_square
from peer import RECORD

CASE = CASES["water"]
KILOJOULES = 4.184
# The slit of workloads.water, in nanometres.
BOX = (9.3, 9.3, 3.4)
# Its Lennard-Jones parameters, and walls with the same 9-3 potential at unit density.
WALL_SIGMA, WALL_EPSILON = 0.3, 2.0 * KILOJOULES * 3 / (2 * np.pi * 0.3**3)
TOPOLOGY = f"""
[ defaults ]
1 2 no 1 1
[ atomtypes ]
OW 8 15.9994 0 A 0.3166 {0.1553 * KILOJOULES}
HW 1 1.008 0 A 0 0
WALL 6 12 0 A 0 0
[ nonbond_params ]
OW WALL 1 {WALL_SIGMA} {WALL_EPSILON}
[ moleculetype ]
SOL 2
[ atoms ]
1 OW 1 SOL OW 1 -0.8476
2 HW 1 SOL HW1 1 0.4238
3 HW 1 SOL HW2 1 0.4238
[ settles ]
1 1 0.1 0.16330
[ exclusions ]
1 2 3
2 1 3
3 1 2
[ system ]
slit
[ molecules ]
SOL 9000
"""


@dataclass(frozen=True)
class Mesh:
    """The Coulomb cutoff and the mesh's spacing in nanometres, and erfc at the cutoff."""

    cutoff: float
    spacing: float
    tolerance: float

    def __str__(self) -> str:
        return (
            f"cutoff {10 * self.cutoff:g}, spacing {10 * self.spacing:g}, rtol {self.tolerance:g}"
        )


def write_positions() -> None:
    rows = (
        f"{n // 3 + 1:5d} SOL   {('OW', 'HW1', 'HW2')[n % 3]:5s}{n + 1:7d}"
        + "".join(f"{value / 10:15.9f}" for value in atom[:3])
        for n, atom in enumerate(reference(CASE.workload))
    )
    edges = "".join(f"{edge:15.9f}" for edge in BOX)
    text = "TITLE\nslit\nEND\nPOSITION\n" + "\n".join(rows) + f"\nEND\nBOX\n{edges}\nEND\n"
    (WORK / "slit.g96").write_text(text)


def simulate(mesh: Mesh, steps: int) -> str:
    """Runs dynamics and returns the log. With no steps it writes the forces, less the walls'."""
    parameters = f"""
        dt = 0.002
        nsteps = {steps}
        pbc = xy
        nwall = 2
        wall-type = 9-3
        wall-atomtype = {"WALL WALL" if steps else "HW HW"}
        wall-density = 1 1
        wall-ewald-zfac = 3
        coulombtype = PME
        ewald-geometry = 3dc
        rcoulomb = {mesh.cutoff}
        rvdw = 1.0
        fourierspacing = {mesh.spacing}
        ewald-rtol = {mesh.tolerance}
        tcoupl = v-rescale
        tc-grps = System
        tau-t = 0.1
        ref-t = 300
        gen-vel = {"yes" if steps else "no"}
        gen-seed = 1
        continuation = {"no" if steps else "yes"}
        nstfout = {0 if steps else 1}
    """
    write_positions()
    (WORK / "slit.top").write_text(TOPOLOGY)
    (WORK / "slit.mdp").write_text(parameters)
    gmx = ["gmx", "-nobackup", "-quiet"]
    inputs = ["-f", "slit.mdp", "-c", "slit.g96", "-p", "slit.top"]
    execute([*gmx, "grompp", *inputs, "-o", "slit.tpr"])
    execute([*gmx, "mdrun", "-deffnm", "slit", "-ntmpi", "1", "-ntomp", "1", "-noconfout"])
    return (WORK / "slit.log").read_text()


def time_steps(mesh: Mesh, steps: int = 3 * CASE.steps) -> float:
    """Milliseconds per step."""
    wall_clock = re.findall(r"Time: +\S+ +(\S+)", simulate(mesh, steps))[-1]
    return 1e3 * float(wall_clock) / (steps + 1)


def true_error(mesh: Mesh) -> float:
    simulate(mesh, 0)
    listing = execute(["gmx", "-quiet", "dump", "-f", "slit.trr"])
    rows = re.findall(r"f\[ *\d+\]=\{(.*)\}", listing)
    forces = np.loadtxt(rows, delimiter=",") / (10 * KILOJOULES)
    errors = forces - reference(CASE.workload)[:, 4:]
    return root_mean_square(errors) / CASE.workload.two_charge_force


def recorded() -> Mesh:
    return Mesh(**json.loads(RECORD.read_text())["gromacs"])


def main() -> None:
    times = {}
    for cutoff, tolerance in product((1.0, 1.1), (3e-4, 1e-3)):
        meshes = (Mesh(cutoff, spacing, tolerance) for spacing in (0.2, 0.18, 0.16))
        if mesh := next((one for one in meshes if true_error(one) <= 1.25 * CASE.accuracy), None):
            times[mesh] = time_steps(mesh)
            print(f"  {times[mesh]:8.2f} ms  {mesh}", flush=True)
    record = json.loads(RECORD.read_text())
    record["gromacs"] = asdict(min(times, key=times.__getitem__))
    RECORD.write_text(json.dumps(record, indent=2) + "\n")


if __name__ == "__main__":
    main()
