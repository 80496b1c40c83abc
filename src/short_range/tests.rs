use super::*;
use crate::api::cell::{Cell, dot};
use crate::api::error::{Error, Result};
use crate::api::outputs::{AtomOutputs, add_scaled};
use crate::math::screening::Kernel;
use crate::runtime::simd::dispatch;
use crate::testing::term_checks::{
    AXES, Results, Sample, assert_close, assert_totals_close, derivative, levels,
};
use fearless_simd::prelude::*;
use std::f64::consts::FRAC_2_SQRT_PI;

const EVERYTHING: Wanted = Wanted {
    potentials: true,
    virials: true,
    totals: true,
};

fn tight(alpha: f64, cutoff: f64) -> Parameters {
    Parameters {
        alpha,
        cutoff,
        relative_tolerance: 1e-16,
    }
}

/// The potential and the field / r.
fn screened(alpha: f64, distance: f64) -> (f64, f64) {
    let potential = libm::erfc(alpha * distance) / distance;
    let gaussian = FRAC_2_SQRT_PI * alpha * (-(alpha * distance).powi(2)).exp();
    (potential, (potential + gaussian) / (distance * distance))
}

/// Every pair in every image near the nearest one.
fn naive(sample: &Sample, Parameters { alpha, cutoff, .. }: Parameters) -> Results {
    let mut results = Results::zeros(sample.charges.len());
    let [first, second] = sample.cell.vectors;
    let [reach1, reach2] = sample
        .cell
        .widths()
        .map(|width| (cutoff / width + 0.5) as i32);
    let images = (-reach1..=reach1).flat_map(|n1| (-reach2..=reach2).map(move |n2| [n1, n2]));
    let atoms = sample.positions.iter().zip(&sample.charges);
    for (atom, (here, charge)) in atoms.clone().enumerate() {
        for (there, source) in atoms.clone() {
            let [x, y, z] = [0, 1, 2].map(|axis| here[axis] - there[axis]);
            let nearest = sample.cell.dual().map(|row| dot(row, [x, y]).round());
            for image in images.clone() {
                let [n1, n2] = [0, 1].map(|axis| f64::from(image[axis]) - nearest[axis]);
                let shift = [0, 1].map(|axis| n1 * first[axis] + n2 * second[axis]);
                let gap = [x + shift[0], y + shift[1], z];
                let distance = gap.iter().map(|part| part * part).sum::<f64>().sqrt();
                if distance > 0.0 && distance < cutoff {
                    let (potential, field) = screened(alpha, distance);
                    results.potentials[atom] += source * potential;
                    add_scaled(&mut results.forces[atom], charge * source * field, gap);
                    let dyad = AXES.map(|(left, right)| gap[left] * gap[right]);
                    add_scaled(
                        &mut results.virials[atom],
                        0.5 * charge * source * field,
                        dyad,
                    );
                }
            }
        }
        results.energies[atom] = 0.5 * charge * results.potentials[atom];
    }
    results.totals = results.sum_of_atoms();
    results
}

fn run(
    sum: &mut RealSpace,
    threads: usize,
    level: Level,
    sample: &Sample,
    parameters: Parameters,
) -> Result<Results> {
    let (system, mut workers) = (sample.system(), Workers::new(threads)?);
    let _loan = workers.begin_step(false);
    let mut results = Results::zeros(sample.charges.len());
    results.totals = sum.compute(&workers, level, &system, parameters, EVERYTHING)?;
    for block in 0..sample.charges.len().div_ceil(50) {
        let outputs = &mut results.outputs(50 * block);
        sum.add_to(50 * block, 1.0, &system.block(block, 50), outputs);
    }
    Ok(results)
}

fn run_once(sample: &Sample, parameters: Parameters) -> Result<Results> {
    run(
        &mut RealSpace::default(),
        1,
        Level::new(),
        sample,
        parameters,
    )
}

#[track_caller]
fn assert_matches_naive(
    sum: &mut RealSpace,
    sample: &Sample,
    parameters: Parameters,
    tolerance: f64,
) {
    let expected = naive(sample, parameters);
    for level in levels() {
        let actual = run(sum, 1, level, sample, parameters).unwrap();
        assert_close(
            actual.forces.as_flattened(),
            expected.forces.as_flattened(),
            tolerance,
        );
        assert_close(&actual.potentials, &expected.potentials, tolerance);
        assert_close(&actual.energies, &expected.energies, tolerance);
        assert_close(
            actual.virials.as_flattened(),
            expected.virials.as_flattened(),
            tolerance,
        );
        assert_totals_close(actual.totals, expected.totals, tolerance);
    }
}

