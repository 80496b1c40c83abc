//! A parallel host, with threads for ranks.

use crate::support::case::{Case, Results};
use crate::support::compare::{assert_agree, assert_all_close, assert_close, rms_difference};
use crate::support::ranks::{Log, on_threads, share};
use crate::support::solve::{Setup, step, try_step};
use crate::support::systems::{electrolyte, medley};
use rbse2d::ewald2d::Part;
use rbse2d::internals::{Route, batch_of};
use rbse2d::{Batch, Error, Operation, Reduction, Sampler, Solver};

/// Runs `work(rank, solver, log)` on each rank.
fn on_ranks<T: Send>(
    ranks: usize,
    (setup, case): (&Setup, &Case),
    work: impl Fn(usize, &mut Solver, &Log) -> T + Sync,
) -> Vec<T> {
    on_threads(ranks, |rank, reduction, log| {
        work(rank, &mut setup.solver_on_rank(case, Some(reduction)), log)
    })
}

/// Joins the ranks' atoms, and checks that all have the same totals.
fn gather(parts: Vec<Results>) -> Results {
    let join = |mut whole: Results, part: Results| {
        assert_eq!((whole.energy, whole.virial), (part.energy, part.virial));
        whole.forces.extend(part.forces);
        whole.potentials.extend(part.potentials);
        whole.energies.extend(part.energies);
        whole.virials.extend(part.virials);
        whole
    };
    parts.into_iter().reduce(join).unwrap()
}

#[test]
fn any_split_equals_one_rank() {
    let pair = electrolyte(2, 10.0, 5.0, 1);
    let films = electrolyte(20, 12.0, 3.0, 2).with_film(20, 200.0..203.0, 3);
    for (case, bounds) in [
        (&medley(1), &[0, 11, 24][..]),
        (&medley(1), &[0, 0, 1, 24, 24]),
        (&pair, &[0, 0, 1, 1, 2]),
        (&films, &[0, 20, 40]),
    ] {
        for (path, setup) in Setup::long_range(2e-12, 8.0).on_every_path() {
            let parts = on_ranks(bounds.len() - 1, (&setup, case), |rank, solver, _| {
                let results = step(solver, &share(case, bounds, rank).system());
                (results, solver.report())
            });
            let (parts, reports): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
            assert!(reports.iter().all(|report| *report == reports[0]));
            let (whole, serial) = (gather(parts), setup.solve(case));
            let label = format!("{path}, {bounds:?}");
            assert_agree(&label, &whole, &serial, 1e-10);
            assert_all_close(&label, &whole.energies, &serial.energies, 1e-10);
            let [found, expected] = [&whole, &serial].map(|all| all.virials.as_flattened());
            assert_all_close(&label, found, expected, 1e-10);
        }
    }
}

#[test]
fn batches_do_not_depend_on_the_ranks() {
    let case = electrolyte(200, 60.0, 10.0, 4);
    for sampler in [Sampler::Stratified, Sampler::Metropolis] {
        let setup = Setup::long_range(1e-4, 8.0)
            .with(|options| (options.batch, options.sampler) = (Batch::Size(30), sampler));
        let modes = |solver: &mut Solver, case: &Case| {
            [5, 6].map(|index| {
                step(solver, &case.system().at_step(index));
                Vec::from_iter(batch_of(solver).into_iter().map(|(mode, _)| mode))
            })
        };
        let serial = modes(&mut setup.solver(&case), &case);
        assert_ne!(serial[0], serial[1]);
        on_ranks(3, (&setup, &case), |rank, solver, _| {
            assert_eq!(
                modes(solver, &share(&case, &[0, 70, 70, 200], rank)),
                serial
            );
        });
    }
}

#[test]
fn bad_input_on_one_rank_fails_all() {
    let case = medley(5);
    let bounds = [0, 10, 24, 24];
    for (path, setup) in Setup::long_range(1e-5, 4.0).on_every_path() {
        on_ranks(3, (&setup, &case), |rank, solver, _| {
            // The first round fails in the set-up, the later ones in mid-run.
            for distance in [f64::NAN, 1e12, f64::INFINITY] {
                let broken = share(&case.nudged(12, 2, distance), &bounds, rank);
                let error = try_step(solver, &broken.system()).err();
                assert!(
                    matches!(error, Some(Error::Limit(_) | Error::InvalidInput(_))),
                    "{path}, rank {rank}, {distance}: {error:?}"
                );
                step(solver, &share(&case, &bounds, rank).system());
            }
        });
    }
}

