"""Bad input ends every rank with a LAMMPS error that names the cause and the cure."""

import re

import pytest
from host import LAMMPS, PLUGIN, PREFIX
from systems import ions, water

PAIR = "pair_style coul/long 5\npair_coeff * *\n"
STYLE = "kspace_style rbse2d 1e-4\n"
BASE = ions() + PAIR + STYLE
WALL = BASE + "kspace_modify surface zlo EDGE 0\n"
BATH = BASE + "fix motion all nve\nfix bath all rbse2d/bath 0.5\n"
METAL = BASE + "kspace_modify surface zlo EDGE metal 0\n"
OIL = WALL + "kspace_modify surface/dielectric zlo 0.1\n"
BARE = "region box block 0 9 0 9 -1 1\ncreate_box 1 box\nmass 1 1\n"


def with_pair(style, coefficients, **options):
    return ions(**options) + f"pair_style {style}\npair_coeff * * {coefficients}\n" + STYLE


def between_steps(command):
    return BASE + f"run 0\n{command}\nrun 1 pre no\n"


# The script, the cause and the cure.
CASES = {
    "periodic z": (ions(boundary="p p p") + PAIR + STYLE, "non-periodic z", "boundary p p f"),
    "fixed x": (ions(boundary="f p f") + PAIR + STYLE, "periodic x and y", "boundary p p f"),
    "fixed y": (ions(boundary="p f f") + PAIR + STYLE, "periodic x and y", "boundary p p f"),
    "two dimensions": (
        "dimension 2\natom_style charge\n" + BARE + PAIR + STYLE,
        "dimension 2",
        "dimension 3",
    ),
    "xz tilt": (BASE + "change_box all triclinic xz final 1", "xz or yz tilt", "change_box"),
    "yz tilt": (BASE + "change_box all triclinic yz final 1", "xz or yz tilt", "change_box"),
    "xz tilt during a run": (
        BASE + "change_box all triclinic\nfix shear all deform 1 xz final 1\nrun 5",
        "xz or yz tilt",
        "change_box",
    ),
    "no charge attribute": (
        "boundary p p f\n" + BARE + PAIR + STYLE,
        "charge attribute",
        "atom_style charge",
    ),
    "no pair style": (ions() + STYLE, "needs a pair style", "lj/cut/coul/long"),
    "coul/cut": (with_pair("coul/cut 5", ""), "Ewald real-space term", "lj/cut/coul/long"),
    "coul/msm": (with_pair("coul/msm 5", ""), "Ewald real-space term", "lj/cut/coul/long"),
    "dispersion": (with_pair("lj/long/coul/long long long 5", "1 1"), "dispersion", "cut long"),
    "dipoles": (with_pair("lj/cut/dipole/long 5", "1 1"), "point dipoles", "coul/long"),
    "dielectric": (with_pair("coul/long/dielectric 5", ""), "dielectric pair", "pppm/dielectric"),
    "fix tune/kspace": (BASE + "fix tune all tune/kspace 10", "fix tune/kspace", "remove the fix"),
    "periodic z without set-up": (
        ions(boundary="p p p") + PAIR + STYLE + "write_data early.data\nrun 1 pre no",
        "non-periodic z",
        "boundary p p f",
    ),
    "cutoff": (STYLE + "kspace_modify cutoff 5", "cutoff '5'", "auto|keep"),
    "no accuracy": ("kspace_style rbse2d", "missing", "rbse2d ACCURACY"),
    "zero accuracy": ("kspace_style rbse2d 0", "'0' is not positive", "rbse2d ACCURACY"),
    "unreachable accuracy": (BASE.replace("1e-4", "1e-20"), "accuracy", ""),
    "unknown keyword": ("kspace_style rbse2d 1e-4 bacth 9", "keyword 'bacth'", "batch, sampler"),
    "unknown modifier": (STYLE + "kspace_modify wall 1", "keyword 'wall'", "surface"),
    "batch 0": (STYLE + "kspace_modify batch 0", "'0' is not an integer", "batch P|all|auto"),
    "batch 1.5": (STYLE + "kspace_modify batch 1.5", "'1.5' is not an integer", "P|all|auto"),
    "huge batch": (BASE + "kspace_modify batch 2000000000", "batch size", "give 1 to"),
    "sampler": (STYLE + "kspace_modify sampler best", "sampler 'best'", "stratified|metropolis"),
    "seed": (STYLE + "kspace_modify seed -1", "'-1' is not an integer", "seed N"),
    "heating": (STYLE + "kspace_modify heating nan", "'nan' is not a finite", "heating X"),
    "threads": (BASE + "kspace_modify threads 99999", "threads is 99999", "give 1 to"),
    "face": (STYLE + "kspace_modify surface xlo 0 1", "face 'xlo'", "surface zlo|zhi"),
    "short surface": (STYLE + "kspace_modify surface zlo 0", "missing", "SIGMA|v_name|neutral"),
    "short wave": (STYLE + "kspace_modify surface/wave zlo 1 0 1", "missing", "AMPLITUDE PHASE"),
    "wave without wall": (
        BASE + "kspace_modify surface/wave zhi 1 0 1 0",
        "pattern for zhi but no wall",
        "add 'surface zhi",
    ),
    "shrink-wrapped EDGE": (WALL.replace("p p f", "p p s"), "shrink-wrapped", "as a number"),
    "missing variable": (BASE + "kspace_modify surface zlo 0 v_s", "v_s does not", "variable s"),
    "atom variable": (
        BASE + "variable s atom x\nkspace_modify surface zlo 0 v_s",
        "v_s is not one number",
        "equal-style",
    ),
    "infinite variable": (
        BASE + "variable s equal exp(1000*step)\nkspace_modify surface zlo 0 v_s\nrun 2",
        "v_s is not finite",
        "formula",
    ),
    "variable of the energy": (
        BASE + "variable s equal 1e-3*pe\nkspace_modify surface zlo 0 v_s",
        "v_s uses an energy",
        "fix ave/time",
    ),
    "replicated and stretched": (
        BASE + "kspace_modify surface zlo 0 1\nrun 0\nreplicate 2 1 1\nchange_box all x scale 1.2",
        "both replicated and stretched",
        "'run 0' between",
    ),
    "missing map": (WALL + "kspace_modify surface/map zlo absent.map", "absent.map", ""),
    "malformed map": (
        WALL + 'print """1 2\n3 x""" file bad.map\nkspace_modify surface/map zlo bad.map',
        "line 2",
        "",
    ),
    "replicated pattern": (
        WALL + "kspace_modify surface/wave zlo 1 0 1 0\nrun 0\nreplicate 2 1 1",
        "replicated under a patterned wall",
        "repeat the kspace_style",
    ),
    "a charge on a metal": (
        METAL + "set atom 17 z 0",
        "atom 17 is on or beyond the metal",
        "fix wall",
    ),
    "a charge that crosses a dielectric": (
        BASE + "kspace_modify surface zhi 7.9 0 surface/dielectric zhi 2\n"
        "group one id 21\nfix motion one move linear 0 0 20\nrun 100",
        "atom 21 is on or beyond the dielectric wall zhi",
        "fix wall",
    ),
    "a net charge at a dielectric": (OIL + "set atom 1 charge 2", "net charge", "neutral"),
    "a pattern on a metal": (
        METAL + "kspace_modify surface/wave zlo 1 0 1 0",
        "is a metal",
        "without its surface/wave",
    ),
    "a dielectric metal": (
        METAL + "kspace_modify surface/dielectric zlo 2",
        "both a metal",
        "only one",
    ),
    "a dielectric without a wall": (
        BASE + "kspace_modify surface/dielectric zhi 2",
        "zhi has a permittivity",
        "'surface'",
    ),
    "permittivity 0": (STYLE + "kspace_modify surface/dielectric zlo 0", "not positive", "EPS"),
    "infinite permittivity": (
        STYLE + "kspace_modify surface/dielectric zlo inf",
        "not a finite",
        "EPS",
    ),
    "a metal without a potential": (
        STYLE + "kspace_modify surface zlo 0 metal",
        "missing",
        "metal V",
    ),
    "swapped mirrors": (METAL + "kspace_modify surface zhi -1 0", "zlo is not below", "order"),
    "fix electrode at a mirror": (
        OIL + "group low id 1\ngroup high id 2\nfix voltage low electrode/conp 0 2 couple high 1",
        "fix electrode would leave out",
        "plain walls",
    ),
    "the walls' charges with pppm": (
        BASE + "compute charges all rbse2d/surface\nkspace_style pppm 1e-3\nkspace_modify slab 3",
        "needs kspace_style rbse2d",
        "uncompute",
    ),
    "huge gewald": (BASE + "kspace_modify gewald 1e5", "", ""),
    "infinite coordinate on one rank": (
        "variable far atom exp(1000)\n"
        + BASE
        + "neigh_modify once yes\nrun 0\nset atom 1 z v_far\nrun 1 pre no",
        "finite",
        "",
    ),
    "an atom 1e12 away": (
        BASE + "neigh_modify once yes\nrun 0\nset atom 1 z 1e12\nrun 1 pre no",
        "",
        "",
    ),
    "first run without set-up": (between_steps(STYLE), "not initialized", "pre yes"),
    "bath without a time": (BASE + "fix bath all rbse2d/bath", "missing", "rbse2d/bath GAMMA"),
    "bath too fast": (BATH.replace("bath 0.5", "bath 0.001"), "below the timestep", "100 steps"),
    "bath with pppm": (
        BATH + "kspace_style pppm 1e-3\nkspace_modify slab 3",
        "needs kspace_style rbse2d",
        "unfix",
    ),
    "bath with a thermostat": (
        BATH + "fix hot all langevin 1 1 1 1",
        "with fix langevin",
        "remove one",
    ),
}


