//! The images beyond one wall, sorted into rows of bins in the plane.

use super::list::Images;
use super::neighbours::Neighbours;
use crate::api::error::Result;
use crate::runtime::memory;
use crate::survey::mirrors::inward;
use crate::survey::step::Step;

/// Bins to a cutoff, along a row and across rows. A row is read in one sweep, so it is cut finely.
const BINS_PER_CUTOFF: [f64; 2] = [8.0, 2.0];
/// Bins are made larger until there are about this many to an image, or fewer.
const BINS_PER_IMAGE: f64 = 2.0;

/// The position of an image, the neighbour that it mirrors, and its generation.
type Image = ([f64; 3], [u32; 2]);

#[derive(Default)]
pub(super) struct Grid {
    /// Bin after bin.
    sorted: Vec<Image>,
    /// The number that the first has among all images.
    first: u32,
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

    /// Finds the images within `range` of any atom, and appends them to `images`.
    pub fn fill(
        &mut self,
        step: &Step,
        neighbours: &Neighbours,
        side: usize,
        range: f64,
        images: &mut Images,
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
        let generations = mirrors
            .generations(side)
            .take_while(|generation| generation.distance < reach);
        for (number, generation) in (0..).zip(generations) {
            for (neighbour, &[x, y, z, _]) in (0..).zip(&neighbours.charges) {
                let height = generation.place(z);
                if inward * (wall - height) < reach {
                    memory::push(&mut self.unsorted, ([x, y, height], [neighbour, number]))?;
                }
            }
        }
        if self.unsorted.is_empty() {
            self.front.0 = -inward * f64::INFINITY;
            return Ok(());
        }
        self.measure(range);
        self.sort(images, side)
    }

    fn measure(&mut self, range: f64) {
        let ends = |axis: usize| {
            let places = self.unsorted.iter().map(move |image| image.0[axis]);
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

    fn sort(&mut self, images: &mut Images, side: usize) -> Result<()> {
        let mut starts = std::mem::take(&mut self.starts);
        memory::reset(&mut starts, self.bins[0] * self.bins[1] + 2)?;
        let mut sorted = std::mem::take(&mut self.sorted);
        memory::resize(&mut sorted, self.unsorted.len())?;
        let key = |(place, _): &Image| self.bin(1, place[1]) * self.bins[0] + self.bin(0, place[0]);
        self.unsorted
            .iter()
            .for_each(|image| starts[key(image) + 2] += 1);
        (1..starts.len()).for_each(|bin| starts[bin] += starts[bin - 1]);
        for image in &self.unsorted {
            let slot = &mut starts[key(image) + 1];
            sorted[*slot] = *image;
            *slot += 1;
        }
        (self.starts, self.sorted, self.first) = (starts, sorted, images.blank()?);
        for &(_, [neighbour, generation]) in &self.sorted {
            images.push(neighbour, side, generation)?;
        }
        Ok(())
    }

    /// Writes the numbers of the images within `reach` of a point from `found[end]` on, and returns
    /// the new end.
    pub fn find(
        &self,
        [x, y, z]: [f64; 3],
        reach: f64,
        found: &mut Vec<u32>,
        mut end: usize,
    ) -> Result<usize> {
        let gap = self.gap(z).max(0.0);
        if gap >= reach {
            return Ok(end);
        }
        let radius = (reach * reach - gap * gap).sqrt();
        let columns = [self.bin(0, x - radius), self.bin(0, x + radius) + 1];
        for row in self.bin(1, y - radius)..=self.bin(1, y + radius) {
            let [start, stop] = columns.map(|column| self.starts[row * self.bins[0] + column]);
            if end + stop - start > found.len() {
                memory::resize(found, 2 * (end + stop - start))?;
            }
            for (number, (place, _)) in (self.first + start as u32..).zip(&self.sorted[start..stop])
            {
                let squared =
                    (x - place[0]).powi(2) + (y - place[1]).powi(2) + (z - place[2]).powi(2);
                found[end] = number;
                end += usize::from(squared < reach * reach);
            }
        }
        Ok(end)
    }
}
