//! Compiles a step's report, and holds it against the request.

use super::terms::Terms;
use crate::api::error::{Error, Result};
use crate::api::report::Report;
use crate::planning::budget::{PAIR_KERNEL_SHARE, WALL_SHARE};
use crate::planning::request;
use crate::survey::census::Census;
use crate::survey::step::Step;
use crate::walls::Balance;
use std::f64::consts::TAU;

/// A net charge under this share of all charge, and under this share of a typical charge, is
/// rounding in the input.
const ROUNDING: (f64, f64) = (1e-4, 0.1);

/// The field that the waves of the walls may leave out at any atom, at prefactor 1.
pub(super) fn field_tolerance(step: &Step) -> f64 {
    if !step.is_charged() {
        return 0.0;
    }
    let [first, second] = step.system.cell.widths();
    // A wave's potential is its field over its wave number.
    let for_potentials = step
        .options
        .potential_accuracy
        .map(|accuracy| accuracy * TAU / first.max(second));
    let for_forces = request::accuracy(step) / step.charge_unit;
    WALL_SHARE * for_forces.min(for_potentials.unwrap_or(f64::MAX)) / step.prefactor
}

pub(super) fn compile(step: &Step, terms: &Terms, balance: Balance) -> Report {
    let options = step.options;
    let mut report = Report {
        alpha: step.alpha,
        net_charge: net_charge(&step.survey.census, balance),
        reduced_bytes: size_of::<f64>() * step.survey.reduced_values(),
        ..Report::default()
    };
    if options.uses_pair_engine() || options.cutoff.is_some() || step.survey.mirrors.any() {
        report.cutoff = step.cutoff;
        report.real_space_error = request::cutoff_error(step);
    }
    if let Some(modes) = terms.modes.as_ref().filter(|_| step.is_charged()) {
        modes.describe(step, &mut report);
        report.pair_tolerance = request::pair_tolerance(step);
        if terms.sheets.walls.has_pattern() {
            report.wall_error = step.prefactor * step.charge_unit * field_tolerance(step);
        }
        add_up(step, &mut report);
    }
    report
}

/// Adds the parts of the error in quadrature.
pub(super) fn add_up(step: &Step, report: &mut Report) {
    let kernel =
        f64::from(step.options.uses_pair_engine()) * PAIR_KERNEL_SHARE * request::accuracy(step);
    let parts = [
        report.real_space_error,
        report.long_range_error,
        report.wall_error,
        kernel,
    ];
    report.error = parts.into_iter().fold(0.0, f64::hypot);
    report.potential_error = request::potential_error(step, report.error);
}

pub(super) fn check(step: &Step, report: &Report) -> Result<()> {
    let options = step.options;
    if report.net_charge != 0.0 && step.survey.mirrors.any() {
        return Err(Error::NetCharge(format!(
            "atoms and walls have the net charge {:e}, which has no finite energy beside a \
             dielectric wall; balance it, make a wall neutral, or make one a metal",
            report.net_charge
        )));
    }
    if report.net_charge != 0.0 && !options.allow_net_charge {
        return Err(Error::NetCharge(format!(
            "atoms and walls have the net charge {:e}; balance it, add a neutralizing wall, or \
             allow a net charge",
            report.net_charge
        )));
    }
    if options.allow_short_cutoff || step.overrides.fixes_the_error() {
        return Ok(());
    }
    let (quantity, error, accuracy) = match options.potential_accuracy {
        Some(accuracy) if report.potential_error > accuracy => {
            ("potential", report.potential_error, accuracy)
        }
        _ if report.error > options.accuracy => ("force", report.error, options.accuracy),
        _ => return Ok(()),
    };
    Err(Error::Accuracy(format!(
        "with alpha {:e} and the cutoff {:e}, the RMS {quantity} error is about {error:.1e}, over \
         the accuracy {accuracy:e}; use a longer cutoff, prepare again to have alpha chosen for \
         these charges, or allow a short cutoff",
        report.alpha, report.cutoff
    )))
}

/// The net charge, or 0 if it is only rounding.
fn net_charge(census: &Census, balance: Balance) -> f64 {
    let magnitude = (census.atoms * census.squares).sqrt() + balance.magnitude;
    let typical = (census.fourth_powers / census.squares).sqrt();
    // Without charged atoms `typical` is NaN, which `min` passes over.
    if balance.net.abs() <= (ROUNDING.0 * magnitude).min(ROUNDING.1 * typical) {
        0.0
    } else {
        balance.net
    }
}
