//! The cutoff at which the whole step costs least.

use super::batch::{self, LEAST_SAVING, likely_size};
use super::plan::Request;
use super::request;
use crate::api::error::{Error, Result};
use crate::api::options::Batch;
use crate::short_range;
use crate::survey::step::Step;

/// The cutoffs that are tried lie this many to a factor of two. Alpha comes in rungs, which puts
/// teeth of a few percent on the cost, and this resolves them.
const TRIALS_PER_OCTAVE: f64 = 8.0;
/// Nanoseconds that a host with a scalar pair loop spends on an atom, and on each of its
/// neighbours, with its lists and its integrator. LAMMPS takes 6 for dilute ions and 9 for water.
const HOST_COSTS: [f64; 2] = [150.0, 7.0];
/// Nanoseconds for each near image in a reflecting wall, and for each pair of an atom and an image,
/// with the skin and the lists. Measured on dilute ions, relative to a batch's time.
const IMAGE_COSTS: [f64; 2] = [9.0, 2.7];

/// The nanoseconds of a rank's step outside the long-range sum.
pub(super) fn short_range_time(step: &Step) -> f64 {
    let (census, cell) = (&step.survey.census, &step.system.cell);
    let atoms = census.workload() / census.ranks;
    let neighbours = step.survey.neighbours(cell.area(), step.cutoff);
    let [images, pairs] = step.survey.near_images(cell.area(), step.cutoff);
    let mirrors = atoms * (IMAGE_COSTS[0] * images + IMAGE_COSTS[1] * pairs);
    if !step.options.uses_pair_engine() {
        return mirrors + atoms * (HOST_COSTS[0] + HOST_COSTS[1] * neighbours);
    }
    let engine = if step.options.real_space {
        // Half the periodic copies within the cutoff are sorted and packed like atoms.
        let cells: f64 = cell
            .widths()
            .iter()
            .map(|width| 1.0 + 2.0 * step.cutoff / width)
            .product();
        short_range::cost_once(atoms, neighbours)
            + short_range::cost_once(0.5 * (cells - 1.0) * atoms, 0.0)
    } else {
        short_range::cost(atoms, neighbours)
    };
    mirrors + engine * short_range::precision_factor(request::pair_tolerance(step))
}

/// The best cutoff from `shortest` to `longest`. The step's own splitting plays no part.
pub(crate) fn cheapest(step: &Step, shortest: f64, longest: f64) -> Result<f64> {
    let trials = (TRIALS_PER_OCTAVE * (longest / shortest).log2())
        .max(0.0)
        .ceil();
    let mut best: Result<(f64, f64)> = Err(Error::Limit(String::new()));
    let trial = |index: f64| {
        let cutoff = (longest * (-index / TRIALS_PER_OCTAVE).exp2())
            .max(shortest)
            .min(longest);
        Step {
            cutoff,
            alpha: request::shell(step).alpha(cutoff),
            ..*step
        }
    };
    // Whole octaves first, then every trial around the best of them.
    let mut range = [0.0, trials];
    for stride in [TRIALS_PER_OCTAVE, 1.0] {
        let mut index = range[1];
        while index > range[0] - stride {
            let (here, step) = (index.max(range[0]), trial(index.max(range[0])));
            let least = best.as_ref().map_or(f64::INFINITY, |&(time, _)| time);
            if short_range_time(&step) > least {
                break;
            }
            match step_time(&step) {
                Ok(time) if time < least => best = Ok((time, here)),
                Err(error) if best.is_err() => best = Err(error),
                _ => {}
            }
            index -= stride;
        }
        let (_, middle) = best.clone()?;
        range = [(middle - stride).max(0.0), (middle + stride).min(trials)];
    }
    best.map(|(_, index)| trial(index).cutoff)
}

/// The time of a whole step.
fn step_time(step: &Step) -> Result<f64> {
    let (request, short) = (request::every_mode(step), short_range_time(step));
    let long = |size: Option<usize>| {
        let batch = size.map(|size| {
            batch::sample(
                step,
                size.min(request.disc().estimated_modes() as usize + 1),
            )
        });
        Request { batch, ..request }
            .sketch()
            .map(|sketch| sketch.cost.time)
    };
    match step.options.batch {
        // A batch costs the same at any cutoff but is quieter at a long one, so the two sums are
        // balanced.
        Batch::Size(size) => {
            long(Some(size)).map(|long| short.max(long * long / (4.0 * short)) + long)
        }
        Batch::Auto if step.options.max_noise > 0.0 => {
            let noise = step.options.max_noise / step.force_unit();
            let sampled = short + long(Some(likely_size(step, &request, noise)))?;
            let exact = long(None).map_or(f64::INFINITY, |long| short + long);
            Ok(exact.min(sampled / (1.0 - LEAST_SAVING)))
        }
        _ => Ok(short + long(None)?),
    }
}
