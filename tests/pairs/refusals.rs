//! Bad input gets an error that names it, and harms neither the outputs nor the engine.

use crate::naive;
use crate::system::{Detail, PRECISIONS, Results, System, engine};
use fearless_simd::Level;
use rbse2d::pairs::{Atoms, Engine, Outputs};

#[track_caller]
fn assert_refused(words: &str, spoil: impl Fn(&mut System)) {
    for (tolerance, share) in PRECISIONS {
        let good = System::chains([5, 5, 1], 3).with_tolerance(tolerance);
        let (mut bad, engine) = (good.clone(), &mut engine(Level::new()));
        spoil(&mut bad);
        let before = good.compute(engine, Detail::Everything).unwrap();
        let (mut results, mut atoms) = (before.clone(), bad.atoms(&[]));
        atoms.same_atoms =
            (&bad.special_ids, &bad.special_counts) == (&good.special_ids, &good.special_counts);
        let outcome = (bad.configure(engine))
            .and_then(|()| engine.compute(&atoms, &mut results.outputs(Detail::Everything)));
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
        assert!(results == before);
        let after = good.compute(engine, Detail::Everything).unwrap();
        after.assert_matches(&naive::sum(&good), Detail::Everything, share);
    }
}

#[test]
fn lost_atoms_are_named() {
    for lost in [f64::NAN, f64::INFINITY, -1e200, 1e14] {
        assert_refused("atom 12 (counted from 0) is at", |system| {
            system.positions[12][2] = lost
        });
    }
    assert_refused("atom 5 (counted from 0) has the charge", |system| {
        system.charges[5] = f64::NAN
    });
    assert_refused("atom 6 (counted from 0) has the type 3", |system| {
        system.types[6] = 3
    });
    assert_refused("has the type -1", |system| system.types[6] = -1);
}

#[test]
fn overlapping_atoms_are_named() {
    assert_refused(
        "atoms 2 and 9 (counted from 0) are both charged",
        |system| {
            system.positions[9] = system.shifted(system.positions[2], [3, 1]);
        },
    );
    assert_refused(
        "atoms 0 and 14 (counted from 0) have a Lennard-Jones term",
        |system| {
            (system.positions[14], system.types[0], system.types[14]) = (system.positions[0], 1, 2);
        },
    );
}

#[test]
fn atoms_that_meet_while_the_lists_last_are_named() {
    for (tolerance, _) in PRECISIONS {
        let mut system = System::chains([5, 5, 1], 1).with_tolerance(tolerance);
        let engine = &mut engine(Level::new());
        system.positions[9] = system.positions[2].map(|coordinate| coordinate + 0.1);
        system.compute(engine, Detail::Forces).unwrap();
        system.positions[9] = system.positions[2];
        let message = system
            .compute(engine, Detail::Forces)
            .unwrap_err()
            .to_string();
        assert!(message.contains("atoms 2 and 9"), "{message}");
    }
}

#[test]
fn a_heap_of_atoms_in_one_place_is_refused_without_summing_it() {
    let mut system = System::chains([150, 150, 2], 1);
    system.positions.fill([1.0, 2.0, 3.0]);
    let error = system
        .compute(&mut engine(Level::new()), Detail::Forces)
        .unwrap_err();
    assert!(error.to_string().contains("coincide"));
}

#[test]
fn bad_settings_are_named() {
    assert_refused("alpha is NaN", |system| {
        system.coulomb.as_mut().unwrap().alpha = f64::NAN
    });
    assert_refused("the tolerance is -1", |system| {
        system.coulomb.as_mut().unwrap().tolerance = -1.0
    });
    assert_refused("types 1 and 2 have epsilon", |system| {
        system.sigmas[5] = -1.0
    });
    assert_refused("the switch starts at 2", |system| system.switch_start = 2.0);
    assert_refused("wrong lengths", |system| system.cutoffs.clear());
    assert_refused("the skin is -1", |system| system.skin = -1.0);
    assert_refused("degenerate", |system| system.vectors[1] = system.vectors[0]);
    assert_refused("periodic images", |system| {
        system.vectors = [[1e-3, 0.0], [0.0, 1e-3]]
    });
    assert_refused("charges has 0 entries", |system| system.charges.clear());
}

#[test]
fn bad_topology_is_named() {
    assert_refused("not symmetric", |system| system.special_ids[0] = 50);
    assert_refused("partner of atom 1 ", |system| system.special_ids[3] = 5000);
    assert_refused("running totals", |system| {
        system.special_counts[2] = [2, 1, 3]
    });
    assert_refused("running totals", |system| {
        system.special_counts[2] = [1, 2, 4]
    });
    assert_refused("a site names atom -1", |system| {
        system.sites = vec![[1, 2, -1]]
    });
    assert_refused("two sites", |system| {
        system.sites = vec![[1, 0, 2], [1, 2, 3]]
    });
}

#[test]
fn a_rank_may_own_nothing() {
    let (system, engine) = (System::chains([2, 2, 1], 3), &mut Engine::new(2).unwrap());
    system.configure(engine).unwrap();
    for ghosts in [0, 16] {
        let mut atoms = Atoms::with_ghosts(
            ghosts,
            &system.positions[..ghosts],
            &system.charges[..ghosts],
        );
        atoms.types = &system.types[..ghosts];
        let mut results = Results::zeros(0);
        results.energy = [1.0; 2];
        engine
            .compute(&atoms, &mut results.outputs(Detail::Everything))
            .unwrap();
        assert_eq!(results, Results::zeros(0));
        assert!(
            engine
                .compute(&atoms, &mut Outputs::forces(&mut [[0.0; 3]]))
                .is_err()
        );
    }
}
