//! Bad input gets an error that names it, and leaves the buffers and the solver as they were.

use crate::capacitor::{BLANK, Capacitor};
use crate::support::solve::Setup;
use rbse2d::{Beyond, Electrodes, Error, Side, Solver, Source, Wall};

fn setup() -> Setup {
    Setup::long_range(1e-4, 6.0).with(|options| options.allow_net_charge = true)
}

#[track_caller]
fn assert_refused(words: &str, length: usize, call: impl FnOnce(&mut [f64]) -> Result<(), Error>) {
    let mut buffer = vec![BLANK; length];
    let message = call(&mut buffer).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
    assert!(buffer.iter().all(|&entry| entry == BLANK));
}

#[track_caller]
fn assert_no_potentials(words: &str, solver: &mut Solver, capacitor: &Capacitor) {
    let (system, electrodes) = (capacitor.case.system(), capacitor.electrodes());
    assert_refused(words, capacitor.case.len(), |potentials| {
        solver.electrode_potentials(&system, &electrodes, Source::Others, potentials)
    });
}

#[test]
fn both_calls_need_the_preparation_for_electrodes() {
    let capacitor = Capacitor::with_everything();
    let mut replanned = capacitor.solver(&setup());
    replanned.prepare(&capacitor.case.system()).unwrap();
    for mut solver in [setup().solver(&capacitor.case), replanned] {
        assert_no_potentials("prepare_electrodes", &mut solver, &capacitor);
        assert_refused("prepare_electrodes", 1, |rows| {
            solver.electrode_matrix(capacitor.case.cell(), &[[0.0; 3]], 0, rows)
        });
    }
}

#[test]
fn malformed_electrodes_are_named() {
    let capacitor = Capacitor::with_everything();
    let (system, count) = (capacitor.case.system(), capacitor.case.len());
    let mut solver = capacitor.solver(&setup());
    let before = capacitor.potentials(&mut solver, Source::Others);
    let marks = &capacitor.marks[..];
    for (words, electrodes, length) in [
        ("marks", Electrodes::new(&marks[1..], 0.1), count),
        ("least_charge", Electrodes::new(marks, 0.0), count),
        ("least_charge", Electrodes::new(marks, f64::NAN), count),
        ("potentials", Electrodes::new(marks, 0.1), count - 1),
    ] {
        assert_refused(words, length, |potentials| {
            solver.electrode_potentials(&system, &electrodes, Source::Others, potentials)
        });
    }
    let mut broken = capacitor.clone();
    broken.case.charges[capacitor.atoms()[3]] = f64::NAN;
    assert_no_potentials("charge", &mut solver, &broken);
    assert_eq!(capacitor.potentials(&mut solver, Source::Others), before);
}

#[test]
fn a_wall_whose_charge_would_respond_is_named() {
    let capacitor = Capacitor::with_everything();
    for wall in [
        Wall::neutralizing(15.0),
        Wall::new(15.0, 0.0).with_beyond(Beyond::Metal(Side::Above, 0.0)),
        Wall::new(15.0, 0.0).with_beyond(Beyond::Dielectric(Side::Above, 0.1)),
    ] {
        let mut solver = capacitor.solver(&setup());
        solver.set_wall(1, wall).unwrap();
        assert_no_potentials("neutral, dielectric or metal wall", &mut solver, &capacitor);
    }
}

#[test]
fn a_malformed_matrix_is_named() {
    let capacitor = Capacitor::with_everything();
    let mut solver = capacitor.solver(&setup());
    let (good, lost) = ([[0.0; 3], [1.0; 3]], [[0.0; 3], [1.0, f64::NAN, 1.0]]);
    for (words, positions, first_row, length) in [
        ("whole rows", &good[..], 0, 3),
        ("whole rows", &good, 1, 4),
        ("whole rows", &good, usize::MAX, 2),
        ("whole rows", &[], 0, 1),
        ("point 1", &lost, 0, 4),
    ] {
        assert_refused(words, length, |rows| {
            solver.electrode_matrix(capacitor.case.cell(), positions, first_row, rows)
        });
    }
}

#[test]
fn points_in_one_place_have_a_long_range_matrix_but_no_whole_one() {
    let capacitor = Capacitor::with_everything();
    let (cell, [x, y]) = (capacitor.case.cell(), capacitor.case.lattice[1]);
    let whole = setup().with(|options| options.real_space = true);
    for twin in [[0.3, 0.7, 1.0], [0.3 + x, 0.7 + y, 1.0]] {
        let (points, mut rows) = ([[0.3, 0.7, 1.0], [0.0; 3], twin], [0.0; 3]);
        assert_refused("points 0 and 2 coincide", 3, |rows| {
            (capacitor.solver(&whole)).electrode_matrix(cell, &points, 0, rows)
        });
        let mut solver = capacitor.solver(&setup());
        (solver.electrode_matrix(cell, &points, 0, &mut rows)).unwrap();
        assert!(rows[2] > rows[0] && rows[2].is_finite());
    }
}
