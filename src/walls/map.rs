//! A charge density tabulated on a regular grid, and its Fourier series.

use super::{MAX_MAGNITUDE, table};
use crate::api::error::{Error, Result, require};
use crate::api::limits::MAX_MAP_VALUES;
use crate::runtime::memory::reserve;
use num_complex::Complex64;
use rustfft::FftPlanner;
use std::path::Path;

/// A wall's charge per area on a regular grid over one cell, of at most 2^20 values.
///
/// The value in a row and column holds at the fractional coordinates `s1 = column / columns` and
/// `s2 = row / rows`, so the far edges are not repeated. Between grid points the density is the
/// trigonometric interpolant. The mean counts as uniform charge.
#[derive(Debug, Clone, PartialEq)]
pub struct Map {
    values: Vec<f64>,
    rows: usize,
    columns: usize,
}

/// The shape and the densities of a map, by which a user sees that a file was read as meant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MapSummary {
    pub rows: usize,
    pub columns: usize,
    pub mean: f64,
    pub least: f64,
    pub greatest: f64,
}

impl Map {
    /// A map whose densities are `values[row * columns + column]`.
    ///
    /// # Errors
    /// The map is empty or too large, the sizes disagree, or a value is not finite.
    pub fn new(values: &[f64], rows: usize, columns: usize) -> Result<Self> {
        let size = Self::checked_size(rows, columns)?;
        require!(
            values.len() == size,
            "a wall map of {rows} x {columns} has {} values; give {size}",
            values.len()
        );
        for (index, value) in values.iter().enumerate() {
            require!(
                value.abs() <= MAX_MAGNITUDE,
                "the wall map has {value:e} in row {}, column {} (counted from 0); give a finite \
                 density of at most {MAX_MAGNITUDE:e}",
                index / columns,
                index % columns
            );
        }
        Ok(Self {
            values: values.to_vec(),
            rows,
            columns,
        })
    }

    /// Reads a plain table of numbers, one row to a line, as NumPy, a spreadsheet or an editor
    /// saves it.
    ///
    /// Spaces, tabs, commas or semicolons separate the numbers, and `#` starts a comment. Decimal
    /// commas are read where they can mean nothing else. Headers, index columns and lists of
    /// `x y value` are refused; if real data looks like one, add the line `# no labels`. A file
    /// may hold 64 MiB.
    ///
    /// # Errors
    /// [`Error::File`], with the file's name and the line, if it is unreadable, malformed,
    /// ambiguous or too large.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let table = table::read(path.as_ref())?;
        Self::new(&table.values, table.lines.len(), table.columns)
    }

    /// The number of values in a map of this shape, if the shape is allowed.
    pub(crate) fn checked_size(rows: usize, columns: usize) -> Result<usize> {
        require!(
            rows > 0 && columns > 0,
            "a wall map of {rows} x {columns} is empty; give at least one row and one column"
        );
        let size = rows.saturating_mul(columns);
        if size > MAX_MAP_VALUES {
            return Err(Error::Limit(format!(
                "a wall map of {rows} x {columns} exceeds the limit of {MAX_MAP_VALUES} values; \
                 use a coarser grid"
            )));
        }
        Ok(size)
    }

    pub(crate) fn summary(&self) -> MapSummary {
        let values = || self.values.iter().copied();
        MapSummary {
            rows: self.rows,
            columns: self.columns,
            mean: values().sum::<f64>() / self.values.len() as f64,
            least: values().fold(f64::INFINITY, f64::min),
            greatest: values().fold(f64::NEG_INFINITY, f64::max),
        }
    }

    pub(super) fn mean_magnitude(&self) -> f64 {
        self.values.iter().map(|value| value.abs()).sum::<f64>() / self.values.len() as f64
    }

    /// The interpolant as a sum of `Re(c exp(2 pi i (m1 s1 + m2 s2)))` over half the plane of
    /// indices and (0, 0), without the terms that are only rounding.
    pub(super) fn series(&self) -> Result<Vec<([i32; 2], Complex64)>> {
        let spectrum = self.spectrum()?;
        let largest = (self.values.iter()).fold(0.0, |largest, value| value.abs().max(largest));
        let (columns, rows) = (self.columns as i32, self.rows as i32);
        // The highest frequency of an even grid is shared evenly between its two signs.
        let share = |index: i32, size: i32| if 2 * index.abs() == size { 0.5 } else { 1.0 };
        let mut series = Vec::new();
        reserve(&mut series, (self.columns / 2 + 1) * (self.rows + 1))?;
        for first in 0..=columns / 2 {
            let lowest = if first == 0 { 0 } else { -(rows / 2) };
            for second in lowest..=rows / 2 {
                let coefficient = spectrum[(first * rows + second.rem_euclid(rows)) as usize];
                let mirrors = if (first, second) == (0, 0) { 1.0 } else { 2.0 };
                if coefficient.norm() > 2.0 * f64::EPSILON * largest {
                    let weight = mirrors * share(first, columns) * share(second, rows);
                    series.push(([first, second], weight * coefficient));
                }
            }
        }
        Ok(series)
    }

    /// The discrete Fourier coefficients, at `m1 * rows + m2`.
    fn spectrum(&self) -> Result<Vec<Complex64>> {
        let size = self.values.len();
        let (mut by_rows, mut by_columns) = (Vec::new(), Vec::new());
        reserve(&mut by_rows, size)?;
        reserve(&mut by_columns, size)?;
        let mut planner = FftPlanner::new();
        by_rows.extend((self.values.iter()).map(|value| Complex64::from(value / size as f64)));
        planner.plan_fft_forward(self.columns).process(&mut by_rows);
        by_columns
            .extend((0..size).map(|at| by_rows[at % self.rows * self.columns + at / self.rows]));
        planner.plan_fft_forward(self.rows).process(&mut by_columns);
        Ok(by_columns)
    }
}
