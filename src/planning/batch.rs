//! Whether to sample, with which batch size, and from which modes.

use super::budget::TRUNCATION_SHARE;
use super::cutoff::short_range_time;
use super::errors::Exposure;
use super::plan::Request;
use super::request::{self, ERROR_REACH};
use super::splitting::Shell;
use crate::api::limits::MAX_BATCH;
use crate::api::options::Sampler;
use crate::sampling::disc::{Disc, STRAIN_MARGIN, Shape};
use crate::sampling::stratified::Population;
use crate::sampling::{Sample, TILE};
use crate::survey::step::Step;
use std::ops::Range;

/// The smallest batch that is chosen automatically. It is the paper's size for electrolytes.
pub(crate) const LEAST_SIZE: usize = 120;
/// Noise has a price, so a batch is chosen only where it saves this share of the whole step.
pub(super) const LEAST_SAVING: f64 = 0.2;
/// In a wide cell an ideal gas has this variance times crowding area / size. Measured.
const IDEAL_VARIANCE: f64 = 2.2;
/// Screening makes a liquid quieter. The paper's electrolyte has about 0.4 of that variance.
const SCREENING: f64 = 0.5;
/// What a wall whose images have the charges' own sign adds to the variance, in the same system.
const LIKE_IMAGES: f64 = 0.35;
/// From this edge on, times alpha, neighbouring modes have nearly the same spread.
const WIDE_CELL: f64 = 64.0;
/// With more clumping, as in a droplet, neighbouring modes are too much alike to be drawn together.
const MOST_CLUMPING: f64 = 4.0;
/// A batch needs this many runs to be stratified well.
const LEAST_RUNS: usize = 8;
/// A nominal alpha within these ratios to the true one costs no noticeable variance.
const NOMINAL_RANGE: Range<f64> = 0.95..1.25;
/// The sampler's mode cutoff is rounded up to this, so that a restart finds the same.
const RADIUS_STEP: f64 = 0.25;

/// The sizes that are chosen automatically: the least, then four to each doubling.
pub(crate) fn sizes() -> impl Iterator<Item = usize> {
    let first = LEAST_SIZE.next_power_of_two() as f64;
    let rungs =
        (0..).map(move |rung| (first * libm::exp2(f64::from(rung) / 4.0)) as usize / TILE * TILE);
    std::iter::once(LEAST_SIZE).chain(rungs.take_while(|&size| size <= MAX_BATCH))
}

/// The batch that a liquid is likely to need. For choosing a cutoff, before any noise can be
/// measured.
pub(super) fn likely_size(step: &Step, request: &Request, noise: f64) -> usize {
    let repulsion: f64 = step
        .survey
        .mirrors
        .iter()
        .map(|(_, mirror)| mirror.reflection.max(0.0))
        .sum();
    let size = SCREENING
        * (1.0 + LIKE_IMAGES * repulsion)
        * IDEAL_VARIANCE
        * request.exposure.crowding
        * request.shape.area()
        / (noise * noise);
    (size as usize)
        .clamp(LEAST_SIZE, MAX_BATCH)
        .next_multiple_of(TILE)
}

/// Whether a batch saves enough of the whole step.
pub(crate) fn pays(step: &Step, sample: Sample) -> bool {
    let (request, short) = (request::every_mode(step), short_range_time(step));
    let time = |batch| {
        let sketch = Request { batch, ..request }.sketch();
        sketch.map_or(f64::INFINITY, |sketch| short + sketch.cost.time)
    };
    sample.size < request.disc().modes() && time(Some(sample)) < (1.0 - LEAST_SAVING) * time(None)
}

/// In a wide cell the stratified sampler draws modes in runs, which cost less per mode.
pub(crate) fn sample(step: &Step, size: usize) -> Sample {
    let shape = Shape::of(&step.system.cell).scaled(nominal_alpha(step));
    let runs = shape.lengths[0] >= WIDE_CELL
        && shape.area() >= WIDE_CELL * WIDE_CELL
        && step.clumping < MOST_CLUMPING
        && size >= LEAST_RUNS * TILE
        && size.is_multiple_of(TILE)
        && step.options.sampler == Sampler::Stratified;
    Sample {
        size,
        run_length: if runs { TILE } else { 1 },
    }
}

/// The alpha that the stratified sampler's probabilities follow. Where it is close enough, it is
/// that of a monolayer: then the batches do not depend on the density profile, and are the same
/// after a restart.
pub(crate) fn nominal_alpha(step: &Step) -> f64 {
    if step.options.alpha.is_some() || step.options.cutoff.or(step.options.max_cutoff).is_none() {
        return step.alpha;
    }
    let shell = Shell {
        area: Shape::of(&step.system.cell).area(),
        ..request::shell(step)
    };
    let nominal = shell.monolayer_alpha(step.cutoff);
    if NOMINAL_RANGE.contains(&(nominal / step.alpha)) {
        nominal
    } else {
        step.alpha
    }
}

/// The modes that the stratified sampler draws from, in units of the nominal alpha.
pub(crate) fn population(step: &Step, run_length: usize) -> Population {
    let alpha = nominal_alpha(step);
    let disc = Disc {
        shape: Shape::of(&step.system.cell).scaled(alpha),
        radius: nominal_radius(step, alpha),
    };
    Population { disc, run_length }
}

/// A mode cutoff over `alpha` that is enough for a monolayer and for the step.
fn nominal_radius(step: &Step, alpha: f64) -> f64 {
    let (request, ratio) = (request::every_mode(step), step.alpha / alpha);
    let needed = request.disc().radius * ratio;
    if request.overrides.mode_cutoff.is_some() {
        return needed;
    }
    let area = Shape::of(&step.system.cell).area();
    let crowding = step.survey.monolayer_crowding(area, ERROR_REACH / alpha);
    let exposure = Exposure {
        crowding: crowding / step.charge_unit.powi(4) / alpha.powi(3),
        ..request.exposure
    };
    let tolerance = TRUNCATION_SHARE * request.tolerance * ratio * ratio;
    let monolayer = STRAIN_MARGIN * exposure.mode_cutoff(area * alpha * alpha, tolerance);
    (monolayer.max(needed) / RADIUS_STEP).ceil() * RADIUS_STEP
}
