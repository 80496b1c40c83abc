//! The solver's own thread pool.
//!
//! Work is cut into tasks by the size of the problem, never by the number of threads, and results
//! are added in task order. So the thread count does not change a result.

use crate::api::error::{Error, Result};
use crate::api::outputs::AtomOutputs;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};
use std::thread::JoinHandle;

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
const LEAST_BLOCK: usize = 4096;

/// The length of the blocks that atoms are cut into: a power of two of them, each with at least
/// `least` atoms and at least [`LEAST_BLOCK`], unless there is only one.
pub(crate) fn block_length(atoms: usize, least: usize) -> usize {
    let blocks = 1 << (atoms / least.max(LEAST_BLOCK)).max(1).ilog2();
    atoms.div_ceil(blocks).max(1)
}

/// What a solver computes with.
pub(crate) struct Machine {
    pub workers: Workers,
    /// The widest vector instructions of this processor.
    pub level: fearless_simd::Level,
}

/// Runs tasks on the calling thread and on a private rayon pool, whose threads end with it.
///
/// The caller works too, at the price of one small job record for each thread and stage. If it only
/// waited, one thread more than there are cores would wake on each step, and the system would often
/// leave two of them on one core for the whole step.
pub(crate) struct Workers {
    pool: Option<rayon::ThreadPool>,
    handles: Vec<JoinHandle<()>>,
    /// Whether the current step is too short to be worth waking the pool.
    alone: bool,
    /// Counts the steps that have ended.
    steps: Arc<AtomicUsize>,
}

/// While this lives, the pool's threads look for work and do not sleep.
pub(crate) struct Awake(Arc<AtomicUsize>);

impl Drop for Awake {
    fn drop(&mut self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

impl Workers {
    pub fn new(threads: usize) -> Result<Self> {
        let mut handles = Vec::new();
        let mut pool = None;
        if threads > 1 {
            let built = rayon::ThreadPoolBuilder::new()
                .num_threads(threads - 1)
                .spawn_handler(|thread| {
                    let builder = std::thread::Builder::new().name("rbse2d".into());
                    handles.push(builder.spawn(|| thread.run())?);
                    Ok(())
                })
                .build();
            pool = Some(built.map_err(|error| {
                Error::Memory(format!(
                    "could not start {threads} threads ({error}); ask for fewer"
                ))
            })?);
        }
        Ok(Self {
            pool,
            handles,
            alone: false,
            steps: Arc::default(),
        })
    }

    /// Starts a step, with or without the pool. Waking a thread takes as long as a short stage, so
    /// the pool is woken once for all stages.
    pub fn begin_step(&mut self, alone: bool) -> Option<Awake> {
        self.alone = alone;
        let pool = self.pool.as_ref().filter(|_| !alone)?;
        let (steps, current) = (Arc::clone(&self.steps), self.steps.load(Ordering::Relaxed));
        pool.spawn_broadcast(move |_| {
            while steps.load(Ordering::Relaxed) == current {
                rayon::yield_now();
                std::thread::yield_now();
            }
        });
        Some(Awake(Arc::clone(&self.steps)))
    }

    pub fn threads(&self) -> usize {
        self.handles.len() + 1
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

    /// Takes the task by reference, so that rayon's code is not compiled once for each caller.
    fn run<D: Divisible>(&self, whole: D, tasks: usize, task: &Task<D>) {
        let queue = Queue {
            left: Mutex::new(Some((0..tasks, whole))),
            working: RwLock::new(()),
        };
        let work = |from_back| {
            let _working = queue.working.read();
            while let Some((index, part)) = queue.take(from_back) {
                task(index, part);
            }
        };
        match &self.pool {
            Some(pool) if tasks > 1 && !self.alone => pool.in_place_scope(|scope| {
                for _ in 1..tasks.min(self.threads()) {
                    scope.spawn(|_| work(true));
                }
                work(false);
                // The end of the scope would put the caller to sleep.
                while queue.is_busy() {
                    std::thread::yield_now();
                }
            }),
            _ => work(false),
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
struct Queue<D> {
    left: Mutex<Option<(Range<usize>, D)>>,
    /// Read-locked by each thread that is taking tasks.
    working: RwLock<()>,
}

impl<D: Divisible> Queue<D> {
    fn is_busy(&self) -> bool {
        self.working.try_write().is_err()
    }

    fn take(&self, from_back: bool) -> Option<(usize, D)> {
        let mut left = self.left.lock().unwrap_or_else(PoisonError::into_inner);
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

impl Drop for Workers {
    /// Waits for the threads, so that a host may unload the library right after freeing a solver.
    fn drop(&mut self) {
        self.pool = None;
        for handle in self.handles.drain(..) {
            // A worker's panic has already reached the caller through rayon.
            let _ = handle.join();
        }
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
