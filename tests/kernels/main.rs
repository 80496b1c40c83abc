//! The kernels as everyday runs use them: in single precision, on each instruction set, and on
//! systems large enough for the work to be cut into blocks.

// Each test program uses its own part of it.
#[allow(dead_code)]
#[path = "../physics/support/mod.rs"]
mod support;

use rbse2d::Solver;
use rbse2d::ewald2d::Part;
use rbse2d::internals::Route;
use support::case::{Case, Results};
use support::compare::{assert_agree, assert_close, rms_difference};
use support::solve::{Setup, forces, simd_levels, step};
use support::systems::{electrolyte, medley};

const PROJECTIONS: [Route; 2] = [Route::Direct, Route::Fft];

fn is_single(solver: &Solver) -> bool {
    solver.describe().contains("single precision")
}

/// Counts that fill no vector evenly, in a tilted cell with patterned walls.
fn film() -> Case {
    let mut case = Case::new("film", [[27.0, 0.0], [10.5, 24.0]]).with_film(302, 1.0..14.0, 3);
    case = case.with_ion(0.0, [1.0, 2.0, 3.0]);
    case.with_wall(0.0, 0.01)
        .with_wave([1, -2], 0.02, 0.4)
        .with_wall(15.0, -0.01)
}

#[test]
fn single_precision_keeps_the_accuracy_on_every_instruction_set() {
    for case in [film(), medley(1)] {
        let exact = case.exact();
        for (accuracy, route) in [1e-3, 1e-4]
            .into_iter()
            .flat_map(|it| PROJECTIONS.map(|on| (it, on)))
        {
            for level in simd_levels() {
                let label = format!("{} at {accuracy:e} by {route:?} on {level:?}", case.name);
                let mut setup = Setup::total(accuracy).on(route);
                setup.overrides.simd = Some(level);
                let mut solver = setup.solver(&case);
                // A step that asks for forces alone has kernels of its own.
                let alone = forces(&mut solver, &case.system()).unwrap();
                let found = step(&mut solver, &case.system());
                assert!(is_single(&solver), "{label}: {}", solver.describe());
                for forces in [&alone, &found.forces] {
                    assert_close(&label, rms_difference(forces, &exact.forces), 0.0, accuracy);
                }
                // No total is promised, but each is a sum of errors of the size of the accuracy.
                assert_agree(&label, &found, &exact, case.len() as f64 * accuracy);
            }
        }
    }
}

/// The RMS difference of the per-atom outputs, each over the RMS of its expected values.
fn relative_differences(found: &Results, expected: &Results) -> [f64; 4] {
    let outputs = |results: &Results| {
        [
            results.forces.as_flattened().to_vec(),
            results.potentials.clone(),
            results.energies.clone(),
            results.virials.as_flattened().to_vec(),
        ]
    };
    let (found, expected) = (outputs(found), outputs(expected));
    [0, 1, 2, 3].map(|output| {
        let pairs = found[output].iter().zip(&expected[output]);
        let error: f64 = pairs.map(|(left, right)| (left - right).powi(2)).sum();
        (error / expected[output].iter().map(|it| it * it).sum::<f64>()).sqrt()
    })
}

/// The plan and the batch do not depend on the instructions, so only rounding may differ.
#[test]
fn instruction_sets_differ_by_single_rounding_alone() {
    let case = film();
    for (path, mut setup) in Setup::long_range(1e-4, 6.0).on_every_path() {
        let best = setup.solve(&case);
        for level in simd_levels() {
            setup.overrides.simd = Some(level);
            let mut solver = setup.solver(&case);
            let found = step(&mut solver, &case.system());
            assert!(is_single(&solver), "{path}: {}", solver.describe());
            for difference in relative_differences(&found, &best) {
                let rounding = 64.0 * f64::from(f32::EPSILON);
                assert_close(&format!("{path} on {level:?}"), difference, 0.0, rounding);
            }
        }
    }
}

/// The work of the forces along a straight path from `case`, by Simpson's rule, and the energy lost.
fn work_and_loss(solver: &mut Solver, case: &Case, atom: usize, path: [f64; 3]) -> [f64; 2] {
    const INTERVALS: usize = 64;
    let (mut work, mut energies) = (0.0, Vec::new());
    for point in 0..=INTERVALS {
        let share = point as f64 / INTERVALS as f64;
        let moved = (0..3).fold(case.clone(), |it, axis| {
            it.nudged(atom, axis, share * path[axis])
        });
        let results = step(solver, &moved.system().at_step(1));
        let weight = match point {
            0 | INTERVALS => 1.0,
            _ => [2.0, 4.0][point % 2],
        };
        let along: f64 = (0..3)
            .map(|axis| results.forces[atom][axis] * path[axis])
            .sum();
        work += weight * along / (3 * INTERVALS) as f64;
        energies.push(results.energy);
    }
    [work, energies[0] - energies[INTERVALS]]
}

