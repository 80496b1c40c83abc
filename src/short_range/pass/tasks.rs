//! Cuts the owned columns of a pass into tasks, by their number alone.

use super::grid::{GHOSTS, Grid, MOVING, STILL, STILL_GHOSTS};
use super::list::List;
use super::with_headroom;
use crate::api::error::Result;
use crate::api::outputs::Totals;
use crate::runtime::memory::resize;
use crate::runtime::simd::Aligned;
use std::ops::Range;

/// In a large system a task has at least so many rows, as its window also holds the next one or two.
const LEAST_ROWS: usize = 3;

/// Which pairs a task has.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Scope {
    /// Those of moving points that are owned.
    #[default]
    Moving,
    /// Those of still points with moving ghosts.
    Border,
    /// Those among still points.
    Still,
}

impl Scope {
    /// The part of the grid that the task's own columns are in.
    pub fn part(self) -> usize {
        if self == Self::Moving { MOVING } else { STILL }
    }

    /// The parts that they meet, in order.
    pub fn partners(self) -> &'static [usize] {
        match self {
            Self::Moving => &[MOVING, STILL, GHOSTS, STILL_GHOSTS],
            Self::Border => &[GHOSTS],
            Self::Still => &[STILL, STILL_GHOSTS],
        }
    }
}

pub(super) struct Task<T> {
    pub scope: Scope,
    pub columns: Range<usize>,
    pub list: List,
    /// The sums of the clusters that the list touches.
    pub window: Aligned<T>,
    /// The totals of the kernel, if its sums were finite.
    pub kernel: Option<Totals>,
    /// Those of the singles, or what went wrong.
    pub outcome: Result<Totals>,
}

impl<T: Default> Default for Task<T> {
    fn default() -> Self {
        Self {
            scope: Scope::default(),
            columns: 0..0,
            list: List::default(),
            window: Aligned::default(),
            kernel: None,
            outcome: Ok(Totals::default()),
        }
    }
}

impl<T: Default> Task<T> {
    pub fn size_window(&mut self, per_cluster: usize) -> Result<()> {
        let clusters = self.list.touched.len();
        let room = with_headroom(clusters) * per_cluster;
        self.window.resize_within(clusters * per_cluster, room)
    }
}

/// Gives the first of `tasks` their columns, and returns how many those are.
pub(super) fn deal<T: Default>(grid: &Grid, tasks: &mut Vec<Task<T>>) -> Result<usize> {
    let mut total = 0;
    for scope in [Scope::Moving, Scope::Border, Scope::Still] {
        let part = &grid.parts[scope.part()];
        let count = match scope {
            Scope::Moving => count(part.clusters.len() * grid.lanes, part.rows.len()),
            _ => count(part.clusters.len() * grid.lanes, part.rows.len()).div_ceil(4),
        }
        .min(part.columns.len());
        let first_column = |task: usize| {
            let cluster = part.clusters.start + start(task, count, part.clusters.len());
            (grid.columns).partition_point(|column| column.range().start < cluster)
        };
        resize(tasks, tasks.len().max(total + count))?;
        for (index, task) in tasks[total..][..count].iter_mut().enumerate() {
            (task.scope, task.columns) = (scope, first_column(index)..first_column(index + 1));
        }
        total += count;
    }
    Ok(total)
}

/// Enough tasks to keep a few threads evenly busy, and few enough that their windows overlap little.
fn count(atoms: usize, rows: usize) -> usize {
    let few = (atoms / 256).clamp(1, 8).max(atoms / 1024).min(16);
    let many = (atoms / 4096).min(rows / LEAST_ROWS).min(256);
    (1 << few.ilog2()).max(many / 2 * 2)
}

/// The first cluster of a task. Threads take tasks from both ends, so those in the middle, where
/// they meet, are half as long as the mean, and leave little to wait for.
fn start(task: usize, tasks: usize, clusters: usize) -> usize {
    let from_middle = 2.0 * task as f64 / tasks as f64 - 1.0;
    let share = 0.5 + 0.25 * from_middle * (1.0 + from_middle.abs());
    (share * clusters as f64) as usize
}
