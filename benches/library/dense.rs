//! A step of the long-range sum for dense systems, at the cutoffs that a fast pair style favours.

use crate::support::{Outcome, Slab};
use rbse2d::Solver;

/// Atoms, accuracy and cutoff.
const CASES: [(usize, f64, f64); 7] = [
    (27_000, 1e-4, 10.0),
    (27_000, 1e-4, 8.0),
    (27_000, 1e-4, 6.0),
    (108_000, 1e-4, 10.0),
    (2_001, 1e-5, 8.0),
    (15_000, 1e-5, 8.0),
    (3_777, 1e-7, 10.0),
];

pub fn run() -> Outcome {
    println!("| water atoms | accuracy | cutoff | ms per step | plan |\n|---|---|---|---|---|");
    for (atoms, accuracy, cutoff) in CASES {
        let mut slab = Slab::water(atoms);
        (slab.options.accuracy, slab.options.cutoff) = (accuracy, Some(cutoff));
        let mut solver = Solver::new(slab.options.clone())?;
        let time = 1e3 * slab.step_time(&mut solver, &mut slab.positions.clone())?;
        let plan = solver.describe();
        println!("| {atoms} | {accuracy:e} | {cutoff} | {time:.2} | {plan} |");
    }
    Ok(())
}
