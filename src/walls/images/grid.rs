//! The images beyond one wall, sorted into rows of bins in the plane.

use super::neighbours::Neighbours;
use crate::api::error::Result;
use crate::runtime::memory;
use crate::runtime::simd::MAX_LANES;
use crate::survey::mirrors::inward;
use crate::survey::step::Step;
use std::ops::Range;

/// Bins to a cutoff, along a row and across rows. A row is read in one sweep, so it is cut finely.
const BINS_PER_CUTOFF: [f64; 2] = [8.0, 2.0];
/// Bins are made larger until there are about this many to an image, or fewer.
const BINS_PER_IMAGE: f64 = 2.0;

/// x, y and z of an image, its charge, and the z of the charge that it mirrors.
type Image = [f64; 5];

#[derive(Default)]
pub(super) struct Grid {
    /// The parts of each [`Image`], bin after bin, with a vector of zeros at the end.
    pub columns: [Vec<f64>; 5],
    /// Where each bin starts.
    starts: Vec<usize>,
    corner: [f64; 2],
    bins_per_length: [f64; 2],
    bins: [usize; 2],
    /// The height of the image that is nearest to the wall, and the direction to the atoms.
    front: (f64, f64),
    unsorted: Vec<Image>,
}

impl Grid {
    /// The least distance in z from an atom to an image.
    #[inline(always)]
    pub fn gap(&self, z: f64) -> f64 {
        self.front.1 * (z - self.front.0)
    }

    pub fn fill(
        &mut self,
        step: &Step,
        neighbours: &Neighbours,
        side: usize,
        range: f64,
    ) -> Result<()> {
        let (mirrors, inward) = (step.survey.mirrors, inward(side));
        let wall = mirrors.0[side].map_or(0.0, |mirror| mirror.z);
        // Unless potentials are wanted at uncharged atoms, none is nearer than the nearest charge.
        let depths = neighbours
            .charges
            .iter()
            .map(|charge| inward * (charge[2] - wall));
        let nearest = depths.fold(f64::INFINITY, f64::min).max(0.0);
        let reach = if step.uncharged {
            range
        } else {
            range - nearest
        };
        self.front = (wall - inward * nearest, inward);
        self.unsorted.clear();
        for generation in mirrors
            .generations(side)
            .take_while(|generation| generation.distance < reach)
        {
            for &[x, y, z, charge] in &neighbours.charges {
                let height = generation.place(z);
                if inward * (wall - height) < reach {
                    memory::push(
                        &mut self.unsorted,
                        [x, y, height, generation.weight * charge, z],
                    )?;
                }
            }
        }
        if self.unsorted.is_empty() {
            self.front.0 = -inward * f64::INFINITY;
            return Ok(());
        }
        self.measure(range);
        self.sort()
    }

    fn measure(&mut self, range: f64) {
        let ends = |axis: usize| {
            let places = self.unsorted.iter().map(move |image| image[axis]);
            (
                places.clone().fold(f64::MAX, f64::min),
                places.fold(f64::MIN, f64::max),
            )
        };
        let ends = [ends(0), ends(1)];
        self.corner = ends.map(|(least, _)| least);
        self.bins_per_length = BINS_PER_CUTOFF.map(|bins| bins / range);
        loop {
            let bins = [0, 1].map(|axis| {
                ((ends[axis].1 - ends[axis].0) * self.bins_per_length[axis]).floor() + 1.0
            });
            self.bins = bins.map(|bins| bins as usize);
            if bins[0] * bins[1] <= BINS_PER_IMAGE * self.unsorted.len() as f64 {
                return;
            }
            // Finer bins along a row than across cost little, so the rows are merged last.
            let axis =
                usize::from(self.bins_per_length[0] <= self.bins_per_length[1] || bins[0] == 1.0);
            self.bins_per_length[axis] *= 0.5;
        }
    }

    /// The bin of a coordinate, or the nearest one.
    #[inline(always)]
    fn bin(&self, axis: usize, place: f64) -> usize {
        (((place - self.corner[axis]) * self.bins_per_length[axis]) as usize)
            .min(self.bins[axis] - 1)
    }

    fn sort(&mut self) -> Result<()> {
        let mut starts = std::mem::take(&mut self.starts);
        memory::reset(&mut starts, self.bins[0] * self.bins[1] + 2)?;
        let mut columns = std::mem::take(&mut self.columns);
        for column in &mut columns {
            memory::reset(column, self.unsorted.len() + MAX_LANES)?;
        }
        let key = |image: &Image| self.bin(1, image[1]) * self.bins[0] + self.bin(0, image[0]);
        self.unsorted
            .iter()
            .for_each(|image| starts[key(image) + 2] += 1);
        (1..starts.len()).for_each(|bin| starts[bin] += starts[bin - 1]);
        for image in &self.unsorted {
            let slot = &mut starts[key(image) + 1];
            (columns.iter_mut().zip(image)).for_each(|(column, part)| column[*slot] = *part);
            *slot += 1;
        }
        (self.starts, self.columns) = (starts, columns);
        Ok(())
    }

    /// The rows within `radius` of a point.
    #[inline(always)]
    pub fn rows(&self, y: f64, radius: f64) -> Range<usize> {
        self.bin(1, y - radius)..self.bin(1, y + radius) + 1
    }

    /// The slots of the images in a row that are within `radius` along it.
    #[inline(always)]
    pub fn slots(&self, row: usize, x: f64, radius: f64) -> Range<usize> {
        let first = row * self.bins[0];
        self.starts[first + self.bin(0, x - radius)]
            ..self.starts[first + self.bin(0, x + radius) + 1]
    }
}
