//! Recognises the points that stood still while the previous lists lasted, such as a wall's atoms.
//!
//! A host may reorder its atoms between builds, so a point is known by its place. The answer only
//! decides how the pairs are grouped: a pass checks for itself that what it keeps still holds.

use crate::api::error::Result;
use crate::math::hash::scramble;
use crate::runtime::memory::{reset, resize};

/// Places are compared in cells of this share of the skin, as a host may round them anew.
const CELL: f64 = 1e-6;
/// Keeps the edges of those cells off the round numbers that lattices lie on.
const OFFSET: f64 = 0.37;
/// The slots of a sieve by height. Walls fill few of them, so most moving points need no hash.
const HEIGHTS: usize = 4096;

#[derive(Default)]
pub(super) struct Stillness {
    /// A hash table of places, with 0 for none.
    places: Vec<u64>,
    /// For each point, whether it is at one of them. Empty if nothing stood still.
    pub marks: Vec<bool>,
}

impl Stillness {
    /// Marks the `points` that are where one of the `earlier` ones has no ticks. If none has any,
    /// nothing tells them apart.
    pub fn review(
        &mut self,
        (earlier, ticks): (&[[f64; 3]], &[u8]),
        points: &[[f64; 3]],
        skin: f64,
    ) -> Result<()> {
        self.marks.clear();
        let count = ticks.iter().filter(|&&ticks| ticks == 0).count();
        if count == 0 || count == ticks.len() {
            return Ok(());
        }
        reset(&mut self.places, (3 * count).next_power_of_two())?;
        let (scale, mut sieve) = (1.0 / (CELL * skin), [false; HEIGHTS]);
        let cell = |coordinate: f64| (coordinate * scale + OFFSET) as i64 as u64;
        for (point, _) in earlier.iter().zip(ticks).filter(|(_, ticks)| **ticks == 0) {
            let (slot, key) = find(&self.places, point.map(cell));
            self.places[slot] = key;
            sieve[cell(point[2]) as usize % HEIGHTS] = true;
        }
        resize(&mut self.marks, points.len())?;
        for (mark, point) in self.marks.iter_mut().zip(points) {
            *mark = sieve[cell(point[2]) as usize % HEIGHTS]
                && self.places[find(&self.places, point.map(cell)).0] != 0;
        }
        Ok(())
    }
}

/// The slot that has a cell's key or is free for it, and that key.
#[inline(always)]
fn find(places: &[u64], [x, y, z]: [u64; 3]) -> (usize, u64) {
    let key = scramble(scramble(x ^ y.rotate_left(32)) ^ z) | 1 << 63;
    let mut slot = key as usize & (places.len() - 1);
    while places[slot] != 0 && places[slot] != key {
        slot = (slot + 1) & (places.len() - 1);
    }
    (slot, key)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn still_points_are_known_in_another_order_and_after_rounding() {
        let earlier = Vec::from_iter((0..100).map(|at| [f64::from(at), -0.5 * f64::from(at), 0.0]));
        let ticks = Vec::from_iter((0..100).map(|at| at % 2));
        let rounded = |point: &[f64; 3]| point.map(|coordinate| coordinate - 1e-14);
        let points = Vec::from_iter(earlier.iter().rev().map(rounded));
        let mut stillness = Stillness::default();
        stillness.review((&earlier, &ticks), &points, 2.0).unwrap();
        assert_eq!(stillness.marks, [false, true].repeat(50));
        (stillness.review((&earlier, &[0; 100]), &points, 2.0)).unwrap();
        assert!(stillness.marks.is_empty());
    }
}
