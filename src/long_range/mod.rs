//! The long-range sum of one step: the stages in order, for the nonzero modes and the zero mode.

mod exchange;
pub(crate) mod nodes;
mod on_nodes;
#[cfg(feature = "testing")]
mod on_particles;
pub(crate) mod projection;
pub(crate) mod recursion;
pub(crate) mod scheme;
pub(crate) mod sets;
pub(crate) mod zero_mode;

use crate::api::error::Result;
use crate::api::outputs::{AtomOutputs, Totals};
use crate::runtime::ranks::Ranks;
use crate::sampling::Runs;
use crate::survey::step::Step;
use scheme::{Method, Scheme};
use sets::Set;

/// One way to evaluate the long-range sum, without the self term. After [`Self::solve`] come
/// [`Self::add_to`], [`Self::add_virials`] and [`Self::measure_noise`], in that order.
pub(crate) trait LongRange: Send + Sync {
    /// Sets the modes for this and later steps.
    fn choose(&mut self, runs: &Runs) -> Result<()>;

    /// Does all that can fail, and all collectives, for one or two sets of atoms of which at least
    /// one is a source. `local` is this rank's share of other terms; the result has its sum over
    /// the ranks added, and is complete if the step wants the energy or the virial.
    fn solve_sets(
        &mut self,
        step: &Step,
        sets: &[Set],
        ranks: &mut Ranks,
        local: Totals,
    ) -> Result<Totals>;

    /// The length of the blocks that [`Self::add_set_to`] takes.
    fn set_block_length(&self, set: usize) -> usize;

    /// Adds to the results of one block of a target. The step has that set's atoms.
    fn add_set_to(&self, set: usize, step: &Step, block: usize, outputs: &mut AtomOutputs);

    /// Adds the rest of a target's per-atom virials, if the step wanted them.
    fn add_set_virials(&self, set: usize, virials: &mut [[f64; 6]]);

    /// [`Self::solve_sets`] with all atoms as set 0, to which the next three methods refer.
    fn solve(&mut self, step: &Step, ranks: &mut Ranks, local: Totals) -> Result<Totals> {
        self.solve_sets(step, &[Set::whole(step)], ranks, local)
    }

    fn block_length(&self) -> usize {
        self.set_block_length(0)
    }

    fn add_to(&self, step: &Step, block: usize, outputs: &mut AtomOutputs) {
        self.add_set_to(0, step, block, outputs);
    }

    fn add_virials(&mut self, _: &Step, virials: &mut [[f64; 6]]) {
        self.add_set_virials(0, virials);
    }

    /// Roughly the RMS noise that the strongest mode of the batch just solved gives the forces.
    fn largest_noise(&self) -> f64;

    /// The sum over this rank's atoms of the squared force under the batch's noise weights.
    fn measure_noise(&mut self, step: &Step, batch: &Runs) -> f64;

    /// The number of nodes, and of values that the latest solve reduced.
    fn size(&self) -> (usize, usize);
}

/// The stages for a scheme. A plan that sums every mode has them chosen already.
pub(crate) fn build(scheme: &Scheme) -> Result<Box<dyn LongRange>> {
    let mut stages: Box<dyn LongRange> = match scheme.method {
        #[cfg(feature = "testing")]
        Method::Particles => Box::new(on_particles::OnParticles::new(scheme)),
        _ => Box::new(on_nodes::OnNodes::new(scheme)),
    };
    if scheme.batch.is_none() {
        stages.choose(&match scheme.method {
            Method::Direct { run_length } => scheme.disc.runs(run_length)?,
            #[cfg(feature = "testing")]
            Method::Particles => scheme.disc.runs(1)?,
            Method::Fft(_) => Runs::default(),
        })?;
    }
    Ok(stages)
}

/// Puts a batch's noise weights in place of its weights, until the next batch is chosen.
fn weigh_noise(tiles: &mut [crate::sampling::Tile], batch: &Runs) {
    let weights = tiles.iter_mut().flat_map(|tile| &mut tile.weights.0);
    weights
        .zip(batch.iter())
        .for_each(|(weight, (_, run))| *weight = run.noise_weight);
}
