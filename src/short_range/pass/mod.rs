//! The sum of one term over the atoms that have it.
//!
//! The Coulomb and the Lennard-Jones term each have a pass, with its own clusters and lists,
//! because their cutoffs and their atoms differ. Each task sums into a window of its own, and the
//! windows are added in order. The windows of the pairs among still points are kept for as long as
//! those are packed into the same bits.

mod builder;
mod cutting;
mod exclusions;
mod grid;
mod lanes;
mod law;
mod list;
mod packing;
mod results;
mod screened;
mod search;
mod singles;
mod sweep;
mod tasks;
mod wells;

use super::public::Atoms;
use super::specials::Partners;
use super::term::Term;
use super::types::Table;
use super::{Machine, Wanted};
use crate::api::error::Result;
use crate::api::outputs::Totals;
use crate::runtime::memory::resize;
use crate::runtime::simd::{Aligned, MAX_LANES, dispatch};
use crate::runtime::workers::PerThread;
use builder::Builder;
use exclusions::Exclusions;
use fearless_simd::Simd;
use grid::{Grid, Sorting};
pub(super) use lanes::Precision;
use lanes::width;
use law::Law;
use screened::Screened;
use search::Search;
use std::mem::swap;
use sweep::Sweep;
use tasks::{Scope, Task};
use wells::Wells;

/// The vectors of a packed cluster: x, y, z, and the charges or classes.
const CHANNELS: usize = 4;
/// The sums of an atom: three for the force, one for the potential, and six for the virial.
const FORCES: usize = 3;
const POTENTIAL: usize = 3;
const SUMS: usize = 10;
/// Lists take the cutoff as longer by this share, which covers the rounding of their distances.
const MARGIN: f64 = 2e-5;
/// The largest charge in the units of a pass. It keeps single precision clear of underflow.
const CHARGE: f64 = 1e6;
/// A Lennard-Jones pass with at most this many items for each atom does without its kernel.
const SPARSE: f64 = 0.75;
/// Clusters that are packed or added up as one task.
const CLUSTERS_PER_BLOCK: usize = 128;

/// What a pass reads at one step.
pub(super) struct Scene<'a> {
    pub machine: Machine<'a>,
    pub atoms: &'a Atoms<'a>,
    pub term: Term<'a>,
    pub table: &'a Table,
    pub partners: &'a Partners,
    /// The places of the atoms, or of their charges, and then of the engine's own images.
    pub points: &'a [[f64; 3]],
    /// The atom of each such image.
    pub sources: &'a [u32],
    /// How far each point has moved.
    pub ticks: &'a [u8],
    /// Whether each is expected to stand still. It may be empty.
    pub still: &'a [bool],
    pub owned: usize,
    pub skin: f64,
}

impl Scene<'_> {
    #[inline(always)]
    fn atom(&self, point: usize) -> usize {
        let image = point.checked_sub(self.atoms.positions.len());
        image.map_or(point, |image| self.sources[image] as usize)
    }

    /// From the second point to the first.
    #[inline(always)]
    fn gap(&self, points: [usize; 2]) -> [f64; 3] {
        let (first, second) = (self.points[points[0]], self.points[points[1]]);
        [0, 1, 2].map(|axis| first[axis] - second[axis])
    }

    #[inline(always)]
    fn square(&self, points: [usize; 2]) -> f64 {
        let [x, y, z] = self.gap(points);
        x * x + y * y + z * z
    }

    fn reach(&self) -> f64 {
        reach(self.term.cutoff(), self.skin)
    }
}

/// How far the lists of a term reach.
pub(super) fn reach(cutoff: f64, skin: f64) -> f64 {
    cutoff * (1.0 + MARGIN) + skin
}

/// What the passes need only while one of them builds.
#[derive(Default)]
pub(super) struct Scratch {
    sorting: Sorting,
    searches: PerThread<Search>,
}

