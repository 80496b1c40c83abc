//! What set-up chose, and whether it still holds.

use super::scene::{Scene, Settings};
use super::setup::Setup;
use super::summation::Summation;
use crate::api::error::{Result, require};
use crate::api::system::System;
use crate::planning::splitting::Splitting;
use crate::runtime::ranks::Ranks;
use crate::survey::{Notes, Survey, probes};

/// The probes look again after so many calls, and whenever the step number jumps.
const PROBE_INTERVAL: u64 = 128;
/// Set-up is repeated when they find this many times the estimated error.
const PROBE_ALARM: f64 = 1.8;
/// A solver that owns the splitting chooses it anew when the cutoff's error passes this share.
const LARGEST_REAL_SPACE_SHARE: f64 = 0.7;

pub(super) struct State {
    pub splitting: Splitting,
    pub survey: Survey,
    /// Nothing while no atom has been charged.
    pub summation: Option<Summation>,
    /// See [`Scene::cutoff_error`].
    pub cutoff_error: f64,
    /// This rank's sum of squared noise, waiting for the next survey's collective.
    pub local_noise: Option<f64>,
    /// The mean squared noise that came out of it.
    pub measured_noise: Option<f64>,
    /// The calls since set-up, and the step of the latest.
    calls: u64,
    step: u64,
    calls_at_step_zero: u64,
}

impl State {
    pub fn new(mut setup: Setup, alpha: Option<f64>) -> Result<Self> {
        let (splitting, survey) = setup.run(alpha)?;
        let Setup {
            settings,
            ranks,
            system,
            uncharged,
            ..
        } = setup;
        let scene = Scene {
            settings,
            survey: &survey,
            system,
            splitting,
            uncharged,
        };
        let charged = survey.census.squares > 0.0;
        Ok(Self {
            summation: charged.then(|| Summation::new(&scene, ranks)).transpose()?,
            cutoff_error: scene.cutoff_error(),
            splitting,
            survey,
            local_noise: None,
            measured_noise: None,
            calls: 0,
            calls_at_step_zero: 0,
            step: system.step,
        })
    }

    pub fn scene<'a>(
        &'a self,
        settings: &'a Settings,
        system: &System<'a>,
        uncharged: bool,
    ) -> Scene<'a> {
        Scene {
            settings,
            survey: &self.survey,
            system: *system,
            splitting: self.splitting,
            uncharged,
        }
    }

    /// Takes a step's survey, with the measurements that ride along.
    pub fn resurvey(
        &mut self,
        settings: &Settings,
        ranks: &mut Ranks,
        system: &System,
        uncharged: bool,
        mut notes: Notes,
    ) -> Result<()> {
        let jumped = system.step.wrapping_sub(self.step) > 1;
        (self.calls, self.step) = (self.calls + 1, system.step);
        self.calls_at_step_zero = if system.step == 0 {
            self.calls_at_step_zero + 1
        } else {
            0
        };
        if jumped || self.calls.is_multiple_of(PROBE_INTERVAL) {
            notes.probed =
                probes::local_squared_error(system, self.splitting.alpha, self.splitting.cutoff);
        }
        let measured = self.local_noise.take();
        notes.noise = measured.unwrap_or(0.0);
        self.survey
            .take(&settings.machine, ranks, Ok(system), uncharged, notes)?;
        let census = self.survey.census;
        self.measured_noise = measured.map(|_| census.notes.noise / census.atoms);
        self.cutoff_error = self.scene(settings, system, uncharged).cutoff_error();
        Ok(())
    }

    /// Refuses to reuse the batch of step 0 for long: a host that forgets to pass the step number
    /// would get a steady bias in place of noise.
    pub fn check_progress(&self) -> Result<()> {
        let sampling = self
            .summation
            .as_ref()
            .is_some_and(|summation| summation.engine.plan.scheme.batch.is_some());
        require!(
            !sampling || self.calls_at_step_zero < 1000,
            "the step number has been 0 for 1000 calls, so one random batch biases them all; pass \
             the current step with the system, or sum every mode"
        );
        Ok(())
    }

    /// Whether the latest survey can do without a new set-up.
    pub fn holds(&self, scene: &Scene) -> bool {
        let (options, census) = (&scene.settings.options, self.survey.census);
        let free = options.real_space && (options.alpha.is_none() || options.cutoff.is_none());
        let outgrown = free
            && options.prefactor * self.cutoff_error > LARGEST_REAL_SPACE_SHARE * options.accuracy;
        let condensed =
            census.notes.probed > census.atoms * (PROBE_ALARM * self.cutoff_error).powi(2);
        let suited = census.squares == 0.0
            || self
                .summation
                .as_ref()
                .is_some_and(|summation| summation.suits(scene));
        suited && !census.escaped && !outgrown && !condensed
    }
}
