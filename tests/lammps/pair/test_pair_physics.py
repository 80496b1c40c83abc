"""Under the suffix, a pppm script has the physics of the stock pair style, on 1, 2 and 4 ranks."""

import re

import pytest
from mixture import (
    BONDED,
    CHARMM,
    COULOMB,
    LARGE,
    LENNARD_JONES,
    LJ_CUT,
    LOAD,
    MOVE,
    NVE,
    TIP4P,
    Case,
    compare,
)

pytestmark = pytest.mark.slow
RUN = "run 8 post no"
TILTED = LOAD + BONDED + "change_box all triclinic xy final 3.3 remap units box\n"
NPT = MOVE + "fix motion all npt temp 300 300 20 x 1 1 50 y 1 1 50"
BY_TYPE = "neighbor 1 multi\ncomm_modify mode multi\n"
PLAIN_LJ = LENNARD_JONES.format(style="lj/cut") + "pair_coeff * * lj/cut 0.05 1.2\n"
OVERLAY = f"pair_style hybrid/overlay coul/long 9 lj/cut 8\npair_coeff * * coul/long\n{PLAIN_LJ}"


@pytest.fixture(params=[1, 2, 4], ids=["1rank", "2ranks", "4ranks"])
def ranks(request, serial):
    return serial.on(request.param)


def hybrid(other, coefficients):
    """Our style for all pairs but those that the last line gives to the other style."""
    ours = LENNARD_JONES.format(style="lj/cut/coul/long")
    return f"pair_style hybrid lj/cut/coul/long 8 9 {other}{ours}pair_coeff {coefficients}\n"


def test_styles_and_their_settings(ranks):
    cases = {
        "lj/cut": Case(),
        "coul/long": Case(pair=COULOMB),
        "tip4p": Case(pair=TIP4P),
        "tip4p ignores its hydrogens' cross terms": Case("pair_coeff 2 3 0.1 2", pair=TIP4P),
        "charmm": Case(pair=CHARMM),
        "charmm, cross term": Case("pair_coeff 1 3 0.2 2.5 0.1 2\npair_modify shift yes", CHARMM),
        "arithmetic": Case("pair_modify mix arithmetic shift yes\npair_coeff 3 3 0.35 2.16 5"),
        "sixthpower": Case("pair_modify mix sixthpower tail yes\npair_coeff 4 4 0.013 3.9 9.5"),
        "cutoffs by pair": Case("pair_coeff 1 3*5 0.2 2.6 4.5\npair_coeff 1 6 0.1 3 0"),
        "new cutoffs after a run": Case("run 0 post no\npair_style lj/cut/coul/long 6 7"),
        "dielectric": Case("dielectric 7"),
        "no exclusions": Case("special_bonds lj 0 1 1 coul 1 1 1"),
        "all exclusions": Case("special_bonds lj/coul 0 0 0"),
        "newton off": Case(first="newton off"),
        "newton off for pairs": Case(first="newton off on"),
        "tilt": Case(start=TILTED),
        "tilt, tip4p": Case(start=TILTED, pair=TIP4P),
        "a cutoff within the box": Case(start=LARGE),
        "long ghosts": Case("comm_modify cutoff 15", pair=TIP4P),
        "neighbor multi": Case("neighbor 1 multi"),
        "no charges": Case("set group all charge 0"),
    }
    compare(ranks, cases)


