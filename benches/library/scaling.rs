//! Time, set-up and memory against the number of atoms.

use crate::support::{Outcome, Slab};
use rbse2d::{Batch, Outputs, Solver};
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

/// Every mode of five million dilute ions, which are too many to store at once. It takes minutes
/// and gigabytes, so it runs only by name.
pub fn run_streamed() -> Outcome {
    let mut slab = Slab::electrolyte(5_000_000);
    slab.options.batch = Batch::All;
    let (mut solver, mut forces) = (
        Solver::new(slab.options.clone())?,
        vec![[0.0; 3]; slab.charges.len()],
    );
    let start = Instant::now();
    solver.prepare(&slab.system())?;
    let prepared = start.elapsed();
    solver.compute(&slab.system(), &mut Outputs::forces(&mut forces))?;
    let (step, report) = (start.elapsed() - prepared, solver.report());
    println!("{} modes, {}", report.modes, solver.describe());
    println!(
        "set-up {prepared:.1?}, step {step:.1?}, error {:.1e}",
        report.error
    );
    Ok(())
}
