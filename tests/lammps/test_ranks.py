"""The solve that the ranks share, under the decompositions that LAMMPS makes."""

import pytest
from host import OBSERVE, SNAPSHOT, assert_close
from systems import electrolyte

TILED = "comm_style tiled\nfix even all balance 2 0.9 rcb\n"
SPLITS = {
    "cut in z": (3, "processors 1 1 3\n", ""),
    "tiled and balanced": (5, "", TILED),
    "empty ranks": (4, "processors 1 2 2\n", "balance 0.9 z 0.01\n"),
}


@pytest.mark.parametrize("name", SPLITS)
def test_any_decomposition_equals_one_rank(serial, name):
    ranks, before, after = SPLITS[name]
    system = electrolyte(serial.directory, 1000, 120) + OBSERVE
    system += "kspace_style rbse2d 1e-9 batch all\n"
    run = "fix motion all nve\nrun 2 post no" + SNAPSHOT
    expected = serial.run(system + run).last
    result = serial.on(ranks).run(before + system + after + run)
    assert "FFT projection" in result.log
    for quantity in ("forces", "energy", "energies", "virial", "virials"):
        assert_close(getattr(result.last, quantity), getattr(expected, quantity), 1e-7)
