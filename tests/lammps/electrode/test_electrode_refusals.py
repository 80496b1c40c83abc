"""What cannot work beside fix electrode is named, with the cure."""

import pytest
from capacitors import CONP, MOVE, OURS, SUFFIX, UNDER_SUFFIX, cell
from systems import water


def assert_refused(result, *phrases):
    assert result.status == 1, result.log
    assert all(phrase in result.log for phrase in phrases), result.log


@pytest.mark.parametrize("way", OURS.values(), ids=OURS)
def test_ffield(host, way):
    script = f"{cell().replace('p p f', 'p p p')}{way.kspace(1e-5)}{CONP} symm on ffield on\nrun 0"
    assert_refused(host.attempt(script, *way.options), "remove ffield and use 'boundary p p f'")


def test_tip4p(serial):
    script = f"""
        {water(serial.directory)}
        pair_style lj/cut/tip4p/long 1 2 1 1 0.15 8
        pair_coeff * * 0 1
        kspace_style rbse2d 1e-5
        group lower molecule 1
        group upper molecule 2
        {CONP} symm on
        run 0
    """
    assert_refused(serial.attempt(script), "fix electrode with a TIP4P pair style", "make them")


@pytest.mark.parametrize("wall", ["neutral", "metal 0", "0 surface/dielectric zlo 3"])
def test_a_wall_whose_charge_would_respond(host, wall):
    script = f"{cell()}kspace_style rbse2d 1e-5 surface zlo -9 {wall}\n{CONP} symm on\nrun 0"
    assert_refused(host.attempt(script), "electrode", "wall")


def test_a_splitting_that_the_fix_has_not_seen(serial):
    script = f"{cell()}kspace_style rbse2d 1e-5\n{CONP} symm on\nrun 0\n"
    script += "kspace_modify gewald 0.5\nwrite_data state.data\nrun 1 pre no"
    assert_refused(serial.attempt(script), "pre yes")


@pytest.mark.parametrize(
    ("commands", "words"),
    [("minimize 0 0 2 2", "under minimize"), (f"{MOVE}\nrun_style respa 2 2\nrun 2", "r-RESPA")],
    ids=["minimize", "respa"],
)
def test_charges_that_are_not_solved_for_get_a_warning(serial, commands, words):
    result = serial.run(f"{cell()}kspace_style rbse2d 1e-5\n{CONP} symm on\n{commands}")
    assert any(words in warning for warning in result.warnings)


def test_the_keywords_of_pppm_electrode_are_accepted(serial):
    script = f"{cell()}{UNDER_SUFFIX.kspace(1e-5)}kspace_modify slab 3.0 amat twostep\n"
    assert "RBSE2D" in serial.run(f"{script}{CONP} symm on\nrun 0", *SUFFIX).log
