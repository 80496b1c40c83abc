"""What the noise does to molecular dynamics."""

import re
from functools import partial

import numpy as np
from host import run
from states import RESULTS, Record, State, cached, ions, logged, saved, spce, thermo

SNAPSHOTS = 20
LARGE = 15  # copies: 98,100 ions
PIECES, PIECE_STEPS = 7, 400
ENERGIES = "thermo_style custom step etotal ke\nthermo_modify norm no format float %.15g"


def drift(state: State, batch: str, steps: int, bath: str = "") -> Record:
    """The total energy under `fix nve`, over the first kinetic energy.

    A batch's own energy is noisy, so snapshots are evaluated afterwards with every mode.
    """
    dump = RESULTS / "snapshots.dump"
    constraints = "unfix rigid" if state.workload.style == "full" else ""
    log = run(f"""{state.script()}
        kspace_modify batch {batch}
        fix motion all nve
        {bath and f"fix bath all rbse2d/bath {bath}"}
        dump snapshots all custom {steps // SNAPSHOTS} {dump} id x y z vx vy vz
        dump_modify snapshots format float %.12g
        run {steps} post no
        undump snapshots
        {constraints}
        {bath and "unfix bath"}
        kspace_modify batch all
        {ENERGIES}
        thermo 1
        rerun {dump} dump x y z vx vy vz""")
    dump.unlink()
    step, total, kinetic = thermo(log)[-1]
    energy = (total - total[0]) / kinetic[0]
    rates = np.diff(energy) / np.diff(step)
    return {
        "step": step.tolist(),
        "energy": energy.tolist(),
        "predicted": 0.0 if batch == "all" else logged(log, "predicted heating per step"),
        "measured": rates.mean(),
        "error": rates.std(ddof=1) / np.sqrt(len(rates)),
    }


def heating() -> dict[str, dict[str, Record]]:
    """The smaller the heating, the more steps it takes to measure. `all` is the control."""
    cases = {
        "electrolyte": [
            (ions(3), "all", 400),
            (ions(3), "4", 1000),
            (ions(3), "16", 3000),
            (ions(6), "8", 200),
            (ions(6), "32", 800),
            (ions(6), "120", 2400),
        ],
        "SPC/E water": [
            (spce(1), "all", 400),
            (spce(1), "8", 100),
            (spce(1), "16", 200),
            (spce(1), "32", 800),
            (spce(2), "32", 100),
            (spce(2), "120", 500),
            (spce(3), "120", 160),
        ],
    }
    results: dict[str, dict[str, Record]] = {kind: {} for kind in cases}
    for kind, runs in cases.items():
        for state, batch, steps in runs:
            name = f"{state.workload.name}_batch_{batch}"
            results[kind][name] = cached(f"heating_{name}", partial(drift, state, batch, steps))
    return results


def bath() -> dict[str, Record]:
    return {
        name: cached(f"bath_{name}", partial(drift, ions(3), "16", 5000, gamma))
        for name, gamma in (("without", ""), ("with", "$(100*dt)"))
    }


def langevin_piece(index: int) -> Record:
    """Continues from the piece before, so that an interrupted run loses little."""
    start = ions(LARGE)
    if index > 0:
        start = saved(start.workload, RESULTS / f"langevin_{index - 1}.data")
    log = run(f"""{start.script()}
        reset_timestep {index * PIECE_STEPS}
        fix motion all nve
        fix thermostat all langevin 1.0 1.0 $(1000*dt) {index + 1}
        thermo_style custom step temp
        thermo 25
        run {PIECE_STEPS} post no
        write_data {RESULTS / f"langevin_{index}.data"} nocoeff""")
    step, temperature = thermo(log)[0]
    return {
        "step": step[1:].tolist(),
        "temperature": temperature[1:].tolist(),
        "log": re.findall(r"^RBSE2D (?:from|samples|sums).*|^  RMS force noise.*", log, re.M),
    }


def langevin() -> Record:
    pieces = [cached(f"langevin_{i}", partial(langevin_piece, i)) for i in range(PIECES)]
    return {key: [value for piece in pieces for value in piece[key]] for key in pieces[0]}


def conserve(kspace: str) -> Record:
    """Both solvers get a cutoff of 30, since `pppm` needs a huge mesh at 10."""
    log = run(f"""{ions(LARGE).script(cutoff=30.0)}
        {kspace}
        fix motion all nve
        {ENERGIES}
        thermo 10
        run 200 post no""")
    step, total, kinetic = thermo(log)[0]
    return {"step": step.tolist(), "energy": ((total - total[0]) / kinetic[0]).tolist()}


def nve() -> dict[str, Record]:
    styles = {"rbse2d": "", "pppm": "kspace_style pppm 1e-4\nkspace_modify slab 3.0"}
    return {name: cached(f"nve_{name}", partial(conserve, style)) for name, style in styles.items()}
