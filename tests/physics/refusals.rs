//! Bad input gets an error of the right kind, and leaves the buffers untouched.

use crate::support::case::Case;
use crate::support::solve::{Setup, step, try_step};
use crate::support::systems::electrolyte;
use rbse2d::{Batch, Error, Options, Outputs, Solver, System};

fn ions() -> Case {
    electrolyte(20, 10.0, 5.0, 1)
}

fn setups() -> [Setup; 2] {
    [Setup::total(1e-5), Setup::long_range(1e-5, 4.0)]
}

/// Checks that a new solver and one in mid-run both refuse the case.
#[track_caller]
fn assert_refused(case: &Case, expected: fn(&Error) -> bool) {
    for setup in setups() {
        let (new, mut running) = (setup.solver(case), setup.solver(case));
        step(&mut running, &ions().system());
        for mut solver in [new, running] {
            let error = try_step(&mut solver, &case.system()).err();
            assert!(error.as_ref().is_some_and(expected), "{error:?}");
        }
    }
}

fn is_invalid(error: &Error) -> bool {
    matches!(error, Error::InvalidInput(_))
}

fn first_error(setup: &Setup) -> Option<Error> {
    try_step(&mut setup.solver(&ions()), &ions().system()).err()
}

#[test]
fn numbers_that_are_not_finite() {
    for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        for axis in 0..3 {
            assert_refused(&ions().nudged(7, axis, value), is_invalid);
        }
        assert_refused(&ions().with_ion(value, [0.0; 3]), is_invalid);
        assert_refused(&ions().with_ion(0.0, [value; 3]), is_invalid);
        let origin = [value, 0.0];
        assert_refused(&Case { origin, ..ions() }, is_invalid);
    }
}

#[test]
fn degenerate_cells() {
    for second in [[0.0, 0.0], [20.0, 0.0], [f64::NAN, 1.0], [0.0, 1e200]] {
        let lattice = [[10.0, 0.0], second];
        assert_refused(&Case { lattice, ..ions() }, is_invalid);
    }
}

#[test]
fn buffers_of_the_wrong_length() {
    let case = ions();
    let mut solver = Setup::total(1e-5).solver(&case);
    let uneven = System::new(case.cell(), &case.positions[1..], &case.charges);
    assert!(is_invalid(&try_step(&mut solver, &uneven).unwrap_err()));
    let outcome = solver.compute(&case.system(), &mut Outputs::forces(&mut [[0.0; 3]; 19]));
    assert!(is_invalid(&outcome.unwrap_err()));
}

#[test]
fn bad_options() {
    let changes: [fn(&mut Options); 8] = [
        |options| options.accuracy = 0.0,
        |options| options.accuracy = f64::NAN,
        |options| options.prefactor = -1.0,
        |options| options.cutoff = None,
        |options| options.alpha = Some(f64::INFINITY),
        |options| options.batch = Batch::Size(0),
        |options| options.max_noise = -1.0,
        |options| options.threads = 0,
    ];
    for change in changes {
        let options = Setup::long_range(1e-5, 4.0).with(change).options;
        let error = Solver::new(options.clone()).err();
        assert!(error.as_ref().is_some_and(is_invalid), "{options:?}");
    }
}

#[test]
fn net_charge_unless_it_is_rounding() {
    let charged = ions().with_ion(0.1, [0.0, 0.0, 6.0]);
    assert_refused(&charged, |error| matches!(error, Error::NetCharge(_)));
    // Thirds, as a data file with six decimals has them.
    let mut rounded = electrolyte(40, 10.0, 5.0, 2);
    for group in rounded.charges.chunks_mut(4) {
        group.copy_from_slice(&[1.0, -0.333_333, -0.333_333, -0.333_333]);
    }
    let mut solver = Setup::total(1e-5).solver(&rounded);
    step(&mut solver, &rounded.system());
    assert_eq!(solver.report().net_charge, 0.0);
}

#[test]
fn coincident_charges() {
    for offset in [0.0, 10.0] {
        let case = ions()
            .with_ion(1.0, [1.0, 2.0, 3.0])
            .with_ion(-1.0, [1.0 + offset, 2.0, 3.0]);
        let error = try_step(&mut Setup::total(1e-5).solver(&case), &case.system()).err();
        assert!(error.as_ref().is_some_and(is_invalid), "{error:?}");
    }
}

#[test]
fn input_past_the_limits() {
    let is_limit = |error: &Error| matches!(error, Error::Limit(_));
    for axis in 0..3 {
        assert_refused(&ions().nudged(0, axis, 1e12), is_limit);
    }
    for setup in setups() {
        for batch in [Batch::All, Batch::Size(120)] {
            let setup =
                (setup.clone()).with(|options| (options.alpha, options.batch) = (Some(1e5), batch));
            let error = first_error(&setup);
            assert!(error.as_ref().is_some_and(is_limit), "{error:?}");
        }
    }
}

#[test]
fn accuracy_out_of_reach() {
    let short = Setup::long_range(1e-8, 3.0).with(|options| options.alpha = Some(0.2));
    for setup in [
        Setup::total(1e-18),
        Setup::long_range(1e-18, 4.0),
        short.clone(),
    ] {
        let error = first_error(&setup);
        assert!(matches!(error, Some(Error::Accuracy(_))), "{error:?}");
    }
    let allowed = short.with(|options| options.allow_short_cutoff = true);
    let mut solver = allowed.solver(&ions());
    step(&mut solver, &ions().system());
    assert!(solver.report().real_space_error > 1e-3);
}

#[test]
fn a_batch_that_never_changes() {
    let case = electrolyte(20, 40.0, 5.0, 1);
    let setup = Setup::long_range(1e-3, 8.0).with(|options| options.batch = Batch::Size(8));
    let mut solver = setup.solver(&case);
    let error = (0..1100).find_map(|_| try_step(&mut solver, &case.system()).err());
    assert!(error.is_some_and(|error| error.to_string().contains("step number")));
    assert!(try_step(&mut solver, &case.system().at_step(1)).is_ok());
}
