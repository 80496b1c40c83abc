//! Cuts work into tasks, and runs them on the calling thread and its helpers.
//!
//! Work is cut into tasks by the size of the problem, never by the number of threads, and results
//! are added in task order. So the thread count does not change a result.

use super::pool::{Loan, Share};
use crate::api::error::Result;
use crate::api::outputs::AtomOutputs;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

/// Something that can be cut in two between tasks, like a mutable slice.
pub(crate) trait Divisible: Send + Sized {
    /// The first `tasks` tasks, and the rest.
    fn divide(self, tasks: usize) -> (Self, Self);
}

/// A mutable slice of which each task owns `.1` items.
pub(crate) struct Chunks<'a, T>(pub &'a mut [T], pub usize);

impl<T: Send> Divisible for Chunks<'_, T> {
    fn divide(self, tasks: usize) -> (Self, Self) {
        let middle = (tasks * self.1).min(self.0.len());
        let (first, second) = self.0.split_at_mut(middle);
        (Chunks(first, self.1), Chunks(second, self.1))
    }
}

/// A mutable slice of which task `i` owns the items from `.1[i]` to `.1[i + 1]`, each times `.2`.
pub(crate) struct Ragged<'a, T>(pub &'a mut [T], pub &'a [usize], pub usize);

impl<T: Send> Divisible for Ragged<'_, T> {
    fn divide(self, tasks: usize) -> (Self, Self) {
        let Self(items, starts, scale) = self;
        let (first, second) = items.split_at_mut((starts[tasks] - starts[0]) * scale);
        (
            Ragged(first, &starts[..=tasks], scale),
            Ragged(second, &starts[tasks..], scale),
        )
    }
}

impl<A: Divisible, B: Divisible> Divisible for (A, B) {
    fn divide(self, tasks: usize) -> (Self, Self) {
        let (first, second) = (self.0.divide(tasks), self.1.divide(tasks));
        ((first.0, second.0), (first.1, second.1))
    }
}

/// Per-atom buffers of which each task owns `.1` atoms.
pub(crate) struct AtomChunks<'a>(pub AtomOutputs<'a>, pub usize);

impl Divisible for AtomChunks<'_> {
    fn divide(self, tasks: usize) -> (Self, Self) {
        fn cut<T>(buffer: Option<&mut [T]>, at: usize) -> (Option<&mut [T]>, Option<&mut [T]>) {
            buffer
                .map(|buffer| buffer.split_at_mut(at.min(buffer.len())))
                .unzip()
        }
        let Self(whole, length) = self;
        let (mut first, mut second) = (AtomOutputs::default(), AtomOutputs::default());
        (first.forces, second.forces) = cut(whole.forces, tasks * length);
        (first.potentials, second.potentials) = cut(whole.potentials, tasks * length);
        (first.energies, second.energies) = cut(whole.energies, tasks * length);
        (first.virials, second.virials) = cut(whole.virials, tasks * length);
        (Self(first, length), Self(second, length))
    }
}

/// The least atoms in a block. A shorter one takes about as long as handing it to a thread.
const LEAST_BLOCK: usize = 1024;
/// With more blocks than this, each has at least [`USUAL_BLOCK`] atoms.
const FEW_BLOCKS: usize = 8;
const USUAL_BLOCK: usize = 4096;

/// The length of the blocks that atoms are cut into: a power of two of them, each with at least
/// `least` atoms and at least [`LEAST_BLOCK`], unless there is only one.
pub(crate) fn block_length(atoms: usize, least: usize) -> usize {
    let least = least.max((atoms / FEW_BLOCKS).clamp(LEAST_BLOCK, USUAL_BLOCK));
    let blocks = 1 << (atoms / least).max(1).ilog2();
    atoms.div_ceil(blocks).max(1)
}

/// What a solver computes with.
pub(crate) struct Machine {
    pub workers: Workers,
    /// The widest vector instructions of this processor.
    pub level: fearless_simd::Level,
}

/// Runs tasks on the calling thread and, during a step, on a pool.
///
/// The caller works too, at the price of one small job record for each helper and stage. If it only
/// waited, one thread more than there are cores would wake on each step, and the system would often
/// leave two of them on one core for the whole step.
pub(crate) struct Workers {
    share: Option<Share>,
    loan: Weak<Loan>,
}

