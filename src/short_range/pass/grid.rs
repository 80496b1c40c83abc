//! Sorts points into compact clusters of one vector each.
//!
//! The points are cut into rows along y, each row into columns along x, and each column into
//! clusters along z. Hosts tend to store atoms with x running fastest, so a row is read in order.
//! A column holds a whole number of clusters where it can, so few lanes are empty, and nothing is
//! stored for empty space. Owned points and ghosts, and moving and still ones, are sorted apart.

use super::cutting::{Cutter, DISORDER, NEW_CLUSTER, NEW_COLUMN, ROW_AXIS, Sorter, edge};
use super::{SUMS, Scene};
use crate::api::error::{Error, Result};
use crate::runtime::memory::{push, reset, resize};
use crate::runtime::workers::{PerThread, Ragged};
use std::ops::Range;

/// The slot of a point that has no such term, or whose pairs another rank sums.
pub(super) const ABSENT: u32 = u32::MAX;
/// The slot of a ghost that is out of reach of every owned point.
pub(super) const DISTANT: u32 = u32::MAX - 1;
/// The parts of a grid, in the order of their slots. The first two are owned.
pub(super) const MOVING: usize = 0;
pub(super) const STILL: usize = 1;
pub(super) const GHOSTS: usize = 2;
pub(super) const STILL_GHOSTS: usize = 3;
const PARTS: usize = 4;
/// Still points are set apart if at least one in so many of the owned ones is.
const RAREST_STILL: usize = 16;

/// A box along the axes.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub low: [f64; 3],
    pub high: [f64; 3],
}

impl Default for Bounds {
    fn default() -> Self {
        Self {
            low: [f64::INFINITY; 3],
            high: [f64::NEG_INFINITY; 3],
        }
    }
}

/// The larger of two numbers, in one instruction because neither is NaN.
#[inline(always)]
pub(super) fn larger(left: f64, right: f64) -> f64 {
    if left > right { left } else { right }
}

impl Bounds {
    #[inline(always)]
    fn at(point: [f64; 3]) -> Self {
        Self {
            low: point,
            high: point,
        }
    }

    #[inline(always)]
    fn include(&mut self, other: &Self) {
        for axis in 0..3 {
            let low = &mut self.low[axis];
            *low = if *low < other.low[axis] {
                *low
            } else {
                other.low[axis]
            };
            self.high[axis] = larger(self.high[axis], other.high[axis]);
        }
    }

    /// The squared distance between two boxes along the first `AXES` axes.
    #[inline(always)]
    pub fn square_to<const AXES: usize>(&self, other: &Self) -> f64 {
        let mut square = 0.0;
        for axis in 0..AXES {
            let (above, below) = (
                other.low[axis] - self.high[axis],
                self.low[axis] - other.high[axis],
            );
            square += larger(larger(above, below), 0.0).powi(2);
        }
        square
    }

    pub fn extents(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.high[axis] - self.low[axis])
    }
}

/// A row of columns, a column of clusters, or a cluster of slots.
#[derive(Clone, Default)]
pub(super) struct Group {
    pub bounds: Bounds,
    pub members: Range<u32>,
}

impl Group {
    #[inline(always)]
    pub fn range(&self) -> Range<usize> {
        self.members.start as usize..self.members.end as usize
    }
}

/// The groups of one part.
#[derive(Default)]
pub(super) struct Part {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
    pub clusters: Range<usize>,
}

#[derive(Default)]
pub(super) struct Grid {
    pub lanes: usize,
    pub rows: Vec<Group>,
    pub columns: Vec<Group>,
    pub clusters: Vec<Group>,
    pub parts: [Part; PARTS],
    /// The point in each slot. Padding repeats the cluster's first.
    pub points: Vec<u32>,
    /// The slot of each point.
    pub slots: Vec<u32>,
    /// How far a group may start before the one ahead of it.
    pub disorder: f64,
    /// The longest edge of any cluster.
    pub extent: f64,
}

/// What building a grid needs only meanwhile.
#[derive(Default)]
pub(in crate::short_range) struct Sorting {
    order: Vec<u32>,
    row_starts: Vec<usize>,
    whole: Sorter,
    rows: PerThread<Sorter>,
}

impl Grid {
    pub fn build(&mut self, scene: &Scene, lanes: usize, sorting: &mut Sorting) -> Result<()> {
        self.lanes = lanes;
        let (ends, bounds) = self.choose_members(scene, &mut sorting.order)?;
        let Sorting {
            order,
            row_starts,
            whole,
            rows,
        } = sorting;
        whole.prepare(order.len())?;
        let members = |part: usize| part.checked_sub(1).map_or(0, |at| ends[at])..ends[part];
        let [moving, still] = [MOVING, STILL].map(|part| {
            let members = &order[members(part)];
            edge(scene, members, &bounds, lanes, &mut whole.counts)
        });
        let cutters =
            [moving.or(still), still.or(moving)].map(|edge| Cutter::new(scene, edge, lanes));
        self.disorder = 1.01 * DISORDER * cutters[MOVING].edge.max(cutters[STILL].edge);
        row_starts.clear();
        for (index, part) in self.parts.iter_mut().enumerate() {
            let (Range { mut start, end }, cutter) = (members(index), &cutters[index % 2]);
            part.rows.start = row_starts.len();
            whole.sort(cutter, &mut order[start..end], ROW_AXIS);
            while start < end {
                push(row_starts, start)?;
                start += cutter.within(&order[start..end], ROW_AXIS, cutter.edge);
            }
            part.rows.end = row_starts.len();
        }
        push(row_starts, order.len())?;
        let longest = row_starts.windows(2).map(|ends| ends[1] - ends[0]).max();
        let workers = scene.machine.workers;
        rows.prepare(workers, |sorter| sorter.prepare(longest.unwrap_or(0)))?;
        workers.for_each_ragged(Ragged(order, row_starts, 1), |index, row| {
            let part = self.parts.partition_point(|part| part.rows.end <= index);
            cutters[part % 2].cut_row(row, &mut rows.get())
        });
        self.collect(scene, order, row_starts)
    }

