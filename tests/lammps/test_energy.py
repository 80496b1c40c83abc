"""Conservation of energy: with every mode, and with batches under fix rbse2d/bath."""

import numpy as np
import pytest
from host import assert_close
from systems import SPCE, electrolyte, water

# Without the walls' energy in the output, the bath must still count it.
START = "fix motion all nve\nthermo_style custom step etotal ke f_walls\n"
START += "thermo_modify norm no format float %.15g\n"


def total_energy(result):
    return result.column("TotEng") + result.column("f_walls")


def test_nve_conserves_energy_as_pppm_does(serial):
    system = electrolyte(serial.directory, 200, 30) + START + "timestep 0.002\nthermo 20\n"
    ours, pppm = (
        total_energy(serial.run(f"{system}{style}\nrun 600"))
        for style in ("kspace_style rbse2d 1e-4", "kspace_style pppm 1e-4\nkspace_modify slab 3")
    )
    assert ours.std() < 1.2 * pppm.std()


def noisy_run(host, bath, steps):
    """The exact change of the energy over a run with tiny batches, and that run's result."""
    exact = "kspace_modify batch all\nrun 0 post no\nprint 'exact $(etotal+f_walls:%.15g)'\n"
    exact = exact.replace("'", '"')
    result = host.run(
        electrolyte(host.directory, 2000, 300)
        + START
        + "kspace_style rbse2d 1e-4 surface zlo EDGE 0.002 surface zhi EDGE -0.002\n"
        + exact
        + f"kspace_modify batch 4\n{bath}\nrun {steps} post no\n"
        + ('print "removed $(f_bath) $(ecouple)"\n' if bath else "")
        + exact
    )
    before, after = result.numbers("exact #")
    return after - before, result


def test_the_bath_holds_the_energy_that_drifts_without_it(serial):
    steps = 4000
    drift, free = noisy_run(serial, "", steps)
    held, bathed = noisy_run(serial, "fix bath all rbse2d/bath 0.5", steps)
    predicted = free.numbers("heating per step = #")[0] * steps * 1.5 * 2000
    assert 0.5 * predicted < drift < 2 * predicted
    assert abs(held) < drift / 10
    assert_close(bathed.numbers("removed #"), drift, 0.5)


def test_the_bath_aims_at_the_exact_first_energy(host):
    """With a relaxation time of one step, each step ends at H0 whatever the noise."""
    system = electrolyte(host.directory, 436, 100) + "timestep 1e-7\nunfix walls\n"
    system += "kspace_style rbse2d 1e-4 surface zlo EDGE 0.002 surface zhi EDGE -0.002\n"
    bath = "kspace_modify batch 30\nfix bath all rbse2d/bath 1e-7\n"
    # These walls hold energy, and come after the bath.
    rest = "fix walls all wall/harmonic zlo EDGE 1 1 5\n" + START + "thermo 1\nrun 3"
    exact = total_energy(host.run(system + rest))[0]
    first, *later = total_energy(host.run(system + bath + rest))
    assert abs(first - exact) > 0.1
    assert np.allclose(later, exact, rtol=0, atol=1e-3)


def test_the_bath_holds_shaken_water(serial):
    exact = 'kspace_modify batch all\nrun 0 post no\nprint "exact $(etotal:%.15g)"\n'
    system = (
        water(serial.directory)
        + SPCE
        + """
        kspace_style rbse2d 1e-5
        fix walls all wall/harmonic zlo EDGE 5 1 2 zhi EDGE 5 1 2
        fix_modify walls energy yes
        fix shake all shake 1e-8 100 0 b 1 a 1
        velocity all create 300 1
        fix motion all nve
        run 20 post no
        """
    )
    drift, held = (
        np.diff(
            serial.run(
                f"{system}{exact}kspace_modify batch 8\n{bath}\nrun 1000 post no\n{exact}"
            ).numbers("exact #")
        )[0]
        for bath in ("", "fix bath all rbse2d/bath 50")
    )
    assert abs(held) < drift / 5


# 60 steps, cut up in different ways.
CHUNKS = {
    "single steps": "run 60 post no every 1 NULL",
    "pre no": "run 60 pre no post no every 20 NULL",
    "run 0": "run 0 post no\nrun 20 pre no post no\n" * 3,
    # This far wall adds an energy of 200, which is no heat and must stay.
    "a new wall": "run 30 post no\nfix lid all wall/harmonic zhi 1e5 1e-10 1 2e5\nrun 30 post no",
}


@pytest.mark.parametrize("name", CHUNKS)
def test_the_bath_holds_a_run_in_chunks_as_it_holds_one_run(serial, name):
    start = electrolyte(serial.directory, 200, 40) + START + "kspace_style rbse2d 1e-4 batch 1\n"
    start += "kspace_modify gewald 0.3\nfix bath all rbse2d/bath $(10*dt)\n"
    whole, cut = (
        serial.run(f'{start}{runs}\nprint "removed $(f_bath)"').numbers("removed #")[0]
        for runs in ("run 60", CHUNKS[name])
    )
    assert abs(whole) > 0.1
    assert_close(cut, whole, 0.01)
