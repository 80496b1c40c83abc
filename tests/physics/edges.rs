//! Hosts that err, stride or change their minds, and numbers at the ends of their range.

use crate::support::case::Case;
use crate::support::compare::{assert_agree, assert_close, rms_difference};
use crate::support::ranks::{on_threads, share};
use crate::support::solve::{Setup, forces, step, try_step};
use crate::support::systems::{electrolyte, medley, rock_salt_100};
use rbse2d::{Batch, Error, Options, Sampler, System, Wall, Wave};

fn automatic(alpha: f64, max_noise: f64) -> Setup {
    Setup::total(1e-5).with(|options| {
        (options.real_space, options.alpha) = (false, Some(alpha));
        (options.batch, options.max_noise) = (Batch::Auto, max_noise);
    })
}

#[test]
fn metropolis_in_a_cell_too_narrow_for_any_mode_equals_every_mode() {
    let case = Case::square("pair", 2.0)
        .with_ion(1.0, [0.3, 0.4, 0.0])
        .with_ion(-1.0, [1.2, 1.5, 0.7]);
    for product in [0.3, 0.12, 0.1, 0.05, 1e-3] {
        let exact = automatic(product / 2.0, 0.0);
        let sampled = exact.clone().with(|options| {
            (options.batch, options.sampler) = (Batch::Size(20), Sampler::Metropolis)
        });
        assert_agree(
            &format!("alpha L = {product}"),
            &sampled.solve(&case),
            &exact.solve(&case),
            1e-5,
        );
    }
}

#[test]
fn a_result_is_finite_or_refused_at_any_scale() {
    let (mut accepted, mut refused) = (0, 0);
    for length in [1e-28, 1.0, 1e28] {
        for charge in [1e-170, 1e-120, 1e-75, 1e-60, 1.0, 1e29] {
            for prefactor in [1e-60, 1.0, 1e60] {
                let mut case = medley(1).scaled(length, charge);
                case.sheets.retain(|sheet| sheet.sigma.abs() < 1e58);
                let accuracy = (1e-5 * prefactor * (charge / length).powi(2)).clamp(1e-60, 1e60);
                let setup = Setup::total(accuracy).with(|options| {
                    (options.prefactor, options.allow_net_charge) = (prefactor, true)
                });
                let Ok(results) = try_step(&mut setup.solver(&case), &case.system()) else {
                    refused += 1;
                    continue;
                };
                let parts = [
                    &[results.energy],
                    &results.virial[..],
                    results.forces.as_flattened(),
                    &results.potentials,
                    &results.energies,
                    results.virials.as_flattened(),
                ];
                assert!(
                    parts.concat().iter().all(|value| value.is_finite()),
                    "{length:e} {charge:e} {prefactor:e}"
                );
                accepted += 1;
            }
        }
    }
    assert!(
        accepted >= 20 && refused > 0,
        "{accepted} accepted, {refused} refused"
    );
}

