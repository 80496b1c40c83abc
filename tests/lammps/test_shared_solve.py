"""The solve that ranks share through LAMMPS' MPI, and errors that every rank reads alike."""

import re
import subprocess

import numpy as np
import pytest
from host import EVALUATE, LAMMPS, OBSERVE, PREFIX
from systems import coulomb, electrolyte, ions
from test_lifecycle import python

# LAMMPS itself makes no such call in these runs.
WITNESS = """
#include <mpi.h>
#include <stdio.h>
int MPI_Alltoallv(const void *send, const int *send_counts, const int *send_offsets,
                  MPI_Datatype send_type, void *receive, const int *counts, const int *offsets,
                  MPI_Datatype type, MPI_Comm world) {
  puts("exchanged");
  return PMPI_Alltoallv(send, send_counts, send_offsets, send_type, receive, counts, offsets, type,
                        world);
}
"""
# The number of ranks, and the commands before and after the atoms are read.
LAYOUTS = {
    "columns": (2, "processors * * 1\n", ""),
    "cut in z": (2, "processors 1 1 *\n", ""),
    "tiled, with mirrors": (
        3,
        "",
        "comm_style tiled\nbalance 0.9 rcb\n"
        "kspace_modify surface zlo 0 metal 0 surface zhi 30 0 surface/dielectric zhi 0.01\n",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LAYOUTS)
def test_a_shared_solve_equals_that_of_one_rank(serial, name):
    ranks, before, after = LAYOUTS[name]
    system = electrolyte(serial.directory, 20000, 200) + OBSERVE
    script = (
        f"{before}{system}kspace_style rbse2d 1e-6\nkspace_modify gewald 0.4\n{after}{EVALUATE}"
    )
    alone = serial.run(script).last

    witness = serial.directory / "witness.so"
    compiler = ["cc", "-shared", "-fPIC", "-I", PREFIX / "include", "-o", witness, "-xc", "-"]
    subprocess.run(compiler, input=WITNESS, text=True, check=True)
    command = ("env", "LD_PRELOAD=./witness.so", LAMMPS, "-in", "in.test", "-log", "none")
    result = serial.on(ranks).launch(*command)
    assert result.status == 0 and "exchanged" in result.log, result.log[-2000:]
    assert np.sqrt(3 * np.mean((result.last.forces - alone.forces) ** 2)) < 2e-6
    assert result.last.energy == pytest.approx(alone.energy, rel=1e-6)
    assert result.last.virial == pytest.approx(alone.virial, abs=1e-6 * abs(alone.virial).max())


# Each goes wrong on the rank of one atom.
FAULTS = [
    "variable far atom exp(1000)\nneigh_modify once yes\nrun 0\nset atom 17 z v_far",
    "kspace_modify surface zlo 0.1 metal 0\nrun 0\nset atom 17 z 0.05",
]


@pytest.mark.parametrize("fault", FAULTS, ids=["infinite", "beyond a metal"])
def test_every_rank_gets_the_same_error(serial, fault):
    script = ions() + coulomb(5) + f"kspace_style rbse2d 1e-4\n{fault}\nrun 1 pre no"
    result = python(
        serial.on(2),
        f"""
import os
try:
    lmp.commands_string({script!r})
except Exception as error:
    os.write(1, f"caught {{str(error).splitlines()[0]}}\\n".encode())
lmp.close()
lmp.finalize()
""",
    )
    first, second = re.findall("caught (.*)", result.log)
    assert first == second and "atom 17" in first
