"""Random batches: what fixes them, what `batch auto` chooses, and what the log says of them."""

import re

import numpy as np
import pytest
from host import EVALUATE, OBSERVE, SNAPSHOT, assert_close
from systems import electrolyte

NVE = "fix motion all nve\n"
LANGEVIN = NVE + "fix thermostat all langevin 1 1 5 1\n"
AUTO = "kspace_style rbse2d 1e-4\n"


def choices(result):
    """For each run, the first choice in the log: the batch (0 for every mode) and the reason."""
    found = re.findall(r"^RBSE2D (?:sums all|samples (\d+) of) [^:]*: (.*)", result.log, re.M)
    return [(int(batch or 0), reason) for batch, reason in found]


def rms(forces):
    return np.sqrt(np.mean(np.sum(forces**2, axis=1)))


@pytest.mark.parametrize("sampler", ["stratified", "metropolis"])
def test_seed_and_step_alone_fix_the_batch(serial, sampler):
    style = f"kspace_style rbse2d 1e-4 batch 60 seed 7 sampler {sampler}\n"
    start = electrolyte(serial.directory) + OBSERVE + style + NVE + "run 5 post no" + SNAPSHOT
    base, other_seed, other_step = serial.run(
        start
        + "write_restart state\nkspace_modify seed 8\n"
        + EVALUATE
        + "kspace_modify seed 7\nreset_timestep 6\n"
        + EVALUATE
    ).snapshots
    assert rms(other_seed.forces - base.forces) > 0.1
    assert rms(other_step.forces - base.forces) > 0.1

    threaded = serial.run(start.replace("seed 7", "seed 7 threads 3")).last
    assert np.array_equal(threaded.forces, base.forces)
    assert threaded.energy == base.energy

    walls = "fix walls all wall/lj126 zlo EDGE 1 0.5 0.561231 zhi EDGE 1 0.5 0.561231\n"
    restart = "clear\nread_restart state\ndielectric 0.2857\n" + walls + OBSERVE + style + EVALUATE
    for snapshot in serial.on(2).run(start + restart).snapshots:
        assert rms(snapshot.forces - base.forces) < 1e-4


def test_the_logged_noise_and_heating_are_real(host):
    system = electrolyte(host.directory) + OBSERVE + AUTO + EVALUATE + "kspace_modify batch 120\n"
    frozen = "fix thermostat all temp/berendsen 1 1 1\nfix motion all nve\ntimestep 1e-9\n"
    result = host.run(system + frozen + ("run 1 post no" + SNAPSHOT) * 6)
    exact, *sampled = result.snapshots
    noise = np.sqrt(np.mean([rms(snapshot.forces - exact.forces) ** 2 for snapshot in sampled]))
    logged = result.numbers("RMS force noise = #")[0]
    assert_close(logged, noise, 0.3)
    assert_close(result.numbers("heating per step = #")[0], logged**2 * 1e-18 / 3, 0.01)


def test_heating_counts_masses_units_and_frozen_atoms(host):
    result = host.run(
        electrolyte(host.directory).replace("units lj", "units real")
        + """
        dielectric 80
        mass 1 23
        mass 2 1e-3
        group moving type 1
        timestep 2
        fix motion moving nvt temp 300 300 100
        kspace_style rbse2d 1e-4 batch 120
        run 1"""
    )
    (noise,) = result.numbers("RMS force noise = #")
    gain = noise**2 * 2**2 / (2 * 23) * 4.184e-4  # in kcal/mol, for each moving atom
    assert_close(result.numbers("heating per step = #"), gain / (1.5 * 0.0019872 * 300), 0.01)


