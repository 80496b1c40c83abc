//! The accuracy of the potentials, and the plan that they are summed under.

use crate::capacitor::{Capacitor, SOURCES, rms_distance};
use crate::support::case::Case;
use crate::support::compare::assert_all_close;
use crate::support::solve::{Setup, step};
use rbse2d::internals::Route;
use rbse2d::{Batch, Source};

/// Every mode, with an accuracy for the potentials and a loose one for the forces.
fn for_potentials(accuracy: f64, setup: Setup) -> Setup {
    setup.with(|options| options.potential_accuracy = Some(accuracy))
}

#[test]
fn both_sources_keep_the_accuracy_though_the_electrodes_start_uncharged() {
    let empty = Capacitor::around(Case::square("empty", 14.0), 7, [0.0, 30.0]);
    for uncharged in [Capacitor::with_everything(), empty] {
        let charged = uncharged.clone().charged(0.1);
        for accuracy in [1e-3, 1e-5, 1e-7, 1e-9, 1e-11] {
            let setups = [
                Setup::long_range(1.0, 6.0).on(Route::Direct),
                Setup::long_range(1.0, 6.0).on(Route::Fft),
                Setup::total(1.0),
            ];
            for setup in setups {
                let mut solver = uncharged.solver(&for_potentials(accuracy, setup.clone()));
                let alpha = (!setup.options.real_space).then_some(solver.report().alpha);
                for source in SOURCES {
                    let found = charged.potentials(&mut solver, source);
                    let error = rms_distance(&found, &charged.exact_potentials(source, alpha));
                    let name = &charged.case.name;
                    assert!(
                        error <= accuracy,
                        "{name}, {source:?}: {error:e} at {accuracy:e}"
                    );
                }
            }
        }
    }
}

#[test]
fn search_directions_of_any_size_meet_one_linear_operator() {
    let capacitor = Capacitor::with_everything();
    let mut solver = capacitor.solver(&Setup::long_range(1e-8, 6.0));
    let plan = (solver.report().modes, solver.describe());
    let unit = (capacitor.clone().charged(1.0)).potentials(&mut solver, Source::Electrodes);
    for size in [0.0, 1e-15, 1e-4, 1e4] {
        let found = (capacitor.clone().charged(size)).potentials(&mut solver, Source::Electrodes);
        let expected: Vec<_> = unit.iter().map(|potential| size * potential).collect();
        assert_all_close(&format!("size {size}"), &found, &expected, 1e-12 * size);
    }
    capacitor.potentials(&mut solver, Source::Others);
    // Atoms with no charge at all would drop out of the RMS error, which may call for a finer plan.
    step(&mut solver, &capacitor.charged(1e-9).case.system());
    assert_eq!((solver.report().modes, solver.describe()), plan);
}

#[test]
fn the_matrix_and_both_sources_agree_with_a_step() {
    let capacitor = Capacitor::with_everything().charged(0.05);
    let setup = Setup::long_range(1e-9, 6.0).with(|options| options.prefactor = 2.0);
    let mut solver = capacitor.solver(&for_potentials(1e-9, setup));
    let [others, own] = SOURCES.map(|source| capacitor.potentials(&mut solver, source));
    let sum: Vec<_> = others.iter().zip(&own).map(|(a, b)| a + b).collect();
    let whole = step(&mut solver, &capacitor.case.system()).potentials;
    assert_all_close("the sum", &sum, &capacitor.select(&whole), 1e-9);

    let charges = capacitor.select(&capacitor.case.charges);
    let product: Vec<f64> = (capacitor.matrix(&mut solver).chunks(charges.len()))
        .map(|row| row.iter().zip(&charges).map(|(a, b)| a * b).sum())
        .collect();
    assert!(rms_distance(&product, &own) < 1e-9);
}

#[test]
fn nothing_is_sampled_until_a_plain_prepare() {
    let capacitor = Capacitor::with_everything().charged(0.05);
    let (system, exact) = (capacitor.case.system(), Setup::long_range(1e-6, 4.0));
    let sampled = exact.clone().with(|options| options.batch = Batch::Size(5));
    let mut solvers = [&exact, &sampled].map(|setup| capacitor.solver(setup));
    for source in SOURCES {
        let [first, second] = solvers
            .each_mut()
            .map(|solver| capacitor.potentials(solver, source));
        assert_eq!(first, second);
    }
    let [first, second] = solvers.each_mut().map(|solver| step(solver, &system));
    assert_eq!(first, second);
    solvers[1].prepare(&system).unwrap();
    assert_eq!(solvers[1].report().batch, 5);
}

#[test]
fn the_accuracy_follows_growing_charges_a_strain_and_a_moved_plate() {
    let accuracy = 1e-7;
    let start = Capacitor::with_everything();
    let mut setup = for_potentials(accuracy, Setup::long_range(1.0, 6.0));
    setup.options.allow_short_cutoff = true;
    let mut solver = start.solver(&setup);
    let alpha = solver.report().alpha;
    let mut capacitor = start.charged(0.05);
    let changes: [fn(&mut Case); 3] = [
        |case| case.charges.iter_mut().for_each(|charge| *charge *= 30.0),
        |case| *case = case.strained((0, 0), 0.2),
        |case| {
            let upper = case
                .positions
                .iter_mut()
                .filter(|position| position[2] > 11.0);
            upper.for_each(|position| position[2] += 200.0);
        },
    ];
    for (index, change) in changes.into_iter().enumerate() {
        change(&mut capacitor.case);
        for source in SOURCES {
            let found = capacitor.potentials(&mut solver, source);
            let error = rms_distance(&found, &capacitor.exact_potentials(source, Some(alpha)));
            assert!(error <= accuracy, "change {index}, {source:?}: {error:e}");
        }
    }
}

#[test]
fn accumulating_adds_to_the_marked_entries() {
    let capacitor = Capacitor::with_everything();
    let setup = Setup::long_range(1e-6, 6.0);
    let plain = capacitor.potentials(&mut capacitor.solver(&setup), Source::Others);
    let mut solver = capacitor.solver(&setup.with(|options| options.accumulate = true));
    let added = capacitor.potentials(&mut solver, Source::Others);
    let expected: Vec<_> = plain
        .iter()
        .map(|entry| entry + crate::capacitor::BLANK)
        .collect();
    assert_all_close("the sums", &added, &expected, 1e-10);
}
