//! Random batches: no bias, little noise, and an honest report of that noise.

use crate::support::case::{Case, Results};
use crate::support::compare::{assert_agree, assert_close, rms_difference};
use crate::support::solve::{Setup, forces, step};
use crate::support::systems::{electrolyte, medley, random, rock_salt_100};
use rand::RngExt;
use rbse2d::ewald2d::Part;
use rbse2d::internals::batch_of;
use rbse2d::{Batch, Sampler, Solver};
use std::collections::HashSet;
use std::f64::consts::TAU;
use std::ops::Range;

const SAMPLERS: [Sampler; 2] = [Sampler::Stratified, Sampler::Metropolis];
const ACCURACY: f64 = 1e-5;

/// The long-range sum of every mode.
fn every_mode(alpha: f64) -> Setup {
    Setup::total(ACCURACY)
        .with(|options| (options.real_space, options.alpha) = (false, Some(alpha)))
}

fn sampled(alpha: f64, sampler: Sampler, size: usize) -> Setup {
    every_mode(alpha)
        .with(|options| (options.sampler, options.batch) = (sampler, Batch::Size(size)))
}

fn automatic(alpha: f64, max_noise: f64) -> Setup {
    every_mode(alpha).with(|options| (options.batch, options.max_noise) = (Batch::Auto, max_noise))
}

fn forces_at(solver: &mut Solver, case: &Case, step: u64) -> Vec<[f64; 3]> {
    forces(solver, &case.system().at_step(step)).unwrap()
}

fn exact_forces(alpha: f64, case: &Case) -> Vec<[f64; 3]> {
    forces_at(&mut every_mode(alpha).solver(case), case, 0)
}

fn batch_at(solver: &mut Solver, case: &Case, step: u64) -> Vec<([i32; 2], f64)> {
    forces_at(solver, case, step);
    batch_of(solver)
}