/// Single precision is too coarse for finite differences, so this compares work with energy. A
/// force that was only within the accuracy of the gradient would miss by up to the accuracy times
/// the length. The true gradient misses by rounding, whatever the accuracy.
#[test]
fn force_is_the_gradient_of_the_energy_at_everyday_accuracies() {
    let case = electrolyte(40, 16.0, 8.0, 2);
    for accuracy in [1e-3, 1e-4, 1e-5] {
        for (path, setup) in Setup::long_range(accuracy, 7.0).on_every_path() {
            let mut solver = setup.solver(&case);
            for atom in 0..4 {
                let inward = (4.0 - case.positions[atom][2]).signum();
                let [work, loss] =
                    work_and_loss(&mut solver, &case, atom, [0.9, -0.6, 1.1 * inward]);
                let label = format!("{path} at {accuracy:e}: {}", solver.describe());
                assert!(work.abs() > 1e-3, "{label}: the path tests nothing");
                assert_close(&label, work, loss, 3e-6);
            }
        }
    }
}

/// Ions in an order that has nothing to do with their places, so that every block holds some of
/// any sample. The count is a multiple of no block and no vector.
fn large_film() -> Case {
    let lattice = [[90.0, 0.0], [20.0, 80.0]];
    let case = Case::new("large", lattice).with_film(20_002, 0.0..30.0, 4);
    case.with_ion(0.0, [5.0, 5.0, 5.0])
}

/// Evenly spread over the list, with its first and last charge.
fn sample(case: &Case) -> Vec<usize> {
    const ATOMS: usize = 40;
    (0..ATOMS)
        .map(|index| index * (case.len() - 2) / (ATOMS - 1))
        .collect()
}

#[test]
fn a_system_of_several_blocks_matches_the_direct_sum() {
    let case = large_film();
    let atoms = sample(&case);
    let exact = case.ewald().with_s(4.5).forces_on(Part::Total, &atoms);
    for (accuracy, route, threads) in [
        (1e-3, Route::Direct, 1),
        (1e-3, Route::Fft, 2),
        (1e-7, Route::Direct, 2),
        (1e-7, Route::Fft, 1),
    ] {
        let setup = (Setup::total(accuracy).on(route)).with(|options| options.threads = threads);
        let mut solver = setup.solver(&case);
        let alone = forces(&mut solver, &case.system()).unwrap();
        let all = step(&mut solver, &case.system());
        let label = format!("{accuracy:e}: {}", solver.describe());
        for found in [&alone, &all.forces] {
            let found: Vec<_> = atoms.iter().map(|&atom| found[atom]).collect();
            assert_close(&label, rms_difference(&found, &exact), 0.0, accuracy);
        }
    }
}

/// A periodic tiling has the fields of its tile, so the direct sum of a small system gives every
/// output of every atom of a large one.
#[test]
fn a_tiling_of_several_blocks_has_every_output_of_its_tile() {
    const SIDE: usize = 12;
    let tile = electrolyte(62, 9.0, 12.0, 5);
    let mut tiling = Case::square("tiling", 9.0 * SIDE as f64);
    for copy in 0..SIDE * SIDE {
        let [x, y] = [copy % SIDE, copy / SIDE].map(|index| 9.0 * index as f64);
        tiling
            .positions
            .extend(tile.clone().shifted([x, y, 0.0]).positions);
        tiling.charges.extend(&tile.charges);
    }
    assert!(tiling.len() > 8192);
    let exact = tile.exact();
    for route in PROJECTIONS {
        let found = Setup::total(1e-8).on(route).solve(&tiling);
        let copies = (SIDE * SIDE) as f64;
        for (forces, potentials) in (found.forces.chunks(62)).zip(found.potentials.chunks(62)) {
            let one = Results {
                energy: found.energy / copies,
                virial: found.virial.map(|entry| entry / copies),
                forces: forces.to_vec(),
                potentials: potentials.to_vec(),
                ..Results::default()
            };
            assert_agree(&format!("{route:?}"), &one, &exact, 1e-6);
        }
    }
}
