//! Two threads against one, beside the most that this machine's second core can give.
//!
//! That ceiling is two separate solvers at once. It is well under 2 where the two cores are
//! hardware threads of one, and on a virtual machine it changes from second to second.

use crate::support::{Outcome, Slab, median};
use rbse2d::Solver;

const ROUNDS: usize = 9;

pub fn run() -> Outcome {
    println!("| system | two threads | ceiling | share of the ceiling |\n|---|---|---|---|");
    for (name, slab) in [
        ("1e5 ions, batch 120", Slab::electrolyte(100_000)),
        ("1e5 water atoms, batch all", Slab::water(102_000)),
    ] {
        let solver = |threads| {
            let mut options = slab.options.clone();
            options.threads = threads;
            let mut solver = Solver::new(options)?;
            solver.prepare(&slab.system()).map(|()| solver)
        };
        let (mut first, mut second, mut threaded) = (solver(1)?, solver(1)?, solver(2)?);
        let step_time = |solver: &mut Solver| slab.step_time(solver, &mut slab.positions.clone());
        let mut ratios = [Vec::new(), Vec::new(), Vec::new()];
        for _ in 0..ROUNDS {
            let (one, two) = (step_time(&mut first)?, step_time(&mut threaded)?);
            let (ours, theirs) = std::thread::scope(|scope| {
                let other = scope.spawn(|| step_time(&mut second));
                (step_time(&mut first), other.join())
            });
            let ceiling =
                one / ours? + one / theirs.map_err(|_| "the second solver panicked")??;
            for (samples, ratio) in ratios
                .iter_mut()
                .zip([one / two, ceiling, one / two / ceiling])
            {
                samples.push(ratio);
            }
        }
        let [speedup, ceiling, share] = ratios.map(median);
        println!(
            "| {name} | {speedup:.2} | {ceiling:.2} | {:.0}% |",
            100.0 * share
        );
    }
    Ok(())
}