def test_omitted_pairs(ranks):
    omitted = "kept: pair_style hybrid or 'neigh_modify exclude'"
    morse = "morse 6"
    scaled = OVERLAY.replace("overlay coul/long 9 lj", "scaled 1 coul/long 9 0.5 lj")
    cases = {
        "uncharged types": Case("neigh_modify exclude type 6 6 exclude type 6 1"),
        "an uncharged group": Case(
            "group few id 120:128\nneigh_modify exclude group few water exclude group sheet sheet"
        ),
        "overlay": Case(pair=OVERLAY),
        "overlay, newton off": Case(pair=OVERLAY, first="newton off"),
        "special by style": Case("pair_modify pair lj/cut special lj 0 0 0.1", pair=OVERLAY),
        "hybrid": Case(pair=hybrid(morse, "* 6 morse 0.1 1 3")),
        "hybrid with none": Case(pair=hybrid("", "* 6 none")),
        "hybrid, own special": Case(
            "pair_modify pair lj/cut/coul/long special coul 0 0.4 0.5",
            pair=hybrid(morse, "* 6 morse 0.1 1 3"),
        ),
        "charged types": Case("neigh_modify exclude type 3 4", route=omitted),
        "a charged group": Case("neigh_modify exclude group ions water", route=omitted),
        "hybrid, charged": Case(pair=hybrid(morse, "3 4 morse 0.1 1 3"), route=omitted),
        "two Ewald styles": Case(
            pair=hybrid("coul/long 9", "3 4 coul/long"), route="kept: another sub-style"
        ),
        "scaled": Case(pair=scaled, route="stock: of pair_style hybrid/scaled"),
        "within molecules": Case("neigh_modify exclude molecule/intra liquid", route=omitted),
        "between molecules": Case("neigh_modify exclude molecule/inter water", route=omitted),
        "tip4p": Case("neigh_modify exclude type 1 4", TIP4P, omitted),
        "twice": Case(
            pair="pair_style hybrid coul/long 9 coul/long 9\n"
            "pair_coeff * * coul/long 1\npair_coeff 3 4 coul/long 2",
            route="stock: pair_style hybrid has this sub-style twice",
        ),
        "include": Case(
            "atom_modify first liquid\nneigh_modify include liquid\nfix hold sheet setforce 0 0 0",
            route="stock: of 'neigh_modify include'",
        ),
        "ghosts by type": Case(BY_TYPE, route="stock: of 'comm_modify mode multi'"),
        "stock, tip4p": Case(BY_TYPE, TIP4P, "stock"),
        "stock, newton off": Case(BY_TYPE, route="stock", first="newton off"),
        "stock in a hybrid": Case(BY_TYPE, hybrid(morse, "3 4 morse 0.1 1 3"), "stock"),
        "back to the engine": Case(f"{BY_TYPE}run 0 post no\ncomm_modify mode single"),
        "back to stock": Case(f"run 0 post no\n{BY_TYPE}", route="stock"),
    }
    compare(ranks, cases)


def measuring(commands, values, **options):
    """A case that also compares these thermo values."""
    printed = " ".join(f"$({value}:%.15g)" for value in values.split())
    return Case(
        f"{commands}\nthermo_style custom pe c_virial[1] c_sums[*] {values}",
        run=f'run 0 post no\nprint "VALUES {printed}"',
        **options,
    )


def test_readers_of_the_pair_style(ranks):
    perturbation = "variable d equal 0.02\ncompute it all fep 300 pair lj/cut/coul/long epsilon"
    cases = {
        "group/group": measuring(
            "compute it ions group/group water", "c_it c_it[1]", route="kept: compute group/group"
        ),
        "compute pair": measuring(
            "compute it all pair lj/cut/coul/long ecoul", "c_it", route="kept: compute pair"
        ),
        "pair/local": measuring(
            "compute each all pair/local eng\ncompute it all reduce sum c_each inputs local",
            "c_it",
            route="kept: compute pair/local",
        ),
        "stress/mop": measuring(
            "compute it all stress/mop z 1.5 conf", "c_it[3]", route="kept: compute stress/mop"
        ),
        "rdf": measuring("compute it all rdf 6", "c_it[6][1] c_it[6][2] c_it[6][3]"),
        "fep": measuring(f"{perturbation} 1 3 v_d\npair_coeff 1 3 0.2 2.6", "c_it[1]"),
        "tally": measuring(
            "compute it ions pe/tally water", "c_it", route="stock: compute pe/tally"
        ),
        "delete_atoms": Case("delete_atoms overlap 3.4 sheet water"),
        "no kspace": Case("kspace_modify compute no", route="kept: of 'kspace_modify compute no'"),
        "charmm dihedral": Case(
            """special_bonds charmm
            dihedral_style charmm
            dihedral_coeff 1 0.2 3 0 0.5
            create_bonds single/dihedral 1 109 110 111 112""",
            pair=CHARMM,
            start=LOAD.rstrip() + " extra/dihedral/types 1 extra/dihedral/per/atom 1\n" + BONDED,
        ),
    }
    ours = compare(ranks, cases)
    assert "not tallied" not in ours.log


