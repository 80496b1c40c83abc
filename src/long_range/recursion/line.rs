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
    /// The distinct distances between neighbours. The first is the regular spacing.
    pub gaps: Vec<f64>,
    /// Which gap lies below each point, and one more entry to close the line.
    pub steps: Vec<u32>,
    /// For each term of the sum, exp(-rate gap) for each of the steps.
    decays: Vec<Complex64>,
}

impl Line {
    pub fn new(soe: &'static Soe) -> Self {
        Self {
            soe,
            heights: Vec::new(),
            gaps: Vec::new(),
            steps: Vec::new(),
            decays: Vec::new(),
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
        memory::resize(&mut self.decays, self.soe.terms.len() * (count + 1))?;
        for (term, decays) in self
            .soe
            .terms
            .iter()
            .zip(self.decays.chunks_exact_mut(count + 1))
        {
            // The cut-off keeps later products clear of subnormal numbers.
            let decay = |gap: f64| {
                if gap < 50.0 {
                    (-term.rate * gap).exp()
                } else {
                    Complex64::ZERO
                }
            };
            let regular = decay(spacing);
            for (value, &step) in decays.iter_mut().zip(&self.steps) {
                *value = if step == 0 {
                    regular
                } else {
                    decay(self.gaps[step as usize])
                };
            }
        }
        Ok(())
    }

    /// The decays of one term: entry `n` leads from point `n - 1` to point `n`.
    pub fn decays(&self, term: usize) -> &[Complex64] {
        &self.decays[term * self.steps.len()..][..self.steps.len()]
    }
}
