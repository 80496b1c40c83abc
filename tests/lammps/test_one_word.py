"""Scripts written for a stock slab solver give the same results after one word is changed.

The stock side is `ewald`, padded until it is exact. Its virial lacks the slab term, so scripts
that depend on the pressure are in test_situations.py."""

import pytest
from host import OBSERVE, SNAPSHOT, assert_close
from systems import SPCE, ions, water

SOLVER = "pair_modify table 0\nkspace_style ewald 1e-8\nkspace_modify slab 7\n" + OBSERVE
SPHERES = "pair_style lj/cut/coul/long 1.122462 7\npair_coeff * * 1 1\n"
WALLS = "fix walls all wall/reflect zlo EDGE zhi EDGE\n"
MOTION = "velocity all create 1 1 loop geom\nfix motion all nve\n" + WALLS
RUN = "run 20 post no\n"
BASE = ions() + SPHERES + SOLVER

SCRIPTS = {
    "dynamics": BASE + MOTION + RUN,
    "minimize": BASE + "fix walls all wall/harmonic zlo EDGE 9 1 1 zhi EDGE 9 1 1\n"
    "min_style fire\nminimize 0 0 30 30\n",
    "rerun": BASE
    + MOTION
    + "dump path all custom 5 path.dump id x y z\ndump_modify path format float %.17g\n"
    + RUN
    + "undump path\nrerun path.dump last 10 dump x y z\n",
    "respa": BASE + MOTION + "run_style respa 2 2 pair 1 kspace 2\n" + RUN,
    "respa, inner level": BASE + MOTION + "run_style respa 2 2 pair 1 kspace 1\n" + RUN,
    "adapt the scale": ions()
    + "pair_style coul/long 7\npair_coeff * *\n"
    + SOLVER
    + MOTION
    + "variable scale equal ramp(1,0.3)\n"
    + "fix adapt all adapt 1 pair coul/long scale * * v_scale kspace v_scale\n"
    + RUN,
    "adapt the charges": BASE
    + MOTION
    + "variable up equal ramp(1,1.3)\nvariable down equal -v_up\n"
    + "group plus type 1\ngroup minus type 2\n"
    + "fix up plus adapt 1 atom charge v_up\nfix down minus adapt 1 atom charge v_down\n"
    + RUN,
    "hybrid/overlay": ions()
    + "pair_style hybrid/overlay lj/cut 1.122462 coul/long 7\n"
    + "pair_coeff * * lj/cut 1 1\npair_coeff * * coul/long\n"
    + SOLVER
    + MOTION
    + RUN,
    "omp": "package omp 2\nsuffix omp\n" + BASE + MOTION + RUN,
    "balance": BASE + MOTION + "fix balance all balance 5 0.9 shift xyz 5 1.0\n" + RUN,
    "tiled": BASE + MOTION + "comm_style tiled\nfix balance all balance 5 0.9 rcb\n" + RUN,
    "newton off": "newton off\n" + BASE + MOTION + RUN,
    "qeq": BASE
    + MOTION
    + 'print """1 -1 9 1 0 0\n2 1 9 1 0 0""" file qeq.txt screen no\n'
    + "fix charges all qeq/point 1 7 1e-12 200 qeq.txt\n"
    + RUN,
    "compute no": BASE + MOTION + "kspace_modify gewald 0.6 compute no\n" + RUN,
}


def assert_same_after_one_word(host, script):
    script += SNAPSHOT
    stock, ours = host.run(
        script + "clear\n" + script.replace("kspace_style ewald", "kspace_style rbse2d")
    ).snapshots
    assert_close(ours.positions, stock.positions, 1e-7)
    assert_close(ours.charges, stock.charges, 1e-7)
    assert_close(ours.forces, stock.forces, 1e-5)
    assert_close(ours.energy, stock.energy, 1e-5)


@pytest.mark.parametrize("name", SCRIPTS)
def test_ions(host, name):
    assert_same_after_one_word(host, SCRIPTS[name])


WATER_DYNAMICS = {
    "shake": "fix shake all shake 1e-10 100 0 b 1 a 1\nfix motion all nve",
    "flexible with special bonds": "special_bonds coul 0.1 0.5 1\ntimestep 0.2\nfix motion all nve",
    "rigid": "fix motion all rigid molecule",
    "rigid/small": "fix motion all rigid/nvt/small molecule temp 300 300 100",
}


@pytest.mark.parametrize("name", WATER_DYNAMICS)
def test_spce_water(host, name):
    motion = f"velocity all create 300 1 loop geom\n{WATER_DYNAMICS[name]}\nrun 5 post no\n"
    assert_same_after_one_word(host, water(host.directory) + SPCE + SOLVER + motion)


def test_pppm_keywords_get_one_note(host):
    script = BASE.replace("ewald", "rbse2d") + "kspace_modify mesh 8 8 24 order 4\nrun 0\nrun 0"
    assert host.run(script).log.count("note: rbse2d needs no slab correction") == 1