def assert_refused(host, script, cause, cure):
    result = host.attempt(script + "\nrun 0")
    assert result.status == 1, result.log[-2000:]
    (message,) = set(re.findall(r"^ERROR[^:]*: (.*rbse2d.*) \(\S+\)$", result.log, re.MULTILINE))
    told_cause, _, told_cure = message.partition("; ")
    assert cause in told_cause and told_cure and cure in told_cure, message


@pytest.mark.parametrize("name", CASES)
def test_refusal(host, name):
    assert_refused(host, *CASES[name])


TIP4P = "pair_style tip4p/long 1 2 1 1 0.15 8\npair_coeff * *\n" + STYLE


def test_tip4p_without_a_shape(host):
    script = water(host.directory) + TIP4P + "angle_style none"
    assert_refused(host, script, "water's shape", "define a bond style")


def test_an_error_on_one_rank_ends_them_all(host):
    script = water(host.directory) + TIP4P + "pair_modify compute no\nset atom 2 type 1"
    result = host.attempt(script + "\nrun 0")
    assert result.status != 0
    assert "lacks a hydrogen; number each water O, H, H" in result.log


def test_a_map_that_only_one_rank_can_read(serial):
    (serial.directory / "other").mkdir()
    (serial.directory / "wall.map").write_text("1 -1\n-1 1\n")
    script = serial.directory / "in.test"
    script.write_text(
        f'plugin load "{PLUGIN}"\n{WALL}kspace_modify surface/map zlo wall.map\nrun 0'
    )
    lammps = (LAMMPS, "-in", script, "-log", "none")
    other = ("-n", 1, "-wdir", serial.directory / "other")
    result = serial.launch(PREFIX / "bin" / "mpiexec", "-n", 1, *lammps, ":", *other, *lammps)
    assert result.status == 1
    assert re.search(r"ERROR: rbse2d: .*wall.map.*\(on rank 1\)", result.log), result.log