#[derive(Default)]
pub(super) struct Pass<T> {
    grid: Grid,
    exclusions: Exclusions,
    /// Only the first `task_count` are in use. The rest keep their memory.
    tasks: Vec<Task<T>>,
    task_count: usize,
    /// Whether the singles have all pairs, so that nothing is packed.
    pub is_sparse: bool,
    /// What turns the host's lengths into those of the pass.
    scale: f64,
    screened: Screened<T>,
    wells: Wells<T>,
    packed: Aligned<T>,
    ticks: Vec<[u8; MAX_LANES]>,
    most_ticks: Vec<u8>,
    /// The latest sums, by cluster, and how many each atom has.
    results: Aligned<T>,
    sums: usize,
    /// If the still tasks' windows hold for the packed points: whether their totals do too.
    kept: Option<bool>,
    #[cfg(feature = "testing")]
    has_reused: bool,
}

/// What to reserve for a buffer of a task, whose share of the pairs wanders from build to build.
fn with_headroom(length: usize) -> usize {
    length + length / 2 + 64
}

/// What multiplies a charge.
fn charge_gain(largest: f64) -> f64 {
    CHARGE
        / if largest > 0.0 {
            largest.max(1e-100)
        } else {
            1.0
        }
}

impl<T: Precision> Pass<T> {
    /// Sorts the points, packs them, and lists their pairs.
    pub fn build(&mut self, scene: &Scene, scratch: &mut Scratch) -> Result<()> {
        fn lanes_of<T: Precision, S: Simd>(_: S) -> usize {
            width::<T, S>()
        }
        let lanes = dispatch!(scene.machine.level, simd => lanes_of::<T, _>(simd));
        self.grid.build(scene, lanes, &mut scratch.sorting)?;
        self.exclusions.build(scene, &self.grid)?;
        // Integer coordinates wrap round. A listed pair, even after it has moved, is less than a
        // period minus the reach apart, so it never seems nearer than it is. A power of two keeps
        // double precision exact.
        let period = 2.01 * (self.grid.extent + scene.reach() + scene.skin);
        self.scale = 2f64.powi((2f64.powi(32) / period).log2().floor() as i32);
        match scene.term {
            Term::Coulomb { kernel, .. } => self.screened.set(kernel, self.scale, lanes)?,
            Term::LennardJones { table, .. } => self.wells.set(table, self.scale, lanes)?,
        }
        (self.is_sparse, self.kept) = (false, None);
        self.pack(scene)?;
        self.list(scene, scratch)?;
        self.dissolve_if_sparse(scene)
    }

    fn list(&mut self, scene: &Scene, scratch: &mut Scratch) -> Result<()> {
        let (Machine { workers, level }, grid) = (scene.machine, &self.grid);
        self.task_count = tasks::deal(grid, &mut self.tasks)?;
        (scratch.searches).prepare(workers, |search| search.prepare(grid))?;
        let builder = Builder {
            scene,
            grid,
            exclusions: &self.exclusions,
            packed: &self.packed,
            scale: self.scale,
        };
        workers.for_each(&mut self.tasks[..self.task_count], |_, task| {
            let search = &mut *scratch.searches.get();
            let built = dispatch!(level, simd => builder.build(simd, search, task));
            task.outcome = built.map(|()| Totals::default());
        });
        self.check_tasks()
    }

    fn check_tasks(&self) -> Result<()> {
        (self.tasks().iter()).try_for_each(|task| task.outcome.clone().map(drop))
    }

    /// The short repulsion of a dilute gas has so few pairs that they cost less one by one than
    /// packing its atoms does.
    fn dissolve_if_sparse(&mut self, scene: &Scene) -> Result<()> {
        let grid = &self.grid;
        let most = (SPARSE * (grid.owned_clusters() * grid.lanes) as f64) as usize;
        let mut items = self
            .tasks()
            .iter()
            .flat_map(|task| task.list.items(grid.lanes));
        if matches!(scene.term, Term::Coulomb { .. }) || items.nth(most).is_some() {
            return Ok(());
        }
        drop(items);
        self.is_sparse = true;
        (scene.machine.workers).for_each(&mut self.tasks[..self.task_count], |_, task| {
            task.outcome = task.list.dissolve(scene, grid).map(|()| Default::default());
        });
        self.check_tasks()
    }

