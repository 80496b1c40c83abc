//! A cheap spline on fine nodes, between the atoms and the nodes of the recursion. This is ours.
//!
//! Direct projection pays for each order of its spline on every atom and mode, but a low order
//! needs many nodes, which every rank reduces and solves. So the atoms meet a low order m on cells
//! that are cut into parts, and the coarse spline M is interpolated on those:
//!
//! ```text
//! M(z) ~ sum_f c_f m(z - z_f),   c_f = sum_r tap_r M(z_(f + r))
//! ```
//!
//! with the taps of the fine window. That adds the fine window's aliasing and filter errors. The
//! taps also reach a little past M's support. With the limits below, what is lost there at the last
//! node is under 2e-7 of the field, which single precision hides.

use crate::math::spline::Spline;
use crate::math::window::Window;
use std::ops::{Range, RangeInclusive};

/// The order of the coarse spline. It is the highest at which the nodes still thin out much.
pub(crate) const COARSE_ORDER: usize = 8;
/// The orders of the fine spline, and the least parts of a cell.
pub(crate) const FINE_ORDERS: RangeInclusive<usize> = 3..=4;
pub(crate) const LEAST_PARTS: usize = 4;

#[derive(Debug, Clone)]
pub(crate) struct Refinement {
    /// The order of the fine spline.
    pub order: usize,
    /// The fine cells in a coarse one.
    pub parts: usize,
    /// Coarse node `n` is tied to the fine nodes from `n parts - lead` on, by these c.
    weights: Vec<f64>,
    lead: usize,
}

/// A spline at `place`, in cells from the start of its support.
fn value(spline: &Spline<f64>, place: f64) -> f64 {
    if place <= 0.0 || place >= spline.order as f64 {
        return 0.0;
    }
    let (node, offset) = (spline.order - 1 - place as usize, place.fract() - 0.5);
    (spline.coefficients.iter()).rfold(0.0, |sum, terms| sum * offset + terms[node])
}

impl Refinement {
    /// The spacing of `fine` is that of the coarse nodes over `parts`.
    pub fn new(coarse: &Spline<f64>, fine: &Window, parts: usize) -> Self {
        let (order, radius) = (fine.spline.order, fine.radius());
        let weight = |index: usize| {
            let taps = fine.taps.iter().enumerate().map(|(step, tap)| {
                let node = (index + step) as f64 - 2.0 * radius as f64;
                tap * value(coarse, (node + 1.0 - 0.5 * order as f64) / parts as f64)
            });
            taps.sum()
        };
        Self {
            order,
            parts,
            weights: (0..coarse.order * parts + order + 2 * radius)
                .map(weight)
                .collect(),
            lead: (coarse.order - 1) * parts + radius,
        }
    }

    /// The fine nodes that go with so many coarse ones.
    pub(super) fn nodes(&self, coarse: usize) -> usize {
        (coarse + 1 - COARSE_ORDER) * self.parts + self.order - 1
    }

    /// The fine nodes, of `count`, that a coarse node is tied to, and their weights.
    #[inline(always)]
    pub(super) fn ties(&self, coarse: usize, count: usize) -> (Range<usize>, &[f64]) {
        let (anchor, length) = (coarse * self.parts, self.weights.len());
        let nodes = anchor.saturating_sub(self.lead)..count.min(anchor + length - self.lead);
        (nodes, &self.weights[self.lead.saturating_sub(anchor)..])
    }
}
