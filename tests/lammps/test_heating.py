"""`batch auto` keeps its promise on heating, whatever moves and however the thermostat works."""

import pytest
from host import assert_close
from systems import SPCE, electrolyte
from test_batches import AUTO, NVE, choices

FIXED = "kspace_style rbse2d 1e-4 batch 120\n"


def heating_per_variance(result):
    noises, heatings = result.numbers("noise = #"), result.numbers("heating per step = #")
    return [heating / noise**2 for noise, heating in zip(noises, heatings, strict=True)]


def with_floor(directory):
    """The electrolyte, and under it 2,500 uncharged atoms that touch nothing."""
    return (
        electrolyte(directory, 1000, 150)
        + """
        group ions type 1 2
        change_box all z final -9 30 units box
        unfix walls
        lattice sc $(1/27)
        region floor block INF INF INF INF -6.5 -5.5 units box
        create_atoms 1 region floor
        group floor subtract all ions
        """
    )


NO_HEAT_CAPACITY = [
    "fix hold floor setforce 0 0 0\n" + NVE + "fix cool ions temp/berendsen 1 1 1",
    "fix hold floor setforce 0 0 0\n" + NVE + "fix cool all temp/berendsen 1 1 1",
    "velocity floor set 1 0 0 units box\nfix hold floor aveforce 0 0 0\n"
    + NVE
    + "fix cool all temp/berendsen 1 1 1",
    "velocity floor create 1 2\n" + NVE + "fix cool ions langevin 1 1 1 1",
    "fix motion ions nve\nfix cool all langevin 1 1 1 1",
]


def test_only_what_moves_under_a_thermostat_takes_up_heat(host):
    system = with_floor(host.directory) + FIXED
    result = host.run("".join(f"{system}{fixes}\nrun 1\nclear\n" for fixes in NO_HEAT_CAPACITY))
    assert "Created 2500 atoms" in result.log
    assert len(heating_per_variance(result)) == len(NO_HEAT_CAPACITY)
    assert_close(heating_per_variance(result), 0.005**2 / 3, 0.01)


def test_frozen_charges_need_no_thermostat(serial):
    frozen = "group held type 1\ngroup free type 2\nvelocity held set 0 0 0\n"
    frozen += "fix hold held setforce 0 0 0\n" + NVE + "fix cool free langevin 1 1 1 1\nrun 2"
    result = serial.run(electrolyte(serial.directory) + AUTO + frozen)
    assert choices(result)[0][0] > 0 and "sums all" not in result.log


BERENDSEN = NVE + "fix cool all temp/berendsen 1 1 1\n"
BIASED = "fix_modify cool temp part\n"
REGION = "region left block 0 50 INF INF INF INF\ncompute part all temp/region left\n"
PARTIAL = "compute part all temp/partial 1 0 0\n"
# Whether each may sample.
BIASES = {
    REGION + BERENDSEN + BIASED: False,
    PARTIAL + BERENDSEN + BIASED: False,
    PARTIAL + NVE + "fix cool all langevin 1 1 1 1\n" + BIASED: False,
    PARTIAL + "fix cool all nvt temp 1 1 1\n" + BIASED: False,
    PARTIAL + BERENDSEN: True,
    "compute part all temp/com\n" + BERENDSEN + BIASED: True,
}


def test_a_thermostat_that_leaves_motion_out_gets_no_noise(serial):
    system = electrolyte(serial.directory) + AUTO
    result = serial.run("".join(f"{system}{fixes}run 1\nclear\n" for fixes in BIASES))
    for samples, (batch, reason) in zip(BIASES.values(), choices(result), strict=True):
        assert (batch > 0) == samples and ("keep some motion" in reason) != samples


# Each relaxes the temperature in 20, which is 4000 steps.
SLOW = [
    NVE + "fix cool all temp/berendsen 1 2 20",
    NVE + "fix cool all temp/csvr 1 2 20 1",
    NVE + "fix cool all temp/csld 1 2 40 1",
    NVE + "fix cool all langevin 1 2 40 1",
    NVE + "variable t equal 1\nfix cool all langevin v_t 2 40 1",
    "fix cool all gjf 1 2 40 1",
    "fix cool all nvt temp 1 2 20",
    "fix cool all npt temp 1 2 20 x 0 0 50",
    NVE + "fix cool all rbse2d/bath 20",
]


def test_a_slow_thermostat_gets_less_heat(serial):
    system = electrolyte(serial.directory) + AUTO
    result = serial.run("".join(f"{system}{fixes}\nrun 1\nclear\n" for fixes in SLOW))
    limits = [float(reason.split()[-3]) for _, reason in choices(result)]
    assert limits == pytest.approx([2.5e-6] * len(SLOW))
    assert max(result.numbers("heating per step = #")) <= 2.5e-6


def test_auto_chooses_alike_on_any_ranks(serial):
    """The charges fill one end of the box, so that a rank has none."""
    script = (
        electrolyte(serial.directory)
        + "change_box all z final 0 2000 units box\nunfix walls\n"
        + "kspace_style rbse2d 1e-4 heating 1e-6\n"
        + NVE
        + "fix cool all temp/berendsen 1 1 1\nthermo 1\nrun 3"
    )
    one, *others = (serial.on(ranks).run(script) for ranks in (1, 2, 3))
    assert choices(one)[0][0] > 120
    for other in others:
        assert choices(other) == choices(one)
        # Another batch would move these energies by tens.
        assert other.column("E_pair") == pytest.approx(one.column("E_pair"), abs=0.02)


def test_dense_water_sums_every_mode(serial):
    """Its pair sum takes most of the step, so that a batch would save next to nothing."""
    result = serial.run(
        """
        units real
        atom_style full
        boundary p p f
        lattice custom 3.1 basis 0.5 0.4 0.5 basis 0.76338 0.58624 0.5 basis 0.23662 0.58624 0.5
        region cell block 0 12 0 12 -0.5 6.5
        create_box 2 cell
        region water block INF INF INF INF 0 6
        create_atoms 2 region water basis 1 1
        variable molecule atom ceil(id/3)
        set group all mol v_molecule
        mass 1 15.9994
        mass 2 1.008
        set type 1 charge -0.8476
        set type 2 charge 0.4238
        """
        + SPCE.replace("long 8", "long 10")
        + """
        kspace_style rbse2d 1e-6
        timestep 0.5
        velocity all create 300 31
        fix motion all rigid/nve/small molecule
        fix cool all langevin 300 300 50 32
        run 2"""
    )
    ((batch, reason),) = choices(result)
    assert batch == 0 and "cheapest" in reason and "samples" not in result.log