def test_dynamics(ranks):
    def moving(commands, **options):
        return Case(commands, run=RUN, **options)

    ramp = "variable ramp equal 0.2+0.02*step\nfix change all adapt 1"
    respa = "stock: of run_style respa"
    tiled = "comm_style tiled\nfix share all balance 2 0.9 rcb"
    shake = "fix shake water shake 1e-10 100 0 b 1 a 1\n"
    cases = {
        "nve": moving(NVE),
        "newton off": moving(NVE, first="newton off"),
        "tip4p and shake": moving(NVE + shake, pair=TIP4P),
        "a list on every step": moving(NVE + "neigh_modify check no\natom_modify sort 2 2"),
        "npt": moving(NPT),
        "deform": moving(NVE + "fix strain all deform 1 x scale 0.97 xy delta 1", start=TILTED),
        "rigid": moving(MOVE + "fix motion water rigid/small molecule"),
        "balance": moving(NVE + "fix share all balance 2 0.9 shift xy 5 1.0"),
        "tiled": moving(NVE + tiled),
        "tiled, newton off": moving(NVE + tiled, first="newton off"),
        "adapt epsilon": moving(
            f"{NVE}{ramp} pair lj/cut/coul/long epsilon 1 1 v_ramp", route="kept: fix adapt"
        ),
        "adapt charges": moving(
            f"{NVE}{ramp.replace('all', 'sheet')} atom charge v_ramp", route="kept: fix adapt"
        ),
        "adapt scale": moving(
            f"{NVE}{ramp} pair coul/long scale * * v_ramp kspace v_ramp",
            pair=OVERLAY,
            route="stock: fix adapt",
        ),
        "new bonds": moving(NVE + "fix link all bond/create 2 3 1 3.4 2 iparam 1 3 jparam 1 1"),
        "respa": moving(NVE + "run_style respa 2 2 bond 1 pair 1 kspace 2", route=respa),
        "respa, inner": moving(
            NVE + "run_style respa 3 2 1 bond 1 inner 1 3 4 middle 2 5 6 outer 3", route=respa
        ),
        "pre no": Case(NVE, run="run 3 post no\nrun 4 pre no post no"),
    }
    compare(ranks, cases)


def test_monte_carlo_and_static_commands(ranks):
    frames = "dump frames all custom 2 frames.dump id x y z\ndump_modify frames format float %.17g"
    count = '\nprint "VALUES $(atoms) $(f_trade[1]) $(f_trade[2])"'
    cases = {
        "minimize": Case(run="minimize 0 0 3 6"),
        "rerun": Case(
            f"{NVE}{frames}\nrun 4 post no\nundump frames\nunfix motion",
            run="rerun frames.dump last 2 dump x y z",
        ),
        "gcmc": Case(
            "region gas block 0 13 0 16 -6 10\nset group sheet mol 0\n"
            "fix trade sheet gcmc 1 8 2 6 5 300 -5.5 0.5 region gas full_energy",
            run="run 2 post no\nrun 1 post no" + count,
        ),
        "atom/swap": Case(
            "fix trade all atom/swap 1 3 5 1e6 types 3 4 ke no", run="run 2 post no" + count
        ),
    }
    # The random moves depend on the number of ranks.
    compare(ranks, cases, stock_ranks=ranks.ranks)


