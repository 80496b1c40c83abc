//! Chooses the size of clusters, and sorts and cuts the points to it.

use super::Scene;
use super::grid::{Bounds, larger};
use crate::api::error::Result;
use crate::runtime::memory::resize;
use crate::runtime::simd::whole;
use std::ops::Range;

/// The axes by which points are cut into rows, and rows into columns.
pub(super) const ROW_AXIS: usize = 1;
pub(super) const COLUMN_AXIS: usize = 0;
/// Sorting is only exact to this share of a cluster's edge, which is much quicker.
pub(super) const DISORDER: f64 = 1.0 / 16.0;
/// A cluster ends early rather than grow beyond this many edges.
const LONGEST: f64 = 3.0;
/// The longest edge, in reaches. It bounds the range that integer coordinates must cover.
const WIDEST: f64 = 5.0;
/// Marks on a sorted point: it starts a cluster, or a column too.
pub(super) const NEW_CLUSTER: u32 = 1 << 30;
pub(super) const NEW_COLUMN: u32 = 1 << 31;

/// The edge of a cube that holds one cluster where the typical point is, if there are more points
/// than that. It counts them in hashed cubes, so vacuum and stray atoms do not mislead it.
pub(super) fn edge(
    scene: &Scene,
    members: &[u32],
    bounds: &Bounds,
    lanes: usize,
    counts: &mut [u32],
) -> Option<f64> {
    /// Tries, and the change of the edge that is too small for another.
    const ROUNDS: usize = 6;
    const SETTLED: Range<f64> = 0.85..1.18;
    let (widest, count) = (WIDEST * scene.reach(), members.len() as f64);
    if members.len() <= lanes {
        return None;
    }
    // Below this the cubes' indices would wrap round too often, or the points are all in one place.
    let narrowest = 1e-3 * scene.reach();
    let volume: f64 = (bounds.extents().iter())
        .map(|extent| extent.max(0.1 * scene.reach()))
        .product();
    let mut edge = (volume * lanes as f64 / count)
        .cbrt()
        .clamp(narrowest, widest);
    let bits = members.len().ilog2();
    let counts = &mut counts[..1 << bits];
    for _ in 0..ROUNDS {
        counts.fill(0);
        let (inverse, mut pairs) = (1.0 / edge, 0u64);
        for &point in members {
            let position = scene.points[point as usize];
            let mut hash = 0u64;
            for (coordinate, low) in position.iter().zip(bounds.low) {
                let cube = whole((coordinate - low) * inverse + 0.5) as u64;
                hash = (hash.rotate_left(23) ^ cube).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            }
            let count = &mut counts[(hash >> (64 - bits)) as usize];
            pairs += u64::from(*count);
            *count += 1;
        }
        let company = 2.0 * pairs as f64 / count - count / counts.len() as f64;
        let change = (lanes as f64 / (company.max(0.0) + 0.5)).cbrt();
        let previous = edge;
        edge = (edge * change).clamp(narrowest, widest);
        if SETTLED.contains(&(edge / previous)) {
            break;
        }
    }
    Some(edge)
}

/// Cuts sorted points into columns and clusters.
pub(super) struct Cutter<'a> {
    points: &'a [[f64; 3]],
    pub edge: f64,
    lanes: usize,
}

impl<'a> Cutter<'a> {
    pub fn new(scene: &Scene<'a>, edge: Option<f64>, lanes: usize) -> Self {
        Self {
            points: scene.points,
            edge: edge.unwrap_or(WIDEST * scene.reach()),
            lanes,
        }
    }

    #[inline(always)]
    fn coordinate(&self, point: u32, axis: usize) -> f64 {
        self.points[point as usize][axis]
    }

    /// How many of the sorted points lie within `length` of the first. It is at least 1.
    pub fn within(&self, sorted: &[u32], axis: usize, length: f64) -> usize {
        let start = self.coordinate(sorted[0], axis);
        let is_inside = |&point: &u32| self.coordinate(point, axis) - start <= length;
        if sorted.last().is_some_and(is_inside) {
            return sorted.len();
        }
        sorted.partition_point(is_inside).clamp(1, sorted.len())
    }

    pub fn cut_row(&self, mut row: &mut [u32], sorter: &mut Sorter) {
        sorter.sort(self, row, COLUMN_AXIS);
        while !row.is_empty() {
            let natural = self.within(row, COLUMN_AXIS, self.edge);
            let filled = ((natural + self.lanes / 2) / self.lanes).max(1) * self.lanes;
            let most = &row[..filled.min(row.len())];
            let length = self.within(most, COLUMN_AXIS, LONGEST * self.edge);
            let column;
            (column, row) = row.split_at_mut(length);
            if length > self.lanes || self.spread(column, 2)[1] > LONGEST * self.edge {
                sorter.sort(self, column, 2);
            }
            let mut start = 0;
            while start < length {
                let end = length.min(start + self.lanes);
                let count = self.within(&column[start..end], 2, LONGEST * self.edge);
                column[start] |= NEW_CLUSTER;
                start += count;
            }
            column[0] |= NEW_COLUMN;
        }
    }

    /// The lowest coordinate, and the distance from it to the highest.
    fn spread(&self, points: &[u32], axis: usize) -> [f64; 2] {
        let (mut negated_low, mut high) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        for &point in points {
            let coordinate = self.coordinate(point, axis);
            (negated_low, high) = (larger(negated_low, -coordinate), larger(high, coordinate));
        }
        [-negated_low, high + negated_low]
    }
}

/// A counting sort, which gives way to a comparison sort where points are far apart.
#[derive(Default)]
pub(super) struct Sorter {
    pub counts: Vec<u32>,
    /// Each point with its bucket.
    keyed: Vec<[u32; 2]>,
}

impl Sorter {
    /// Buckets that are worth having beyond one for each point.
    const SPARE: usize = 256;

    pub fn prepare(&mut self, points: usize) -> Result<()> {
        resize(&mut self.counts, points + Self::SPARE + 2)?;
        resize(&mut self.keyed, points)
    }

    pub fn sort(&mut self, cutter: &Cutter, points: &mut [u32], axis: usize) {
        let [low, length] = cutter.spread(points, axis);
        let density = 1.0 / (DISORDER * cutter.edge);
        if points.is_empty() || length * density >= (points.len() + Self::SPARE) as f64 {
            let key = |point: &u32| cutter.coordinate(*point, axis);
            return points.sort_unstable_by(|left, right| key(left).total_cmp(&key(right)));
        }
        let counts = &mut self.counts[..whole(length * density) + 1];
        counts.fill(0);
        let keyed = &mut self.keyed[..points.len()];
        for (keyed, &point) in keyed.iter_mut().zip(&*points) {
            let bucket = whole((cutter.coordinate(point, axis) - low) * density);
            counts[bucket] += 1;
            *keyed = [point, bucket as u32];
        }
        let mut total = 0;
        for count in counts.iter_mut() {
            total += std::mem::replace(count, total);
        }
        for &[point, bucket] in &*keyed {
            let place = &mut counts[bucket as usize];
            points[*place as usize] = point;
            *place += 1;
        }
    }
}
