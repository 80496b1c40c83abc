//! Reference data, published constants, and small cases that other slab solvers got wrong.
//! Each holds for Ewald2D and for the solver on every route and SIMD level.

use crate::support::case::Case;
use crate::support::compare::{assert_agree, assert_all_close, assert_close, assert_fields_agree};
use crate::support::solve::by_every_method;
use crate::support::systems::{electrolyte, reference_cases, rock_salt_100};
use std::f64::consts::TAU;

const TOLERANCE: f64 = 1e-10;
/// That of the reference data, whose virials come from finite strain.
const VIRIAL_TOLERANCE: f64 = 1e-9;
/// A cell of 60 degrees with unit edges.
const HEXAGONAL: [[f64; 2]; 2] = [[1.0, 0.0], [0.5, 0.866_025_403_784_438_6]];

fn assert_energy(case: &Case, energy: f64) {
    by_every_method(case, |label, results| {
        assert_close(label, results.energy, energy, TOLERANCE);
        assert_close(
            &format!("{label}: trace"),
            results.trace(),
            energy,
            VIRIAL_TOLERANCE,
        );
    });
}

fn assert_potential(case: &Case, atom: usize, potential: f64) {
    by_every_method(case, |label, results| {
        assert_close(label, results.potentials[atom], potential, TOLERANCE);
    });
}

fn assert_lift(case: &Case, atom: usize, force: f64) {
    by_every_method(case, |label, results| {
        assert_all_close(label, &results.forces[atom], &[0.0, 0.0, force], TOLERANCE);
    });
}

fn ion_pair(width: f64, anion: [f64; 3]) -> Case {
    Case::square("ion pair", width)
        .with_ion(1.0, [1.0; 3])
        .with_ion(-1.0, anion)
}

#[test]
fn reference_data() {
    for (case, answers) in reference_cases() {
        by_every_method(&case, |label, results| {
            assert_fields_agree(label, results, &answers, TOLERANCE);
            let label = format!("{label}: virial");
            assert_all_close(&label, &results.virial, &answers.virial, VIRIAL_TOLERANCE);
        });
    }
}

/// OEIS A088537.
#[test]
fn madelung_constant_of_the_square_layer() {
    assert_potential(&rock_salt_100(2, 1), 0, -1.615_542_626_712_824_7);
}

/// OEIS A246966.
#[test]
fn madelung_constant_of_the_honeycomb() {
    let case = Case::new("honeycomb", HEXAGONAL);
    let anion = case.point([1.0 / 3.0; 2], 0.0);
    let case = case.with_ion(1.0, [0.0; 3]).with_ion(-1.0, anion);
    assert_potential(&case.scaled(3f64.sqrt(), 1.0), 0, -1.542_219_721_706_505_3);
}

/// OEIS A085469.
#[test]
fn madelung_constant_of_rock_salt() {
    assert_potential(&rock_salt_100(2, 21), 40, -1.747_564_594_633_182_2);
}

#[test]
fn wigner_lattices() {
    for (case, constant) in [
        (Case::square("square", 1.0), -1.950_132_460_000_978),
        (Case::new("triangular", HEXAGONAL), -1.960_515_789_319_891_7),
    ] {
        let density = 1.0 / case.cell().area();
        let case = case.with_ion(1.0, [0.0; 3]).with_wall(0.0, -density);
        assert_energy(&case, constant * density.sqrt());
    }
}

/// From the test suite of the jewald package.
#[test]
fn wigner_bilayer() {
    let gap = 0.240_404_040_404_040_4;
    let case = Case::square("bilayer", 1.0)
        .with_ion(1.0, [0.0; 3])
        .with_ion(1.0, [0.5, 0.5, gap])
        .with_wall(0.0, -1.0)
        .with_wall(gap, -1.0);
    assert_energy(&case, -1.575_227_519_156 * 8f64.sqrt());
}

#[test]
fn pair_in_a_wide_cell() {
    assert_energy(&ion_pair(100.0, [31.0, 1.0, 9.0]), -0.034_128_574_844_598);
}

#[test]
fn pair_with_a_large_dipole() {
    let case = ion_pair(10.0, [1.0, 1.0, 11.0]);
    by_every_method(&case, |label, results| {
        let found = [results.energy, results.trace()];
        assert_all_close(label, &found, &[0.237_504_947_215_071; 2], TOLERANCE);
    });
    assert_lift(&case, 0, 0.063_337_244_2);
}

#[test]
fn pair_far_apart() {
    assert_energy(&ion_pair(10.0, [1.0, 1.0, 51.0]), 2.751_566_161_589_587);
}

#[test]
fn charged_film_pushes_a_distant_probe_like_a_sheet() {
    let mut case = electrolyte(13, 10.0, 1.0, 1).with_ion(1.0, [3.0, 4.0, 51.0]);
    case.charges.fill(1.0);
    assert_lift(&case, 13, TAU * 0.13);
}

#[test]
fn uniform_walls_give_a_uniform_field() {
    let probe = |z| Case::square("probe", 10.0).with_ion(2.0, [1.0, 2.0, z]);
    let push = TAU * 0.03 * 2.0;
    assert_lift(&probe(3.0).with_wall(1.0, 0.03), 0, push);
    assert_lift(&probe(-7.0).with_wall(1.0, 0.03), 0, -push);
    assert_lift(&probe(1.0).with_wall(1.0, 0.03), 0, 0.0);
    assert_lift(
        &probe(3.0).with_wall(1.0, 0.03).with_wall(9.0, 0.03),
        0,
        0.0,
    );
}

#[test]
fn charged_slab_and_its_wall_can_stand_anywhere() {
    let mut case = electrolyte(10, 10.0, 5.0, 2).with_wall(-1.0, -0.1);
    case.charges.fill(1.0);
    let exact = case.exact();
    for height in [-300.0, 77.7] {
        by_every_method(
            &case.clone().shifted([0.0, 0.0, height]),
            |label, results| {
                assert_agree(label, results, &exact, TOLERANCE);
            },
        );
    }
}

#[test]
fn every_basis_of_a_lattice_gives_the_same() {
    let mut case = electrolyte(20, 10.0, 5.0, 3);
    let exact = case.exact();
    for lattice in [
        [[10.0, 0.0], [10.0, 10.0]],
        [[10.0, 0.0], [-70.0, 10.0]],
        [[0.0, 10.0], [10.0, 0.0]],
        [[20.0, 10.0], [-30.0, -20.0]],
    ] {
        case.lattice = lattice;
        by_every_method(&case, |label, results| {
            assert_agree(&format!("{label}, {lattice:?}"), results, &exact, TOLERANCE);
        });
    }
}
