"""The noise of batches on one configuration, against the sum of every mode."""

from functools import partial

import numpy as np
from host import run
from states import Record, State, cached, ions, logged, spce, thermo

# The atoms stand still, so the pair forces would cancel and are not computed.
COMPARISON = """
    pair_modify compute no
    unfix walls
    compute virial all pressure NULL kspace
    variable lateral equal (c_virial[1]+c_virial[2])/2
    kspace_modify batch all
    thermo_style custom step elong v_lateral
    thermo_modify norm no format float %.15g
    run 0 post no
    fix exact all store/state 0 fx fy fz
    variable square atom (fx-f_exact[1])^2+(fy-f_exact[2])^2+(fz-f_exact[3])^2
    compute variance all reduce ave v_square
    thermo_style custom step elong v_lateral c_variance atoms
    thermo_modify norm no format float %.15g
    thermo 1
    """


def compare(state: State, settings: list[str], batches: int, before: str = "") -> Record:
    """For each `kspace_modify` setting, the RMS errors over `batches` steps and the estimate."""
    constraints = "unfix rigid" if state.workload.style == "full" else ""
    runs = "".join(f"kspace_modify {words}\nrun {batches - 1} post no\n" for words in settings)
    log = run(f"{state.script()}{constraints}\n{before}\n{COMPARISON}{runs}")
    (_, exact_energy, exact_pressure), *tables = thermo(log)[-len(settings) - 1 :]
    starts = log.split("initialization ...")[-len(settings) :]
    record = {}
    for words, start, table in zip(settings, starts, tables, strict=True):
        _, energy, pressure, variance, atoms = table
        record[words] = {
            "atoms": int(atoms[0]),
            "modes": int(logged(start, "half-plane modes")),
            "alpha": logged(start, "(1/distance)"),
            "estimate": logged(start, "RMS force noise"),
            "noise": np.sqrt(variance.mean()),
            "energy": np.sqrt(np.mean((energy - exact_energy) ** 2)) / atoms[0],
            "pressure": np.sqrt(np.mean((pressure - exact_pressure) ** 2)),
        }
    return record


def sweep(state: State, sizes: list[int], batches: int) -> Record:
    settings = [f"batch {size}" for size in sizes]
    return cached(f"noise_{state.workload.name}", partial(compare, state, settings, batches))


def noise() -> dict[str, list[Record]]:
    """Each system at each width, with batches smaller than its number of modes."""
    return {
        "electrolyte": [
            sweep(ions(1), [32, 120, 480], 200),
            sweep(ions(3), [32, 120, 480, 1920], 100),
            sweep(ions(6), [32, 120, 480, 1920], 30),
            sweep(ions(15), [32, 120, 480, 1920], 12),
        ],
        "SPC/E water": [
            sweep(spce(1), [16, 32, 64], 200),
            sweep(spce(2), [16, 32, 64, 120, 240], 100),
            sweep(spce(3), [16, 32, 64, 120, 240, 480], 60),
        ],
    }


def samplers() -> list[Record]:
    """The paper's system with the paper's alpha. So few ions differ much between configurations."""
    settings = [f"batch 120 sampler {name}" for name in ("stratified", "metropolis")]

    def measure(seed: int) -> Record:
        stir = f"""
            velocity all create 1.0 {seed}
            fix motion all nve
            fix thermostat all langevin 1.0 1.0 5.0 {seed}
            run 5000 post no
            unfix thermostat
            unfix motion
            kspace_modify gewald 0.3 seed {seed}"""
        return compare(ions(1), settings, 500, stir)

    return [cached(f"samplers_{seed}", partial(measure, seed)) for seed in range(1, 17)]


def stripes() -> dict[int, Record]:
    """Ions that fill one part in n of the cell. 120 modes can be drawn in runs, and 121 cannot."""
    settings = ["batch 120", "batch 121"]
    return {
        parts: cached(
            f"stripe_{parts}",
            partial(compare, ions(3), settings, 200, f"change_box all x scale {parts}"),
        )
        for parts in (1, 2, 3, 6)
    }
