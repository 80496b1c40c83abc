//! What every rank repeats and sends, and a model of many ranks built from that.
//!
//! Two threads stand in for two ranks. One holds every atom. The other holds none, so its time
//! outside the reduction is the work that all ranks repeat.

use crate::support::{Outcome, Slab, median};
use rbse2d::{Error, Operation, Outputs, Reduction, Solver, System};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Instant;

/// The model's network: seconds per message, and bytes per second.
const LATENCY: f64 = 2e-6;
const BANDWIDTH: f64 = 5e9;
const RANKS: [f64; 4] = [10.0, 30.0, 100.0, 1000.0];

struct Link {
    send: Sender<Vec<f64>>,
    receive: Receiver<Vec<f64>>,
    waits: Sender<f64>,
}

impl Reduction for Link {
    fn reduce(&mut self, values: &mut [f64], operation: Operation) -> Result<(), String> {
        let start = Instant::now();
        self.send
            .send(values.to_vec())
            .map_err(|error| error.to_string())?;
        for (value, other) in values
            .iter_mut()
            .zip(self.receive.recv().map_err(|error| error.to_string())?)
        {
            *value = if operation == Operation::Sum {
                *value + other
            } else {
                value.max(other)
            };
        }
        self.waits
            .send(start.elapsed().as_secs_f64())
            .map_err(|error| error.to_string())
    }
}

/// A rank's seconds per step outside the reduction, and the bytes that it reduces.
fn rank(
    slab: &Slab,
    atoms: usize,
    send: Sender<Vec<f64>>,
    receive: Receiver<Vec<f64>>,
) -> Result<(f64, f64), Error> {
    let (waits, waited) = channel();
    let mut solver = Solver::with_reduction(
        slab.options.clone(),
        Box::new(Link {
            send,
            receive,
            waits,
        }),
    )?;
    let system = System::new(slab.cell, &slab.positions[..atoms], &slab.charges[..atoms]);
    let (mut forces, mut samples) = (vec![[0.0; 3]; atoms], Vec::new());
    for step in 1..12 {
        let start = Instant::now();
        solver.compute(&system.at_step(step), &mut Outputs::forces(&mut forces))?;
        samples.push(start.elapsed().as_secs_f64() - waited.try_iter().sum::<f64>());
    }
    Ok((median(samples), solver.report().reduced_bytes as f64))
}

pub fn run() -> Outcome {
    println!(
        "| system | kB reduced | ms shared out | ms repeated | speed-up on {RANKS:?} ranks | half efficient at |"
    );
    println!("|---|---|---|---|---|---|");
    for (name, slab) in [
        ("1e5 ions, batch 120", Slab::electrolyte(100_000)),
        ("5e6 ions, batch 120", Slab::electrolyte(5_000_000)),
        ("1e5 water atoms, batch all", Slab::water(102_000)),
        ("1e6 water atoms, batch all", Slab::water(1_002_000)),
    ] {
        let ((to_empty, from_full), (to_full, from_empty)) = (channel(), channel());
        let (full, empty) = std::thread::scope(|scope| {
            let empty = scope.spawn(|| rank(&slab, 0, to_full, from_full));
            (
                rank(&slab, slab.charges.len(), to_empty, from_empty),
                empty.join(),
            )
        });
        let ((whole, bytes), (repeated, _)) =
            (full?, empty.map_err(|_| "the empty rank panicked")??);
        // Two all-reduces, each a reduce-scatter and an all-gather.
        let time = |ranks: f64| {
            (whole - repeated) / ranks
                + repeated
                + 4.0 * LATENCY * ranks.log2()
                + 2.0 * bytes / BANDWIDTH
        };
        let speedups = RANKS
            .map(|ranks| format!("{:.0}", whole / time(ranks)))
            .join(", ");
        let efficient = (2..)
            .take_while(|&ranks| whole / time(ranks.into()) > 0.5 * f64::from(ranks))
            .last()
            .unwrap_or(1);
        println!(
            "| {name} | {:.0} | {:.1} | {:.2} | {speedups} | {efficient} |",
            bytes / 1e3,
            1e3 * (whole - repeated),
            1e3 * repeated
        );
    }
    Ok(())
}
