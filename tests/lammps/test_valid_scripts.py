"""Scripts that pppm accepts: every name of the style, every way to give the real-space term, and
commands that only initialise."""

import re

import pytest
from host import EVALUATE, OBSERVE, assert_close
from oracle import assert_exact
from systems import TIGHT, coulomb, ions, water

COULOMB = ions() + coulomb(7)
TIP4P = "pair_style tip4p/long 1 2 1 1 0.15 8\npair_coeff * *\n"


def test_every_name_is_the_same_style(serial):
    styles = [
        *(
            f"rbse2d{variant} 1e-8"
            for variant in ("/omp", "/cg", "/cg/omp", "/tip4p", "/tip4p/omp")
        ),
        "rbse2d/cg 1e-8 1e-3",
        "rbse2d/cg/omp 1e-8 1e-3 batch all",
    ]
    result = serial.run(COULOMB + "".join(f"kspace_style {style}\n{EVALUATE}" for style in styles))
    assert result.numbers("Coulomb cutoff = #") == [7] * len(styles)
    for snapshot in result.snapshots:
        assert_exact(snapshot)


def test_the_suffix_takes_over_a_pppm_script_with_all_its_keywords(host):
    keywords = (
        "slab 3.0 mesh 8 8 24 order 4 minorder 3 overlap no diff ad fftbench yes collective yes "
        "kmax/ewald 4 4 9 cutoff/adjust no pressure/scalar no splittol 1e-5 compute yes force 1e-8"
    )
    styles = ["pppm 1e-3", "pppm/cg 1e-3 1e-5", "pppm/tip4p 1e-3", "ewald 1e-3"]
    runs = (
        f"kspace_style {style}\nkspace_modify {keywords}\nrun 0\n{EVALUATE}" for style in styles
    )
    result = host.run(COULOMB + "".join(runs), "-sf", "rbse2d")
    assert len(re.findall("^RBSE2D .* initialization", result.log, re.M)) == 2 * len(styles)
    assert "FFT time" not in result.log
    for snapshot in result.snapshots:
        assert_exact(snapshot)


def test_nozforce_drops_the_long_range_z_force(serial):
    only_kspace = COULOMB + TIGHT + "pair_modify compute no\n" + EVALUATE
    result = serial.run(only_kspace + "kspace_modify slab nozforce\n" + EVALUATE)
    full, flat = result.snapshots
    assert_close(flat.forces, full.forces * [1, 1, 0], 1e-12)
    assert any("nozforce" in warning for warning in result.warnings)


# The sub-styles have no strength, so that only the Coulomb forces remain.
OVERLAYS = {
    "lj/cut 3": "0 1",
    "morse 3": "0 1 1",
    "buck 3": "0 1 0",
    "born 3": "0 1 1 0 0",
    "soft 3": "0",
    "gauss 3": "0 1",
    "eam/alloy": "nothing.eam Al Al",
}
# One element, whose three functions are 0 at each of ten points.
NO_EAM = "\n\n\n1 Al\n10 0.1 10 0.3 2.7\n13 1.0 4.0 fcc\n" + "0.0 0.0 0.0 0.0 0.0\n" * 6


def test_a_hybrid_may_end_in_a_style_without_coulomb_forces(serial):
    (serial.directory / "nothing.eam").write_text(NO_EAM)
    script = ions() + OBSERVE + TIGHT
    for style, coefficients in OVERLAYS.items():
        script += f"""
            pair_style none
            pair_style hybrid/overlay coul/long 7 {style}
            pair_coeff * * coul/long
            pair_coeff * * {style.split()[0]} {coefficients}
            pair_modify table 0
            {EVALUATE}"""
    snapshots = serial.run(script).snapshots
    assert len(snapshots) == len(OVERLAYS)
    for snapshot in snapshots:
        assert_exact(snapshot)


def test_a_tip4p_overlay(serial):
    overlay = """
        pair_style hybrid/overlay tip4p/long 1 2 1 1 0.15 8 lj/cut 8
        pair_coeff * * tip4p/long
        pair_coeff * * lj/cut 0 1
    """
    start = water(serial.directory) + OBSERVE + "kspace_style rbse2d/tip4p 1e-5\n"
    plain, hybrid = serial.run(start + TIP4P + EVALUATE + overlay + EVALUATE).snapshots
    assert_close(hybrid.forces, plain.forces, 1e-12)


WRITTEN_OUT = {
    "table": """
        pair_write 1 1 3000 r 0.5 7 screened.table LIKE 1 1
        pair_write 1 2 3000 r 0.5 7 screened.table UNLIKE 1 -1
        pair_style table spline 3000 pppm
        pair_coeff * * screened.table LIKE
        pair_coeff 1 2 screened.table UNLIKE
    """,
    "lepton": "pair_style lepton/coul 7 pppm\npair_coeff * * qi*qj*erfc(0.6*r)/r\n",
}


@pytest.mark.parametrize("name", WRITTEN_OUT)
def test_a_real_space_term_with_the_pppm_flag(serial, name):
    script = COULOMB + "kspace_style rbse2d 1e-7\nkspace_modify gewald 0.6\n" + WRITTEN_OUT[name]
    result = serial.run(script + EVALUATE + "print free\nkspace_modify gewald 0\nrun 0")
    assert_exact(result.last)
    pinned, free = result.log.split("\nfree\n")
    assert "kspace_modify gewald'" in free and "kspace_modify gewald'" not in pinned


def test_commands_that_only_initialise_need_no_slab(host):
    script = ions(boundary="p p p") + coulomb(7) + TIGHT
    script += """
        reset_atoms id
        write_data early.data
        write_restart early.restart
        delete_atoms overlap 0.1 all all
        pair_write 1 1 10 r 1 5 early.table LIKE 1 1
        change_box all boundary p p f
    """
    assert_exact(host.run(script + EVALUATE).last)


def test_the_lines_in_the_error_convert_a_periodic_film(host):
    """The film starts out across the z faces, and as plain pppm input."""
    film = ions(boundary="p p p") + "change_box all z final 0 30 units box\n"
    film += "displace_atoms all move 0 0 26 units box\n" + coulomb(7) + "kspace_style pppm 1e-8\n"
    refused = host.attempt(film + "run 0", "-sf", "rbse2d")
    error = re.search("^ERROR: .*", refused.log, re.M)[0]
    lines = re.findall("'(.*?)'", error.partition("or add")[2].partition("A bulk")[0])
    assert len(lines) == 4 and "without -sf rbse2d" in error
    cure = "\n".join(lines).replace("DZ", "15")
    converted = host.run(f"{film}{cure}\n{EVALUATE}", "-sf", "rbse2d").last
    assert_exact(converted)
    assert converted.positions[:, 2].min() > 11 and converted.positions[:, 2].max() < 19
