//! What a step asks of the long-range sum, in the units of planning, and the errors to expect.

use super::budget::{IMAGE_KERNEL_SHARE, PAIR_KERNEL_SHARE};
use super::cost::Load;
use super::errors::Exposure;
use super::plan::Request;
use super::splitting::{ERROR_WAVE_NUMBER, Shell, force_accuracy};
use crate::sampling::disc::Shape;
use crate::short_range;
use crate::survey::profile::Occupancy;
use crate::survey::step::Step;

/// The half-width in z, times alpha, over which a pair's long-range error extends.
pub(super) const ERROR_REACH: f64 = 0.63;
/// In a liquid, the unscreened forces of an atom's neighbours add up to at most this many times the
/// long-range force.
const NEIGHBOUR_FORCE: f64 = 2.0;

/// A tolerance that only double precision keeps. Close pairs need no finer polynomial than this.
const DOUBLE_TOLERANCE: f64 = 1e-7;

/// A force error, over the long-range force, that the finest plan is sure to reach.
const FORCE_FLOOR: f64 = 2e-12;
/// What that plan leaves is the ripple of splines and exponentials, at wave numbers over this.
const FLOOR_WAVE_NUMBER: f64 = 2.0;

/// The RMS force error to keep, which also serves the accuracy of the potentials.
pub(crate) fn accuracy(step: &Step) -> f64 {
    force_accuracy(step.options, step.charge_unit, error_wave_number(step))
}

/// The RMS error of the potentials that goes with one of the forces.
pub(crate) fn potential_error(step: &Step, force_error: f64) -> f64 {
    force_error / (step.charge_unit * error_wave_number(step))
}

/// The ratio of the error's field to its potential. It is taken to be larger only where the
/// potentials would otherwise ask for forces that double precision cannot give.
fn error_wave_number(step: &Step) -> f64 {
    let [usual, largest] = [ERROR_WAVE_NUMBER, FLOOR_WAVE_NUMBER].map(|ratio| ratio * step.alpha);
    let reachable = |accuracy: f64| FORCE_FLOOR * force_scale(step) / (accuracy * step.charge_unit);
    step.options.potential_accuracy.map_or(usual, |accuracy| {
        reachable(accuracy).max(usual).min(largest)
    })
}

pub(crate) fn shell<'a>(step: &Step<'a>) -> Shell<'a> {
    Shell {
        survey: step.survey,
        options: step.options,
        area: step.system.cell.area(),
        clumping: step.clumping,
    }
}

/// The estimated RMS force error of the real-space cutoff.
pub(crate) fn cutoff_error(step: &Step) -> f64 {
    step.prefactor * shell(step).error(step.alpha, step.cutoff)
}

fn exposure(step: &Step) -> Exposure {
    let (census, fourth_power) = (&step.survey.census, step.charge_unit.powi(4));
    let crowding = step
        .survey
        .crowding(step.system.cell.area(), ERROR_REACH / step.alpha);
    Exposure {
        crowding: step.clumping * crowding / fourth_power / step.alpha.powi(3),
        own: census.fourth_powers / census.charged / fourth_power,
    }
}

/// The size of the long-range force, to which every long-range error is proportional.
pub(crate) fn force_scale(step: &Step) -> f64 {
    step.force_unit() * exposure(step).force()
}

/// The error that the pair engine may make in a pair's force, as a share of the unscreened one.
///
/// Its polynomial errs alike at any distance, so the mean density sets the tolerance. But rounding
/// goes with the nearest pairs, and where those rule single precision out, they set it.
pub(crate) fn pair_tolerance(step: &Step) -> f64 {
    let allowed = PAIR_KERNEL_SHARE * accuracy(step);
    let for_polynomial = allowed / (NEIGHBOUR_FORCE * force_scale(step));
    let unit = step.prefactor * step.charge_unit * step.charge_unit;
    let for_rounding = allowed / (unit * step.survey.near_force);
    if short_range::precision_factor(for_rounding) > 1.0 {
        for_polynomial.min(for_rounding.max(DOUBLE_TOLERANCE))
    } else {
        for_polynomial
    }
}

/// The same for the near images.
pub(crate) fn image_tolerance(step: &Step) -> f64 {
    pair_tolerance(step) * IMAGE_KERNEL_SHARE / PAIR_KERNEL_SHARE
}

/// A request for the sum of every mode.
pub(crate) fn every_mode(step: &Step) -> Request {
    let (alpha, census, cell) = (step.alpha, &step.survey.census, &step.system.cell);
    let Occupancy {
        length,
        stretches,
        span,
    } = step.survey.occupancy();
    let mut overrides = *step.overrides;
    overrides.mode_cutoff = overrides.mode_cutoff.map(|cutoff| cutoff / alpha);
    Request {
        tolerance: accuracy(step) / step.force_unit(),
        exposure: exposure(step),
        sheet_force: step.prefactor * step.survey.sheet_force(cell.area()) / step.force_unit(),
        shape: Shape::of(cell).scaled(alpha),
        load: Load {
            atoms: census.workload(),
            ranks: census.ranks,
            exchange: census.exchange,
            mirrors: step.survey.mirrors.iter().count() as f64,
            occupancy: Occupancy {
                length: length * alpha,
                stretches,
                span: span * alpha,
            },
        },
        batch: None,
        overrides,
    }
}