def test_a_shortened_cutoff_holds_the_accuracy(ranks):
    """A larger slab with longer cutoffs, for which a shorter Coulomb cutoff pays."""

    def large(commands, pair=LJ_CUT, run="run 3 post no", **options):
        longer = pair.replace(" 8 9", " 16 22").replace("long 9", "long 22")
        return Case(commands, longer, start=LARGE, run=run, accuracy="1e-5", **options)

    # This special pair lies between the two Coulomb cutoffs.
    far_bond = "bond_coeff 2 0 1\ncreate_bonds single/bond 2 1 80\n"
    cases = {
        "lj/cut": large(NVE),
        "tip4p": large(NVE, TIP4P),
        "charmm": large(NVE, CHARMM),
        "overlay": large(NVE, OVERLAY),
        "newton off": large(NVE, first="newton off"),
        "npt": large(NPT),
        "an excluded wall": large(NVE + "neigh_modify exclude group sheet all"),
        "a long bond": large(NVE + far_bond),
        "double precision": large("", run="run 0 post no"),
    }
    # The forces are near 30, so this allows each side an error of 1e-5 times 332. That force
    # times 1 A, for each of the 792 atoms, is 4e-3 of the totals, in which the atoms' terms cancel.
    ours = compare(ranks, cases, tolerance=2e-4, of_totals=2e-3)
    # The exchange between ranks makes the long range dearer, and so the best cutoff longer.
    assert max(ours.numbers("Coulomb to #")) < (15 if ranks.ranks == 1 else 20)
    assert len(re.findall("RBSE2D pairs: .*single precision", ours.log)) == len(cases) - 1


def test_drude_particles(ranks):
    """The hydrogens' places go to Drude particles, on top of their cores or very near them."""
    polarizable = """
        delete_atoms group water bond yes mol yes
        create_atoms 1 single 0.01 3 1
        create_atoms 2 single 13.15 3 1.02
        create_atoms 1 single 6.6 8.25 3
        create_atoms 2 single 6.6 8.25 3.03
        set type 1 charge 1.7
        set type 2 charge -1.7
        bond_coeff 1 500 0
        special_bonds lj/coul 0 0 0.5
        group cores type 1
        group shells type 2
        pair_style zero 2
        pair_coeff * *
        create_bonds many cores shells 1 0 0.2
        fix drude all drude C D N N N N
    """
    thole = """
        pair_style hybrid/overlay lj/cut/coul/long 8 9 thole 2.6 9
        pair_coeff * * lj/cut/coul/long 0.05 2.5
        pair_coeff 1*2 1*2 thole 1.0
    """
    compare(
        ranks,
        {
            "drude": Case(
                "pair_modify table 20 tabinner 0.02", thole, start=LOAD + BONDED + polarizable
            )
        },
    )


@pytest.mark.parametrize("count", [1, 2])
def test_beside_the_openmp_styles(serial, count):
    cases = {"overlay": Case(NVE, OVERLAY, run=RUN), "tip4p": Case(NVE, TIP4P, run=RUN)}
    compare(serial.on(count), cases, suffix=("-sf", "hybrid", "rbse2d", "omp", "-pk", "omp", "2"))


def test_every_unit_style(serial):
    """Lengths, charges and energies are scaled so that each style runs the same two terms."""
    scales = {
        "lj": (1, 1, 1e-2),
        "metal": (1, 1, 0.04),
        "si": (1e-10, 1.6e-19, 7e-21),
        "cgs": (1e-8, 4.8e-10, 7e-14),
        "electron": (1.9, 1, 1.6e-3),
        "micro": (1e-4, 1.6e-7, 7e-6),
        "nano": (0.1, 1, 7),
    }
    cases = {}
    for units, (length, charge, energy) in scales.items():
        start = f"""
            units {units}
            atom_style charge
            boundary p p f
            lattice fcc {1 / 125 * 4 if units == "lj" else 5 * length}
            region box block 0 3 0 3 -0.2 1.7
            create_box 2 box
            create_atoms 1 box basis 1 2 basis 2 2
            mass * 1
            displace_atoms all random 0.06 0.06 0.06 1
            set type 1 charge {charge}
            set type 2 charge {-charge}
            neighbor {length} bin
        """
        pair = f"pair_style lj/cut/coul/long {9 * length}\npair_coeff * * {energy} {3 * length}"
        # A step in which nothing moves gets the precision of dynamics.
        cases[units] = Case(
            "pair_modify table 0", pair, start=start, run="run 1 post no", accuracy="1e-5"
        )
    compare(serial, cases, tolerance=1e-3)
