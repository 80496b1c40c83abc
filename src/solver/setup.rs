//! Set-up: from a first look at the charges to the Ewald splitting.

use super::scene::{Scene, Settings};
use crate::api::error::{Error, Result};
use crate::api::options::Batch;
use crate::api::system::System;
use crate::planning::splitting::{Shell, Splitting};
use crate::runtime::ranks::Ranks;
use crate::sampling::Sample;
use crate::sampling::disc::{Disc, Shape};
use crate::short_range;
use crate::survey::probes::Probes;
use crate::survey::{self, BIN_WIDTH, Notes, Survey};

/// Bins to a cutoff, in surveys that come before alpha is known.
const BINS_PER_CUTOFF: f64 = 12.0;
/// The probes overrule the histogram when they find this many times its error.
const PROBE_TRIGGER: f64 = 1.4;

pub(super) struct Setup<'a> {
    pub settings: &'a Settings,
    pub ranks: &'a mut Ranks,
    /// With its cell reduced.
    pub system: System<'a>,
    pub uncharged: bool,
    pub notes: Notes,
}

impl Setup<'_> {
    /// Chooses what is left open of `alpha` and the cutoff, and surveys the charges for that alpha.
    pub fn run(&mut self, alpha: Option<f64>) -> Result<(Splitting, Survey)> {
        let extent = survey::extent(self.ranks, Ok(&self.system), self.uncharged)?;
        let options = &self.settings.options;
        // No plan has fewer modes than these, so a hopeless cell is refused before any survey.
        if let Some(alpha) = alpha.or(options.cutoff.map(|cutoff| 1.0 / cutoff)) {
            Disc {
                shape: Shape::of(&self.system.cell),
                radius: 3.0 * alpha,
            }
            .check_limit()?;
        }
        let (width, cutoff) = match (alpha, options.cutoff) {
            (Some(alpha), cutoff) => (BIN_WIDTH / alpha, cutoff),
            (None, Some(cutoff)) => (cutoff / BINS_PER_CUTOFF, Some(cutoff)),
            (None, None) => {
                let cutoff = self.fastest_cutoff(extent)?;
                (cutoff / BINS_PER_CUTOFF, Some(cutoff))
            }
        };
        let survey = self.survey(width, extent)?;
        let splitting = self.split(&survey, alpha, cutoff)?;
        if alpha.is_some() {
            return Ok((splitting, survey));
        }
        Ok((splitting, self.survey(BIN_WIDTH / splitting.alpha, extent)?))
    }

    fn survey(&mut self, width: f64, extent: [f64; 2]) -> Result<Survey> {
        let mut survey = Survey::new(width, extent)?;
        survey.take(
            &self.settings.machine,
            self.ranks,
            Ok(&self.system),
            self.uncharged,
            self.notes,
        )?;
        Ok(survey)
    }

    fn accuracy(&self) -> f64 {
        self.settings.options.accuracy / self.settings.options.prefactor
    }

    /// Estimates from the histogram, then lets the probes raise the estimate.
    fn split(
        &mut self,
        survey: &Survey,
        alpha: Option<f64>,
        cutoff: Option<f64>,
    ) -> Result<Splitting> {
        let mut shell = Shell {
            survey,
            area: self.system.cell.area(),
            clumping: 1.0,
        };
        let accuracy = self.accuracy();
        let choose = |shell: &Shell| match (alpha, cutoff) {
            (Some(alpha), None) => (alpha, shell.cutoff(alpha, accuracy)),
            (alpha, cutoff) => {
                let cutoff = cutoff.unwrap_or_default();
                (
                    alpha.unwrap_or_else(|| shell.alpha(cutoff, accuracy)),
                    cutoff,
                )
            }
        };
        let probes = Probes::pick(self.ranks, &self.system)?;
        for _ in 0..3 {
            let (alpha, cutoff) = choose(&shell);
            let measured = probes.cutoff_error(self.ranks, &self.system, alpha, cutoff)?;
            let estimated = shell.error(alpha, cutoff);
            if estimated == 0.0 || measured <= PROBE_TRIGGER * estimated {
                break;
            }
            shell.clumping *= (measured / estimated).powi(2);
        }
        let (alpha, cutoff) = choose(&shell);
        Ok(Splitting {
            alpha,
            cutoff,
            clumping: shell.clumping,
        })
    }

    /// The cutoff at which the two sums together cost least. The first survey may be too coarse to
    /// see the density, so a second one follows at the scale of the first answer.
    fn fastest_cutoff(&mut self, extent: [f64; 2]) -> Result<f64> {
        let edge = self.system.cell.area().sqrt();
        let spacing = edge / (self.system.charges.len().max(1) as f64).sqrt();
        let mut width = (spacing / 16.0)
            .max((extent[1] - extent[0]) / 65536.0)
            .min(edge / 16.0);
        let mut cutoff = edge;
        for _ in 0..2 {
            let survey = self.survey(width, extent)?;
            if survey.census.squares > 0.0 {
                cutoff = self.cheapest_cutoff(&survey, 3.0 * width)?;
            }
            width = cutoff / BINS_PER_CUTOFF;
        }
        Ok(cutoff)
    }

    fn cheapest_cutoff(&self, survey: &Survey, shortest: f64) -> Result<f64> {
        let shell = Shell {
            survey,
            area: self.system.cell.area(),
            clumping: 1.0,
        };
        let mut best: Result<(f64, f64)> = Err(Error::Limit(String::new()));
        for step in 0..64 {
            let cutoff = shortest * 2f64.powf(f64::from(step) / 3.0);
            let short =
                short_range::cost(survey.census.active, survey.neighbours(shell.area, cutoff));
            if best.as_ref().is_ok_and(|&(time, _)| short > time) {
                break;
            }
            let splitting = Splitting {
                alpha: shell.alpha(cutoff, self.accuracy()),
                cutoff,
                clumping: 1.0,
            };
            let scene = Scene {
                settings: self.settings,
                survey,
                system: self.system,
                splitting,
                uncharged: self.uncharged,
            };
            match self.time_with(&scene, short) {
                Ok(time) if best.as_ref().map_or(true, |&(least, _)| time < least) => {
                    best = Ok((time, cutoff))
                }
                Err(error) if best.is_err() => best = Err(error),
                _ => {}
            }
        }
        best.map(|(_, cutoff)| cutoff)
    }

    /// The time of a step whose real-space sum takes `short`.
    fn time_with(&self, scene: &Scene, short: f64) -> Result<f64> {
        let (mut request, options) = (scene.request(), &self.settings.options);
        let sampled = |size: usize| Sample {
            size: size.min(request.disc().estimated_modes() as usize + 1),
            run_length: 1,
        };
        match options.batch {
            // A batch costs the same at any cutoff but is quieter at a long one, so the two sums
            // are balanced.
            Batch::Size(size) => {
                request.batch = Some(sampled(size));
                let long = request.sketch()?.cost.time;
                Ok(short.max(long * long / (4.0 * short)) + long)
            }
            Batch::Auto if options.max_noise > 0.0 => {
                let exact = request.sketch().map(|sketch| sketch.cost.time);
                let noise = options.max_noise / scene.force_unit();
                request.batch = Some(sampled(super::batches::ideal_gas_size(&request, noise)));
                let long = request.sketch()?.cost.time;
                Ok(short + exact.map_or(long, |exact| exact.min(long)))
            }
            _ => Ok(short + request.sketch()?.cost.time),
        }
    }
}
