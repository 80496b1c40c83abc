//! The zero mode, from charges to nodes and back.
//!
//! It carries the strong fields of charged layers, so it has nodes of its own, one for each bin of
//! the survey, a high spline order and double precision. It is never sampled. This is ours.

use crate::api::error::Result;
use crate::api::outputs::{AtomOutputs, Totals};
use crate::long_range::nodes::{Locator, Nodes};
use crate::long_range::recursion::image_line::ImageLine;
use crate::long_range::recursion::line::Line;
use crate::long_range::recursion::reflected_zero::ReflectedSheets;
use crate::long_range::recursion::zero::Sheets;
use crate::math::soe::Soe;
use crate::runtime::memory;
use crate::runtime::simd::dispatch;
use crate::runtime::workers::block_length;
use crate::survey::step::Step;
use fearless_simd::{Level, f64x2, prelude::*};
use fearless_simd_macros::simd;

/// The spline orders on offer, each with its RMS force error over the force of one sheet.
pub(crate) const ORDERS: [(usize, f64); 4] = [(4, 3e-4), (6, 4e-6), (10, 4e-9), (16, 5e-13)];

/// A block has at least so many atoms for each moment, so that adding up the blocks is cheap.
const ATOMS_PER_MOMENT: usize = 4;

/// Calls a kernel with the order as a constant.
macro_rules! with_order {
    ($order:expr, $level:expr, $kernel:ident($($argument:expr),*)) => {
        match $order {
            4 => dispatch!($level, simd => $kernel::<_, 4>(simd, $($argument),*)),
            6 => dispatch!($level, simd => $kernel::<_, 6>(simd, $($argument),*)),
            10 => dispatch!($level, simd => $kernel::<_, 10>(simd, $($argument),*)),
            _ => dispatch!($level, simd => $kernel::<_, 16>(simd, $($argument),*)),
        }
    };
}

pub(crate) struct ZeroMode {
    pub nodes: Nodes,
    line: Line,
    sheets: Sheets,
    images: ImageLine,
    reflected: ReflectedSheets,
    /// The sums of q t^a, as [block][cell][a].
    moments: Vec<f64>,
    /// The potential, and the field of the zz virial, as polynomials in t: [cell][a].
    potential: Vec<f64>,
    normal: Vec<f64>,
}

impl ZeroMode {
    pub fn new(nodes: Nodes, soe: &'static Soe) -> Self {
        let (moments, potential, normal) = Default::default();
        Self {
            nodes,
            line: Line::new(soe),
            sheets: Sheets::default(),
            images: ImageLine::new(soe),
            reflected: ReflectedSheets::default(),
            moments,
            potential,
            normal,
        }
    }

    /// Writes the charge on each node to `density`.
    pub fn project(&mut self, step: &Step, density: &mut [f64]) -> Result<()> {
        let (machine, nodes) = (step.machine, &self.nodes);
        self.line
            .lay(nodes.point_count(), nodes.window.spacing, nodes.points())?;
        self.sheets.fit(&self.line)?;
        self.images.lay(step, nodes, &self.line)?;
        if self.images.is_active() {
            self.reflected.fit(&self.images)?;
        }
        let spline = &nodes.window.spline;
        let (count, size) = (step.system.charges.len(), spline.order * nodes.count());
        let length = block_length(count, ATOMS_PER_MOMENT * size);
        memory::resize(&mut self.potential, size)?;
        memory::resize(&mut self.normal, size)?;
        memory::resize(&mut self.moments, size * count.div_ceil(length))?;
        machine
            .workers
            .for_each_chunk(&mut self.moments, size, |index, moments| {
                let block = step.block(index, length);
                with_order!(
                    spline.order,
                    machine.level,
                    add_moments(&block, nodes.locator(), moments)
                );
            });
        let sums = &mut self.potential;
        sums.fill(0.0);
        for block in self.moments.chunks_exact(size) {
            sums.iter_mut()
                .zip(block)
                .for_each(|(sum, moment)| *sum += moment);
        }
        density.fill(0.0);
        for (cell, moments) in sums.chunks_exact(spline.order).enumerate() {
            for (moment, weights) in moments.iter().zip(&spline.coefficients) {
                let targets = density[cell..].iter_mut().zip(&weights[..spline.order]);
                targets.for_each(|(sum, weight)| *sum += weight * moment / step.charge_unit);
            }
        }
        Ok(())
    }

