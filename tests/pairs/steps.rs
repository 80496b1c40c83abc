//! Lists that are kept from step to step.

use crate::naive;
use crate::system::{CHAIN, DETAILS, Detail, PRECISIONS, Results, System, engine, levels};
use fearless_simd::Level;
use rbse2d::pairs::Engine;

/// A cutoff at which the screened term is still large, so that a missed pair shows.
pub fn blunt(cells: [usize; 3]) -> System {
    let mut system = System::chains(cells, 3);
    system.coulomb.as_mut().unwrap().alpha = 0.2;
    system
}

/// Takes steps with every level and precision, and returns how often lists were built.
pub fn follow(mut system: System, steps: u64, change: impl Fn(&mut System, u64)) -> u64 {
    let kinds = levels()
        .into_iter()
        .flat_map(|level| PRECISIONS.map(|kind| (engine(level), kind)));
    let mut engines: Vec<_> = kinds.collect();
    for step in 0..steps {
        let expected = naive::sum(&system);
        for (engine, (tolerance, share)) in &mut engines {
            let detail = DETAILS[step as usize % 3];
            let results = system
                .clone()
                .with_tolerance(*tolerance)
                .compute(engine, detail);
            results.unwrap().assert_matches(&expected, detail, *share);
        }
        change(&mut system, step);
    }
    engines[0].0.builds()
}

#[test]
fn lists_last_until_atoms_have_moved_half_the_skin() {
    let builds = follow(blunt([7, 7, 2]).with_sites(), 16, |system, step| {
        system.jiggle(step / 8, 0.04)
    });
    assert!((2..=4).contains(&builds), "{builds} builds");
}

#[test]
fn a_short_repulsion_with_few_pairs_is_followed_too() {
    let mut system = blunt([7, 7, 2]);
    system
        .cutoffs
        .iter_mut()
        .for_each(|cutoff| *cutoff = 1.0 + 0.1 * *cutoff);
    (system.skin, system.shift, system.factors) = (0.3, true, [0.5, 0.0, 1.0]);
    system
        .special_counts
        .iter_mut()
        .skip(4 * CHAIN)
        .for_each(|counts| *counts = [0; 3]);
    system.rules = vec![(1, 2, Some(true))];
    follow(system, 6, |system, _| system.jiggle(1, 0.04));
}

#[test]
fn a_shrinking_and_tilting_cell_brings_new_images() {
    let builds = follow(blunt([3, 3, 2]), 24, |system, _| {
        system.vectors[0][0] -= 0.02;
        system.vectors[1][0] += 0.015;
    });
    assert!((2..=8).contains(&builds), "{builds} builds");
}

#[test]
fn charges_types_and_wrapping_may_change_without_notice() {
    let builds = follow(blunt([5, 5, 1]), 7, |system, step| match step {
        0 => system.charges[1] = 0.0,
        1 => system
            .charges
            .iter_mut()
            .for_each(|charge| *charge *= 1e-15),
        2 => system.charges[7] = 2.0,
        3 => system.types.rotate_left(1),
        4 => system.positions[5] = system.shifted(system.positions[5], [1, -1]),
        _ => system.epsilons[4] = 0.7,
    });
    assert_eq!(builds, 5);
}

#[test]
fn threads_do_not_change_a_bit() {
    for (tolerance, _) in PRECISIONS {
        let run = |threads| {
            let mut system = System::chains([30, 25, 3], 3)
                .with_sites()
                .with_tolerance(tolerance);
            let mut engine = Engine::new(threads).unwrap();
            DETAILS.map(|detail| {
                system.jiggle(1, 0.08);
                system.compute(&mut engine, detail).unwrap()
            })
        };
        assert!(run(1) == run(3));
    }
}

#[test]
fn many_tasks_agree_with_a_small_cell_repeated() {
    let small = System::chains([6, 6, 2], 3);
    let (expected, count) = (naive::sum(&small), small.positions.len());
    let mut large = System::chains([36, 36, 2], 3);
    (large.epsilons, large.sigmas) = (small.epsilons.clone(), small.sigmas.clone());
    large.cutoffs = small.cutoffs.clone();
    for atom in 0..large.positions.len() {
        let (copy, source) = ((atom / count) as i32, atom % count);
        large.positions[atom] = small.shifted(small.positions[source], [copy / 6, copy % 6]);
        (large.charges[atom], large.types[atom]) = (small.charges[source], small.types[source]);
    }
    let expected = Results {
        forces: expected.forces.repeat(36),
        potentials: expected.potentials.repeat(36),
        energies: expected.energies.repeat(36),
        virials: expected.virials.repeat(36),
        energy: expected.energy.map(|energy| 36.0 * energy),
        virial: expected.virial.map(|entry| 36.0 * entry),
    };
    for level in levels() {
        for (tolerance, share) in PRECISIONS {
            let system = large.clone().with_tolerance(tolerance);
            let results = system
                .compute(&mut engine(level), Detail::Everything)
                .unwrap();
            results.assert_matches(&expected, Detail::Everything, share);
        }
    }
}

#[test]
fn outputs_are_overwritten_unless_they_accumulate() {
    let (system, engine) = (System::chains([4, 4, 1], 3), &mut engine(Level::new()));
    let once = system.compute(engine, Detail::Everything).unwrap();
    let mut results = once.clone();
    for (accumulate, times) in [(true, 2.0), (false, 1.0)] {
        let mut outputs = results.outputs(Detail::Everything);
        outputs.accumulate = accumulate;
        engine.compute(&system.atoms(&[]), &mut outputs).unwrap();
        assert!((results.forces[3][1] / once.forces[3][1] - times).abs() < 1e-12);
        assert!((results.virials[3][1] / once.virials[3][1] - times).abs() < 1e-12);
        assert!((results.energy[0] / once.energy[0] - 1.0).abs() < 1e-12);
    }
}
