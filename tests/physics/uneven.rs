//! The accuracy in systems whose charges differ widely, and that of the potentials.

use crate::support::case::Case;
use crate::support::compare::{assert_close, rms_difference};
use crate::support::solve::{Setup, forces, step};
use crate::support::systems::{electrolyte, medley, random, rock_salt_100};
use rand::RngExt;
use rbse2d::internals::Route;

/// A grain of 216 charges of 2 among 20,000 of 0.002.
fn grain(seed: u64) -> Case {
    let mut case = electrolyte(20_000, 165.0, 30.0, seed).scaled(1.0, 0.002);
    let (grain, mut random) = (rock_salt_100(6, 6).scaled(2.1, 2.0), random(seed));
    for (position, charge) in grain.positions.into_iter().zip(grain.charges) {
        case = case.with_ion(
            charge,
            position.map(|entry| 10.0 + entry + 0.1 * random.random::<f64>()),
        );
    }
    case
}

#[test]
fn a_grain_of_strong_charges_among_weak_ones_keeps_the_accuracy() {
    for case in (1..=6).map(grain) {
        let solve = |accuracy, cutoff| {
            let setup = Setup::total(accuracy).with(|options| options.cutoff = Some(cutoff));
            forces(&mut setup.solver(&case), &case.system()).unwrap()
        };
        assert_close(
            "error",
            rms_difference(&solve(1e-5, 5.0), &solve(1e-9, 14.0)),
            0.0,
            1e-5,
        );
    }
}

/// The host keeps alpha, so probes that found the grain only later would stop the run.
#[test]
fn a_grain_does_not_stop_a_run() {
    let mut case = grain(1);
    let mut solver = Setup::long_range(1e-3, 9.0).solver(&case);
    for index in 0..40 {
        // Each shift picks other probes, and each jump of the step makes them look.
        case = case.shifted([0.37, 0.11, 0.0]);
        forces(&mut solver, &case.system().at_step(1000 * index)).unwrap();
    }
}

#[test]
fn uncharged_atoms_change_neither_the_forces_nor_the_report() {
    let ions = electrolyte(200, 55.0, 35.0, 6);
    let mut crowd = ions.clone().with_film(50_000, 0.0..35.0, 7);
    crowd.charges[200..].fill(0.0);
    let setup = Setup::total(1e-5).with(|options| options.cutoff = Some(9.0));
    let [alone, among] = [&ions, &crowd].map(|case| {
        let mut solver = setup.solver(case);
        (
            forces(&mut solver, &case.system()).unwrap(),
            solver.report(),
        )
    });
    assert_close(
        "error",
        rms_difference(&among.0[..200], &ions.exact().forces),
        0.0,
        1e-5,
    );
    assert_eq!(alone.1, among.1);
}

#[test]
fn potentials_keep_their_own_accuracy_however_weak_the_charges() {
    let mut layers = electrolyte(200, 20.0, 12.0, 2).named("charged layers");
    layers
        .positions
        .sort_by(|lower, upper| lower[2].total_cmp(&upper[2]));
    layers.charges.sort_by(f64::total_cmp);
    let cases = [
        electrolyte(400, 28.0, 12.0, 1),
        electrolyte(100, 90.0, 1.0, 3),
        layers,
        rock_salt_100(6, 3),
        medley(1),
    ];
    let mut breaches = Vec::new();
    for case in cases {
        let exact = case.exact().potentials;
        for (charge, accuracy) in [
            (1.0, 1e-3),
            (1.0, 1e-6),
            (1.0, 1e-9),
            (1e-2, 1e-6),
            (1e-4, 1e-8),
            (1e-4, 1e-12),
        ] {
            for (cutoff, route) in [
                (None, Route::Direct),
                (Some(4.0), Route::Fft),
                (Some(10.0), Route::Fft),
            ] {
                let setup = Setup::total(1.0).on(route).with(|options| {
                    (options.potential_accuracy, options.cutoff) = (Some(accuracy), cutoff)
                });
                let weak = case.scaled(1.0, charge);
                let mut solver = setup.solver(&weak);
                let found = step(&mut solver, &weak.system()).potentials;
                let squares = found
                    .iter()
                    .zip(&exact)
                    .map(|(found, exact)| (found - charge * exact).powi(2));
                let ratio = (squares.sum::<f64>() / case.len() as f64).sqrt() / accuracy;
                if !(ratio <= 1.0 && solver.report().potential_error <= accuracy) {
                    breaches.push(format!(
                        "{}, {charge}, {accuracy:e}, {cutoff:?}: {ratio:.2}",
                        case.name
                    ));
                }
            }
        }
    }
    assert!(breaches.is_empty(), "{breaches:#?}");
}

