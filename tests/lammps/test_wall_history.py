"""The one rule for walls: a keyword holds for the box of its first run, and is a material sheet
from then on. Where the user's intent cannot be known, a warning says so."""

import numpy as np
import pytest
from host import EVALUATE, OBSERVE, SNAPSHOT, assert_close
from oracle import Sheet, assert_exact
from systems import TIGHT, coulomb, ions

# Six more cations than anions, on an area of 120.
IONS = ions(12, 6, tilt=3) + coulomb(7)
WALL = "kspace_modify surface zlo EDGE -0.05\n"
WAVE = "kspace_modify surface/wave zlo 1 0 0.03 0.4\n"
UNIFORM = IONS + TIGHT + WALL + "run 0 post no\n"
STRETCH = "change_box all y scale 1.25 remap\n"
# Through a flip: the tilt goes to 9, which LAMMPS turns into -1.
SHEAR = "fix box all deform 1 y scale 1.25 xy final 9\nrun 20 post no\nunfix box\n"
SHEARED = IONS + TIGHT + WALL + WAVE + SHEAR + EVALUATE
RESTART = "write_restart state\nclear\nread_restart state\n" + OBSERVE

# What a script may do between two runs, and the density that the wall then has.
COMMANDS = {
    "replicate 2 2 1\ncreate_atoms 1 single 3 7 6": -0.05,
    "replicate 2 1 1\nreplicate 1 2 1\ngroup two id 1 13\ndelete_atoms group two": -0.05,
    "replicate 2 1 1\nwrite_data both.data\n" + STRETCH: -0.04,
    "fix box all deform 1 y scale 1.25\nrun 3 post no\nunfix box\nreplicate 2 1 1": -0.04,
    "change_box all x scale 2 remap\ncreate_atoms 1 random 18 1 NULL overlap 0.5": -0.025,
    "replicate 2 1 1\n" + RESTART + TIGHT + WALL: -0.05,
    STRETCH + RESTART + TIGHT + WALL: -0.04,
    STRETCH + RESTART + TIGHT + "write_restart copy\n" + WALL: -0.04,
    STRETCH + RESTART + TIGHT + "kspace_modify surface zlo EDGE -0.04": -0.04,
    "unfix rbse2d_walls\n" + STRETCH: -0.04,
    STRETCH + "kspace_modify surface zlo EDGE -0.04": -0.04,
}


def warnings_on_walls(result):
    return [text for text in result.warnings if "erfc" not in text and "not charge" not in text]


@pytest.mark.parametrize("commands", COMMANDS, ids=range(len(COMMANDS)))
def test_the_density_follows_the_box_and_not_the_atoms(serial, commands):
    result = serial.run(UNIFORM + commands + "\n" + EVALUATE)
    assert_exact(result.last, [Sheet(0, COMMANDS[commands])])
    assert_close(result.numbers("charge per area = #")[-1], COMMANDS[commands])
    assert all("data file" in warning for warning in warnings_on_walls(result))


def test_a_sheared_pattern_outlasts_a_restart_and_a_new_density(host):
    again = "kspace_modify surface zlo EDGE neutral\n" + EVALUATE
    result = host.run(SHEARED + RESTART + TIGHT + WALL + WAVE + EVALUATE + again)
    for snapshot in result.snapshots:
        assert snapshot.cell[1, 0] < 0
        snapshot.cell[1] += snapshot.cell[0]
        assert_exact(snapshot, [Sheet(0, -0.04, [(1, 0, 0.024, 0.4)])])
    assert not warnings_on_walls(result)


def test_a_restart_from_within_a_run(serial):
    start = IONS + TIGHT + WALL + WAVE + "restart 20 state\n" + SHEAR + EVALUATE
    resume = "clear\nread_restart state.20\n" + OBSERVE + TIGHT + WALL + WAVE + EVALUATE
    before, after = serial.run(start + resume).snapshots
    assert_close(after.forces, before.forces)


VARIABLE = "variable s equal -0.05\nkspace_modify surface zlo EDGE v_s\n"
DOUBTS = {
    "multiply it by 0.8": UNIFORM + STRETCH + WALL,
    "same pattern": SHEARED + TIGHT + "kspace_modify surface zlo EDGE neutral\n" + WAVE,
    "joins the walls' pattern": SHEARED + "kspace_modify surface/wave zlo 0 1 0.01 0\n",
    "if that was a flip": SHEARED + "change_box all xy final -11 units box\n",
    "a data file holds nothing": UNIFORM + STRETCH + "write_data walls.data\n",
    "with a wall at zlo": UNIFORM + RESTART + TIGHT,
    "with a patterned wall": SHEARED + RESTART + TIGHT + WALL,
    "check that this is the charge": UNIFORM + RESTART + STRETCH + TIGHT + WALL,
    "holds at an area of 120": UNIFORM
    + VARIABLE
    + "run 0\n"
    + STRETCH
    + RESTART
    + TIGHT
    + VARIABLE,
}


@pytest.mark.parametrize("words", DOUBTS)
def test_a_doubtful_intent_gets_a_warning(serial, words):
    (warning,) = warnings_on_walls(serial.run(DOUBTS[words] + "run 0"))
    assert words in warning and "; " in warning


def test_keywords_take_effect_without_a_set_up(host):
    step = "run 1 pre no post no" + SNAPSHOT
    changes = [WALL, "kspace_modify surface zlo 0 0.02 surface zhi 9 neutral\n", WAVE]
    script = IONS + TIGHT + "run 0 post no\n" + "".join(change + step for change in changes)
    result = host.run(script + "write_restart state\n" + step + "kspace_modify batch 5\n" + step)
    first, second, third, paused, sampled = result.snapshots
    assert_exact(first, [Sheet(0, -0.05)])
    assert_exact(second, [Sheet(0, 0.02), Sheet(9, -0.07)])
    assert_exact(third, [Sheet(0, 0.02, [(1, 0, 0.03, 0.4)]), Sheet(9, -0.07)])
    assert_close(paused.forces, third.forces, 1e-12)
    assert "samples 5 of" in result.log and not np.allclose(sampled.forces, third.forces)


def test_a_variable_sees_the_temperature_in_the_set_up(host):
    walls = "variable s equal 0.02*temp\nkspace_modify surface zlo 0 v_s surface zhi 8 neutral\n"
    fewer = "group two id 1 13\ndelete_atoms group two\nvelocity all create 1 1\n"
    script = IONS + TIGHT + "velocity all create 2 1\n" + walls + EVALUATE + fewer + EVALUATE
    first, second = host.run(script).snapshots
    assert_exact(first, [Sheet(0, 0.04), Sheet(8, -0.09)])
    assert_exact(second, [Sheet(0, 0.02), Sheet(8, -0.07)])


def test_the_log_describes_each_map(host):
    np.savetxt(host.directory / "wall.map", [[0.25, -0.5, 0.75], [0.0, 0.125, 0.125]])
    log = host.run(UNIFORM + "kspace_modify surface/map zlo wall.map\nrun 0").log
    (line,) = (line for line in log.splitlines() if "wall.map" in line)
    assert all(words in line for words in ("2 rows", "3 values", "1.25", "-5", "7.5")), line
