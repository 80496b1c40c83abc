//! Time, set-up and memory against the number of atoms.

use crate::support::{Outcome, Slab};
use rbse2d::Solver;
use std::time::Instant;

/// The memory that this process has touched, where the system tells.
fn resident_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?)
}

pub fn run() -> Outcome {
    println!(
        "| system | atoms | ns per atom | set-up, in steps | bytes per atom |\n|---|---|---|---|---|"
    );
    // Solvers are kept, so that the allocator cannot hide a later one in their freed memory.
    let mut kept = Vec::new();
    let systems = [
        ("electrolyte, batch 120", Slab::electrolyte as fn(_) -> _),
        ("water, batch all", Slab::water),
    ];
    for (name, build) in systems {
        for atoms in [102_000, 1_002_000, 5_004_000] {
            let slab = build(atoms);
            let mut forces = slab.positions.clone();
            let (before, start) = (resident_bytes(), Instant::now());
            let mut solver = Solver::new(slab.options.clone())?;
            solver.prepare(&slab.system())?;
            let setup = start.elapsed().as_secs_f64();
            let step = slab.step_time(&mut solver, &mut forces)?;
            let bytes = resident_bytes()
                .zip(before)
                .map_or(f64::NAN, |(after, before)| after - before);
            let count = atoms as f64;
            println!(
                "| {name} | {atoms} | {:.0} | {:.1} | {:.0} |",
                1e9 * step / count,
                setup / step,
                bytes / count
            );
            kept.push((solver, slab, forces));
        }
    }
    Ok(())
}
