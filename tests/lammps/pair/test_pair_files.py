"""Files pass between plain LAMMPS and the suffix, in both directions."""

import pytest
from host import EVALUATE, LAMMPS, OBSERVE
from mixture import (
    BONDED,
    CHARMM,
    COEFFICIENTS,
    COULOMB,
    FINE_TABLE,
    LJ_CUT,
    LOAD,
    SUFFIX,
    TIP4P,
    assert_same_state,
    route_of,
    write_mixture,
)

OVERLAY = "pair_style hybrid/overlay coul/long 9 lj/cut 8\n"
OVERLAY_COEFFICIENTS = "pair_coeff * * coul/long\npair_coeff * * lj/cut 0.05 1.2\n"
STYLES = {
    "cut": LJ_CUT + "pair_coeff 1 3 0.2 2.6 5.123456789\npair_modify shift yes mix sixthpower",
    "tail": "pair_style lj/cut/coul/long 7" + COEFFICIENTS + "pair_modify tail yes",
    "coulomb": COULOMB,
    "tip4p": TIP4P + "pair_modify shift yes",
    "charmm": CHARMM + "pair_modify mix geometric",
    "overlay": OVERLAY + OVERLAY_COEFFICIENTS,
}


def plain_lammps(host, script):
    """Runs without the plugin."""
    (host.directory / "in.plain").write_text(script)
    result = host.launch(LAMMPS, "-in", "in.plain", "-log", "none")
    assert result.status == 0, result.log


def writing(prefix):
    return "".join(
        f"""
        clear
        {LOAD}{BONDED}{style}
        {FINE_TABLE}
        kspace_style {"pppm/tip4p" if name == "tip4p" else "pppm"} 1e-3
        kspace_modify slab 3.0
        write_restart {prefix}.{name}.restart
        {"" if name == "overlay" else f"write_data {prefix}.{name}.data pair ij"}
        {"" if name == "overlay" else f"write_coeff {prefix}.{name}.coeff"}
        """
        for name, style in STYLES.items()
    )


def reading(prefix):
    # LAMMPS keeps no coefficients of a hybrid in its restart files.
    return "".join(
        f"""
        clear
        read_restart {prefix}.{name}.restart
        {OVERLAY_COEFFICIENTS if name == "overlay" else ""}
        kspace_style rbse2d 1e-8
        {OBSERVE}{EVALUATE}
        """
        for name in STYLES
    )


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_files_are_those_of_plain_lammps(serial, ranks):
    host = serial.on(ranks)
    write_mixture(host.directory)
    plain_lammps(host, writing("plain"))
    host.run(writing("ours"), *SUFFIX)

    written = sorted(host.directory.glob("plain.*"))
    assert len(written) == 3 * len(STYLES) - 2
    for plain in written:
        ours = plain.with_name(plain.name.replace("plain", "ours")).read_bytes()
        if plain.suffix != ".restart":
            # A comment names the style, as it does with LAMMPS' own suffixes.
            ours = ours.replace(b"/rbse2d", b"")
        assert ours == plain.read_bytes(), plain.name

    found, expected = host.run(reading("plain"), *SUFFIX), serial.run(reading("ours"))
    assert found.log.count("summed by the engine") == len(STYLES)
    for states in zip(found.snapshots, expected.snapshots, strict=True):
        assert_same_state(*states, 3e-6)


def test_coefficients_from_a_data_file(serial):
    write_mixture(serial.directory)
    plain_lammps(serial, writing("plain"))
    script = f"""
        units real
        atom_style full
        boundary p p f
        pair_style lj/cut/coul/long 8 9
        {FINE_TABLE}
        bond_style harmonic
        angle_style harmonic
        read_data plain.cut.data
        kspace_style rbse2d 1e-8
        {OBSERVE}{EVALUATE}
    """
    found = serial.run(script, *SUFFIX)
    assert route_of(found.log) == "engine" and "differs from" not in found.log
    assert_same_state(found.last, serial.run(script).last, 3e-6)


def test_pair_write_tabulates_the_stock_term(serial):
    write_mixture(serial.directory)
    script = f"{LOAD}{BONDED}{LJ_CUT}kspace_style rbse2d 1e-5\npair_write 3 4 20 r 2 9 {{}} it 1 -1"
    serial.run(script.format("ours.table"), *SUFFIX)
    serial.run(script.format("stock.table"))
    ours, stock = (
        (serial.directory / f"{name}.table").read_text().split("N 20")[1]
        for name in ("ours", "stock")
    )
    assert ours == stock