SAMPLED = [
    LANGEVIN,
    "fix motion all nvt temp 1 1 0.5",
    "fix motion all npt temp 1 1 0.5 x 0 0 50 y 0 0 50",
    NVE + "fix thermostat all temp/csvr 1 1 1 1",
    NVE + "fix bath all rbse2d/bath 0.5",
    LANGEVIN + "run_style respa 2 2 pair 1 kspace 2",
    LANGEVIN + "velocity all set 0 0 0",
    "group some type 1\nfix motion some nvt temp 1 1 0.5",
]
EXACT = {
    "no thermostat": NVE + "run 1",
    "minimization": LANGEVIN + "minimize 0 0 1 1",
    "run 0": LANGEVIN + "run 0",
    "rerun": LANGEVIN + "write_dump all custom frame id x y z\nrerun frame dump x y z",
    "fix gcmc": LANGEVIN + "fix exchange all gcmc 9 1 0 1 1 1 -9 1 charge 1\nrun 1",
    "fix atom/swap": LANGEVIN + "fix swap all atom/swap 9 1 1 1 types 1 2\nrun 1",
    "some moving charges": NVE + "group some type 1\nfix thermostat some langevin 1 1 5 1\nrun 1",
    "temperature is zero": NVE + "velocity all set 0 0 0\nfix cold all langevin 0 0 5 1\nrun 1",
}


def test_auto_samples_under_a_thermostat(host):
    system = electrolyte(host.directory) + AUTO
    result = host.run("".join(f"{system}{fixes}\nrun 1 post no\nclear\n" for fixes in SAMPLED))
    assert [batch for batch, _ in choices(result)] == [120] * len(SAMPLED)
    assert max(result.numbers("heating per step = #")) < 1e-5
    assert not result.warnings


def test_auto_sums_every_mode_where_noise_would_harm(host):
    system = electrolyte(host.directory) + AUTO
    result = host.run("".join(f"{system}{commands}\nclear\n" for commands in EXACT.values()))
    for cause, (batch, reason) in zip(EXACT, choices(result), strict=True):
        assert batch == 0 and cause in reason


def test_auto_follows_the_heating_limit(host):
    runs = "".join(f"kspace_modify heating {limit}\nrun 1\n" for limit in (1e-5, 1e-6, 1e-13))
    result = host.run(electrolyte(host.directory) + AUTO + LANGEVIN + runs)
    (loose, _), (tight, _), (strict, reason) = choices(result)
    assert loose == 120 < tight and strict == 0 and "cheapest" in reason
    assert 5e-7 < result.numbers("heating per step = #")[1] <= 1e-6


def test_auto_follows_the_temperature(host):
    cooling = "variable cold equal 1-0.9*(step>50)\nfix thermostat all langevin v_cold 1 5 1\n"
    result = host.run(electrolyte(host.directory) + AUTO + NVE + cooling + "run 101")
    batches = result.numbers(r"RBSE2D (?:from step \d+ )?samples #")
    assert batches[0] == 120 and "from step 100" in result.log
    assert batches[-1] > 120
    assert max(result.numbers("heating per step = #")) <= 1e-5


def test_auto_stops_sampling_under_a_thermostat_at_zero(host):
    result = host.run(
        electrolyte(host.directory) + AUTO + NVE + "fix cold all langevin 0 0 5 1\nrun 2"
    )
    assert re.search("from step 1 sums all .* the temperature is zero", result.log)


def test_a_run_without_set_up_is_judged_anew(host):
    runs = "run 0\nrun 2 pre no\nwrite_restart state\nunfix thermostat\nrun 2"
    result = host.run(electrolyte(host.directory) + AUTO + LANGEVIN + runs)
    assert "RBSE2D from step 1 samples 120" in result.log
    assert [batch for batch, _ in choices(result)] == [0, 0]


def test_an_explicit_batch_warns_with_the_cure(host):
    system = electrolyte(host.directory) + "kspace_style rbse2d 1e-4 batch 120\n"
    result = host.run(
        system + LANGEVIN + "run 2\nkspace_modify heating 1e-7\nrun 2\n"
        "kspace_modify heating 1e-5\nunfix thermostat\nrun 2\nminimize 0 0 1 1"
    )
    assert [batch for batch, _ in choices(result)] == [120] * 4
    heating, thermostat, minimization = result.warnings
    assert "above 'heating 1e-07'; use 'batch auto'" in heating
    assert "no thermostat; use 'batch auto'" in thermostat and "rbse2d/bath" in thermostat
    assert "minimization" in minimization
