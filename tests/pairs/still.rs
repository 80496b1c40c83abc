//! Atoms that stand still, whose pairs are not summed again.

use crate::naive;
use crate::steps::{blunt, follow};
use crate::system::{Detail, System, engine, levels};
use fearless_simd::Level;

#[test]
fn a_wall_may_change_its_charges_types_and_places_without_notice() {
    for system in [blunt([5, 5, 2]), blunt([5, 5, 2]).with_sites()] {
        let builds = follow(system, 22, |system, step| {
            system.jiggle_above_wall(0, 0.04);
            match step {
                9 => system.charges[1] += 0.5,
                11 => system.positions[2][0] += 0.05,
                13 => system.charges[7] = 3.0,
                16 => system.types.swap(1, 8),
                19 => system.positions[9][2] -= 0.05,
                _ => {}
            }
        });
        assert!((3..=6).contains(&builds), "{builds} builds");
    }
}

#[test]
fn the_pairs_within_a_wall_are_summed_only_when_it_changes() {
    let (mut system, engine) = (System::chains([12, 12, 2], 3), &mut engine(Level::new()));
    let mut step = |system: &mut System, detail| {
        system.jiggle_above_wall(0, 0.02);
        system.compute(engine, detail).unwrap();
        (engine.builds(), engine.coulomb_lanes() as f64)
    };
    let (_, all) = step(&mut system, Detail::Forces);
    while step(&mut system, Detail::Forces).0 < 2 {}
    let mut is_kept = |system: &mut System, detail| step(system, detail).1 < 0.75 * all;
    assert!(is_kept(&mut system, Detail::Forces));
    assert!(!is_kept(&mut system, Detail::Totals));
    assert!(is_kept(&mut system, Detail::Forces));
    assert!(is_kept(&mut system, Detail::Totals));
    system.charges[1] *= 0.5;
    assert!(!is_kept(&mut system, Detail::Forces));
    assert!(is_kept(&mut system, Detail::Forces));
}

/// Neighbours push each other 4e4 times as hard as what is left when their forces cancel.
#[test]
fn unexcluded_neighbours_in_graphene_leave_no_rounding_in_the_forces() {
    const CORNERS: [[f64; 2]; 4] = [[0.0, 0.0], [0.5, 0.5], [0.5, 1.0 / 6.0], [0.0, 2.0 / 3.0]];
    let mut system = System::chains([8, 5, 1], 2).with_tolerance(1e-6);
    system.vectors = [[8.0 * 2.46, 0.0], [0.0, 5.0 * 2.46 * 3f64.sqrt()]];
    for (atom, position) in system.positions.iter_mut().enumerate() {
        let (cell, [x, y]) = (atom / 4, CORNERS[atom % 4]);
        let (x, y) = (x + (cell % 8) as f64, y + (cell / 8) as f64);
        *position = [2.46 * x, 2.46 * 3f64.sqrt() * y, 0.0];
    }
    system.special_counts.clear();
    system.types.fill(1);
    (system.epsilons[3], system.sigmas[3], system.cutoffs[3]) = (0.056, 3.2, 6.8);
    let expected = naive::sum(&system);
    for level in levels() {
        let results = system.compute(&mut engine(level), Detail::Forces).unwrap();
        results.assert_matches(&expected, Detail::Forces, 1e-4);
    }
}
