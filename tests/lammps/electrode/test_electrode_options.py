"""The algorithms and options of fix electrode, against ewald/electrode."""

import numpy as np
import pytest
from capacitors import (
    CONP,
    MOVE,
    OURS,
    PAIRS,
    REFERENCE,
    STOCK,
    UNDER_SUFFIX,
    WITH_STOCK_PAIRS,
    assert_same_state,
    cell,
)
from host import SNAPSHOT, assert_close

CG = "algo cg 1e-17"
WIDTHS = """
fix widths all property/atom d_eta ghost yes
set group lower d_eta 1.9
set group upper d_eta 0.6
"""
OVERLAY = """
pair_style hybrid/overlay lj/cut 9 coul/long 12
pair_coeff * * lj/cut 0.1 2.6
pair_coeff * * coul/long
pair_modify table 0
"""
# Each case has the commands after the kspace style, and the arguments of the cell.
CASES = {
    "mat_inv": (f"{CONP} symm on", {}),
    "net charge": ("fix voltage lower electrode/conp 0 1.8 couple upper 30", {}),
    "mat_cg": (f"{CONP} symm on algo mat_cg 1e-20", {}),
    "cg": (f"{CONP} symm on {CG}", {}),
    "qtotal": (f"{CONP} qtotal 0.3", {}),
    "three electrodes": (
        "group left id 13:16\ngroup right id 17:24\n"
        "fix voltage lower electrode/conp -1 1.8 couple left 1 couple right 0.2 symm on",
        {},
    ),
    "etypes": (f"{CONP} symm on etypes on", {}),
    "etypes with cg": (f"{CONP} symm on etypes on {CG}", {}),
    "wide Gaussians": ("fix voltage lower electrode/conp -1 0.6 couple upper 1 symm on", {}),
    "eta": (
        f"{WIDTHS}fix voltage lower electrode/conp -1 NULL couple upper 1 eta d_eta symm on",
        {},
    ),
    "Thomas-Fermi": (f"{CONP} symm on\nfix_modify voltage tf 1 1.0 18", {}),
    "variable voltage": (
        "variable volts equal 0.5*step\n"
        "fix voltage lower electrode/conp 0 1.8 couple upper v_volts symm on",
        {},
    ),
    "switched on while empty": (
        "variable volts equal 3*(step>2)\n"
        "fix voltage lower electrode/conp 0 1.8 couple upper v_volts symm on",
        {"ions": ""},
    ),
    "conq": ("fix voltage lower electrode/conq -0.2 1.8 couple upper 0.2", {}),
    # Under a lower threshold the fix's iteration drifts off, with any kspace style.
    "conq with cg": (
        "fix voltage lower electrode/conq -0.2 1.8 couple upper 0.2 algo cg 1e-14",
        {},
    ),
    "thermo": ("fix voltage lower electrode/thermo -1 1.8 couple upper 1 temp 300 20 5", {}),
    "moving electrodes": (
        f"{CONP} symm on {CG}\nvelocity upper set 0.01 0 -0.02\nfix slide plates nve",
        {},
    ),
    "deforming cell": (f"{CONP} symm on {CG}\nfix strain all deform 1 x scale 1.06", {}),
    "newton off": (f"{CONP} symm on etypes on", {"before": "newton off"}),
    "cut in x": (f"{CONP} symm on", {"before": "processors * 1 1"}),
    "dielectric": (f"dielectric 3\n{CONP} symm on", {}),
    "overlay": (f"{CONP} symm on etypes on", {"pairs": OVERLAY}),
    "long Lennard-Jones": (f"{CONP} symm on etypes on", {"pairs": PAIRS.replace("12", "15 11")}),
    "neighbor multi": (f"neighbor 0.3 multi\n{CONP} symm on", {}),
}
CHARGED = ("net charge", "qtotal")
# Their matrices are badly conditioned, and magnify the error of the fix's polynomial for erfc.
OVERLAPPING = ("wide Gaussians", "eta")
RUN = f"{MOVE}\nrun 8 post no{SNAPSHOT}"