impl Workers {
    pub fn new(threads: usize) -> Result<Self> {
        Ok(Self {
            share: (threads > 1).then(|| Share::new(threads - 1)).transpose()?,
            loan: Weak::new(),
        })
    }

    /// Starts a step, which has a pool for as long as the result lives, unless it runs `alone`.
    #[must_use]
    pub fn begin_step(&mut self, alone: bool) -> Option<Arc<Loan>> {
        let share = self.share.as_ref().filter(|_| !alone)?;
        let loan = (self.loan.upgrade()).unwrap_or_else(|| Arc::new(share.borrow()));
        self.loan = Arc::downgrade(&loan);
        Some(loan)
    }

    pub fn threads(&self) -> usize {
        self.share.as_ref().map_or(0, Share::helpers) + 1
    }

    /// Calls `task(index, part)` for each of the `tasks` parts of `whole`.
    pub fn for_each_part<D: Divisible>(
        &self,
        whole: D,
        tasks: usize,
        task: impl Fn(usize, D) + Sync,
    ) {
        self.run(whole, tasks, &task);
    }

    /// Takes the task by reference, so that this is not compiled once for each caller.
    fn run<D: Divisible>(&self, whole: D, tasks: usize, task: &Task<D>) {
        let queue = Queue(Mutex::new(Some((0..tasks, whole))));
        let work = |from_back| {
            let taken = queue.take(from_back);
            taken.map(|(index, part)| task(index, part)).is_some()
        };
        match self.loan.upgrade().filter(|_| tasks > 1) {
            Some(loan) => loan.share_out(tasks.min(self.threads()) - 1, &work),
            None => while work(false) {},
        }
    }

    /// Calls `task(index, chunk)` for each chunk of `length` items.
    pub fn for_each_chunk<T: Send>(
        &self,
        items: &mut [T],
        length: usize,
        task: impl Fn(usize, &mut [T]) + Sync,
    ) {
        let tasks = items.len().div_ceil(length.max(1));
        self.for_each_part(Chunks(items, length), tasks, |index, chunk| {
            task(index, chunk.0);
        });
    }

    /// Calls `task(index, items)` for each part.
    pub fn for_each_ragged<T: Send>(
        &self,
        parts: Ragged<T>,
        task: impl Fn(usize, &mut [T]) + Sync,
    ) {
        let tasks = parts.1.len() - 1;
        self.for_each_part(parts, tasks, |index, part| task(index, part.0));
    }

    /// Calls `task(index, item)` for each item.
    pub fn for_each<T: Send>(&self, items: &mut [T], task: impl Fn(usize, &mut T) + Sync) {
        self.for_each_chunk(items, 1, |index, chunk| task(index, &mut chunk[0]));
    }
}

type Task<'a, D> = dyn Fn(usize, D) + Sync + 'a;

/// The tasks that are left. The caller takes them from the front and the pool from the back, so a
/// block tends to stay in one core's cache from stage to stage.
struct Queue<D>(Mutex<Option<(Range<usize>, D)>>);

impl<D: Divisible> Queue<D> {
    fn take(&self, from_back: bool) -> Option<(usize, D)> {
        let mut left = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (mut indices, parts) = left.take()?;
        let index = if from_back {
            indices.next_back()
        } else {
            indices.next()
        }?;
        let (front, back) = parts.divide(if from_back { indices.len() } else { 1 });
        let (part, rest) = if from_back {
            (back, front)
        } else {
            (front, back)
        };
        *left = Some((indices, rest));
        Some((index, part))
    }
}

/// One scratch value for each worker thread.
#[derive(Default)]
pub(crate) struct PerThread<T>(Vec<Mutex<T>>);

impl<T: Default> PerThread<T> {
    /// Lets `size` make each thread's value ready, before tasks start.
    pub fn prepare(
        &mut self,
        workers: &Workers,
        mut size: impl FnMut(&mut T) -> Result<()>,
    ) -> Result<()> {
        self.0.resize_with(workers.threads(), Mutex::default);
        self.0
            .iter_mut()
            .try_for_each(|slot| size(slot.get_mut().unwrap_or_else(PoisonError::into_inner)))
    }

    /// The current thread's value.
    pub fn get(&self) -> MutexGuard<'_, T> {
        let index = rayon::current_thread_index().map_or(0, |index| index + 1) % self.0.len();
        self.0[index].lock().unwrap_or_else(PoisonError::into_inner)
    }
}