#[test]
fn step_takes_two_collectives_while_atoms_move_and_the_cell_breathes() {
    let start = electrolyte(40, 15.0, 8.0, 6);
    for (path, setup) in Setup::long_range(1e-5, 5.0).on_every_path() {
        on_ranks(2, (&setup, &start), |rank, solver, log| {
            let own = share(&start, &[0, 15, 40], rank);
            solver.prepare(&own.system()).unwrap();
            // Long enough to take in a step that measures the noise.
            for index in 0..70 {
                let swing = (0.1 * index as f64).sin();
                let moved = own.strained((0, 0), 5e-3 * swing).nudged(0, 2, swing);
                log.lock().unwrap().clear();
                step(solver, &moved.system().at_step(index));
                let lengths = log.lock().unwrap().clone();
                assert!(lengths.len() <= 2, "{path}, step {index}: {lengths:?}");
                let bytes = 8 * lengths.iter().sum::<usize>();
                assert_eq!(solver.report().reduced_bytes, bytes, "{path}");
            }
        });
    }
}

#[test]
fn ranks_set_up_again_together_when_the_plan_is_outgrown() {
    let start = electrolyte(40, 15.0, 8.0, 6);
    let later = [
        start.strained((1, 1), 0.5),
        start.nudged(0, 2, 300.0),
        start.scaled(1.0, 5.0),
    ];
    let setup = Setup::long_range(1e-6, 7.0).with(|options| options.allow_short_cutoff = true);
    for (path, setup) in &setup.on_every_path()[..2] {
        on_ranks(2, (setup, &start), |rank, solver, _| {
            let bounds = [0, 15, 40];
            step(solver, &share(&start, &bounds, rank).system());
            let atoms = Vec::from_iter(bounds[rank]..bounds[rank + 1]);
            for case in &later {
                let found = step(solver, &share(case, &bounds, rank).system()).forces;
                let ewald = case.ewald().with_alpha(solver.report().alpha);
                let exact = ewald.forces_on(Part::LongRange, &atoms);
                assert_close(path, rms_difference(&found, &exact), 0.0, 1e-6);
            }
        });
    }
}

#[test]
fn collectives_do_not_depend_on_the_number_of_atoms() {
    let case = electrolyte(8000, 40.0, 20.0, 7);
    for (path, setup) in Setup::long_range(1e-3, 10.0).on_every_path() {
        on_ranks(2, (&setup, &case), |rank, solver, log| {
            let own = |count| share(&case, &[0, count / 2, count], rank);
            solver.prepare(&own(8000).system()).unwrap();
            let [many, few] = [8000, 4000].map(|count| {
                log.lock().unwrap().clear();
                step(solver, &own(count).system());
                log.lock().unwrap().clone()
            });
            assert_eq!(many, few, "{path}");
        });
    }
}

struct Broken;

impl Reduction for Broken {
    fn reduce(&mut self, _: &mut [f64], _: Operation) -> Result<(), String> {
        Err("the link is down".into())
    }
}

#[test]
fn failing_reduction_is_reported() {
    let case = medley(8);
    let mut solver = Setup::long_range(1e-5, 4.0).solver_on_rank(&case, Some(Box::new(Broken)));
    let error = try_step(&mut solver, &case.system()).unwrap_err();
    assert!(matches!(&error, Error::Reduction(text) if text.contains("the link is down")));
}

#[test]
fn real_space_is_refused_on_ranks() {
    let outcome = Solver::with_reduction(Setup::total(1e-5).options, Box::new(Broken));
    assert!(matches!(outcome, Err(Error::InvalidInput(_))));
}

/// Each rank then leaves rows or nodes of the FFT grid untouched, and skips them.
#[test]
fn ranks_that_own_regions_equal_one_rank() {
    let setup = Setup::long_range(1e-9, 8.0).on(Route::Fft);
    for axis in 0..3 {
        let mut case = electrolyte(300, 50.0, 30.0, 4);
        (case.positions).sort_by(|left, right| left[axis].total_cmp(&right[axis]));
        let parts = on_ranks(3, (&setup, &case), |rank, solver, _| {
            // The second step finds the first one's values in what it skips.
            step(
                solver,
                &share(&case, &[0, 100, 200, 300], 2 - rank).system(),
            );
            step(solver, &share(&case, &[0, 100, 200, 300], rank).system())
        });
        let serial = setup.solve(&case);
        assert!(rms_difference(&gather(parts).forces, &serial.forces) < 1e-9);
    }
}
