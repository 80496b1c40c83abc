//! Builds a task's list from the distances between atoms and near clusters.

use super::exclusions::Exclusions;
use super::grid::Grid;
use super::lanes::{Precision, load, splat, width};
use super::list::{Head, List, MaskedItem, NEVER};
use super::search::Search;
use super::tasks::Task;
use super::{CHANNELS, Scene};
use crate::api::error::Result;
use crate::runtime::simd::{MAX_LANES, Vector};
use crate::short_range::motion::TICKS;
use fearless_simd::prelude::*;
use fearless_simd::{mask8x16, u8x16};
use std::hint::black_box;

/// What the tasks of a build share.
pub(super) struct Builder<'a, T> {
    pub scene: &'a Scene<'a>,
    pub grid: &'a Grid,
    pub exclusions: &'a Exclusions,
    pub packed: &'a [T],
    pub scale: f64,
}

impl<T: Precision> Builder<'_, T> {
    #[inline(always)]
    pub fn build<S: Simd>(&self, simd: S, search: &mut Search, task: &mut Task<T>) -> Result<()> {
        let (scene, grid, reach) = (self.scene, self.grid, self.scene.reach());
        let list = &mut task.list;
        let capacities = list.capacities();
        list.clear();
        search.start_task(task.scope, T::SINGLE);
        for column in task.columns.clone() {
            search.start_column(grid, column, reach);
            for cluster in grid.columns[column].range() {
                search.find_candidates(grid, cluster, reach);
                search.mask_exclusions(scene, grid, self.exclusions);
                search.mask_specials(scene, grid, &mut list.singles)?;
                list.make_room(search.count, grid.lanes)?;
                let before = (list.neighbours.len(), list.masked.len());
                self.measure(simd, cluster, search, list)?;
                let (neighbours, masked) = (list.neighbours.len(), list.masked.len());
                if (neighbours, masked) != before {
                    list.heads.push(Head {
                        cluster: cluster as u32,
                        neighbours,
                        masked,
                    });
                }
            }
        }
        search.renumber(list)?;
        if list.capacities() != capacities {
            list.leave_headroom(grid.lanes)?;
        }
        Ok(())
    }

    /// A cluster's coordinates, as numbers from `origin`.
    #[inline(always)]
    fn relative<S: Simd>(&self, simd: S, cluster: usize, origin: [T; 3]) -> [Vector<T, S>; 3] {
        let length = CHANNELS * width::<T, S>();
        let block = &self.packed[cluster * length..][..length];
        let mut coordinates = [splat::<T, S>(simd, 0.0); 3];
        for axis in 0..3 {
            let origin = Vector::<T, S>::splat(simd, origin[axis]);
            coordinates[axis] = T::difference::<S>(load(simd, block, axis), origin);
        }
        coordinates
    }

    /// For each lane of a cluster, a squared distance beyond which it has no close pair.
    #[inline(always)]
    fn close_squares<S: Simd>(&self, simd: S, cluster: usize, search: &Search) -> Vector<T, S> {
        let (scene, lanes) = (self.scene, width::<T, S>());
        let (points, mut squares) = (
            &self.grid.points[cluster * lanes..],
            [T::default(); MAX_LANES],
        );
        for (square, &point) in squares[..lanes].iter_mut().zip(points) {
            let sigma = scene.term.largest_sigma(scene.atom(point as usize));
            *square = T::narrow((search.close(scene, sigma) * self.scale).powi(2));
        }
        load(simd, &squares, 0)
    }

    /// Finds the gap of each item of a cluster, and lists those within reach.
    #[inline(always)]
    fn measure<S: Simd>(
        &self,
        simd: S,
        cluster: usize,
        search: &mut Search,
        list: &mut List,
    ) -> Result<()> {
        let lanes = width::<T, S>();
        let ruler = Ruler::<T>::new(self.scene, self.scale);
        let close_squares = self.close_squares(simd, cluster, search);
        let origin = [0, 1, 2].map(|axis| self.packed[(cluster * CHANNELS + axis) * lanes]);
        let own = self.relative(simd, cluster, origin);
        let filled = (1u64 << self.grid.clusters[cluster].members.len()) - 1;

        let mut kept = 0;
        for place in 0..search.count {
            let candidate = search.candidates[place];
            let other = self.relative(simd, candidate as usize, origin);
            let least = least_squares::<T, S>(&own, &other);
            let near = least.simd_lt(ruler.reach_square).to_bitmask() & filled;
            let close = least.simd_lt(close_squares).to_bitmask();
            let mut flagged = near & (close | u64::from(search.flagged[place]));
            let plain = near & !flagged;
            let gaps = ruler.gaps::<S>(least);

            let hidden = !mask8x16::from_bitmask(simd, plain);
            let shown = hidden.select(
                u8x16::splat(simd, NEVER),
                u8x16::load_array_ref(simd, &gaps),
            );
            search.kept[kept] = candidate;
            shown.store_array(&mut search.gaps[kept]);
            kept += usize::from(plain != 0);

            while flagged != 0 {
                let lane = flagged.trailing_zeros() as usize;
                flagged &= flagged - 1;
                let squares = squares_from::<T, S>(&other, &own, lane);
                let mut masks = *search.masks(place, lane);
                let close = squares.simd_lt(close_squares[lane]).to_bitmask() as u16 & masks.bare;
                if close != 0 {
                    let pairs = (cluster * lanes + lane, candidate as usize, close);
                    let places = (self.scene, self.grid);
                    masks.remove(search.list_close(places, pairs, &mut list.singles)?);
                }
                if squares.simd_lt(ruler.reach_square).to_bitmask() as u16 & masks.present != 0 {
                    list.masked.push(MaskedItem {
                        cluster: candidate,
                        masks,
                        lane: lane as u8,
                        gap: gaps[lane],
                    });
                }
            }
        }
        list.neighbours.extend_from_slice(&search.kept[..kept]);
        for lane in 0..lanes {
            list.gaps
                .extend(search.gaps[..kept].iter().map(|gaps| gaps[lane]));
        }
        Ok(())
    }
}

