//! The periodic cell in the xy plane.

use crate::api::error::{Result, require};
use std::f64::consts::TAU;

/// A tilt of up to so many edges is left alone, so that a hexagonal cell, whose tilt is a half,
/// does not flip between two bases as it fluctuates.
const LARGEST_TILT: f64 = 0.75;
/// The sine of the least angle between the edges. Below it the dual basis loses half its digits.
const LEAST_SINE: f64 = 1e-9;

/// The lattice that repeats the system in x and y. There is no extent in z.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cell {
    pub(crate) vectors: [[f64; 2]; 2],
    pub(crate) origin: [f64; 2],
}

pub(crate) fn dot(left: [f64; 2], right: [f64; 2]) -> f64 {
    left[0] * right[0] + left[1] * right[1]
}

impl Cell {
    /// A cell spanned by two lattice vectors, at any angle.
    pub fn new(first: [f64; 2], second: [f64; 2]) -> Self {
        Self {
            vectors: [first, second],
            origin: [0.0; 2],
        }
    }

    /// A rectangular cell.
    pub fn rectangle(length_x: f64, length_y: f64) -> Self {
        Self::new([length_x, 0.0], [0.0, length_y])
    }

    /// Moves the point where fractional coordinates start. Only wall patterns depend on it.
    #[must_use]
    pub fn with_origin(self, origin: [f64; 2]) -> Self {
        Self { origin, ..self }
    }

    /// The area of the cell.
    pub fn area(&self) -> f64 {
        self.determinant().abs()
    }

    fn determinant(&self) -> f64 {
        let [first, second] = self.vectors;
        first[0] * second[1] - first[1] * second[0]
    }

    pub(crate) fn lengths(&self) -> [f64; 2] {
        self.vectors.map(|vector| dot(vector, vector).sqrt())
    }

    /// The distances between opposite edges.
    pub(crate) fn widths(&self) -> [f64; 2] {
        let [first, second] = self.lengths();
        [self.area() / second, self.area() / first]
    }

    /// Rows whose dot products with a displacement are its fractional coordinates.
    pub(crate) fn dual(&self) -> [[f64; 2]; 2] {
        let [first, second] = self.vectors;
        let inverse = 1.0 / self.determinant();
        [
            [second[1] * inverse, -second[0] * inverse],
            [-first[1] * inverse, first[0] * inverse],
        ]
    }

    /// The wave vector of mode (m1, m2) is `m1 * reciprocal[0] + m2 * reciprocal[1]`.
    pub(crate) fn reciprocal(&self) -> [[f64; 2]; 2] {
        self.dual().map(|row| row.map(|entry| TAU * entry))
    }

    /// The same lattice with a nearly shortest basis.
    pub(crate) fn reduced(mut self) -> Self {
        loop {
            let [first, second] = self.vectors;
            let short = usize::from(dot(second, second) < dot(first, first));
            let shorter = self.vectors[short];
            let tilt = dot(first, second) / dot(shorter, shorter);
            if tilt.abs() <= LARGEST_TILT {
                return self;
            }
            for (entry, step) in self.vectors[1 - short].iter_mut().zip(shorter) {
                *entry -= tilt.round() * step;
            }
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let lengths = self.lengths();
        require!(
            lengths.iter().all(|length| (1e-30..1e30).contains(length))
                && self.area() > LEAST_SINE * lengths[0] * lengths[1],
            "the cell {:?} is degenerate; give two finite lattice vectors that are not parallel, \
             with lengths from 1e-30 to 1e30",
            self.vectors
        );
        require!(
            self.origin.iter().all(|entry| entry.is_finite()),
            "the cell's origin {:?} is not finite; give a finite corner",
            self.origin
        );
        Ok(())
    }
}