#[test]
fn kernel_keeps_its_error_bound() {
    fn at<S: Simd>(simd: S, kernel: &Kernel, t: f64) -> [f64; 2] {
        [&kernel.potential, &kernel.field].map(|part| part.at(simd, S::f64s::splat(simd, t))[0])
    }
    for cutoff in [1e-3, 0.5, 2.0, 3.1, 4.5, 5.5, 6.2, 40.0] {
        for relative_tolerance in [1e-3, 1e-7, 1e-11, 0.0] {
            let kernel = Kernel::new(Parameters {
                alpha: 1.0,
                cutoff,
                relative_tolerance,
            });
            for step in 1..=500 {
                let share = f64::from(step) / 500.0;
                let (r, t) = (share * kernel.range, 2.0 * share * share - 1.0);
                let smooth = dispatch!(Level::new(), simd => at(simd, &kernel, t));
                let (potential, field) = screened(1.0, r);
                let relative = relative_tolerance + 4.0 * f64::EPSILON;
                let errors = [
                    1.0 / r - smooth[0] - potential,
                    (r.powi(-3) - smooth[1] - field) * r,
                ];
                assert!(
                    errors[0].abs() <= relative / r + 1e-15
                        && errors[1].abs() <= relative / (r * r) + 2e-15,
                    "{errors:?} at {r} of {cutoff}, tolerance {relative_tolerance}"
                );
            }
        }
    }
}

#[test]
fn matches_the_naive_sum_in_awkward_cells() {
    let hexagonal = Cell::new([12.0, 0.0], [6.0, 108f64.sqrt()]);
    let mut sum = RealSpace::default();
    for (cell, height, count, alpha, cutoff) in [
        (Cell::rectangle(40.0, 31.0), 20.0, 300, 0.5, 6.0),
        (Cell::rectangle(12.0, 12.0), 12.0, 900, 0.4, 6.0),
        (hexagonal, 0.0, 250, 0.7, 5.0),
        (Cell::rectangle(1.0, 1.3), 0.4, 2, 0.5, 9.1),
        (Cell::rectangle(2.0, 60.0), 3.0, 70, 0.3, 11.0),
        (Cell::rectangle(3.0, 3.0), 300.0, 150, 0.4, 20.0),
        (Cell::new([9.0, 0.0], [-47.0, 8.0]), 5.0, 80, 0.6, 7.0),
        (Cell::new([3.0, 9.0], [7.0, -2.0]), 5.0, 80, 0.6, 7.0),
    ] {
        let sample = Sample::random(cell, height, count);
        assert_matches_naive(&mut sum, &sample, tight(alpha, cutoff), 1e-12);
    }
}

#[test]
fn positions_need_no_wrapping() {
    let mut sample = Sample::random(Cell::new([10.0, 0.0], [4.0, 9.0]), 6.0, 120);
    for (atom, position) in sample.positions.iter_mut().enumerate() {
        let turns = (atom % 7) as f64 - 3.0;
        add_scaled(position, turns, [4.0 - 20.0 * turns, 9.0, 0.0]);
        position[2] -= 500.0;
    }
    sample.positions[0] = [5.0, 0.0, -500.0];
    sample.positions[1] = [-7.0, -4.5, -499.0];
    assert_matches_naive(&mut RealSpace::default(), &sample, tight(0.7, 4.0), 1e-12);
}

#[test]
fn finds_a_droplet_and_stray_ions_in_a_vast_cell() {
    let mut sample = Sample::random(Cell::rectangle(14.0, 14.0), 14.0, 600);
    sample.cell = Cell::rectangle(2f64.powi(24), 2f64.powi(23));
    sample.positions[0] = [5.0, 5.0, 1e9];
    sample.positions[1] = [5.0, 7.0, 1e9];
    sample.positions[2] = [-1.0, -1.5, 3.0];
    sample.positions[3] = [4e6, 3e6, -2e5];
    assert_matches_naive(&mut RealSpace::default(), &sample, tight(0.7, 4.0), 1e-12);
    sample.cell = Cell::rectangle(4096.0, 4096.0);
    (sample.positions[0][2], sample.positions[1][2]) = (1e5, 1e5);
    assert_matches_naive(&mut RealSpace::default(), &sample, tight(0.7, 4.0), 1e-12);
}