    /// Lists the points that take part, and returns where each part ends and the owned ones' bounds.
    fn choose_members(
        &mut self,
        scene: &Scene,
        order: &mut Vec<u32>,
    ) -> Result<([usize; PARTS], Bounds)> {
        resize(&mut self.slots, scene.points.len())?;
        self.slots.fill(ABSENT);
        resize(order, scene.points.len())?;
        let (mut count, mut bounds) = (0, Bounds::default());
        for point in (0..scene.owned).filter(|&point| scene.term.takes_part(point)) {
            order[count] = point as u32;
            count += 1;
            bounds.include(&Bounds::at(scene.points[point]));
        }
        let (owned, reach) = (count, scene.reach());
        let sides = scene.atoms.ghost_sides.unwrap_or_default();
        for point in scene.owned..scene.points.len() {
            let is_ours = sides.get(point - scene.owned) != Some(&0);
            if is_ours && scene.term.takes_part(scene.atom(point)) {
                self.slots[point] = DISTANT;
                order[count] = point as u32;
                let square = bounds.square_to::<3>(&Bounds::at(scene.points[point]));
                count += usize::from(square < reach * reach);
            }
        }
        order.truncate(count);
        let is_still = |point: &u32| scene.still[*point as usize];
        let is_split = !scene.still.is_empty()
            && order[..owned].iter().filter(|at| is_still(at)).count() > owned / RAREST_STILL;
        let mut ends = [owned, owned, count, count];
        for (part, first) in [(MOVING, 0), (GHOSTS, owned)]
            .into_iter()
            .filter(|_| is_split)
        {
            let end = std::mem::replace(&mut ends[part], first);
            for place in first..end {
                if !is_still(&order[place]) {
                    order.swap(ends[part], place);
                    ends[part] += 1;
                }
            }
        }
        Ok((ends, bounds))
    }

    /// Turns the marks into groups.
    fn collect(&mut self, scene: &Scene, order: &[u32], row_starts: &[usize]) -> Result<()> {
        let count = |mark: u32| order.iter().filter(|&&point| point & mark != 0).count();
        let (clusters, lanes) = (count(NEW_CLUSTER), self.lanes);
        if clusters * lanes * SUMS > u32::MAX as usize {
            return Err(Error::Limit(format!(
                "the atoms fill {clusters} clusters, which is too many; use more ranks"
            )));
        }
        reset(&mut self.rows, row_starts.len() - 1)?;
        reset(&mut self.columns, count(NEW_COLUMN))?;
        reset(&mut self.clusters, clusters)?;
        resize(&mut self.points, clusters * lanes)?;
        let (mut column, mut cluster) = (0, 0);
        self.extent = 0.0;
        for (row, ends) in self.rows.iter_mut().zip(row_starts.windows(2)) {
            row.members.start = column as u32;
            for points in order[ends[0]..ends[1]].chunk_by(|_, next| next & NEW_COLUMN == 0) {
                let group = &mut self.columns[column];
                group.members.start = cluster as u32;
                for points in points.chunk_by(|_, next| next & NEW_CLUSTER == 0) {
                    let (first, mut bounds) = (cluster * lanes, Bounds::default());
                    for (slot, point) in (first..).zip(points) {
                        let point = point % NEW_CLUSTER;
                        (self.points[slot], self.slots[point as usize]) = (point, slot as u32);
                        bounds.include(&Bounds::at(scene.points[point as usize]));
                    }
                    self.points[first + points.len()..first + lanes].fill(points[0] % NEW_CLUSTER);
                    let members = first as u32..(first + points.len()) as u32;
                    self.clusters[cluster] = Group { bounds, members };
                    self.extent = bounds.extents().into_iter().fold(self.extent, larger);
                    group.bounds.include(&bounds);
                    cluster += 1;
                }
                group.members.end = cluster as u32;
                row.bounds.include(&group.bounds);
                column += 1;
            }
            row.members.end = column as u32;
        }
        let members = |groups: &[Group], range: &Range<usize>| {
            let start = |at: usize| groups[..at].last().map_or(0, |group| group.range().end);
            start(range.start)..start(range.end)
        };
        for part in &mut self.parts {
            part.columns = members(&self.rows, &part.rows);
            part.clusters = members(&self.columns, &part.columns);
        }
        Ok(())
    }

    pub fn owned_clusters(&self) -> usize {
        self.parts[STILL].clusters.end
    }

    /// The part that a cluster is in. A distant ghost's counts as moving.
    #[inline(always)]
    pub fn part_of(&self, cluster: usize) -> usize {
        let is_inside = |part: &Part| cluster < part.clusters.end;
        self.parts.iter().position(is_inside).unwrap_or(GHOSTS)
    }

    /// The indices of those of `groups` that may come within `reach` of `bounds` along the axis
    /// that they are sorted by.
    pub fn near(&self, groups: &[Group], axis: usize, bounds: &Bounds, reach: f64) -> Range<usize> {
        let slack = reach + self.disorder;
        let (mut first, mut end) = (0, groups.len());
        while first < end {
            let middle = first.midpoint(end);
            if groups[middle].bounds.high[axis] < bounds.low[axis] - slack {
                first = middle + 1;
            } else {
                end = middle;
            }
        }
        let is_near = |group: &&Group| group.bounds.low[axis] <= bounds.high[axis] + slack;
        first..first + groups[first..].iter().take_while(is_near).count()
    }
}
