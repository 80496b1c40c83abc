//! How far each point has moved since the lists were built.
//!
//! Distances are counted in ticks, of which the skin has [`TICKS`]. A list holds the ticks by which
//! a pair was beyond the cutoff, and a step skips it until its points have moved that far.

use super::stillness::Stillness;
use super::{BLOCK, Machine};
use crate::api::error::Result;
use crate::runtime::memory::{reserve, reset};
use crate::runtime::simd::dispatch;
use std::sync::atomic::{AtomicU8, Ordering};

/// Two displacements of half the skin add up to this, which leaves one byte value for "never".
pub(super) const TICKS: f64 = 254.0;
/// Under this many ticks a point has only been rounded anew. The lists' margin covers it.
const AT_REST: f32 = 1e-7;

#[derive(Default)]
pub(super) struct Motion {
    origins: Vec<[f64; 3]>,
    /// Each point's displacement, rounded up, or 0 if it is at rest.
    pub ticks: Vec<u8>,
    pub stillness: Stillness,
}

impl Motion {
    pub fn restart(&mut self, points: &[[f64; 3]], skin: f64) -> Result<()> {
        (self.stillness).review((&self.origins, &self.ticks), points, skin)?;
        self.origins.clear();
        reserve(&mut self.origins, points.len())?;
        self.origins.extend_from_slice(points);
        reset(&mut self.ticks, points.len())
    }

    /// Returns the share of the skin that two points may have used up. A position that is not
    /// finite uses more than all of it.
    pub fn measure(&mut self, machine: Machine, points: &[[f64; 3]], skin: f64) -> f64 {
        let most = AtomicU8::new(0);
        (machine.workers).for_each_chunk(&mut self.ticks, BLOCK, |block, ticks| {
            let (points, origins) = (&points[block * BLOCK..], &self.origins[block * BLOCK..]);
            let found = dispatch!(machine.level, _simd => count(points, origins, skin, ticks));
            most.fetch_max(found, Ordering::Relaxed);
        });
        2.0 * f64::from(most.into_inner()) / TICKS
    }
}

#[inline(always)]
fn count(points: &[[f64; 3]], origins: &[[f64; 3]], skin: f64, ticks: &mut [u8]) -> u8 {
    /// Adding 2^23 leaves a whole number in the lowest bits.
    const ROUND: f32 = 8_388_608.0;
    let scale = (TICKS / skin).powi(2);
    for ((ticks, point), origin) in ticks.iter_mut().zip(points).zip(origins) {
        let (x, y) = (point[0] - origin[0], point[1] - origin[1]);
        let z = point[2] - origin[2];
        let distance = (((x * x + y * y + z * z) * scale) as f32).sqrt();
        let distance = distance + if distance < AT_REST { 0.0 } else { 0.501 };
        let bounded = if distance < 255.0 { distance } else { 255.0 };
        *ticks = (bounded + ROUND).to_bits() as u8;
    }
    ticks.iter().fold(0, |most, &ticks| most.max(ticks))
}