#[test]
fn any_unit_of_length_will_do() {
    for unit in [1e-25, 1e-10, 1e20] {
        let mut sample = Sample::random(Cell::rectangle(9.0 * unit, 8.0 * unit), 5.0 * unit, 60);
        sample
            .charges
            .iter_mut()
            .for_each(|charge| *charge *= 1.6e-19);
        let parameters = tight(0.6 / unit, 6.0 * unit);
        assert_matches_naive(&mut RealSpace::default(), &sample, parameters, 1e-12);
    }
}

#[test]
fn forces_and_virial_are_derivatives_of_the_energy() {
    let sample = Sample::random(Cell::new([6.0, 0.0], [2.0, 5.0]), 4.0, 14);
    let parameters = tight(0.5, 13.0);
    let energy = |sample: &Sample| run_once(sample, parameters).unwrap().totals.energy;
    let results = run_once(&sample, parameters).unwrap();
    assert_close(
        &results.forces[3],
        &sample.force_by_differences(3, energy),
        1e-8,
    );
    let virial = AXES.map(|axes| -derivative(|amount| energy(&sample.strained(axes, amount))));
    assert_close(&results.totals.virial, &virial, 1e-8);
}

#[test]
fn threads_and_history_do_not_change_a_bit() {
    let sample = Sample::random(Cell::rectangle(60.0, 50.0), 20.0, 9000);
    let alone = run_once(&sample, tight(0.6, 5.0)).unwrap();
    let mut sum = RealSpace::default();
    for threads in [2, 3] {
        let other = Sample::random(sample.cell, 3.0, 100 * threads);
        run(&mut sum, 1, Level::new(), &other, tight(0.3, 9.0)).unwrap();
        assert!(run(&mut sum, threads, Level::new(), &sample, tight(0.6, 5.0)).unwrap() == alone);
    }
}

#[test]
fn coincident_charges_are_named() {
    let mut sample = Sample::random(Cell::new([10.0, 0.0], [3.3, 9.0]), 6.0, 40);
    sample.positions[7] = [0.1, 0.7, 2.0];
    for twin in [[0.1, 0.7, 2.0], [10.1, 0.7, 2.0], [-3003.2, -8.3, 2.0]] {
        sample.positions[31] = twin;
        let error = run_once(&sample, tight(0.7, 4.0)).unwrap_err();
        assert!(matches!(&error, Error::InvalidInput(text) if text.contains("atoms 7 and 31")));
    }
    sample.positions[31] = [0.1 + 1e-9, 0.7, 2.0];
    assert!(run_once(&sample, tight(0.7, 4.0)).is_ok());
}

#[test]
fn an_uncharged_atom_may_sit_on_a_charge() {
    let mut sample = Sample::random(Cell::rectangle(10.0, 9.0), 6.0, 40);
    (sample.positions[5], sample.charges[5]) = (sample.positions[20], 0.0);
    let parameters = tight(0.7, 4.0);
    let mut expected = naive(&sample, parameters);
    expected.potentials[5] -= FRAC_2_SQRT_PI * parameters.alpha * sample.charges[20];
    let potentials = run_once(&sample, parameters).unwrap().potentials;
    assert_close(&potentials, &expected.potentials, 1e-13);

    let (mut sum, workers) = (RealSpace::default(), Workers::new(1).unwrap());
    let system = sample.system();
    sum.compute(
        &workers,
        Level::new(),
        &system,
        parameters,
        Wanted::default(),
    )
    .unwrap();
    let mut outputs = AtomOutputs {
        forces: Some(&mut expected.forces),
        ..AtomOutputs::default()
    };
    sum.add_to(0, -1.0, &system, &mut outputs);
    assert!(
        expected
            .forces
            .as_flattened()
            .iter()
            .all(|rest| rest.abs() < 1e-12)
    );
}

#[test]
fn no_atoms_give_nothing() {
    let empty = Sample::random(Cell::rectangle(5.0, 5.0), 1.0, 0);
    assert_eq!(run_once(&empty, tight(1.0, 3.0)), Ok(Results::zeros(0)));
}

#[test]
fn too_many_images_are_refused() {
    let sample = Sample::random(Cell::rectangle(1.0, 1.0), 1.0, 2);
    assert!(matches!(
        run_once(&sample, tight(1e-4, 1e4)),
        Err(Error::Limit(_))
    ));
}
