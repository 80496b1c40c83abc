//! Smooth functions of one variable, as piecewise polynomials.

use crate::api::error::Result;
use crate::api::limits::check_bytes;
use crate::runtime::memory;
use std::array::from_fn;
use std::f64::consts::PI;

/// The terms of each polynomial.
pub(super) const TERMS: usize = 8;
/// The width of a panel for a function smoothed by exp(-x^2). Interpolation at Chebyshev points
/// then errs by 2 (width / 4)^8 2^4 / sqrt(8!) = 2e-14 of the function's size.
const PANEL: f64 = 0.1;

/// Several functions on one range that starts at 0.
pub(super) struct Table {
    panels_per_length: f64,
    functions: usize,
    /// As [panel][power][function], in powers of the offset from the panel's middle, in panels.
    coefficients: Vec<f64>,
}

/// The Chebyshev points in [-1/2, 1/2], each with the coefficients of its Lagrange polynomial.
fn lagrange_basis() -> [(f64, [f64; TERMS]); TERMS] {
    let points: [f64; TERMS] = from_fn(|at| 0.5 * libm::cos(PI * (at as f64 + 0.5) / TERMS as f64));
    points.map(|point| {
        let mut terms = from_fn(|power| f64::from(power == 0));
        for other in points.into_iter().filter(|&other| other != point) {
            let lower = |power: usize| power.checked_sub(1).map_or(0.0, |power| terms[power]);
            terms = from_fn(|power| (lower(power) - other * terms[power]) / (point - other));
        }
        (point, terms)
    })
}

impl Table {
    /// Fits `function(index, x)` on `0..=end`. Each must be as smooth as exp(-(sharpness x)^2).
    pub fn new(
        functions: usize,
        end: f64,
        sharpness: f64,
        function: impl Fn(usize, f64) -> f64,
    ) -> Result<Self> {
        let panels_per_length = sharpness / PANEL;
        let panels = (end * panels_per_length).floor() + 1.0;
        check_bytes(panels * (size_of::<[f64; TERMS]>() * functions) as f64)?;
        let mut coefficients = Vec::new();
        memory::resize(&mut coefficients, panels as usize * TERMS * functions)?;
        let basis = lagrange_basis();
        for (panel, block) in coefficients.chunks_exact_mut(TERMS * functions).enumerate() {
            for index in 0..functions {
                let at =
                    |offset| function(index, (panel as f64 + 0.5 + offset) / panels_per_length);
                // Fitting the differences from the middle keeps the rounding of the basis small.
                let middle = at(0.0);
                block[index] = middle;
                for (point, terms) in &basis {
                    let difference = at(*point) - middle;
                    for (power, term) in terms.iter().enumerate() {
                        block[power * functions + index] += difference * term;
                    }
                }
            }
        }
        Ok(Self {
            panels_per_length,
            functions,
            coefficients,
        })
    }

    /// The coefficients of the panel that holds `x`, and the offset in it.
    #[inline(always)]
    fn panel(&self, x: f64) -> (&[f64], f64) {
        let (place, size) = (x * self.panels_per_length, TERMS * self.functions);
        let panel = place.floor();
        let coefficients = &self.coefficients[panel as usize * size..][..size];
        (coefficients, place - panel - 0.5)
    }

    /// The value of a table of one function.
    #[inline(always)]
    pub fn value(&self, x: f64) -> f64 {
        let (terms, offset) = self.panel(x);
        let terms = terms[..TERMS].iter();
        terms.rfold(0.0, |sum, term| sum * offset + term)
    }

    /// Writes the values of all functions.
    #[inline(always)]
    pub fn values(&self, x: f64, values: &mut [f64]) {
        let (coefficients, offset) = self.panel(x);
        let rows: [&[f64]; TERMS] =
            from_fn(|power| &coefficients[power * self.functions..][..values.len()]);
        for (index, value) in values.iter_mut().enumerate() {
            *value = rows.iter().rfold(0.0, |sum, row| sum * offset + row[index]);
        }
    }
}