/// The squared distances of `all` from one lane of `one`.
#[inline(always)]
fn squares_from<T: Precision, S: Simd>(
    all: &[Vector<T, S>; 3],
    one: &[Vector<T, S>; 3],
    lane: usize,
) -> Vector<T, S> {
    let (x, y) = (all[0] - one[0][lane], all[1] - one[1][lane]);
    let z = all[2] - one[2][lane];
    z.mul_add(z, y.mul_add(y, x * x))
}

/// The squared distance from each lane of `own` to the nearest of `other`.
#[inline(always)]
fn least_squares<T: Precision, S: Simd>(
    own: &[Vector<T, S>; 3],
    other: &[Vector<T, S>; 3],
) -> Vector<T, S> {
    /// A loop of a few lanes at a time keeps the compiler from running out of registers.
    const AT_ONCE: usize = 4;
    // From memory a lane is broadcast by the load, where from a register it takes a shuffle.
    let (other, lanes) = black_box((other, width::<T, S>()));
    let mut least = splat::<T, S>(own[0].token(), f64::INFINITY);
    for first in (0..lanes.min(width::<T, S>())).step_by(AT_ONCE) {
        for lane in first..first + AT_ONCE.min(width::<T, S>()) {
            least = least.min(squares_from::<T, S>(own, other, lane % width::<T, S>()));
        }
    }
    least
}

/// Turns squared distances into ticks beyond the cutoff, rounded down.
struct Ruler<T> {
    reach_square: T,
    ticks_per_length: T,
    /// The ticks at the cutoff, and half a tick that makes rounding go down.
    zero: T,
}

impl<T: Precision> Ruler<T> {
    #[inline(always)]
    fn new(scene: &Scene, scale: f64) -> Self {
        let ticks_per_length = TICKS / scene.skin;
        Self {
            reach_square: T::narrow((scene.reach() * scale).powi(2)),
            ticks_per_length: T::narrow(ticks_per_length / scale),
            zero: T::narrow((scene.reach() - scene.skin) * ticks_per_length + 0.5),
        }
    }

    #[inline(always)]
    fn gaps<S: Simd>(&self, squares: Vector<T, S>) -> [u8; MAX_LANES] {
        let ticks = squares.sqrt().mul_sub(self.ticks_per_length, self.zero);
        let ticks = ticks.max(T::narrow(0.0)).min(T::narrow(NEVER.into()));
        let mut gaps = [NEVER; MAX_LANES];
        for (gap, ticks) in gaps.iter_mut().zip(ticks.as_slice()) {
            *gap = ticks.to_byte();
        }
        gaps
    }
}