#[test]
fn the_report_adds_up_the_parts_with_that_of_the_walls() {
    for (case, patterned) in [(medley(1), true), (electrolyte(20, 9.0, 5.0, 1), false)] {
        let mut solver = Setup::long_range(1e-6, 6.0).solver(&case);
        step(&mut solver, &case.system());
        let report = solver.report();
        assert_eq!(report.wall_error > 0.0, patterned);
        let sum = report
            .real_space_error
            .hypot(report.long_range_error)
            .hypot(report.wall_error);
        assert!(
            (report.error - sum).abs() < 1e-20 && sum <= 1e-6,
            "{report:?}"
        );
    }
}

#[test]
fn the_cutoff_for_a_hosts_pair_engine_stays_within_its_bounds_and_for_good() {
    let case = electrolyte(6000, 40.0, 36.0, 1);
    let chosen = |least, longest| {
        let setup = Setup::total(1e-4).with(|options| {
            (options.real_space, options.allow_short_cutoff) = (false, true);
            (options.min_cutoff, options.max_cutoff) = (least, Some(longest));
        });
        let mut solver = setup.solver(&case);
        solver.prepare(&case.system()).unwrap();
        let before = solver.report();
        forces(&mut solver, &case.scaled(1.0, 3.0).system()).unwrap();
        assert_eq!(
            (solver.report().alpha, solver.report().cutoff),
            (before.alpha, before.cutoff)
        );
        assert!(before.error <= 1e-4 && before.pair_tolerance > 0.0);
        before.cutoff
    };
    let free = chosen(None, 40.0);
    assert!((3.0..20.0).contains(&free), "{free}");
    assert!(chosen(None, 0.5 * free) <= 0.5 * free);
    assert!((2.0 * free..=40.0).contains(&chosen(Some(2.0 * free), 40.0)));
}

/// Their mean density would allow single precision, but their bonds are far stronger than that
/// says.
#[test]
fn a_dilute_gas_of_tight_pairs_keeps_the_accuracy() {
    for (count, width) in [(2, 12.0), (16, 60.0), (300, 400.0)] {
        let mut case = electrolyte(count, width, 0.3 * width, 1);
        for pair in case.positions.chunks_mut(2) {
            pair[1] = [pair[0][0] + 0.3, pair[0][1] - 0.4, pair[0][2] + 0.2];
        }
        let exact = case.exact().forces;
        for accuracy in [1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 3e-8, 1e-8] {
            let found = forces(&mut Setup::total(accuracy).solver(&case), &case.system()).unwrap();
            assert_close(&case.name, rms_difference(&found, &exact), 0.0, accuracy);
        }
    }
}

#[test]
fn potentials_keep_an_accuracy_close_to_rounding() {
    let case = electrolyte(400, 28.0, 12.0, 1);
    let exact = case.exact().potentials;
    for accuracy in [1e-12, 3e-12, 1e-11] {
        let setup =
            Setup::total(accuracy).with(|options| options.potential_accuracy = Some(accuracy));
        let found = setup.solve(&case).potentials;
        let squares: f64 = found
            .iter()
            .zip(&exact)
            .map(|(found, exact)| (found - exact).powi(2))
            .sum();
        assert_close("error", (squares / case.len() as f64).sqrt(), 0.0, accuracy);
    }
}