    /// A sparse pass needs its clusters only while it builds, so it borrows another's buffers, which
    /// must then build too.
    pub fn trade_buffers(&mut self, other: &mut Self) -> Result<()> {
        let count = self.tasks.len().max(other.tasks.len());
        resize(&mut self.tasks, count)?;
        resize(&mut other.tasks, count)?;
        for (ours, theirs) in self.tasks.iter_mut().zip(&mut other.tasks) {
            swap(&mut ours.list, &mut theirs.list);
            swap(&mut ours.list.singles, &mut theirs.list.singles);
        }
        swap(&mut self.grid, &mut other.grid);
        swap(&mut self.packed, &mut other.packed);
        Ok(())
    }

    fn tasks(&self) -> &[Task<T>] {
        &self.tasks[..self.task_count]
    }

    /// The lanes that the latest step computed, whether or not they were inside the cutoff.
    #[cfg(feature = "testing")]
    pub fn lanes_computed(&self) -> usize {
        let is_summed = |task: &&Task<T>| task.scope != Scope::Still || !self.has_reused;
        let live = (self.tasks().iter().filter(is_summed)).map(|Task { list, .. }| {
            let place = |cluster: u32| list.touched[cluster as usize] as usize;
            let items = list.items(self.grid.lanes).filter(|(own, item)| {
                item.gap
                    <= self.ticks[place(*own)][usize::from(item.lane)]
                        + self.most_ticks[place(item.cluster)]
            });
            items.count()
        });
        live.sum::<usize>() * self.grid.lanes
    }

    /// Sums the packed points, and keeps the per-atom results. Returns the totals, which are only
    /// right if wanted, or `None` if two atoms came too close for the kernel.
    pub fn sum(&mut self, scene: &Scene, wanted: Wanted) -> Result<Option<Totals>> {
        let Machine { workers, level } = scene.machine;
        // Half of a pair with a ghost is another rank's, which only per-atom sums tell apart.
        let by_atom = wanted.totals && scene.atoms.receivers() < scene.atoms.positions.len();
        let sums = match (wanted.virials || by_atom, wanted.potentials) {
            (true, _) => SUMS,
            (false, true) => POTENTIAL + 1,
            (false, false) => FORCES,
        };
        let (lanes, detail) = (self.grid.lanes, wanted.totals || sums > FORCES);
        let kept =
            (self.kept.take()).filter(|&has_detail| sums == self.sums && has_detail >= detail);
        self.sums = sums;
        #[cfg(feature = "testing")]
        {
            self.has_reused = kept.is_some();
        }
        for task in &mut self.tasks[..if self.is_sparse { 0 } else { self.task_count }] {
            task.size_window(sums * lanes)?;
        }

        workers.for_each(&mut self.tasks[..self.task_count], |_, task| {
            let sweep = Sweep {
                list: &task.list,
                packed: &self.packed,
                ticks: &self.ticks,
                most_ticks: &self.most_ticks,
                sums,
            };
            let window = &mut task.window[..];
            task.kernel = match scene.term {
                _ if self.is_sparse => Some(Totals::default()),
                _ if task.scope == Scope::Still && kept.is_some() => task.kernel,
                Term::Coulomb { .. } => run_sweep(level, &sweep, &self.screened, detail, window),
                Term::LennardJones { .. } => run_sweep(level, &sweep, &self.wells, detail, window),
            };
            task.outcome = task.list.singles.evaluate(scene, wanted.totals);
        });
        let (mut kernel, mut totals) = (Totals::default(), Totals::default());
        for task in self.tasks() {
            totals += task.outcome.clone()?;
            let Some(part) = task.kernel else {
                return Ok(None);
            };
            kernel += part;
        }
        self.kept = kept.or(Some(detail));
        if self.is_sparse {
            return Ok(Some(totals));
        }
        self.add_windows(scene)?;
        totals += if by_atom {
            self.owned_totals(scene)
        } else {
            kernel
        } * self.units(scene).energy;
        Ok(Some(totals))
    }
}

fn run_sweep<T: Precision, L: Law<T>>(
    level: fearless_simd::Level,
    sweep: &Sweep<T>,
    law: &L,
    detail: bool,
    window: &mut [T],
) -> Option<Totals> {
    match detail {
        true => dispatch!(level, simd => sweep.sum::<_, L, true>(simd, law, window)),
        false => dispatch!(level, simd => sweep.sum::<_, L, false>(simd, law, window)),
    }
}
