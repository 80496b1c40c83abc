//! Fits the rates of the cost model, `RATES` in `src/planning/cost.rs`, and prints them.
//!
//! It times the plans that come close to being chosen for a range of systems, and minimises the
//! squared relative error of the model, with no rate falling more than tenfold against the others.

use crate::support::{Outcome, Slab, median};
use rbse2d::internals::kernels::{Bench, Candidate, PRESENT_RATES};
use std::time::Instant;

/// Atoms, the width and the height in units of 1 / alpha, the relative error, and a batch.
type Case = (usize, [f64; 2], f64, Option<[usize; 2]>);

const CASES: [Case; 16] = [
    (27_000, [26.0, 9.0], 2e-3, None),
    (27_000, [40.0, 14.0], 1e-3, None),
    (108_000, [55.0, 10.0], 2e-3, None),
    (15_000, [28.0, 13.0], 1e-4, None),
    (2_000, [10.0, 13.0], 1e-4, None),
    (10_000, [150.0, 8.0], 2e-3, None),
    (4_000, [12.0, 45.0], 1e-6, None),
    (20_000, [30.0, 12.0], 1e-6, None),
    (3_000, [40.0, 10.0], 1e-8, None),
    (300, [6.0, 8.0], 1e-3, None),
    (8_000, [4.0, 30.0], 1e-6, None),
    (100_000, [400.0, 8.0], 2e-3, Some([120, 8])),
    (30_000, [200.0, 8.0], 2e-3, Some([64, 1])),
    (30_000, [200.0, 8.0], 2e-4, Some([512, 8])),
    (2_000, [60.0, 8.0], 2e-3, Some([256, 1])),
    (500, [30.0, 8.0], 1e-6, Some([128, 8])),
];
/// The plans of each case that are timed: every third of the cheapest twelve.
const PLANS: [usize; 2] = [12, 3];
/// The least time of so many rounds over all plans counts, as a shared machine has slow spells.
/// The other plans empty the caches in between, as the rest of a host's step does.
const ROUNDS: usize = 24;
/// Some kinds of work come together, so the timings cannot tell their rates apart. Doubling a rate
/// against the others therefore counts as much as missing one plan's time by this share.
const STIFFNESS: f64 = 0.5;
const SWEEPS: usize = 2000;

type Rates = [f64; PRESENT_RATES.len()];

/// The model's time over the measured one, for work that is divided by the measured time.
fn ratio(rates: &Rates, work: &Rates) -> f64 {
    rates
        .iter()
        .zip(work)
        .map(|(rate, amount)| rate * amount)
        .sum()
}

/// Bounded least squares by coordinate descent.
fn fit(trials: &[Rates]) -> Rates {
    let scale = median(
        trials
            .iter()
            .map(|work| ratio(&PRESENT_RATES, work))
            .collect(),
    );
    let start = PRESENT_RATES.map(|rate| rate / scale);
    let mut rates = start;
    for kind in (0..rates.len()).cycle().take(SWEEPS * rates.len()) {
        let slope: f64 = trials
            .iter()
            .map(|work| work[kind] * (1.0 - ratio(&rates, work)))
            .sum();
        let curvature: f64 = trials.iter().map(|work| work[kind] * work[kind]).sum();
        let spring = (STIFFNESS / start[kind]).powi(2);
        rates[kind] += (slope + spring * (start[kind] - rates[kind])) / (curvature + spring);
        rates[kind] = rates[kind].max(0.1 * start[kind]);
    }
    rates
}

pub fn run() -> Outcome {
    let slabs = CASES.map(|(atoms, [width, height], ..)| Slab::gas(atoms, width, height));
    let benches = slabs
        .iter()
        .map(|slab| Bench::new(slab.system()))
        .collect::<Result<Vec<_>, _>>()?;
    let mut plans = Vec::new();
    for ((atoms, _, error, batch), bench) in CASES.into_iter().zip(&benches) {
        for candidate in bench
            .candidates(error, batch, PLANS[0])?
            .into_iter()
            .step_by(PLANS[1])
        {
            plans.push((
                bench.trial(&candidate)?,
                candidate,
                vec![[0.0; 3]; atoms],
                f64::MAX,
            ));
        }
    }
    for _ in 0..ROUNDS {
        for (trial, _, forces, least) in &mut plans {
            let start = Instant::now();
            trial.step(forces)?;
            *least = least.min(1e9 * start.elapsed().as_secs_f64());
        }
    }
    let relative = |(_, candidate, _, time): &(_, Candidate, _, f64)| {
        candidate.work().map(|amount| amount / time)
    };
    let trials = Vec::from_iter(plans.iter().map(relative));
    let fitted = fit(&trials);
    println!("| atoms | plan | ms | fitted over measured |\n|---|---|---|---|");
    for ((_, candidate, forces, time), work) in plans.iter().zip(&trials) {
        println!(
            "| {} | {candidate} | {:.3} | {:.2} |",
            forces.len(),
            time / 1e6,
            ratio(&fitted, work)
        );
    }
    for (name, rates) in [("present", PRESENT_RATES), ("fitted", fitted)] {
        let misses = Vec::from_iter(
            trials
                .iter()
                .map(|work| 100.0 * (ratio(&rates, work) - 1.0).abs()),
        );
        let worst = misses.iter().copied().fold(0.0, f64::max);
        println!(
            "\nThe {name} rates miss by {:.0}% at the median and {worst:.0}% at most:",
            median(misses)
        );
        println!("{rates:.3?}");
    }
    Ok(())
}