/// The noise of step 64 is still waiting for its collective when the calls are refused.
#[test]
fn ranks_stay_in_step_after_a_refusal_and_share_its_message() {
    let (case, bounds) = (electrolyte(600, 300.0, 30.0, 9), [0, 200, 450, 600]);
    let outcomes = on_threads(3, |rank, reduction, _| {
        let own = share(&case, &bounds, rank);
        let mut solver = automatic(0.3, 0.01).solver_on_rank(&case, Some(reduction));
        let mut errors = Vec::new();
        for index in 60..200 {
            forces(&mut solver, &own.system().at_step(index)).unwrap();
            let faulty = own.nudged(0, 1, f64::NAN);
            let broken = match index % 3 {
                _ if rank != 1 => own.system(),
                0 => faulty.system(),
                1 => System::new(own.cell(), &own.positions, &own.charges[1..]),
                _ => own.system().at_step(5),
            };
            let broken = if broken.step == 0 {
                broken.at_step(index)
            } else {
                broken
            };
            errors.push(forces(&mut solver, &broken).unwrap_err());
        }
        (errors, solver.report())
    });
    assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]));
    let (errors, report) = &outcomes[0];
    assert!(report.batch > 0, "{report:?}");
    for (error, words) in errors.iter().zip(["non-finite", "249 charges", "disagree"]) {
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn ranks_with_different_options_or_walls_are_refused() {
    let case = medley(1);
    let changes: [fn(&mut Options); 8] = [
        |options| options.seed += 1,
        |options| options.accuracy *= 1.0 + 1e-12,
        |options| options.cutoff = Some(40.0),
        |options| options.prefactor = 2.0,
        |options| options.batch = Batch::Size(7),
        |options| options.sampler = Sampler::Metropolis,
        |options| options.potential_accuracy = Some(1e-3),
        |options| options.allow_net_charge = true,
    ];
    let refused = |outcome: Result<_, Error>, words: &str| {
        assert!(
            matches!(&outcome, Err(Error::InvalidInput(text)) if text.contains(words)),
            "{outcome:?}"
        );
    };
    for change in changes {
        on_threads(3, |rank, reduction, _| {
            let setup = Setup::long_range(1e-5, 4.0).with(|options| {
                if rank == 2 {
                    change(options);
                }
            });
            let own = share(&case, &[0, 8, 16, 24], rank);
            refused(
                forces(
                    &mut setup.solver_on_rank(&case, Some(reduction)),
                    &own.system(),
                ),
                "options",
            );
        });
    }
    on_threads(2, |rank, reduction, _| {
        // Threads change no result, so they may differ.
        let setup = Setup::long_range(1e-5, 4.0).with(|options| options.threads = 1 + rank);
        let (mut solver, own) = (
            setup.solver_on_rank(&case, Some(reduction)),
            share(&case, &[0, 8, 24], rank),
        );
        forces(&mut solver, &own.system()).unwrap();
        solver.set_max_noise(rank as f64).unwrap();
        refused(forces(&mut solver, &own.system()), "options");
        solver.set_max_noise(0.0).unwrap();
        solver.set_wall(2, Wall::new(rank as f64, 0.0)).unwrap();
        refused(forces(&mut solver, &own.system()), "walls");
        solver.set_wall(2, Wall::new(0.0, 0.0)).unwrap();
        forces(&mut solver, &own.system()).unwrap();
        solver
            .add_wall_wave(2, Wave::new([1, 0], 0.1, rank as f64))
            .unwrap();
        refused(forces(&mut solver, &own.system()), "walls");
    });
}

#[test]
fn potentials_on_every_other_step_cause_no_set_up() {
    let case = electrolyte(40, 15.0, 8.0, 1).with_ion(0.0, [1.0, 2.0, 300.0]);
    on_threads(1, |_, reduction, log| {
        let mut solver = Setup::long_range(1e-6, 6.0).solver_on_rank(&case, Some(reduction));
        solver.prepare(&case.system()).unwrap();
        let exact = case
            .ewald()
            .with_alpha(solver.report().alpha)
            .sum(rbse2d::ewald2d::Part::LongRange);
        let collectives = (1..9).map(|index| {
            log.lock().unwrap().clear();
            let system = case.system().at_step(index);
            if index % 2 == 0 {
                assert_close(
                    "potential",
                    step(&mut solver, &system).potentials[40],
                    exact.potentials[40],
                    1e-5,
                );
            } else {
                forces(&mut solver, &system).unwrap();
            }
            log.lock().unwrap().len()
        });
        // The far atom widens the histogram once.
        assert_eq!(Vec::from_iter(collectives), [2, 5, 2, 2, 2, 2, 2, 2]);
    });
}

#[test]
fn a_host_whose_steps_stride_past_every_multiple_sees_the_noise_change() {
    let gas = electrolyte(600, 300.0, 30.0, 9);
    let mut paired = gas.clone();
    for pair in paired.positions.chunks_mut(2) {
        pair[1] = [pair[0][0] + 0.5, pair[0][1], pair[0][2]];
    }
    let mut solver = automatic(0.3, 0.0)
        .with(|options| options.batch = Batch::Size(120))
        .solver(&gas);
    solver.prepare(&gas.system().at_step(1)).unwrap();
    let before = solver.report().noise;
    for call in 1..600 {
        forces(&mut solver, &paired.system().at_step(1 + 10 * call)).unwrap();
    }
    assert!(
        solver.report().noise < 0.75 * before,
        "{} after {before}",
        solver.report().noise
    );
}

#[test]
fn automatic_batches_are_the_same_on_any_ranks() {
    let (case, setup) = (electrolyte(600, 300.0, 30.0, 9), automatic(0.3, 0.01));
    let run = |mut solver: rbse2d::Solver, own: &Case| {
        let steps = (0..200).map(|index| {
            solver
                .set_max_noise(if index < 100 { 0.01 } else { 0.007 })
                .unwrap();
            let found = forces(&mut solver, &own.system().at_step(index)).unwrap();
            (solver.report().batch, found)
        });
        steps.unzip::<_, _, Vec<_>, Vec<_>>()
    };
    let (sizes, serial) = run(setup.solver(&case), &case);
    assert!(sizes[0] >= 120 && sizes[199] > sizes[0], "{sizes:?}");
    let bounds = [0, 250, 250, 600];
    on_threads(3, |rank, reduction, _| {
        let (ours, found) = run(
            setup.solver_on_rank(&case, Some(reduction)),
            &share(&case, &bounds, rank),
        );
        assert_eq!(ours, sizes);
        if rank != 1 {
            assert_close(
                "forces",
                rms_difference(&found[199], &serial[199][bounds[rank]..bounds[rank + 1]]),
                0.0,
                1e-5,
            );
        }
    });
}

/// Each spike is dropped, and remembered twice as long as the one before.
#[test]
fn the_bias_of_dropped_spikes_dies_away() {
    const STEPS: u64 = 3000;
    let (crystal, limit) = (
        rock_salt_100(24, 2).scaled(7.5, 1.0).nudged(0, 0, 1.0),
        0.004,
    );
    let exact = forces(&mut automatic(0.3, 0.0).solver(&crystal), &crystal.system()).unwrap();
    let mut solver = automatic(0.3, limit).solver(&crystal);
    let (mut mean, mut sampled) = (vec![[0.0; 3]; crystal.len()], 0);
    for index in 0..STEPS {
        let found = forces(&mut solver, &crystal.system().at_step(index)).unwrap();
        (mean.as_flattened_mut().iter_mut().zip(found.as_flattened()))
            .for_each(|(sum, term)| *sum += term / STEPS as f64);
        sampled += u64::from(solver.report().batch > 0);
    }
    assert!(sampled > 0);
    assert_close("bias", rms_difference(&mean, &exact), 0.0, 0.1 * limit);
}