fn root_mean_square(values: impl Iterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = values.map(|value| value * value).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

/// The RMS difference between the forces of batches and the exact ones.
fn measured_noise(solver: &mut Solver, case: &Case, exact: &[[f64; 3]], steps: Range<u64>) -> f64 {
    root_mean_square(steps.map(|step| rms_difference(&forces_at(solver, case, step), exact)))
}

/// The paper's system, with its ions placed at random.
fn ideal_gas() -> Case {
    electrolyte(436, 100.0, 30.0, 1)
}

/// The same after Monte Carlo for hard spheres of diameter 1 at a Bjerrum length of 3.5. The
/// Debye length is 4, so the nearest image is enough.
fn screened_electrolyte() -> Case {
    let (mut case, mut random) = (ideal_gas().named("screened electrolyte"), random(2));
    let energy = |case: &Case, ion: usize, place: [f64; 3]| {
        let pair = |other: usize| {
            let [x, y, z] = [0, 1, 2].map(|axis| (place[axis] - case.positions[other][axis]).abs());
            let distance = (x.min(100.0 - x).powi(2) + y.min(100.0 - y).powi(2) + z * z).sqrt();
            let core = if distance < 1.0 { 1e3 } else { 0.0 };
            core + 3.5 * case.charges[ion] * case.charges[other] / distance
        };
        (0..case.len())
            .filter(|&other| other != ion)
            .map(pair)
            .sum::<f64>()
    };
    for ion in (0..case.len()).cycle().take(30 * case.len()) {
        let place = [100.0, 100.0, 30.0].map(|length| length * random.random::<f64>());
        let change = energy(&case, ion, place) - energy(&case, ion, case.positions[ion]);
        if random.random::<f64>() < (-change).exp() {
            case.positions[ion] = place;
        }
    }
    case
}

/// Two layers of randomly turned molecules with the charges, size and density of SPC/E water.
fn water() -> Case {
    let (mut case, mut random) = (Case::square("water", 20.0 * 3.1), random(3));
    for site in 0..800 {
        let cube = [site % 20, site / 20 % 20, site / 400];
        let oxygen = cube.map(|index| 3.1 * f64::from(index) + random.random::<f64>());
        let (polar, azimuth) = (
            random.random_range(-1.0..1.0f64).acos(),
            TAU * random.random::<f64>(),
        );
        case = case.with_ion(-0.8476, oxygen);
        for angle in [polar, polar + 109.47f64.to_radians()] {
            let bond = [
                angle.sin() * azimuth.cos(),
                angle.sin() * azimuth.sin(),
                angle.cos(),
            ];
            case = case.with_ion(0.4238, [0, 1, 2].map(|axis| oxygen[axis] + bond[axis]));
        }
    }
    case
}

/// Ions in a ball of radius 8, in a cell that is nearly empty.
fn droplet() -> Case {
    Case::square("droplet", 150.0).with_ions_at(200, 4, |_, [volume, height, turn]| {
        let (radius, polar) = (8.0 * volume.cbrt(), (2.0 * height - 1.0).acos());
        let (sine, cosine) = (TAU * turn).sin_cos();
        [polar.sin() * cosine, polar.sin() * sine, polar.cos()].map(|part| radius * part)
    })
}

/// A tilted cell that is wide enough for runs of modes at alpha = 1, with its ions close together.
fn wide_cell() -> Case {
    Case::new("wide cell", [[75.0, 0.0], [-21.0, 66.0]])
        .with_ions_at(16, 5, |_, place| place.map(|part| 4.0 * part))
}

/// Every number of a step. The first is the force along the exact one, where a small error in all
/// the weights would add up.
fn observables(results: &Results, exact: &Results) -> Vec<(&'static str, f64)> {
    let pairs = results
        .forces
        .as_flattened()
        .iter()
        .zip(exact.forces.as_flattened());
    let along = pairs.map(|(force, exact)| force * exact).sum();
    let groups: [(_, &[f64]); 7] = [
        ("projected force", &[along]),
        ("energy", &[results.energy]),
        ("virial", &results.virial),
        ("forces", results.forces.as_flattened()),
        ("potentials", &results.potentials),
        ("energies", &results.energies),
        ("virials", results.virials.as_flattened()),
    ];
    let label = |(name, values): (&'static str, &[f64])| {
        values
            .iter()
            .map(|&value| (name, value))
            .collect::<Vec<_>>()
    };
    groups.into_iter().flat_map(label).collect()
}

/// Holds the mean of each output within 4.5 standard errors of the sum of every mode.
fn assert_unbiased(case: &Case, alpha: f64, sampler: Sampler, size: usize, samples: u64) {
    let exact = every_mode(alpha).solve(case);
    let expected = observables(&exact, &exact);
    let mut solver = sampled(alpha, sampler, size).solver(case);
    let mut errors = vec![Vec::new(); expected.len()];
    for sample in 0..samples {
        let mut results = exact.clone();
        // Per-atom virials cost several times all the rest.
        if !sample.is_multiple_of(8) {
            results.virials.clear();
        }
        let mut outputs = results.outputs();
        outputs.virials.take_if(|virials| virials.is_empty());
        solver
            .compute(&case.system().at_step(sample), &mut outputs)
            .unwrap();
        for (index, (_, value)) in observables(&results, &exact).into_iter().enumerate() {
            errors[index].push(value - expected[index].1);
        }
    }
    assert_eq!(solver.report().batch, size);
    for (index, (errors, (name, value))) in errors.iter().zip(expected).enumerate() {
        let count = errors.len() as f64;
        let bias = errors.iter().sum::<f64>() / count;
        let spread = root_mean_square(errors.iter().map(|error| error - bias));
        let standard_error = spread / count.sqrt();
        let what = format!("{} by {sampler:?}: {name} {value}", case.name);
        assert!(
            bias.abs() <= 4.5 * standard_error + 5.0 * ACCURACY,
            "{what} is off by {bias:e} +- {standard_error:e}"
        );
        if index == 0 {
            let sharp = standard_error < 0.004 * value && spread > 1e-3 * value;
            assert!(sharp, "{what} +- {standard_error:e} cannot show a bias");
        }
    }
}

#[test]
fn the_mean_of_batches_converges_as_one_over_the_root_of_their_number() {
    let case = electrolyte(100, 50.0, 12.0, 6);
    let exact = exact_forces(0.3, &case);
    for sampler in SAMPLERS {
        let mut solver = sampled(0.3, sampler, 24).solver(&case);
        let batches: Vec<_> = (0..4096)
            .map(|step| forces_at(&mut solver, &case, step))
            .collect();
        let error_of_mean = |batches: &[Vec<[f64; 3]>]| {
            let mean = |atom: usize, axis: usize| {
                batches.iter().map(|batch| batch[atom][axis]).sum::<f64>() / batches.len() as f64
            };
            let means: Vec<_> = (0..case.len())
                .map(|atom| [0, 1, 2].map(|axis| mean(atom, axis)))
                .collect();
            rms_difference(&means, &exact)
        };
        let error = |samples| root_mean_square(batches.chunks(samples).map(error_of_mean));
        let noise = error(1);
        assert!(noise > 1e3 * ACCURACY);
        for samples in [4, 16, 64, 256, 1024] {
            let ratio = error(samples) * (samples as f64).sqrt() / noise;
            assert!(
                (0.8..1.2).contains(&ratio),
                "{sampler:?}: {ratio} at {samples}"
            );
        }
    }
}

#[test]
fn every_output_is_unbiased_with_walls_and_tilt() {
    assert_unbiased(&medley(1), 0.9, Sampler::Stratified, 10, 2000);
    assert_unbiased(&medley(1), 0.9, Sampler::Metropolis, 48, 2500);
}

#[test]
fn every_output_is_unbiased_in_a_narrow_cell() {
    let case = Case::new("ribbon", [[2.5, 0.0], [0.0, 40.0]]).with_film(20, 0.0..4.0, 7);
    assert_unbiased(&case, 0.7, Sampler::Stratified, 12, 2000);
    assert_unbiased(&case, 0.7, Sampler::Metropolis, 96, 2500);
}

#[test]
fn every_output_is_unbiased_where_modes_are_drawn_in_runs() {
    let case = wide_cell();
    let mut solver = sampled(1.0, Sampler::Stratified, 128).solver(&case);
    let batch = batch_at(&mut solver, &case, 0);
    assert!(solver.report().modes > 4096 && batch.len() == 128);
    for run in batch.chunks(8) {
        let ([first, second], weight) = run[0];
        assert!(
            (first..)
                .zip(run)
                .all(|(index, &entry)| entry == ([index, second], weight))
        );
    }
    for sampler in SAMPLERS {
        assert_unbiased(&case, 1.0, sampler, 128, 2400);
    }
}

/// The largest batch still goes through the sampler, and leaves out only modes that weigh nothing.
#[test]
fn a_batch_that_covers_every_mode_is_exact() {
    let case = medley(2);
    let exact: Results = case.ewald().with_alpha(0.9).sum(Part::LongRange).into();
    let mut whole = every_mode(0.9).solver(&case);
    whole.prepare(&case.system()).unwrap();
    let modes = whole.report().modes;
    for (size, batch) in [(modes - 1, modes - 1), (modes, 0), (100_000, 0)] {
        let mut solver = sampled(0.9, Sampler::Stratified, size).solver(&case);
        for at in [0, 77] {
            let results = step(&mut solver, &case.system().at_step(at));
            assert_close(
                "a full batch",
                rms_difference(&results.forces, &exact.forces),
                0.0,
                ACCURACY,
            );
            assert_agree("a full batch", &results, &exact, 3.0 * ACCURACY);
        }
        assert_eq!(
            (solver.report().batch, batch_of(&solver).len()),
            (batch, batch)
        );
        assert!(solver.report().noise <= ACCURACY);
    }
}

#[test]
fn stratified_batches_hold_no_mode_twice() {
    for (case, alpha, size) in [
        (medley(3), 0.9, 30),
        (wide_cell(), 1.0, 1024),
        (wide_cell(), 1.0, 999),
    ] {
        let mut solver = sampled(alpha, Sampler::Stratified, size).solver(&case);
        for step in 0..100 {
            let batch = batch_at(&mut solver, &case, step);
            let both_signs = batch
                .iter()
                .flat_map(|&(mode, _)| [mode, mode.map(|index| -index)]);
            assert_eq!(both_signs.collect::<HashSet<_>>().len(), 2 * size);
            assert!(batch.iter().all(|&(_, weight)| weight >= 1.0));
        }
    }
}

#[test]
fn the_smallest_wave_numbers_are_summed_exactly() {
    let case = ideal_gas();
    let mut solver = sampled(0.3, Sampler::Stratified, 120).solver(&case);
    for step in 0..20 {
        let batch = batch_at(&mut solver, &case, step);
        assert!(batch.contains(&([1, 0], 1.0)) && batch.contains(&([0, 1], 1.0)));
    }
}

#[test]
fn a_batch_depends_on_the_seed_and_the_step_alone() {
    let (case, moved) = (ideal_gas(), electrolyte(436, 100.0, 30.0, 8));
    for sampler in SAMPLERS {
        let setup = sampled(0.3, sampler, 40);
        let expected = batch_at(&mut setup.solver(&case), &case, 1000);
        let mut solver = setup
            .clone()
            .with(|options| options.threads = 2)
            .solver(&moved);
        for step in [5, 0, 64, 999, 1001, u64::MAX, 1000 + (1 << 32)] {
            assert_ne!(batch_at(&mut solver, &moved, step), expected);
        }
        assert_eq!(batch_at(&mut solver, &moved, 1000), expected);
        assert_eq!(batch_at(&mut solver, &case, 1000), expected);
        let mut reseeded = setup.with(|options| options.seed += 1).solver(&case);
        for step in 999..=1001 {
            assert_ne!(batch_at(&mut reseeded, &case, step), expected);
        }
    }
}

#[test]
fn stratified_batches_have_far_less_variance_than_metropolis() {
    for case in [screened_electrolyte(), ideal_gas()] {
        let exact = exact_forces(0.3, &case);
        let [stratified, metropolis] = SAMPLERS.map(|sampler| {
            measured_noise(
                &mut sampled(0.3, sampler, 120).solver(&case),
                &case,
                &exact,
                0..400,
            )
        });
        let ratio = (metropolis / stratified).powi(2);
        println!(
            "{}: noise {stratified:.4} against {metropolis:.4}, variance ratio {ratio:.2}",
            case.name
        );
        assert!(ratio >= 2.5);
    }
}

#[test]
fn the_reported_noise_is_within_30_percent() {
    let mut failures = Vec::new();
    for (case, alpha) in [
        (screened_electrolyte(), 0.3),
        (water(), 0.262),
        (droplet(), 0.3),
        (droplet(), 0.5),
    ] {
        let exact = exact_forces(alpha, &case);
        for sampler in SAMPLERS {
            let setup = sampled(alpha, sampler, 120);
            let noise = measured_noise(&mut setup.solver(&case), &case, &exact, 0..200);
            let mut ratios = Vec::new();
            for seed in 1..=8 {
                let mut solver = setup
                    .clone()
                    .with(|options| options.seed = seed)
                    .solver(&case);
                // The estimate comes from set-up at first, and later from every 64th step.
                for step in (0..12).map(|round| 64 * round) {
                    forces_at(&mut solver, &case, step);
                    ratios.push(solver.report().noise / noise);
                }
            }
            ratios.sort_by(f64::total_cmp);
            let (low, high) = (ratios[0], ratios[ratios.len() - 1]);
            let line = format!(
                "{}, alpha {alpha}, {sampler:?}: {low:.2} to {high:.2} of {noise:.4}",
                case.name
            );
            println!("{line}");
            if !(low >= 0.7 && high <= 1.3) {
                failures.push(line);
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

/// Dilute and wide, so that batches are far cheaper than every mode.
fn dilute_electrolyte() -> Case {
    electrolyte(600, 300.0, 30.0, 9)
}

#[test]
fn automatic_batches_are_small_and_keep_the_noise_limit() {
    let case = dilute_electrolyte();
    let exact = exact_forces(0.3, &case);
    let mut solver = automatic(0.3, 1e3).solver(&case);
    let loudest = measured_noise(&mut solver, &case, &exact, 0..30);
    assert_eq!(solver.report().batch, 120);
    for limit in [0.7 * loudest, 0.3 * loudest, 0.6 * loudest] {
        solver.set_max_noise(limit).unwrap();
        for solver in [&mut solver, &mut automatic(0.3, limit).solver(&case)] {
            let noise = measured_noise(solver, &case, &exact, 50..80);
            let report = solver.report();
            assert!(report.batch > 120 && report.noise <= limit, "{report:?}");
            assert!(
                (0.7 * limit..=limit).contains(&noise),
                "{noise} for the limit {limit}"
            );
        }
    }
    solver.set_max_noise(0.0).unwrap();
    assert!(measured_noise(&mut solver, &case, &exact, 80..81) <= ACCURACY);
}

#[test]
fn automatic_batches_sum_every_mode_where_that_is_needed_or_cheaper() {
    for (case, alpha, max_noise) in [
        (dilute_electrolyte(), 0.3, 0.0),
        // A few hundred modes would do, but the FFT gives all of them for less.
        (electrolyte(8000, 80.0, 20.0, 1), 0.3, 0.1),
        (medley(4), 0.9, 1e3),
    ] {
        let mut solver = automatic(alpha, max_noise).solver(&case);
        let noise = measured_noise(&mut solver, &case, &exact_forces(alpha, &case), 0..2);
        assert!(noise <= ACCURACY, "{}: {noise}", case.name);
        assert_eq!((solver.report().batch, solver.report().noise), (0, 0.0));
    }
}

/// A lattice is quiet in all modes but its Bragg peaks, which trial batches rarely meet.
#[test]
fn automatic_batches_never_apply_a_bragg_peak() {
    let (crystal, limit) = (rock_salt_100(40, 2).scaled(4.5, 1.0), 0.01);
    let exact = exact_forces(0.3, &crystal);
    let worst = |solver: &mut Solver| {
        let noises =
            (0..600).map(|step| rms_difference(&forces_at(solver, &crystal, step), &exact));
        noises.fold(0.0, f64::max)
    };
    let prepared = (1..20).map(|seed| {
        let setup = automatic(0.3, limit).with(|options| options.seed = seed);
        let mut solver = setup.solver(&crystal);
        solver.prepare(&crystal.system()).unwrap();
        solver
    });
    // With these seeds the trial batches miss the peaks.
    let unwarned = prepared.filter(|solver| solver.report().batch == 120);
    let noises: Vec<f64> = unwarned
        .take(2)
        .map(|mut solver| worst(&mut solver))
        .collect();
    assert!(
        noises.len() == 2 && noises.iter().all(|&noise| noise < 4.0 * limit),
        "{noises:?}"
    );

    // A fixed batch is obeyed, and the report tells what that does.
    let mut solver = every_mode(0.3)
        .with(|options| options.batch = Batch::Size(120))
        .solver(&crystal);
    let (applied, report) = (worst(&mut solver), solver.report());
    assert!(
        applied > 8.0 * limit && report.noise > 4.0 * limit,
        "{applied}, {report:?}"
    );
}
