//! A step that follows the electrodes' potentials, whose work it may reuse.

use crate::capacitor::{Capacitor, SOURCES};
use crate::support::case::Results;
use crate::support::compare::{assert_agree, assert_all_close};
use crate::support::solve::{Setup, step};
use rbse2d::Source;
use rbse2d::internals::Route;

type Change = fn(&mut Capacitor);

/// What may happen between the potentials and the step.
const CHANGES: [(&str, Change); 9] = [
    ("nothing", |_| ()),
    ("an ion moves", |capacitor| {
        let ion = first_ion(capacitor);
        capacitor.case.positions[ion][0] += 1e-3;
    }),
    ("an ion is recharged", |capacitor| {
        let ion = first_ion(capacitor);
        capacitor.case.charges[ion] *= 0.999;
    }),
    ("an electrode atom moves", |capacitor| {
        let atom = capacitor.atoms()[4];
        capacitor.case.positions[atom][1] += 1e-3;
    }),
    ("the cell is strained under the atoms", |capacitor| {
        capacitor.case.lattice[0][0] += 1e-3;
    }),
    ("the atoms are reordered", |capacitor| {
        capacitor.case.positions.reverse();
        capacitor.case.charges.reverse();
        capacitor.marks.reverse();
    }),
    ("an atom leaves", |capacitor| {
        capacitor.case.positions.pop();
        capacitor.case.charges.pop();
        capacitor.marks.pop();
    }),
    ("an ion joins an electrode", |capacitor| {
        let ion = first_ion(capacitor);
        capacitor.marks[ion] = true;
    }),
    ("the electrodes are discharged", |capacitor| {
        *capacitor = capacitor.clone().charged(0.0);
    }),
];

fn first_ion(capacitor: &Capacitor) -> usize {
    capacitor.marks.iter().position(|marked| !marked).unwrap()
}

#[track_caller]
fn assert_same_step(what: &str, found: &Results, expected: &Results) {
    assert_agree(what, found, expected, 1e-10);
    assert_all_close(what, &found.energies, &expected.energies, 1e-10);
    let [found, expected] = [found, expected].map(|results| results.virials.as_flattened());
    assert_all_close(what, found, expected, 1e-10);
}

/// Each change moves the results by far more than the tolerance, which is that of rounding.
#[test]
fn kept_work_never_outlives_a_change() {
    let start = Capacitor::with_everything();
    for route in [Route::Direct, Route::Fft] {
        let setup = Setup::long_range(1e-8, 6.0).on(route);
        for (what, change) in CHANGES {
            let mut changed = start.clone().charged(0.05);
            change(&mut changed);
            // It takes the same step first, and so has the same plan.
            let mut reference = start.solver(&setup);
            let expected = step(&mut reference, &changed.case.system());

            let mut solver = start.solver(&setup);
            start.potentials(&mut solver, Source::Others);
            (start.clone().charged(7.0)).potentials(&mut solver, Source::Electrodes);
            for _ in 0..2 {
                assert_same_step(what, &step(&mut solver, &changed.case.system()), &expected);
            }

            start.potentials(&mut solver, Source::Others);
            for source in SOURCES.into_iter().rev() {
                let expected = changed.potentials(&mut reference, source);
                assert_all_close(
                    what,
                    &changed.potentials(&mut solver, source),
                    &expected,
                    1e-10,
                );
            }
            assert_same_step(what, &step(&mut solver, &changed.case.system()), &expected);
        }
    }
}

#[test]
fn a_step_after_the_potentials_is_the_ewald_sum() {
    let uncharged = Capacitor::with_everything();
    let mut solver = uncharged.solver(&Setup::total(1e-10));
    uncharged.potentials(&mut solver, Source::Others);
    let case = uncharged.charged(0.05).case;
    assert_agree(
        "the step",
        &step(&mut solver, &case.system()),
        &case.exact(),
        1e-8,
    );
}
