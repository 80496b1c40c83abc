//! The zero mode between reflecting walls. This form is ours.
//!
//! The images of a neutral system have no mean field. But the real-space sum over the near images
//! holds the mean of their erfc part, so the zero mode cancels that: an image at the distance d
//! adds `G_0(d) + 2 pi d / A`, which falls like the Gaussian. The sign of d is that which it has
//! between atoms, so the kernel is smooth on the points that lie beyond a wall.

use super::image_line::ImageLine;
use super::zero::Sheets;
use crate::api::error::Result;
use crate::api::outputs::Totals;
use crate::runtime::memory;
use std::f64::consts::TAU;

#[derive(Default)]
pub(crate) struct ReflectedSheets {
    sheets: Sheets,
    /// The potential and the field of the zz virial, on the real points.
    pub fields: Vec<[f64; 2]>,
}

impl ReflectedSheets {
    pub fn fit(&mut self, images: &ImageLine) -> Result<()> {
        memory::resize(&mut self.fields, images.real.len())?;
        self.sheets.fit(&images.line)
    }

    /// Fills the fields from the charges on the real points.
    pub fn solve(&mut self, images: &ImageLine, area: f64, charges: &[f64]) -> Totals {
        let (line, mut slope, mut intercept) = (&images.line, 0.0, 0.0);
        for (index, point) in images.points.iter().enumerate() {
            let charge = point.weight * charges[point.source];
            self.sheets.sources[index] = charge;
            slope += TAU / area * point.inward * charge;
            intercept -= TAU / area * point.inward * charge * line.heights[index];
        }
        self.sheets.solve(line, area);
        self.sheets.solve_raised(line, area);
        let (mut energy, mut normal) = (0.0, 0.0);
        for ((field, &point), charge) in self.fields.iter_mut().zip(&images.real).zip(charges) {
            let linear = slope * line.heights[point] + intercept;
            *field = [
                self.sheets.sums[point][0] + linear,
                self.sheets.normal_field(line, point) - linear,
            ];
            energy += 0.5 * charge * field[0];
            normal += 0.5 * charge * field[1];
        }
        Totals {
            energy,
            virial: [energy, energy, normal, 0.0, 0.0, 0.0],
        }
    }
}
