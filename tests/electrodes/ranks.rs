//! Any order of calls and changes, on any ranks, against a new serial solver for each call.

use crate::capacitor::{Capacitor, SOURCES};
use crate::support::compare::assert_all_close;
use crate::support::ranks::share;
use crate::support::solve::{Setup, step};
use crate::support::systems::random;
use crate::threads::on_ranks;
use rand::RngExt;
use rbse2d::internals::Route;
use rbse2d::{Electrodes, Solver, Source};

/// A call with its configuration. Without a source it is a whole step.
struct Call(Option<Source>, Capacitor);

/// Before each call at most one atom changes, so one rank must do again what the others may keep.
fn calls(start: &Capacitor) -> Vec<Call> {
    let (mut random, mut capacitor) = (random(4), start.clone().charged(0.05));
    let call = |_| {
        let atom = random.random_range(0..capacitor.case.len());
        match random.random_range(0..5) {
            0 => capacitor.case.positions[atom][atom % 3] += 0.01,
            1 => capacitor.case.charges[atom] *= 0.9,
            2 if atom % 4 == 0 => capacitor.marks[atom] ^= true,
            _ => {}
        }
        let source = SOURCES.get(random.random_range(0..3));
        Call(source.copied(), capacitor.clone())
    };
    (0..60).map(call).collect()
}

/// The potentials at the electrode atoms, or the forces.
fn answer(solver: &mut Solver, source: Option<Source>, capacitor: &Capacitor) -> Vec<f64> {
    match source {
        Some(source) => capacitor.potentials(solver, source),
        None => step(solver, &capacitor.case.system()).forces.concat(),
    }
}

fn part(capacitor: &Capacitor, bounds: &[usize], rank: usize) -> Capacitor {
    Capacitor {
        case: share(&capacitor.case, bounds, rank),
        marks: capacitor.marks[bounds[rank]..bounds[rank + 1]].to_vec(),
    }
}

#[test]
fn no_order_of_calls_and_no_share_of_the_atoms_changes_an_answer() {
    let start = Capacitor::with_everything();
    let (calls, count) = (calls(&start), start.case.len());
    for route in [Route::Direct, Route::Fft] {
        let mut setup = Setup::long_range(1e-10, 6.0).on(route);
        (setup.options.alpha, setup.options.allow_net_charge) = (Some(0.9), true);
        let fresh =
            |Call(source, capacitor): &Call| answer(&mut start.solver(&setup), *source, capacitor);
        let expected: Vec<_> = calls.iter().map(fresh).collect();
        for (bounds, exchange) in [
            (&[0, count][..], false),
            (&[0, 30, count], false),
            (&[0, 30, count], true),
            (&[0, 1, 1, 50, count], true),
        ] {
            let found = on_ranks(bounds.len() - 1, |rank| {
                let mut solver = setup.solver_on_rank(&start.case, Some(Box::new(rank.clone())));
                if exchange {
                    (solver.set_exchange(Box::new(rank.clone()), rank.number, rank.count)).unwrap();
                }
                let ours = part(&start, bounds, rank.number);
                (solver.prepare_electrodes(&ours.case.system(), &ours.electrodes())).unwrap();
                let answer = |Call(source, capacitor): &Call| {
                    answer(&mut solver, *source, &part(capacitor, bounds, rank.number))
                };
                calls.iter().map(answer).collect::<Vec<_>>()
            });
            for (index, expected) in expected.iter().enumerate() {
                let found = Vec::from_iter(found.iter().flat_map(|rank| rank[index].clone()));
                let what = format!("{route:?} on {bounds:?}, call {index}");
                assert_all_close(&what, &found, expected, 1e-9);
            }
        }
    }
}

#[test]
fn bad_marks_on_one_rank_fail_on_all() {
    let capacitor = Capacitor::with_everything();
    let bounds = [0, 40, capacitor.case.len()];
    let messages = on_ranks(2, |rank| {
        let setup = Setup::long_range(1e-4, 6.0);
        let mut solver = setup.solver_on_rank(&capacitor.case, Some(Box::new(rank.clone())));
        let ours = part(&capacitor, &bounds, rank.number);
        let (system, mut potentials) = (ours.case.system(), vec![0.0; ours.case.len()]);
        let faulty = Electrodes::new(&ours.marks[rank.number..], 0.1);
        let first = solver.prepare_electrodes(&system, &faulty);
        (solver.prepare_electrodes(&system, &ours.electrodes())).unwrap();
        let second = solver.electrode_potentials(&system, &faulty, Source::Others, &mut potentials);
        [first, second].map(|outcome| outcome.unwrap_err().to_string())
    });
    assert!(
        messages
            .as_flattened()
            .iter()
            .all(|message| message.contains("marks"))
    );
}
