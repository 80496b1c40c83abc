//! The modes under a cutoff, for a cell that may be strained a little.

use super::{Run, Runs};
use crate::api::cell::{Cell, dot};
use crate::api::error::{Error, Result};
use crate::api::limits::MAX_MODES;
use crate::runtime::memory;
use std::f64::consts::{PI, TAU};

/// Plans hold while no direction of the cell is stretched or squeezed by more than this factor.
pub(crate) const STRAIN_MARGIN: f64 = 1.03;

/// Shapes have so many lengths to a factor of e, and so many cosines to 1. Both roundings together
/// stay well inside [`STRAIN_MARGIN`].
const LENGTH_STEPS: f64 = 50.0;
const COSINE_STEPS: f64 = 100.0;

/// A rounded cell, so that cells which differ by a fluctuation get the same modes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Shape {
    pub lengths: [f64; 2],
    /// The cosine of the angle between the edges.
    pub cosine: f64,
}

impl Shape {
    /// The shape of a reduced cell.
    pub fn of(cell: &Cell) -> Self {
        let lengths = cell.lengths();
        let cosine = dot(cell.vectors[0], cell.vectors[1]) / (lengths[0] * lengths[1]);
        Self {
            lengths: lengths
                .map(|length| libm::exp((libm::log(length) * LENGTH_STEPS).round() / LENGTH_STEPS)),
            cosine: (cosine * COSINE_STEPS).round() / COSINE_STEPS,
        }
    }

    /// The same shape with lengths in units of `1 / alpha`.
    pub fn scaled(self, alpha: f64) -> Self {
        Self {
            lengths: self.lengths.map(|length| length * alpha),
            ..self
        }
    }

    pub fn sine(&self) -> f64 {
        (1.0 - self.cosine * self.cosine).sqrt()
    }

    pub fn area(&self) -> f64 {
        self.lengths[0] * self.lengths[1] * self.sine()
    }

    /// The squared wave number of a mode.
    pub fn wave_number_squared(&self, mode: [f64; 2]) -> f64 {
        let [first, second] = [0, 1].map(|axis| TAU * mode[axis] / self.lengths[axis]);
        (first * first + second * second - 2.0 * self.cosine * first * second)
            / (1.0 - self.cosine * self.cosine)
    }

    /// Whether `cell` is within [`STRAIN_MARGIN`] of this shape in every direction.
    pub fn covers(&self, cell: &Cell) -> bool {
        let [first, second] = [0, 1].map(|axis| cell.vectors[axis].map(|x| x / self.lengths[axis]));
        // The squared principal stretches are the eigenvalues of one metric against the other.
        let trace =
            dot(first, first) + dot(second, second) - 2.0 * self.cosine * dot(first, second);
        let mean = 0.5 * trace / self.sine().powi(2);
        let spread = (mean * mean - (cell.area() / self.area()).powi(2))
            .max(0.0)
            .sqrt();
        let limit = STRAIN_MARGIN * STRAIN_MARGIN;
        mean + spread <= limit && mean - spread >= 1.0 / limit
    }
}

/// The modes of a shape with a wave number of at most `radius`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Disc {
    pub shape: Shape,
    pub radius: f64,
}

/// The modes `first..first + count` along one axis, at index `outer` on the other.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Chord {
    pub outer: i32,
    pub first: i32,
    pub count: usize,
}

impl Disc {
    /// The largest index along each axis.
    pub fn reach(&self) -> [f64; 2] {
        self.shape
            .lengths
            .map(|length| (self.radius * length / TAU).floor())
    }

    /// Roughly the number of half-plane modes, without listing them.
    pub fn estimated_modes(&self) -> f64 {
        let [first, second] = self.reach();
        let smooth = self.radius * self.radius * self.shape.area() / (8.0 * PI);
        smooth.max(first + second)
    }

    pub fn check_limit(&self) -> Result<()> {
        if self.estimated_modes() <= MAX_MODES {
            return Ok(());
        }
        Err(Error::Limit(format!(
            "the cell needs {:.1e} Fourier modes, over the limit of {MAX_MODES:e}; use a smaller \
             alpha (gewald), a longer cutoff or a looser accuracy",
            self.estimated_modes()
        )))
    }

    /// The half plane as chords along `axis`. The other index is never negative.
    pub fn chords(&self, axis: usize) -> impl Iterator<Item = Chord> + use<> {
        let Self { shape, radius } = *self;
        (0..=self.reach()[1 - axis] as i32).map(move |outer| {
            let across = TAU * f64::from(outer) / shape.lengths[1 - axis];
            let half = shape.sine() * (radius * radius - across * across).max(0.0).sqrt();
            let index = |along: f64| (shape.cosine * across + along) * shape.lengths[axis] / TAU;
            let first = if outer == 0 {
                1
            } else {
                index(-half).ceil() as i32
            };
            let count = (index(half).floor() as i32 + 1 - first).max(0) as usize;
            Chord {
                outer,
                first,
                count,
            }
        })
    }

    pub fn modes(&self) -> usize {
        self.chords(0).map(|chord| chord.count).sum()
    }

    /// The number of runs of `length` that cover the disc.
    pub fn run_count(&self, length: usize) -> usize {
        self.chords(0)
            .map(|chord| chord.count.div_ceil(length))
            .sum()
    }

    /// The first modes of runs that cover the disc. They may stick out of it.
    pub fn run_starts(&self, length: usize) -> impl Iterator<Item = [i32; 2]> + use<> {
        self.chords(0).flat_map(move |chord| {
            let runs = chord.count.div_ceil(length);
            let spare = if chord.outer == 0 {
                0
            } else {
                (runs * length - chord.count) / 2
            };
            (0..runs).map(move |run| {
                [
                    chord.first - spare as i32 + (run * length) as i32,
                    chord.outer,
                ]
            })
        })
    }

    /// Every mode, in runs of `length`.
    pub fn runs(&self, length: usize) -> Result<Runs> {
        let mut list = Vec::new();
        memory::reserve(&mut list, self.run_count(length))?;
        list.extend(self.run_starts(length).map(Run::certain));
        Ok(Runs { length, list })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chords_list_each_pair_of_opposite_modes_once() {
        let shape = Shape::of(&Cell::new([18.0, 0.0], [7.0, 15.0]));
        let disc = Disc { shape, radius: 3.1 };
        let inside = |mode: [i32; 2]| shape.wave_number_squared(mode.map(f64::from)) <= 3.1 * 3.1;
        let square = (-20..=20).flat_map(|first| (-20..=20).map(move |second| [first, second]));
        let expected = (square.filter(|&mode| inside(mode)).count() - 1) / 2;
        assert_eq!(
            disc.chords(1).map(|chord| chord.count).sum::<usize>(),
            expected
        );
        for length in [1, 8] {
            let runs = disc.runs(length).unwrap();
            assert_eq!(
                runs.iter().filter(|(mode, _)| inside(*mode)).count(),
                expected
            );
        }
    }

    #[test]
    fn a_shape_covers_its_own_cell_and_not_a_strained_one() {
        for tilt in [0.0, 3.0, 7.4] {
            let cell = |stretch: f64| Cell::new([10.0 * stretch, 0.0], [tilt * stretch, 6.8]);
            let shape = Shape::of(&cell(1.0));
            assert!(shape.covers(&cell(1.0)));
            assert!(!shape.covers(&cell(1.06)) && !shape.covers(&cell(0.94)));
        }
    }
}
