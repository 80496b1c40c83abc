"""What the suffix chooses, what it says of that, and what it refuses."""

import re

import numpy as np
import pytest
from host import EVALUATE, OBSERVE, ROOT
from mixture import (
    BONDED,
    FINE_TABLE,
    LARGE,
    LJ_CUT,
    LOAD,
    NVE,
    SUFFIX,
    TIP4P,
    assert_same_state,
    route_of,
    write_mixture,
)

PPPM = "kspace_style pppm 1e-5\nkspace_modify slab 3.0\n"
SCRIPT = LOAD + BONDED + LJ_CUT + PPPM
FULL_NAME = LJ_CUT.replace("coul/long", "coul/long/rbse2d")


@pytest.fixture(autouse=True)
def mixture(tmp_path):
    write_mixture(tmp_path)


def cutoffs(result):
    return result.numbers("RBSE2D pairs: .*Coulomb to #")


def test_the_cutoff_is_shortened_unless_the_script_objects(host):
    script = LARGE + LJ_CUT.replace("8 9", "8 22") + PPPM
    steps = ["", "kspace_modify cutoff keep", "kspace_modify cutoff auto gewald 0.4"]
    result = host.run(script + "".join(f"{step}\nrun 0\n" for step in steps), *SUFFIX)
    chosen, *kept = cutoffs(result)
    assert chosen < 20 and kept == [22, 22]
    assert result.log.count("kspace_modify cutoff keep'") == 1


def test_the_full_name_needs_no_suffix(host):
    script = f"{LOAD}{BONDED}{{}}{FINE_TABLE}\nkspace_style rbse2d 1e-8{OBSERVE}{EVALUATE}"
    found = host.run(script.format(FULL_NAME))
    assert route_of(found.log) == "engine"
    assert_same_state(found.last, host.run(script.format(LJ_CUT)).last, 3e-6)


@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_another_kspace_style_gets_the_stock_sum(serial, ranks):
    # The engine runs first, so that nothing of its run may linger.
    script = f"{LOAD}{BONDED}{{}}kspace_style rbse2d 1e-3\nrun 0 post no\n{PPPM}{OBSERVE}{EVALUATE}"
    found = serial.on(ranks).run(script.format(FULL_NAME))
    assert route_of(found.log) == "stock: the kspace style is not rbse2d"
    assert_same_state(found.last, serial.on(ranks).run(script.format(LJ_CUT)).last, 1e-13)


def test_only_plain_dynamics_gets_single_precision(serial):
    runs = {
        "run 1": "single",
        "run 0": "double",
        "minimize 0 0 1 1": "double",
        "fix differences all numdiff 10 1e-4\nunfix differences\nrun 1": "single",
        "fix trade all atom/swap 1 1 5 300 types 3 4\nrun 1": "double",
    }
    log = serial.run(SCRIPT + "\n".join(runs), *SUFFIX).log
    lines = [line for line in log.splitlines() if line.startswith("RBSE2D pairs")]
    assert [line.split(" precision")[0].split()[-1] for line in lines] == list(runs.values())


def test_threads_do_not_change_the_result(serial):
    large = LARGE + LJ_CUT + PPPM + NVE + OBSERVE
    one, two = (
        serial.run(f"{large}kspace_modify threads {count}\nrun 5\n{EVALUATE}", *SUFFIX)
        for count in (1, 2)
    )
    assert two.numbers("RBSE2D pairs: .*threads #") == [2, 2]
    assert np.array_equal(one.last.forces, two.last.forces)


def test_stale_lammps_lists_lose_no_pair(serial):
    """The engine watches the atoms itself, as far as the ghosts reach."""
    script = f"{SCRIPT}{NVE}comm_modify cutoff 12\n{OBSERVE}{{}}\nrun 30\n{EVALUATE}"
    stale, fresh = (
        serial.run(script.format(setting), *SUFFIX).last
        for setting in ("neigh_modify once yes", "")
    )
    assert_same_state(stale, fresh, 1e-4)


@pytest.mark.slow
def test_energy_drifts_no_more_than_with_the_stock_styles(serial):
    script = f"""
        {SCRIPT}
        pair_modify shift yes
        neighbor 2 bin
        fix walls all wall/harmonic zlo EDGE 5 1 1 zhi EDGE 5 1 2
        fix_modify walls energy yes
        minimize 0 0 50 100
        velocity liquid create 300 1
        fix motion liquid nve
        timestep 0.25
        thermo_style custom step etotal
        thermo_modify format float %.12g
        thermo 10
        run 2000
    """
    ours, stock = (serial.run(script, *options).column("TotEng") for options in (SUFFIX, ()))
    assert np.std(ours) < 1.5 * np.std(stock)


def test_the_example_for_pppm_runs_under_the_suffix(serial):
    script = (ROOT / "examples" / "lammps" / "in.pppm").read_text()
    result = serial.run(script, *SUFFIX, "-var", "steps", "2000")
    assert route_of(result.log) == "engine" and "WARNING" not in result.log
    _, z, _, density, cations, anions = np.loadtxt(serial.directory / "pppm.profile", skiprows=4).T
    assert np.average(z, weights=density * anions) + 5 < np.average(z, weights=density * cations)


def test_a_periodic_script_is_told_what_to_do(host):
    result = host.attempt(SCRIPT.replace("p p f", "p p p") + "run 0", *SUFFIX)
    assert result.status != 0 and "without -sf rbse2d" in result.log


FAULTS = {
    "overlap": (LJ_CUT, "set atom 1 x 5 y 5 z 5\nset atom 7 x 5 y 5 z 5\nrun 1", "ids 1 and 7"),
    "explosion": (
        LJ_CUT,
        "set atom 1 x 5 y 5 z 5\nset atom 7 x 5 y 5 z 5.01\nfix motion all nve\nrun 50",
        "missing on proc|Lost atoms|rbse2d: .* is at",
    ),
    "lost": (LJ_CUT, "velocity ions set 0 0 1\nfix motion ions nve\nthermo 5\nrun 50", "Lost"),
    "hydrogen": (TIP4P, "set atom 2 type 3\nrun 0", "lacks a hydrogen"),
    "coefficients": ("pair_style lj/cut/coul/long 8\n", "run 0", "All pair coeffs are not set"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_end_in_an_error(host, fault):
    pair, commands, message = FAULTS[fault]
    result = host.attempt(f"{LOAD}{BONDED}{pair}{PPPM}{commands}", *SUFFIX)
    assert result.status != 0 and re.search(message, result.log), result.log[-1000:]
