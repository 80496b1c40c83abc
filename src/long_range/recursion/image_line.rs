//! A line of points together with their images in the reflecting walls. This method is ours.
//!
//! Images within the Gaussian's reach are points of the line. Those further out act through
//! `exp(-k |z|)` alone, so all of them on one side sum, as a geometric series, to one source on a
//! *cap*: an extra point at that end. Lengths are in units of `1 / alpha`.

use super::line::Line;
use crate::api::error::Result;
use crate::long_range::nodes::Nodes;
use crate::math::soe::Soe;
use crate::runtime::memory;
use crate::survey::mirrors::{Generation, Mirrors, inward};
use crate::survey::step::Step;
use std::ops::Range;

/// The caps stay this far from the points, so that no image from the other side passes them.
const LEAST_REACH: f64 = 1.5;

/// A point of the line: a copy of a real one.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Point {
    /// Measured from the first real point.
    pub height: f64,
    /// The real point that it copies.
    pub source: usize,
    /// 1 for a real point, and 0 for a cap.
    pub weight: f64,
    /// The direction from an image to the charges, and 0 for a real point.
    pub inward: f64,
}

/// Real points whose images of one generation are the first of their kind beyond a cap.
#[derive(Debug, Clone)]
pub(super) struct Tail {
    pub side: usize,
    pub sources: Range<usize>,
    pub generation: Generation,
}

pub(crate) struct ImageLine {
    pub(super) line: Line,
    /// In rising order, from cap to cap.
    pub(super) points: Vec<Point>,
    /// Where each real point stands among them.
    pub(super) real: Vec<usize>,
    pub(super) tails: Vec<Tail>,
    pub(super) mirrors: Mirrors,
}

/// The distance beyond which the sum of exponentials is under its own error.
fn gaussian_reach(soe: &Soe) -> f64 {
    let reach =
        |term: &crate::math::soe::Term| (term.weight.norm() / soe.error).ln() / term.rate.re;
    soe.terms.iter().map(reach).fold(0.0, f64::max)
}

impl ImageLine {
    pub fn new(soe: &'static Soe) -> Self {
        let (points, real, tails, mirrors) = Default::default();
        Self {
            line: Line::new(soe),
            points,
            real,
            tails,
            mirrors,
        }
    }

    /// Whether the latest step had mirrors. Nothing else here means anything if not.
    pub fn is_active(&self) -> bool {
        self.mirrors.any()
    }

    /// Adds the images to `real`, the line of the points of `nodes`.
    pub fn lay(&mut self, step: &Step, nodes: &Nodes, real: &Line) -> Result<()> {
        self.mirrors = step
            .survey
            .mirrors
            .rescaled(nodes.lowest_point() / step.alpha, step.alpha);
        let Some(&top) = real.heights.last().filter(|_| self.is_active()) else {
            self.mirrors = Mirrors::default();
            return Ok(());
        };
        // The outer half of the margin carries next to nothing, and so counts as distance.
        let reach = (gaussian_reach(real.soe) - 0.5 * nodes.margin()).max(LEAST_REACH);
        let caps = [-reach, top + reach];
        self.points.clear();
        self.tails.clear();
        let copy = |(source, &height)| Point {
            height,
            source,
            weight: 1.0,
            inward: 0.0,
        };
        memory::reserve(&mut self.points, real.heights.len())?;
        self.points
            .extend(real.heights.iter().enumerate().map(copy));
        for (side, cap) in caps.into_iter().enumerate() {
            self.reflect(side, cap, &real.heights)?;
        }
        self.points
            .sort_unstable_by(|lower, upper| lower.height.total_cmp(&upper.height));
        memory::resize(&mut self.real, real.heights.len())?;
        for (index, point) in self
            .points
            .iter()
            .enumerate()
            .filter(|(_, point)| point.inward == 0.0)
        {
            self.real[point.source] = index;
        }
        self.line.lay_uneven(
            self.points.len(),
            self.points.iter().map(|point| point.height),
        )
    }

    /// Adds one side's cap, the images within it, and the tails beyond it.
    fn reflect(&mut self, side: usize, cap: f64, heights: &[f64]) -> Result<()> {
        let (count, inward) = (heights.len(), inward(side));
        let length = self.points.len();
        memory::reserve(&mut self.points, length + 1)?;
        self.points.push(Point {
            height: cap,
            inward,
            ..Point::default()
        });
        // The sources whose images, upside down and upright, have not yet passed the cap.
        let mut near = [0..count, 0..count];
        for (index, generation) in self.mirrors.generations(side).enumerate() {
            let before = near[index % 2].clone();
            let is_near = |&height: &f64| inward * (generation.place(height) - cap) > 0.0;
            let (still, passed) = if generation.orientation * inward < 0.0 {
                let end = before.start + heights[before.clone()].partition_point(is_near);
                (before.start..end, end..before.end)
            } else {
                let start = before.start
                    + heights[before.clone()].partition_point(|height| !is_near(height));
                (start..before.end, before.start..start)
            };
            let (points, tails) = (self.points.len(), self.tails.len());
            memory::reserve(&mut self.points, points + still.len())?;
            memory::reserve(&mut self.tails, tails + 1)?;
            self.points.extend(still.clone().map(|source| Point {
                height: generation.place(heights[source]),
                source,
                weight: generation.weight,
                inward,
            }));
            if !passed.is_empty() {
                self.tails.push(Tail {
                    side,
                    sources: passed,
                    generation,
                });
            }
            near[index % 2] = still;
            if near.iter().all(Range::is_empty) {
                break;
            }
        }
        Ok(())
    }
}