@pytest.mark.parametrize("name", CASES)
def test_each_option_gives_what_ewald_gives(serial, name):
    commands, shape = CASES[name]
    expected = serial.run(f"{cell(**shape)}{REFERENCE}{commands}\n{RUN}").last
    # The ways take turns on the numbers of ranks. Four crawl on a small machine.
    counts = [4, 2] if name in ("etypes", "newton off", "conq") else [1, 2]
    for turn, way in enumerate(OURS.values(), list(CASES).index(name)):
        script = f"{cell(**shape)}{way.kspace(1e-9)}{commands}\n{RUN}"
        result = serial.on(counts[turn % len(counts)]).run(script, *way.options)
        assert any("net charge" in warning for warning in result.warnings) == (name in CHARGED)
        if name in CHARGED:
            # The energy of ewald/electrode then depends on its vacuum.
            expected.energies = result.last.energies
        assert_same_state(result.last, expected, 1e-5 if name in OVERLAPPING else 2e-6)


@pytest.mark.parametrize("kind", ["mat", "inv"])
def test_saved_matrices_pass_between_the_styles(host, kind):
    def run(way, options):
        script = f"{cell()}{way.kspace(1e-10)}{CONP} {options}\n{RUN}"
        return host.run(script, *way.options).last

    expected = run(STOCK, f"write_{kind} stock.txt write_vec stock.vector")
    run(UNDER_SUFFIX, f"write_{kind} ours.txt write_vec ours.vector")
    for ending in ("txt", "vector"):
        files = [host.directory / f"{name}.{ending}" for name in ("ours", "stock")]
        assert_close(*(np.loadtxt(file, skiprows=1) for file in files), 1e-6)
    assert_same_state(run(STOCK, f"read_{kind} ours.txt"), expected)
    assert_same_state(run(UNDER_SUFFIX, f"read_{kind} stock.txt etypes off"), expected)


@pytest.mark.parametrize(
    "interruption",
    [
        "run 4 post no",
        "run 4 pre no post no",
        "write_data state.data\nrun 4 pre no post no",
        f"unfix voltage\n{CONP} symm on etypes on\nrun 4 post no",
        f"suffix off\n{REFERENCE}run 4 post no",
    ],
    ids=["new run", "pre no", "write_data", "new fix", "back to ewald"],
)
def test_a_run_in_two_parts_is_the_whole_run(host, interruption):
    start = f"{cell()}{UNDER_SUFFIX.kspace(1e-9)}{CONP} symm on etypes on\n{MOVE}\n"
    whole, parts = (
        host.run(f"{start}{runs}{SNAPSHOT}", *UNDER_SUFFIX.options).last
        for runs in ("run 8 post no", f"run 4 post no\n{interruption}")
    )
    assert_same_state(parts, whole)


@pytest.mark.parametrize("options", ["", "etypes on", CG])
def test_the_full_names_work_without_the_suffix(serial, options):
    commands = f"{CONP} symm on {options}\n{RUN}"
    expected = serial.run(f"{cell()}{REFERENCE}{commands}").last
    script = f"{cell()}{WITH_STOCK_PAIRS.kspace(1e-9)}{commands}"
    for name in ("electrode/conp", "lj/cut/coul/long"):
        script = script.replace(name, f"{name}/rbse2d")
    assert_same_state(serial.run(script).last, expected)


def test_a_list_that_others_share_stays_whole(serial):
    """Beside our pair style, LAMMPS may serve a compute from the list of the fix."""

    def neighbours(kspace, *options):
        script = f"""
            {cell()}{kspace}{CONP} symm on
            compute around all coord/atom cutoff 11
            compute total all reduce sum c_around
            thermo_style custom step c_total
            run 2 post no
        """
        return serial.run(script, *options).column("c_total")

    found = neighbours(UNDER_SUFFIX.kspace(1e-4), *UNDER_SUFFIX.options)
    assert np.array_equal(found, neighbours(STOCK.kspace(1e-4)))
