//! Symmetries, on seeded random systems.

use crate::support::case::Case;
use crate::support::compare::{assert_agree, assert_close, descent, rms_difference};
use crate::support::solve::{Setup, step};
use crate::support::systems::{electrolyte, medley, random};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

const ACCURACY: f64 = 1e-11;
const TOLERANCE: f64 = 1e-9;

/// Mixed charges in a cell of any shape and orientation, from a monolayer to a column.
fn random_case(random: &mut Pcg64) -> Case {
    let (sine, cosine) = random.random_range(0.0..6.3_f64).sin_cos();
    let [length, depth] = [(); 2].map(|()| random.random_range(6.0..25.0));
    let tilt = random.random_range(-1.5..1.5) * length;
    let lattice = [[length, 0.0], [tilt, depth]]
        .map(|[x, y]: [f64; 2]| [cosine * x - sine * y, sine * x + cosine * y]);
    let height = 10f64.powf(random.random_range(-2.0..2.0));
    let count = random.random_range(1..30);
    let name = format!("{count} ions in {lattice:.1?} x {height:.2}");
    let mut case = Case::new(&name, lattice).with_film(count, 0.0..height, random.random());
    for charge in &mut case.charges {
        *charge *= random.random_range(0.2..2.0);
    }
    case
}

fn for_random_cases(seed: u64, check: impl Fn(&str, &Setup, &Case, &mut Pcg64)) {
    let mut random = random(seed);
    for _ in 0..8 {
        let case = random_case(&mut random);
        for (route, setup) in Setup::total(ACCURACY).on_every_route() {
            let label = format!("{} by {route}", case.name);
            check(&label, &setup, &case, &mut random);
        }
    }
}

#[test]
fn results_match_ewald2d() {
    for_random_cases(1, |label, setup, case, _| {
        assert_agree(label, &setup.solve(case), &case.exact(), TOLERANCE);
    });
}

#[test]
fn translation_and_wrapping_change_nothing() {
    for_random_cases(2, |label, setup, case, random| {
        let shift = [(); 3].map(|()| random.random_range(-300.0..300.0));
        let mut moved = case.clone().shifted(shift);
        moved.origin = case.origin;
        for position in &mut moved.positions {
            let image = [(); 2].map(|()| f64::from(random.random_range(-5..=5)));
            let jump = case.point(image, 0.0);
            *position = [0, 1, 2].map(|axis| position[axis] + jump[axis]);
        }
        assert_agree(label, &setup.solve(&moved), &setup.solve(case), TOLERANCE);
    });
}

#[test]
fn permuting_atoms_permutes_the_results() {
    for_random_cases(3, |label, setup, case, random| {
        let mut order: Vec<usize> = (0..case.len()).collect();
        order.shuffle(random);
        let (mut shuffled, results) = (case.clone(), setup.solve(case));
        let mut expected = results.clone();
        for (new, old) in order.into_iter().enumerate() {
            shuffled.positions[new] = case.positions[old];
            shuffled.charges[new] = case.charges[old];
            expected.forces[new] = results.forces[old];
            expected.potentials[new] = results.potentials[old];
        }
        assert_agree(label, &setup.solve(&shuffled), &expected, TOLERANCE);
    });
}

#[test]
fn results_are_quadratic_in_the_charges() {
    for_random_cases(4, |label, setup, case, random| {
        let factor: f64 = random.random_range(-2.0..2.0);
        let mut expected = setup.solve(case);
        (expected.forces.as_flattened_mut().iter_mut())
            .chain(&mut expected.virial)
            .chain([&mut expected.energy])
            .for_each(|entry| *entry *= factor * factor);
        (expected.potentials.iter_mut()).for_each(|entry| *entry *= factor);
        let found = setup.solve(&case.scaled(1.0, factor));
        assert_agree(label, &found, &expected, 4.0 * TOLERANCE);
    });
}

#[test]
fn momentum_is_conserved_within_the_accuracy() {
    for_random_cases(5, |label, setup, case, _| {
        for accuracy in [1e-3, 1e-6, 1e-10] {
            let setup = setup.clone().with(|options| options.accuracy = accuracy);
            let forces = setup.solve(case).forces;
            let mean = [0, 1, 2].map(|axis| {
                forces.iter().map(|force| force[axis]).sum::<f64>() / case.len() as f64
            });
            assert_close(label, rms_difference(&[mean], &[[0.0; 3]]), 0.0, accuracy);
        }
    });
}

#[test]
fn force_is_the_gradient_of_the_energy() {
    for_random_cases(6, |label, setup, case, random| {
        let atom = random.random_range(0..case.len());
        let setup = (setup.clone()).with(|options| options.allow_net_charge = true);
        let mut solver = setup.solver(case);
        let force = step(&mut solver, &case.system()).forces[atom];
        for (axis, component) in force.into_iter().enumerate() {
            let by_difference = descent(1e-3, |distance| {
                step(&mut solver, &case.nudged(atom, axis, distance).system()).energy
            });
            assert_close(label, component, by_difference, 1e-7);
        }
    });
}

#[test]
fn thread_count_does_not_change_a_bit() {
    let mut case = electrolyte(10_000, 80.0, 40.0, 7);
    case.sheets = medley(7).scaled(8.0, 1.0).sheets;
    let paths = Setup::long_range(1e-4, 20.0).on_every_path().into_iter();
    for (path, setup) in paths.chain([("with real space".into(), Setup::total(1e-5))]) {
        let [one, two, five] = [1, 2, 5].map(|threads| {
            let setup = setup.clone().with(|options| options.threads = threads);
            setup.solve(&case)
        });
        assert!(one == two && one == five, "{path}");
    }
}
