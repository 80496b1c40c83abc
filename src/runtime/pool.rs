//! The threads that help a caller.
//!
//! Each solver or engine adds one pool to a common stock, and takes one away when it is freed. A
//! call borrows the pool that its thread used last. So a solver and an engine that take turns share
//! threads that are still awake, and calls that run at the same time each find a pool.

use crate::api::error::{Error, Result};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// How long helpers look for work after a call. It bridges the host's own part of a step, unless
/// the step is so long that waking them is nothing beside it.
const LINGER: Duration = Duration::from_millis(5);
/// A thread that has waited this long offers its core to others. A host's spinning thread would keep
/// it for milliseconds, so that is not done for the usual gap between two stages.
const PATIENCE: Duration = Duration::from_micros(200);
/// Pauses between two looks. They spare a core that is shared with another thread.
const PAUSES: usize = 16;

/// The pools that no call is using.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

/// What a pool's threads and its caller tell each other. No result depends on it.
struct Watch {
    is_in_call: AtomicBool,
    is_ending: AtomicBool,
    /// For each helper, whether it is looking for work.
    is_awake: Vec<AtomicBool>,
    /// The helpers that are looking right now, less the jobs that wait for them.
    free: AtomicUsize,
}

struct Pool {
    threads: rayon::ThreadPool,
    handles: Vec<JoinHandle<()>>,
    watch: Arc<Watch>,
    /// The thread that used it last.
    caller: usize,
}

fn idle() -> MutexGuard<'static, Vec<Pool>> {
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A number for this thread. `thread::current` would leave a destructor of ours with the host's
/// thread, which may outlive the library.
fn caller() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

fn pause() {
    (0..PAUSES).for_each(|_| std::hint::spin_loop());
}

impl Watch {
    fn awake(&self) -> usize {
        let flags = self.is_awake.iter();
        flags.filter(|flag| flag.load(Ordering::Relaxed)).count()
    }

    /// Takes one helper out of the free ones, if there is any.
    fn claim(&self) -> bool {
        let take = |free: usize| free.checked_sub(1);
        (self
            .free
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, take))
        .is_ok()
    }

    fn release(&self) {
        self.free.fetch_add(1, Ordering::Relaxed);
    }

    /// Runs the pool's jobs as they come, until no call has been made for a while.
    fn keep(&self, helper: usize) {
        if self.is_awake[helper].swap(true, Ordering::Relaxed) {
            return;
        }
        self.release();
        let mut since = Instant::now();
        loop {
            if rayon::yield_now() == Some(rayon::Yield::Executed) {
                since = Instant::now();
            }
            pause();
            let waited = since.elapsed();
            // A helper that may lose its core first makes sure that no job counts on it.
            if waited > PATIENCE && self.claim() {
                let is_over = waited > LINGER && !self.is_in_call.load(Ordering::Relaxed);
                if is_over || self.is_ending.load(Ordering::Relaxed) {
                    break;
                }
                std::thread::yield_now();
                self.release();
                (0..PAUSES).for_each(|_| pause());
            }
        }
        self.is_awake[helper].store(false, Ordering::Relaxed);
    }
}

/// The right to a pool with so many helpers.
pub(super) struct Share(usize);

impl Share {
    pub fn new(helpers: usize) -> Result<Self> {
        let mut handles = Vec::new();
        let threads = rayon::ThreadPoolBuilder::new()
            .num_threads(helpers)
            .spawn_handler(|thread| {
                let builder = std::thread::Builder::new().name("rbse2d".into());
                handles.push(builder.spawn(|| thread.run())?);
                Ok(())
            })
            .build()
            .map_err(|error| {
                Error::Memory(format!(
                    "could not start {} threads ({error}); ask for fewer",
                    helpers + 1
                ))
            })?;
        let share = Self(handles.len());
        let watch = Arc::new(Watch {
            is_in_call: false.into(),
            is_ending: false.into(),
            is_awake: handles.iter().map(|_| false.into()).collect(),
            free: 0.into(),
        });
        // At the front, so that a pool that is already awake is preferred.
        let pool = Pool {
            threads,
            handles,
            watch,
            caller: caller(),
        };
        idle().insert(0, pool);
        Ok(share)
    }

    pub fn helpers(&self) -> usize {
        self.0
    }

