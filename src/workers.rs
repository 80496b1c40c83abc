//! The solver's own thread pool.
//!
//! Work is cut into tasks by the size of the problem, never by the number of threads, and results
//! are added in task order. So the thread count does not change a result.

use crate::error::{Error, Result};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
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

impl<A: Divisible, B: Divisible> Divisible for (A, B) {
    fn divide(self, tasks: usize) -> (Self, Self) {
        let (first, second) = (self.0.divide(tasks), self.1.divide(tasks));
        ((first.0, second.0), (first.1, second.1))
    }
}

/// The length of the blocks that atoms are cut into: a power of two of them, each with at least
/// `least` atoms and at least 4096, unless there is only one.
pub(crate) fn block_length(atoms: usize, least: usize) -> usize {
    let blocks = 1 << (atoms / least.max(4096)).max(1).ilog2();
    atoms.div_ceil(blocks).max(1)
}

/// What a solver computes with.
pub(crate) struct Machine {
    pub workers: Workers,
    /// The widest vector instructions of this processor.
    pub level: fearless_simd::Level,
}

/// Runs tasks on the calling thread, or on a private rayon pool whose threads end with it.
pub(crate) struct Workers {
    pool: Option<Arc<rayon::ThreadPool>>,
    handles: Vec<JoinHandle<()>>,
}

impl Workers {
    pub fn new(threads: usize) -> Result<Self> {
        let mut handles = Vec::new();
        let mut pool = None;
        if threads > 1 {
            let built = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .spawn_handler(|thread| {
                    let builder = std::thread::Builder::new().name("rbse2d".into());
                    handles.push(builder.spawn(|| thread.run())?);
                    Ok(())
                })
                .build();
            pool = Some(built.map(Arc::new).map_err(|error| {
                Error::Memory(format!(
                    "could not start {threads} threads ({error}); ask for fewer"
                ))
            })?);
        }
        Ok(Self { pool, handles })
    }

    /// The pool, for running a whole step inside it. Its threads then stay awake between stages.
    pub fn pool(&self) -> Option<Arc<rayon::ThreadPool>> {
        self.pool.clone()
    }

    pub fn threads(&self) -> usize {
        self.handles.len().max(1)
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
        match &self.pool {
            Some(pool) if tasks > 1 => pool.install(|| fork(whole, 0, tasks, task)),
            _ => {
                let mut rest = whole;
                for index in 0..tasks {
                    let (part, later) = rest.divide(1);
                    task(index, part);
                    rest = later;
                }
            }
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

    /// Calls `task(index, item)` for each item.
    pub fn for_each<T: Send>(&self, items: &mut [T], task: impl Fn(usize, &mut T) + Sync) {
        self.for_each_chunk(items, 1, |index, chunk| task(index, &mut chunk[0]));
    }
}

type Task<'a, D> = dyn Fn(usize, D) + Sync + 'a;

fn fork<D: Divisible>(whole: D, first: usize, tasks: usize, task: &Task<D>) {
    if tasks == 1 {
        return task(first, whole);
    }
    let half = tasks / 2;
    let (left, right) = whole.divide(half);
    rayon::join(
        || fork(left, first, half, task),
        || fork(right, first + half, tasks - half, task),
    );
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
        let index = rayon::current_thread_index().unwrap_or(0) % self.0.len();
        self.0[index].lock().unwrap_or_else(PoisonError::into_inner)
    }
}
