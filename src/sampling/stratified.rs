//! The default sampler: without replacement, by each mode's force spread.
//!
//! Run u is in a batch with probability p = min(1, c s_u), where
//! s^2 = erfc(k / (sqrt(2) alpha)) / k is the variance of its force in an ideal gas. That choice
//! minimises the noise, and it sums the smallest wave numbers exactly. The other runs lie end to
//! end in order of k, each as long as its p, and every unit of length gives one run from a draw of
//! its own (Deville's systematic sampling). The probabilities are exact, so the weights 1 / p leave
//! no bias. This sampler is ours.

use super::disc::Disc;
use super::{Run, Runs};
use crate::api::error::Result;
use crate::runtime::memory;
use rand::RngExt;
use rand_pcg::Pcg64;
use std::f64::consts::FRAC_1_SQRT_2;

/// What a table is built from. Lengths are in units of `1 / alpha`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Population {
    pub disc: Disc,
    pub run_length: usize,
}

#[derive(Clone, Copy)]
struct Entry {
    first: [i32; 2],
    spread: f64,
    /// The sum of the spreads from this entry on.
    tail: f64,
}

/// The runs in falling order of spread. It serves any batch size.
pub(crate) struct Table {
    pub population: Population,
    entries: Vec<Entry>,
}

impl Table {
    pub fn new(population: Population) -> Result<Self> {
        let Population { disc, run_length } = population;
        disc.check_limit()?;
        let middle = (run_length - 1) as f64 / 2.0;
        let variance = (run_length * run_length - 1) as f64 / 12.0;
        let blur = variance * disc.shape.wave_number_squared([1.0, 0.0]);
        let mut entries = Vec::new();
        memory::reserve(&mut entries, disc.run_count(run_length))?;
        entries.extend(disc.run_starts(run_length).map(|first| {
            let centre = [f64::from(first[0]) + middle, f64::from(first[1])];
            let wave_number = (disc.shape.wave_number_squared(centre) + blur).sqrt();
            let spread = (libm::erfc(wave_number * FRAC_1_SQRT_2) / wave_number).sqrt();
            Entry {
                first,
                spread,
                tail: 0.0,
            }
        }));
        // Positive doubles sort like their bits.
        entries.sort_unstable_by_key(|entry| (!entry.spread.to_bits(), entry.first));
        let mut tail = 0.0;
        for entry in entries.iter_mut().rev() {
            tail += entry.spread;
            entry.tail = tail;
        }
        Ok(Self {
            population,
            entries,
        })
    }

    /// How many runs of a batch of `size` modes are certain, and how many are drawn.
    fn split(&self, size: usize) -> (usize, usize) {
        let runs = size / self.population.run_length;
        if runs >= self.entries.len() {
            return (self.entries.len(), 0);
        }
        let (mut low, mut high) = (0, runs - 1);
        while low < high {
            let middle = (low + high) / 2;
            let entry = self.entries[middle];
            if (runs - middle) as f64 * entry.spread > entry.tail {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        (low, runs - low)
    }

    /// The ideal gas's noise variance with batches of `size`, up to a constant: sum s^2 (1/p - 1).
    pub fn variance(&self, size: usize) -> f64 {
        let (certain, drawn) = self.split(size);
        let rest = &self.entries[certain..];
        let Some(first) = rest.first() else {
            return 0.0;
        };
        /// The sum of s^2 is taken from about so many entries, as s is smooth.
        const SAMPLES: usize = 256;
        let stride = rest.len().div_ceil(SAMPLES);
        let squares = rest.chunks(stride).map(|chunk| {
            let last = chunk[chunk.len() - 1];
            chunk[chunk.len() / 2].spread * (chunk[0].tail - last.tail + last.spread)
        });
        let variance = first.tail * first.tail / drawn as f64 - squares.sum::<f64>();
        variance.max(0.0) * self.population.run_length as f64
    }

    /// Draws a batch of `size` modes in O(size log modes).
    pub fn draw(&self, size: usize, random: &mut Pcg64, batch: &mut Runs) {
        let (certain, drawn) = self.split(size);
        let (exact, rest) = self.entries.split_at(certain);
        batch.length = self.population.run_length;
        batch.list.clear();
        batch
            .list
            .extend(exact.iter().map(|entry| Run::certain(entry.first)));
        let Some(first) = rest.first() else { return };
        let scale = drawn as f64 / first.tail;
        let start = |entry: &Entry| (first.tail - entry.tail) * scale;
        let covering = |place: f64| rest.partition_point(|entry| start(entry) <= place) - 1;
        let (mut previous, mut sign) = (None, 1.0);
        for stratum in 0..drawn {
            // The run on the border has `before` of its length in the previous stratum.
            let edge = stratum as f64;
            let border = covering(edge);
            let before = edge - start(&rest[border]);
            let after = rest[border].spread * scale - before;
            let [coin, place]: [f64; 2] = [random.random(), random.random()];
            let chosen = if previous != Some(border) && coin * (1.0 - before) < after {
                border
            } else {
                let next = (border + 1).min(rest.len() - 1);
                covering(edge + after + place * (1.0 - after)).max(next)
            };
            previous = Some(chosen);
            let probability = (rest[chosen].spread * scale).min(1.0);
            // Neighbouring strata get opposite signs, so that their nearly equal means cancel.
            sign = if stratum % 2 == 1 || random.random() {
                -sign
            } else {
                sign
            };
            batch.list.push(Run {
                first: rest[chosen].first,
                weight: 1.0 / probability,
                noise_weight: sign * (1.0 - probability).sqrt() / probability,
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::cell::Cell;
    use crate::sampling::disc::Shape;
    use crate::sampling::generator;
    use std::collections::HashMap;

    #[test]
    fn each_run_is_drawn_as_often_as_its_weight_says() {
        let shape = Shape::of(&Cell::new([12.0, 0.0], [3.0, 10.0]));
        let disc = Disc { shape, radius: 4.0 };
        let table = Table::new(Population {
            disc,
            run_length: 1,
        })
        .unwrap();
        let (mut batch, mut seen, draws) = (Runs::default(), HashMap::new(), 40_000);
        for step in 0..draws {
            table.draw(24, &mut generator(7, step), &mut batch);
            assert_eq!(batch.modes(), 24);
            for run in &batch.list {
                seen.entry(run.first).or_insert((0.0, 1.0 / run.weight)).0 += 1.0;
            }
        }
        assert_eq!(seen.len(), disc.modes());
        for (count, probability) in seen.into_values() {
            let mean = draws as f64 * probability;
            assert!((count - mean).abs() <= 4.5 * (mean * (1.0 - probability)).sqrt());
        }
    }
}