    /// Borrows a pool and wakes it. A share has one loan at a time, so there is always one.
    pub fn borrow(&self) -> Loan {
        let (mut idle, caller) = (idle(), caller());
        let fits = |pool: &Pool| pool.handles.len() == self.0;
        let usual = (idle.iter()).rposition(|pool| fits(pool) && pool.caller == caller);
        let place = usual.or_else(|| idle.iter().position(fits));
        let mut pool = place.map(|place| idle.remove(place));
        drop(idle);
        if let Some(pool) = &mut pool {
            pool.caller = caller;
            pool.watch.is_in_call.store(true, Ordering::Relaxed);
            if pool.watch.awake() < self.0 {
                let watch = Arc::clone(&pool.watch);
                (pool.threads).spawn_broadcast(move |helper| watch.keep(helper.index()));
            }
        }
        Loan(pool)
    }
}

impl Drop for Share {
    /// Ends the pool that has been idle longest, and waits for its threads, so that a host may
    /// unload the library right after freeing its solvers.
    fn drop(&mut self) {
        let mut idle = idle();
        let Some(place) = idle.iter().position(|pool| pool.handles.len() == self.0) else {
            return;
        };
        let pool = idle.remove(place);
        if idle.is_empty() {
            idle.shrink_to_fit();
        }
        drop(idle);
        pool.watch.is_ending.store(true, Ordering::Relaxed);
        drop(pool.threads);
        for handle in pool.handles {
            // A helper's panic has already reached the caller through rayon.
            let _ = handle.join();
        }
    }
}

/// A pool for the length of one call.
pub(crate) struct Loan(Option<Pool>);

/// Counts a helper's job as done, even if it panics.
struct Finish<'a>(&'a Watch, &'a AtomicUsize);

impl Drop for Finish<'_> {
    fn drop(&mut self) {
        self.0.release();
        self.1.fetch_add(1, Ordering::Release);
    }
}

impl Loan {
    /// Calls `work(false)` on this thread and `work(true)` on up to `helpers` others, until it says
    /// that nothing is left. Only a helper that is running at the moment gets a job.
    pub(super) fn share_out(&self, helpers: usize, work: &(dyn Fn(bool) -> bool + Sync)) {
        let Some(pool) = &self.0 else {
            while work(false) {}
            return;
        };
        let finished = &AtomicUsize::new(0);
        pool.threads.in_place_scope(|scope| {
            let mut started = 0;
            loop {
                while started < helpers && pool.watch.claim() {
                    started += 1;
                    scope.spawn(move |_| {
                        let _finish = Finish(&pool.watch, finished);
                        while work(true) {}
                    });
                }
                if !work(false) {
                    break;
                }
            }
            // The end of the scope would put the caller to sleep.
            let since = Instant::now();
            while finished.load(Ordering::Acquire) < started {
                if since.elapsed() > PATIENCE {
                    std::thread::yield_now();
                }
                std::hint::spin_loop();
            }
        });
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        if let Some(pool) = self.0.take() {
            pool.watch.is_in_call.store(false, Ordering::Relaxed);
            idle().push(pool);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::thread::ThreadId;

    /// No other test asks for so many, so the pools are this one's alone.
    const HELPERS: usize = 11;

    fn first_thread(loan: &Loan) -> ThreadId {
        loan.0.as_ref().unwrap().handles[0].thread().id()
    }

    #[test]
    fn calls_in_turn_share_a_pool_and_calls_at_once_do_not() {
        let stock = || (idle().iter().filter(|pool| pool.handles.len() == HELPERS)).count();
        let [solver, engine] = [(); 2].map(|()| Share::new(HELPERS).unwrap());
        let usual = first_thread(&solver.borrow());
        let held = engine.borrow();
        assert_eq!(first_thread(&held), usual);
        assert_ne!(first_thread(&solver.borrow()), usual);

        drop(solver);
        assert_eq!(stock(), 0);
        drop(held);
        assert_eq!(first_thread(&engine.borrow()), usual);
        drop(engine);
        assert_eq!(stock(), 0);
    }

    #[test]
    fn a_helper_takes_part_its_panic_reaches_the_caller_and_it_goes_back_to_sleep() {
        let share = Share::new(HELPERS + 1).unwrap();
        let (loan, has_helped) = (share.borrow(), AtomicBool::new(false));
        let watch = Arc::clone(&loan.0.as_ref().unwrap().watch);
        let work = |is_helper| {
            has_helped.fetch_or(is_helper, Ordering::Relaxed);
            assert!(!is_helper);
            !has_helped.load(Ordering::Relaxed)
        };
        let call = std::panic::AssertUnwindSafe(|| loan.share_out(1, &work));
        assert!(std::panic::catch_unwind(call).is_err());
        assert!(watch.awake() > 0);
        drop(loan);
        while watch.awake() > 0 {
            std::thread::yield_now();
        }
        assert!(!watch.claim());
    }
}
