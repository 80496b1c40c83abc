//! What the busiest rank sends in a step and how often it waits, with threads for ranks. These are
//! counts, so they do not depend on the machine.

#[path = "../../tests/ranks/threads.rs"]
mod threads;

use crate::support::{Outcome, Slab};
use rbse2d::{Error, Outputs, Solver, System};
use threads::{Call, Rank, on_ranks};

/// The collectives of one rank's third step, with the forces alone.
fn calls(slab: &Slab, atoms: &[usize], rank: &Rank) -> Result<Vec<Call>, Error> {
    let mut solver = Solver::with_reduction(slab.options.clone(), Box::new(rank.clone()))?;
    solver.set_exchange(Box::new(rank.clone()), rank.number, rank.count)?;
    let positions = Vec::from_iter(atoms.iter().map(|&atom| slab.positions[atom]));
    let charges = Vec::from_iter(atoms.iter().map(|&atom| slab.charges[atom]));
    let (system, mut forces) = (
        System::new(slab.cell, &positions, &charges),
        positions.clone(),
    );
    for step in 1..4 {
        rank.take_calls();
        solver.compute(&system.at_step(step), &mut Outputs::forces(&mut forces))?;
    }
    Ok(rank.take_calls())
}

/// Prints a row for `columns` times `rows` ranks.
fn row(name: &str, slab: &Slab, [columns, rows]: [usize; 2]) -> Outcome {
    let mut lists = vec![Vec::new(); columns * rows];
    for (atom, position) in slab.positions.iter().enumerate() {
        let part = |axis: usize, count: usize| {
            (position[axis] / slab.width * count as f64).rem_euclid(count as f64) as usize
        };
        lists[part(0, columns) * rows + part(1, rows)].push(atom);
    }
    let (mut most, mut waits) = ([0; 2], 0);
    for calls in on_ranks(lists.len(), |rank| calls(slab, &lists[rank.number], &rank)) {
        let (calls, mut sums) = (calls?, [0; 2]);
        for call in &calls {
            match call {
                Call::Reduce(bytes) => sums[0] += bytes,
                Call::Exchange(bytes) => sums[1] += bytes,
            }
        }
        (most, waits) = (most.max(sums), calls.len());
    }
    let [reduced, exchanged] = most.map(|bytes| bytes as f64 / 1e3);
    println!(
        "| {name} | {} | {reduced:.0} | {exchanged:.0} | {waits} |",
        lists.len()
    );
    Ok(())
}

const HEADER: &str =
    "| system | ranks | kB reduced | kB exchanged | waits |\n|---|---|---|---|---|";

pub fn run() -> Outcome {
    println!("{HEADER}");
    let (ions, water) = (Slab::electrolyte(100_000), Slab::water(108_000));
    for ranks in [[1, 2], [8, 8]] {
        row("1e5 ions, batch 120", &ions, ranks)?;
    }
    for ranks in [[1, 2], [2, 2], [4, 4], [8, 8], [16, 16]] {
        row("108,000 water atoms", &water, ranks)?;
    }
    Ok(())
}

/// Takes minutes and gigabytes, so it runs only by name.
pub fn run_large() -> Outcome {
    println!("{HEADER}");
    row("1e7 water atoms", &Slab::water(10_002_000), [64, 64])
}
