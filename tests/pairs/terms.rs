//! Each feature in a periodic cell, with every set of instructions and in both precisions.

use crate::naive;
use crate::system::{CHAIN, DETAILS, Detail, PRECISIONS, Results, System, engine, levels};
use fearless_simd::Level;
use rbse2d::pairs::{Atoms, Coulomb};
use std::f64::consts::FRAC_2_SQRT_PI;

#[track_caller]
fn assert_right(system: &System) {
    let expected = naive::sum(system);
    for level in levels() {
        for (tolerance, share) in PRECISIONS {
            let (system, engine) = (system.clone().with_tolerance(tolerance), &mut engine(level));
            for detail in DETAILS {
                let results = system.compute(engine, detail).unwrap();
                results.assert_matches(&expected, detail, share);
            }
        }
    }
}

#[test]
fn any_number_of_types() {
    for types in [1, 2, 3, 9, 40] {
        assert_right(&System::chains([8, 7, 2], types));
    }
}

#[test]
fn cells_smaller_than_the_cutoff() {
    for cells in [[1, 1, 1], [1, 2, 9], [2, 12, 1]] {
        assert_right(&System::chains(cells, 3));
        assert_right(&System::chains(cells, 3).with_sites());
    }
}

#[test]
fn either_term_alone() {
    let mut system = System::chains([6, 6, 2], 3);
    system.charges.fill(0.0);
    assert_right(&system);
    system.coulomb = None;
    assert_right(&system);
}

#[test]
fn shift_and_switch() {
    for types in [2, 4] {
        let mut system = System::chains([6, 6, 2], types);
        system.shift = true;
        assert_right(&system);
        (system.shift, system.switch_start) = (false, 1.9);
        system.cutoffs.fill(5.5);
        assert_right(&system);
    }
}

#[test]
fn unwrapped_molecules_with_sites() {
    let mut system = System::chains([7, 7, 2], 3).with_sites();
    for atom in 0..system.positions.len() {
        let turns = [atom as i32 % 5 - 2, atom as i32 % 3 * 7];
        system.positions[atom] = system.shifted(system.positions[atom], turns);
    }
    assert_right(&system);
}

#[test]
fn excluded_types_groups_and_molecules() {
    let mut system = System::chains([7, 6, 2], 4);
    (system.excluded[1], system.excluded[2 * 4 + 2]) = (1, 1);
    assert_right(&system);
    system.rules = vec![(1, 2, None), (4, 4, Some(true)), (4, 1, Some(false))];
    assert_right(&system);
}

#[test]
fn special_pairs_at_any_distance() {
    let mut system = System::chains([12, 12, 1], 3);
    system.positions[1] = system.positions[2];
    system.positions[CHAIN][2] -= 30.0;
    system.positions[2 * CHAIN][0] += 11.0;
    system.positions[3 * CHAIN][2] -= 2.5;
    assert_right(&system);
    system.coulomb.as_mut().unwrap().special_reach = 9.0;
    assert_right(&system);
}

#[test]
fn a_close_pair_keeps_its_digits_in_single_precision() {
    let mut system = System::chains([6, 6, 1], 1);
    system.positions[9] = system.positions[30].map(|coordinate| coordinate + 1e-6);
    assert_right(&system);
}

#[test]
fn a_dilute_gas_with_strays_and_a_droplet() {
    let mut system = System::chains([10, 10, 1], 3);
    system.special_counts.clear();
    system.vectors = system.vectors.map(|vector| vector.map(|entry| 8.0 * entry));
    for position in &mut system.positions[100..] {
        *position = [
            8.0 * position[0],
            8.0 * position[1],
            2.0 * position[2] + 8.0,
        ];
    }
    system.positions[0][2] = 3e4;
    system.positions[1][2] = 3e4 + 1.5;
    assert_right(&system);
}

#[test]
fn the_tolerance_chooses_the_precision() {
    let system = System::chains([5, 5, 1], 3).with_tolerance(1e-4);
    let engine = &mut engine(Level::new());
    let mut results = system.compute(engine, Detail::Forces).unwrap();
    assert!(engine.describe().contains("single precision"));
    let mut atoms = system.atoms(&[]);
    atoms.double = true;
    engine
        .compute(&atoms, &mut results.outputs(Detail::Everything))
        .unwrap();
    assert!(engine.describe().contains("double precision"));
    results.assert_matches(&naive::sum(&system), Detail::Everything, 1e-11);
}

/// Ion pairs at all distances up to the cutoff, far from each other.
#[test]
fn each_pair_keeps_the_tolerance() {
    const PAIRS: usize = 500;
    let distance = |pair: usize| (pair as f64 + 0.999) / PAIRS as f64;
    let corner = |pair: usize| [4.0 * (pair / 25) as f64, 4.0 * (pair % 25) as f64];
    let ends = |pair| [0.0, distance(pair)].map(|z| [corner(pair)[0], corner(pair)[1], z]);
    let positions: Vec<_> = (0..PAIRS).flat_map(ends).collect();
    let atoms = Atoms::with_ghosts(0, &positions, &[1.0; 2 * PAIRS]);
    let tolerances = [1e-3, 1e-5, 5e-7, 4e-7, 1e-11];
    for (level, tolerance) in levels()
        .into_iter()
        .flat_map(|level| tolerances.map(|it| (level, it)))
    {
        for alpha in [1e-3, 1.0, 2.5, 3.3, 4.0] {
            let (mut engine, mut results) = (engine(level), Results::zeros(2 * PAIRS));
            engine
                .set_coulomb(Some(Coulomb::new(1.0, alpha, 1.0, tolerance)))
                .unwrap();
            engine
                .compute(&atoms, &mut results.outputs(Detail::Everything))
                .unwrap();
            for (pair, r) in (0..PAIRS).map(distance).enumerate() {
                let screening = libm::erfc(alpha * r);
                let gaussian = FRAC_2_SQRT_PI * alpha * r * (-(alpha * r).powi(2)).exp();
                let rounding = match tolerance >= 5e-7 {
                    true => 1.5e-6 + 1e-7 * (alpha * r).powi(3),
                    false => 1e-13,
                };
                let errors = [
                    results.potentials[2 * pair] * r - screening,
                    results.forces[2 * pair + 1][2] * r * r - screening - gaussian,
                ];
                assert!(
                    errors
                        .iter()
                        .all(|error| error.abs() <= tolerance + rounding),
                    "{errors:?} at {r}, alpha {alpha}, tolerance {tolerance}, {level:?}"
                );
            }
        }
    }
}
