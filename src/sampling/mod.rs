//! Which Fourier modes a step sums, and with what weights.
//!
//! A mode (m1, m2) stands for itself and its opposite, so only half the plane is listed.

pub(crate) mod disc;
pub(crate) mod metropolis;
pub(crate) mod noise;
pub(crate) mod source;
pub(crate) mod stratified;

use crate::api::error::Result;
use crate::math::hash::scramble;
use crate::runtime::memory;
use crate::runtime::simd::Lanes;
use rand::SeedableRng;
use rand_pcg::Pcg64;

/// The modes that are solved together, one in each vector lane.
pub(crate) const TILE: usize = 8;

/// The size of a random batch, and the length of its runs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Sample {
    pub size: usize,
    pub run_length: usize,
}

/// Modes that follow each other in m1 and share a weight. Direct projection gets all their phases
/// from one sine and cosine.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Run {
    pub first: [i32; 2],
    /// One over the expected number of times that the run is in a batch.
    pub weight: f64,
    /// With these weights, the batch's force has zero mean and the variance of the true noise.
    pub noise_weight: f64,
}

impl Run {
    /// A run that is in every batch.
    pub fn certain(first: [i32; 2]) -> Self {
        Self {
            first,
            weight: 1.0,
            noise_weight: 0.0,
        }
    }
}

/// Runs of one length: 1 or [`TILE`].
#[derive(Debug, Clone, Default)]
pub(crate) struct Runs {
    pub length: usize,
    pub list: Vec<Run>,
}

impl Runs {
    pub fn modes(&self) -> usize {
        self.length * self.list.len()
    }

    /// Each mode, with its run.
    pub fn iter(&self) -> impl Iterator<Item = ([i32; 2], &Run)> {
        self.list.iter().flat_map(|run| {
            (0..self.length as i32).map(move |step| ([run.first[0] + step, run.first[1]], run))
        })
    }
}

/// Eight modes, laid out for the solve stage.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tile {
    pub indices: [Lanes; 2],
    pub weights: Lanes,
}

/// Packs `count` modes into tiles. Spare lanes get a harmless mode of weight zero.
pub(crate) fn pack(
    tiles: &mut Vec<Tile>,
    count: usize,
    modes: impl Iterator<Item = ([i32; 2], f64)>,
) -> Result<()> {
    memory::resize(tiles, count.div_ceil(TILE))?;
    let padded = modes.chain(std::iter::repeat(([1, 0], 0.0)));
    for (slot, (indices, weight)) in padded.take(TILE * tiles.len()).enumerate() {
        let (tile, lane) = (&mut tiles[slot / TILE], slot % TILE);
        tile.indices[0].0[lane] = indices[0].into();
        tile.indices[1].0[lane] = indices[1].into();
        tile.weights.0[lane] = weight;
    }
    Ok(())
}

/// The random numbers of one step: a pure function of the seed and the step.
pub(crate) fn generator(seed: u64, step: u64) -> Pcg64 {
    Pcg64::seed_from_u64(scramble(scramble(seed) ^ step))
}
