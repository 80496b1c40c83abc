//! Sorted points in z, with the decay of each exponential from one to the next.

use crate::api::error::Result;
use crate::math::soe::Soe;
use crate::runtime::memory;
use num_complex::Complex64;

/// The points of a recursion: interpolation nodes, or the particles themselves. Steps may be
/// uneven. Lengths are in units of `1 / alpha`.
pub(crate) struct Line {
    pub soe: &'static Soe,
    /// Heights above the first point.
    pub heights: Vec<f64>,
    /// The distinct distances between neighbours. On a lattice, the first is its spacing.
    pub gaps: Vec<f64>,
    /// Which gap lies below each point, and one more entry to close the line.
    pub steps: Vec<u32>,
    /// For each term of the sum, exp(-rate gap) for each of the steps.
    decays: Vec<Complex64>,
    /// The same for one term and each distinct gap.
    gap_decays: Vec<Complex64>,
}

impl Line {
    pub fn new(soe: &'static Soe) -> Self {
        Self {
            soe,
            heights: Vec::new(),
            gaps: Vec::new(),
            steps: Vec::new(),
            decays: Vec::new(),
            gap_decays: Vec::new(),
        }
    }

    /// Lays `count` points at `spacing` times their rising `places`.
    pub fn lay(
        &mut self,
        count: usize,
        spacing: f64,
        places: impl Iterator<Item = f64>,
    ) -> Result<()> {
        memory::resize(&mut self.heights, count)?;
        memory::reset(&mut self.steps, count + 1)?;
        self.gaps.clear();
        memory::reserve(&mut self.gaps, count + 1)?;
        self.gaps.push(spacing);
        let mut earlier: Option<(f64, f64)> = None;
        for (index, place) in places.enumerate() {
            let (first, previous) = earlier.unwrap_or((place, place - 1.0));
            self.heights[index] = (place - first) * spacing;
            if place - previous != 1.0 {
                self.steps[index] = self.gaps.len() as u32;
                self.gaps.push((place - previous) * spacing);
            }
            earlier = Some((first, place));
        }
        self.fill_decays()
    }

    /// Lays `count` points at any rising heights. Gaps that repeat, as they do where two lattices
    /// are merged, share their decays.
    pub fn lay_uneven(&mut self, count: usize, heights: impl Iterator<Item = f64>) -> Result<()> {
        /// How many of the latest distinct gaps a new one is compared with.
        const REMEMBERED: usize = 32;
        memory::resize(&mut self.heights, count)?;
        memory::reset(&mut self.steps, count + 1)?;
        self.gaps.clear();
        memory::reserve(&mut self.gaps, count + 1)?;
        let mut earlier: Option<(f64, f64)> = None;
        for (index, height) in heights.enumerate() {
            let (first, previous) = earlier.unwrap_or((height, height));
            let (gap, rounding) = (
                height - previous,
                4.0 * f64::EPSILON * (height.abs() + first.abs()),
            );
            let mut known = (0..self.gaps.len()).rev().take(REMEMBERED);
            let step = known
                .find(|&step| (self.gaps[step] - gap).abs() <= rounding)
                .unwrap_or_else(|| {
                    self.gaps.push(gap);
                    self.gaps.len() - 1
                });
            (self.heights[index], self.steps[index]) = (height - first, step as u32);
            earlier = Some((first, height));
        }
        self.fill_decays()
    }

    fn fill_decays(&mut self) -> Result<()> {
        /// Decays over a longer gap count as 0, which keeps products clear of subnormal numbers.
        const LONGEST_GAP: f64 = 50.0;
        memory::resize(&mut self.decays, self.soe.terms.len() * self.steps.len())?;
        memory::resize(&mut self.gap_decays, self.gaps.len())?;
        for (term, decays) in self
            .soe
            .terms
            .iter()
            .zip(self.decays.chunks_exact_mut(self.steps.len()))
        {
            for (decay, &gap) in self.gap_decays.iter_mut().zip(&self.gaps) {
                *decay = if gap < LONGEST_GAP {
                    (-term.rate * gap).exp()
                } else {
                    Complex64::ZERO
                };
            }
            for (decay, &step) in decays.iter_mut().zip(&self.steps) {
                *decay = self.gap_decays[step as usize];
            }
        }
        Ok(())
    }

    /// The decays of one term: entry `n` leads from point `n - 1` to point `n`.
    pub fn decays(&self, term: usize) -> &[Complex64] {
        &self.decays[term * self.steps.len()..][..self.steps.len()]
    }
}
