//! What the histogram says about errors and costs.
//!
//! Errors of different pairs add like random numbers, so a squared force error is a pair's squared
//! error integrated over space, times the *crowding*: the mean over charges of q^2 times the
//! density of q^2 around the atom. It comes from where the charges are, so vacuum does not dilute
//! it. These estimates are ours.

use super::{Bin, Survey};
use std::f64::consts::{PI, TAU};

/// How much of the z axis needs nodes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Occupancy {
    /// The length of the occupied bins.
    pub length: f64,
    /// The number of separate stretches of them.
    pub stretches: f64,
    /// The distance from the lowest to the highest.
    pub span: f64,
}

/// An image's error may add to that of its charge, which makes four times one square of two.
const IMAGE_WEIGHT: f64 = 3.0;

impl Survey {
    /// The sums of q and q^2 of the images in a bin.
    fn image(&self, index: usize) -> [f64; 2] {
        self.images.get(index).copied().unwrap_or_default()
    }

    /// The crowding, with the density averaged over `reach` above and below each atom.
    pub fn crowding(&self, area: f64, reach: f64) -> f64 {
        let bins = self.bins();
        let radius = (reach * self.bins_per_length).round() as usize;
        let squares = |index: usize| {
            bins.get(index)
                .map_or(0.0, |bin| bin[2] + IMAGE_WEIGHT * self.image(index)[1])
        };
        let mut around: f64 = (0..radius.min(bins.len())).map(squares).sum();
        let mut pairs = 0.0;
        for (index, bin) in bins.iter().enumerate() {
            around += squares(index + radius) - squares(index.wrapping_sub(radius + 1));
            pairs += bin[2] * around;
        }
        // A window wider than 2 reach would dilute a monolayer.
        pairs.max(0.0) / (self.census.charged.max(1.0) * area * 2.0 * reach)
    }

    /// The crowding if all charges lay in one plane, which no profile exceeds.
    pub fn monolayer_crowding(&self, area: f64, reach: f64) -> f64 {
        self.census.squares.powi(2) / (self.census.charged.max(1.0) * area * 2.0 * reach)
    }

    /// The mean squared force, at prefactor 1, that charged layers exert from beyond the real-space
    /// cutoff. These errors add coherently. A layer of density sigma at distance d gives the field
    /// 2 pi sigma d erfc(alpha R) / R, with R = max(cutoff, |d|).
    pub fn layer_error_squared(&self, area: f64, alpha: f64, cutoff: f64) -> f64 {
        /// No splitting has a cutoff of more bins.
        const MOST: usize = 128;
        let bins = self.bins();
        let width = 1.0 / self.bins_per_length;
        let radius = (((cutoff + 1.0 / alpha) / width).ceil() as usize).min(MOST);
        let inside = libm::erfc(alpha * cutoff) / cutoff;
        let mut fields = [0.0; MOST];
        for (step, field) in fields[..radius].iter_mut().enumerate() {
            let distance = (step + 1) as f64 * width;
            *field = if distance < cutoff {
                distance * inside
            } else {
                libm::erfc(alpha * distance)
            };
        }
        let sum = |(index, bin): (usize, &Bin)| {
            let term = |(bin, field): (&Bin, &f64)| bin[1] * field;
            let above: f64 = bins[index + 1..]
                .iter()
                .zip(&fields[..radius])
                .map(term)
                .sum();
            let below: f64 = bins[..index]
                .iter()
                .rev()
                .zip(&fields[..radius])
                .map(term)
                .sum();
            let images =
                (1..)
                    .zip(&fields[..radius.min(self.images.len())])
                    .map(|(step, field)| {
                        (self.image(index.wrapping_sub(step))[0] - self.image(index + step)[0])
                            * field
                    });
            bin[2] * (below - above + images.sum::<f64>()).powi(2)
        };
        self.occupied().map(sum).sum::<f64>() * (TAU / area).powi(2) / self.census.charged.max(1.0)
    }

    /// A bound on the force between a typical charge and the charges of the fullest bin, were they
    /// all of one sign and spread into a sheet.
    pub fn sheet_force(&self, area: f64) -> f64 {
        let fullest = self
            .occupied()
            .map(|(_, bin)| bin[0] * bin[2])
            .fold(0.0, f64::max);
        TAU * (fullest * self.census.squares / self.census.charged.max(1.0)).sqrt() / area
    }

    /// The mean number of charges within `cutoff` of a charge.
    pub fn neighbours(&self, area: f64, cutoff: f64) -> f64 {
        let census = self.census;
        let per_atom = census.workload() * census.charged / census.squares.powi(2);
        self.crowding(area, cutoff) * per_atom * 4.0 / 3.0 * PI * cutoff.powi(3)
    }

    /// Roughly, for each charge, the images that lie within `cutoff` of any charge, and those
    /// within `cutoff` of itself. It takes the charges as spread evenly from the lowest to the
    /// highest.
    pub fn near_images(&self, area: f64, cutoff: f64) -> [f64; 2] {
        let mut bins = self
            .occupied()
            .filter(|(_, bin)| bin[2] > 0.0)
            .map(|(index, _)| index as f64);
        let Some(lowest) = bins.next() else {
            return [0.0; 2];
        };
        let ends = [lowest, bins.next_back().unwrap_or(lowest) + 1.0]
            .map(|bin| (self.first_bin + bin) / self.bins_per_length);
        let (height, mut sums) = (ends[1] - ends[0], [0.0; 2]);
        for (side, mirror) in self.mirrors.iter() {
            let reach = (cutoff - 2.0 * (ends[side] - mirror.z).abs()).max(0.0);
            // The mean volume of the part of an atom's sphere that holds images.
            let volume = PI * reach.powi(3) * (0.25 * reach / height).min(2.0 / 3.0);
            sums[0] += reach / height;
            sums[1] += volume * self.census.charged / (area * height);
        }
        sums
    }

    pub fn occupancy(&self) -> Occupancy {
        let (mut count, mut stretches, mut first, mut last) = (0.0, 0.0, None, None);
        let all = self.census.workload() > self.census.charged;
        for (index, _) in self.occupied().filter(|(_, bin)| all || bin[2] > 0.0) {
            count += 1.0;
            stretches += f64::from(last.is_none_or(|last| index > last + 1));
            (first, last) = (first.or(Some(index)), Some(index));
        }
        let span = last.zip(first).map_or(0, |(last, first)| last + 1 - first) as f64;
        Occupancy {
            length: count / self.bins_per_length,
            stretches,
            span: span / self.bins_per_length,
        }
    }
}
