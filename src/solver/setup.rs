//! Set-up: from a first look at the charges to the Ewald splitting.

use super::Settings;
use crate::api::error::Result;
use crate::api::system::System;
use crate::planning::budget::PROBE_TRIGGER;
use crate::planning::cutoff;
use crate::planning::splitting::{Shell, Splitting};
use crate::runtime::ranks::Ranks;
use crate::sampling::disc::{Disc, Shape};
use crate::survey::census::Notes;
use crate::survey::probes::Probes;
use crate::survey::{self, BIN_WIDTH, Survey};

/// Bins to a cutoff, in surveys that come before alpha is known.
const BINS_PER_CUTOFF: f64 = 12.0;
/// A histogram says nothing about cutoffs shorter than so many bins.
const LEAST_BINS: f64 = 3.0;
/// The very first survey has so many bins to the spacing that the charges would have in one plane.
const BINS_PER_SPACING: f64 = 16.0;
/// But it has no more bins than this in all.
const MOST_FIRST_BINS: f64 = 65536.0;
/// An open search for the cutoff covers this ratio, which spans any density.
const SEARCH_RANGE: f64 = (1 << 21) as f64;
/// No plan has a lower mode cutoff, over alpha.
const LEAST_MODE_CUTOFF: f64 = 3.0;
/// Each round moves the cutoff's shell, in which the probes may find more.
const PROBE_ROUNDS: usize = 3;

/// Chooses what is left open of `alpha` and `cutoff`, and surveys the charges for that alpha.
pub(super) fn split(
    settings: &Settings,
    ranks: &mut Ranks,
    system: &System,
    notes: &Notes,
    (alpha, mut cutoff): (Option<f64>, Option<f64>),
) -> Result<(Splitting, Survey)> {
    let (extent, charged) = survey::extent(ranks, system, notes)?;
    let (options, cell) = (&settings.options, system.cell.reduced());
    // A hopeless cell is refused before any survey.
    if let Some(alpha) = alpha.or(cutoff.or(options.max_cutoff).map(f64::recip)) {
        Disc {
            shape: Shape::of(&cell),
            radius: LEAST_MODE_CUTOFF * alpha,
        }
        .check_limit()?;
    }
    let look = |ranks: &mut Ranks, width: f64| {
        let mut survey = Survey::new(width, extent)?;
        survey.take(&settings.machine, ranks, Ok(system), notes)?;
        Ok(survey)
    };
    if alpha.or(cutoff).is_none() {
        let spacing = (cell.area() / charged.max(1.0)).sqrt();
        let width = (spacing / BINS_PER_SPACING).max((extent[1] - extent[0]) / MOST_FIRST_BINS);
        let width = width.min(cell.area().sqrt() / BINS_PER_SPACING);
        cutoff = Some(fastest_cutoff(settings, system, width, |width| {
            look(ranks, width)
        })?);
    }
    let width = alpha.map_or(cutoff.unwrap_or_default() / BINS_PER_CUTOFF, |alpha| {
        BIN_WIDTH / alpha
    });
    let survey = look(ranks, width)?;
    let shell = Shell {
        survey: &survey,
        options,
        area: cell.area(),
        clumping: 1.0,
    };
    let (splitting, near_force) =
        probed_splitting(shell, ranks, &System { cell, ..*system }, (alpha, cutoff))?;
    let mut survey = match alpha {
        Some(_) => survey,
        None => look(ranks, BIN_WIDTH / splitting.alpha)?,
    };
    survey.near_force = near_force;
    Ok((splitting, survey))
}

/// Estimates from the histogram, then lets the probes raise the estimate. They also find
/// [`Survey::near_force`].
fn probed_splitting(
    mut shell: Shell,
    ranks: &mut Ranks,
    system: &System,
    given: (Option<f64>, Option<f64>),
) -> Result<(Splitting, f64)> {
    let (probes, census) = (Probes::pick(ranks, system)?, shell.survey.census);
    let mut near_force = 0.0;
    for _ in 0..PROBE_ROUNDS {
        let Splitting { alpha, cutoff, .. } = shell.split(given);
        let found = probes.measure(ranks, system, &shell.survey.mirrors, alpha, cutoff)?;
        near_force = found.map_or(f64::INFINITY, |found| {
            (found.near * census.charged).sqrt() / census.squares
        });
        let measured = (found.unwrap_or_default().error / census.charged).sqrt();
        let estimated = shell.error(alpha, cutoff);
        if estimated == 0.0 || measured <= PROBE_TRIGGER * estimated {
            break;
        }
        shell.clumping *= (measured / estimated).powi(2);
    }
    Ok((shell.split(given), near_force))
}

/// The cutoff at which the two sums together cost least. The first survey, with bins of `width`,
/// may be too coarse to see the density, so a second one follows at the scale of the first answer.
fn fastest_cutoff(
    settings: &Settings,
    system: &System,
    mut width: f64,
    mut look: impl FnMut(f64) -> Result<Survey>,
) -> Result<f64> {
    let options = &settings.options;
    let least = options.min_cutoff.unwrap_or(0.0);
    let mut cutoff = options
        .max_cutoff
        .unwrap_or(system.cell.area().sqrt().max(least));
    if least == cutoff {
        return Ok(cutoff);
    }
    width = width.min(cutoff / BINS_PER_CUTOFF);
    for _ in 0..2 {
        let survey = look(width)?;
        let unsplit = Splitting {
            alpha: 1.0 / cutoff,
            cutoff,
            clumping: 1.0,
        };
        let step = settings.step(&survey, system, unsplit, Default::default());
        if step.is_charged() {
            let shortest = least.max(LEAST_BINS * width);
            let longest = options.max_cutoff.unwrap_or(SEARCH_RANGE * shortest);
            let longest = longest.min(survey.mirrors.longest_cutoff()).max(least);
            cutoff = cutoff::cheapest(&step, shortest, longest)?;
        }
        width = cutoff / BINS_PER_CUTOFF;
    }
    Ok(cutoff)
}