    /// Solves for the potential and, if asked, for the field of the per-atom virial.
    pub fn solve(&mut self, area: f64, density: &[f64], atom_virials: bool) -> Totals {
        for (first, charge) in self.nodes.first_points().zip(density) {
            let targets = self.sheets.sources[first..]
                .iter_mut()
                .zip(&self.nodes.window.taps);
            targets.for_each(|(source, tap)| *source += tap * charge);
        }
        if self.images.is_active() {
            let totals = self
                .reflected
                .solve(&self.images, area, &self.sheets.sources);
            let fields = &self.reflected.fields;
            tabulate(&self.nodes, |point| fields[point][0], &mut self.potential);
            if atom_virials {
                tabulate(&self.nodes, |point| fields[point][1], &mut self.normal);
            }
            return totals;
        }
        let totals = self.sheets.solve(&self.line, area);
        tabulate(
            &self.nodes,
            |point| self.sheets.sums[point][0],
            &mut self.potential,
        );
        if atom_virials {
            self.sheets.solve_raised(&self.line, area);
            tabulate(
                &self.nodes,
                |point| self.sheets.normal_field(&self.line, point),
                &mut self.normal,
            );
        }
        totals
    }

    /// Adds to a block's results. A field of 1 stands for the potential `unit`.
    pub fn add_to(
        &self,
        level: Level,
        block: &Step,
        unit: f64,
        alpha: f64,
        outputs: &mut AtomOutputs,
    ) {
        let (order, locator) = (self.nodes.window.spline.order, self.nodes.locator());
        if let Some(forces) = &mut outputs.forces {
            let factor = -unit * alpha / self.nodes.window.spacing;
            with_order!(
                order,
                level,
                add_forces(block, locator, &self.potential, factor, forces)
            );
        }
        if outputs.potentials.is_none() && outputs.energies.is_none() && outputs.virials.is_none() {
            return;
        }
        locator.for_each(block.system.positions, |atom, cell, offset| {
            let charge = block.system.charges[atom];
            if !block.visits(charge) {
                return;
            }
            let value = |table: &[f64]| {
                unit * table[cell * order..][..order]
                    .iter()
                    .rfold(0.0, |sum, term| sum * offset + term)
            };
            let potential = value(&self.potential);
            outputs.add_potential(atom, charge, potential);
            if let Some(virials) = &mut outputs.virials {
                for (sum, field) in
                    virials[atom]
                        .iter_mut()
                        .zip([potential, potential, value(&self.normal)])
                {
                    *sum += 0.5 * charge * field;
                }
            }
        });
    }
}

/// Filters a field on the line's points and writes each cell's polynomial.
fn tabulate(nodes: &Nodes, field: impl Fn(usize) -> f64, polynomials: &mut [f64]) {
    let spline = &nodes.window.spline;
    polynomials.fill(0.0);
    for (node, first) in nodes.first_points().enumerate() {
        let taps = nodes.window.taps.iter().enumerate();
        let value: f64 = taps.map(|(step, tap)| tap * field(first + step)).sum();
        for place in 0..spline.order.min(node + 1) {
            let terms = &mut polynomials[(node - place) * spline.order..][..spline.order];
            for (term, weights) in terms.iter_mut().zip(&spline.coefficients) {
                *term += weights[place] * value;
            }
        }
    }
}

#[simd]
fn add_moments<S: Simd, const ORDER: usize>(
    simd: S,
    block: &Step,
    locator: Locator,
    moments: &mut [f64],
) {
    moments.fill(0.0);
    let cells = moments.as_chunks_mut::<ORDER>().0;
    let charges = block.system.charges;
    locator.for_each(
        block.system.positions,
        #[inline(always)]
        |atom, cell, offset| {
            let charge = charges[atom];
            if charge == 0.0 {
                return;
            }
            let mut terms = f64x2::load_array(simd, [charge, charge * offset]);
            for pair in cells[cell].as_chunks_mut::<2>().0 {
                (f64x2::load_array_ref(simd, pair) + terms).store_array(pair);
                terms *= offset * offset;
            }
        },
    );
}

#[simd]
fn add_forces<S: Simd, const ORDER: usize>(
    simd: S,
    block: &Step,
    locator: Locator,
    polynomials: &[f64],
    factor: f64,
    forces: &mut [[f64; 3]],
) {
    let cells = polynomials.as_chunks::<ORDER>().0;
    let charges = block.system.charges;
    locator.for_each(
        block.system.positions,
        #[inline(always)]
        |atom, cell, offset| {
            if charges[atom] == 0.0 {
                return;
            }
            // The slope's even and odd powers, which are two chains of half the length.
            let terms = &cells[cell];
            let mut slopes = f64x2::load_array(simd, [(ORDER - 1) as f64 * terms[ORDER - 1], 0.0]);
            for power in (1..ORDER - 1).step_by(2).rev() {
                let powers = f64x2::load_array(simd, [power as f64, power as f64 + 1.0]);
                let pair = f64x2::from_slice(simd, &terms[power..][..2]);
                slopes = slopes.mul_add(offset * offset, powers * pair);
            }
            forces[atom][2] += factor * charges[atom] * (slopes[0] + offset * slopes[1]);
        },
    );
}
