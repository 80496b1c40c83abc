//! The options of a solver, and the host's reduction.

use super::buffers::{Growable, write_struct};
use super::guard::guard;
use crate::api::error::{Error, Result, require};
use crate::{Batch, Operation, Options, Reduction, Sampler};
use libc::{c_void, size_t};

/// rbse2d_options.batch: the cheapest choice whose noise stays under max_noise.
pub const RBSE2D_BATCH_AUTO: i32 = 0;
/// rbse2d_options.batch: every mode, which is deterministic SOEwald2D.
pub const RBSE2D_BATCH_ALL: i32 = -1;
/// rbse2d_options.sampler: without replacement, with the smallest wave numbers exact.
pub const RBSE2D_SAMPLER_STRATIFIED: i32 = 0;
/// rbse2d_options.sampler: the paper's Metropolis chain, which is noisier.
pub const RBSE2D_SAMPLER_METROPOLIS: i32 = 1;
/// Flag: include the real-space sum, so that a step gives the whole Coulomb interaction. It cannot
/// be combined with a reduction. Without it the host sums erfc(alpha r) / r over its pairs.
pub const RBSE2D_REAL_SPACE: i32 = 1;
/// Flag: accept charges and walls that do not add up to zero.
pub const RBSE2D_ALLOW_NET_CHARGE: i32 = 2;
/// Flag: carry on when the cutoff is too short for alpha to keep the accuracy.
pub const RBSE2D_ALLOW_SHORT_CUTOFF: i32 = 4;
/// Flag: add to the per-atom outputs instead of overwriting them. Totals are always overwritten.
pub const RBSE2D_ACCUMULATE: i32 = 8;
/// The operation of a reduction: like MPI_SUM.
pub const RBSE2D_REDUCE_SUM: i32 = 0;
/// The operation of a reduction: like MPI_MAX.
pub const RBSE2D_REDUCE_MAX: i32 = 1;

/// An in-place all-reduce, which leaves the same bits on every rank and returns 0 on success.
/// It runs on the thread that called the library, and count always fits an int. It must return:
/// no exception or longjmp may leave it.
pub type rbse2d_reduce_fn = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        values: *mut f64,
        count: size_t,
        operation: i32,
    ) -> i32,
>;

/// The settings of a solver, the same on every rank but for the threads and the reduction.
/// Start from rbse2d_default_options: a struct of zeros is refused.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rbse2d_options {
    /// Set by rbse2d_default_options.
    pub struct_size: size_t,
    /// The largest RMS force error over the charged atoms, without sampling noise. It has no
    /// default.
    pub accuracy: f64,
    /// The Coulomb constant: two charges have the energy prefactor q1 q2 / r. Default 1.
    pub prefactor: f64,
    /// The cutoff of the real-space sum. Default 0: with RBSE2D_REAL_SPACE it is chosen for speed;
    /// without that flag, give this, max_cutoff or alpha.
    pub cutoff: f64,
    /// The Ewald splitting parameter. Default 0: chosen from the accuracy and the cutoff.
    pub alpha: f64,
    /// The largest RMS force noise that RBSE2D_BATCH_AUTO may add. Default 0: sum every mode.
    pub max_noise: f64,
    /// With the step number, the seed fixes the batch. Default 1.
    pub seed: u64,
    /// The number of random modes per step, RBSE2D_BATCH_ALL, or RBSE2D_BATCH_AUTO (the default).
    pub batch: i32,
    /// RBSE2D_SAMPLER_STRATIFIED (the default) or RBSE2D_SAMPLER_METROPOLIS.
    pub sampler: i32,
    /// The threads that work: the caller's, and the rest in a pool of the library's. Default 1.
    pub threads: i32,
    /// Any flags, joined with |. Default 0.
    pub flags: i32,
    /// How a parallel host combines its ranks. Default NULL: the host is serial.
    pub reduce: rbse2d_reduce_fn,
    /// The first argument of reduce. It must outlive the solver.
    pub reduce_context: *mut c_void,
    /// The largest RMS error of the potentials, in their units. Default 0: only forces are held to
    /// an accuracy, which says little of the potentials of weak charges.
    pub potential_accuracy: f64,
    /// The longest cutoff that the solver may choose for speed. Without RBSE2D_REAL_SPACE it also
    /// says that the host sums its pairs with rbse2d_pairs_compute, with the alpha, cutoff and
    /// pair_tolerance of the report. Default 0: unused.
    pub max_cutoff: f64,
    /// The shortest cutoff that the solver may choose. Default 0.
    pub min_cutoff: f64,
}

// SAFETY: it is `repr(C)` and holds its size, numbers and nullable pointers, without padding.
unsafe impl Growable for rbse2d_options {
    const NAME: &str = "rbse2d_options";
    const EARLIER_SIZES: &[usize] = &[std::mem::offset_of!(Self, potential_accuracy)];

    fn defaults() -> Self {
        let defaults = Options::new(0.0);
        Self {
            struct_size: size_of::<Self>(),
            accuracy: defaults.accuracy,
            prefactor: defaults.prefactor,
            cutoff: 0.0,
            alpha: 0.0,
            max_noise: defaults.max_noise,
            seed: defaults.seed,
            batch: RBSE2D_BATCH_AUTO,
            sampler: RBSE2D_SAMPLER_STRATIFIED,
            threads: 1,
            flags: 0,
            reduce: None,
            reduce_context: std::ptr::null_mut(),
            potential_accuracy: 0.0,
            max_cutoff: 0.0,
            min_cutoff: 0.0,
        }
    }
}

/// Fills in the defaults. Pass sizeof(rbse2d_options) as struct_size, then set the accuracy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_default_options(
    options: *mut rbse2d_options,
    struct_size: size_t,
) -> i32 {
    // SAFETY: the caller's struct has the size that it passes.
    guard(|| unsafe { write_struct(options, struct_size, rbse2d_options::defaults()) })
}

impl rbse2d_options {
    pub(super) fn to_options(self) -> Result<Options> {
        let known = RBSE2D_REAL_SPACE
            | RBSE2D_ALLOW_NET_CHARGE
            | RBSE2D_ALLOW_SHORT_CUTOFF
            | RBSE2D_ACCUMULATE;
        require!(
            self.flags & !known == 0,
            "flags is {:#x}, which has unknown bits; join only the flags of this release",
            self.flags
        );
        let unknown = |name: &str, value: i32, cure: &str| {
            Error::InvalidInput(format!("{name} is {value}; give {cure}"))
        };
        let given = |value: f64| (value != 0.0).then_some(value);
        Ok(Options {
            accuracy: self.accuracy,
            prefactor: self.prefactor,
            potential_accuracy: given(self.potential_accuracy),
            cutoff: given(self.cutoff),
            max_cutoff: given(self.max_cutoff),
            min_cutoff: given(self.min_cutoff),
            alpha: given(self.alpha),
            batch: match self.batch {
                RBSE2D_BATCH_AUTO => Batch::Auto,
                RBSE2D_BATCH_ALL => Batch::All,
                size => Batch::Size(size.try_into().map_err(|_| {
                    let cure = "a positive size, RBSE2D_BATCH_ALL or RBSE2D_BATCH_AUTO";
                    unknown("batch", size, cure)
                })?),
            },
            max_noise: self.max_noise,
            sampler: match self.sampler {
                RBSE2D_SAMPLER_STRATIFIED => Sampler::Stratified,
                RBSE2D_SAMPLER_METROPOLIS => Sampler::Metropolis,
                other => return Err(unknown("sampler", other, "an RBSE2D_SAMPLER constant")),
            },
            seed: self.seed,
            threads: (self.threads.try_into())
                .map_err(|_| unknown("threads", self.threads, "1 or more"))?,
            real_space: self.flags & RBSE2D_REAL_SPACE != 0,
            allow_net_charge: self.flags & RBSE2D_ALLOW_NET_CHARGE != 0,
            allow_short_cutoff: self.flags & RBSE2D_ALLOW_SHORT_CUTOFF != 0,
            accumulate: self.flags & RBSE2D_ACCUMULATE != 0,
        })
    }

    /// # Safety
    /// `reduce` and its context keep the contract of [`rbse2d_reduce_fn`] while the result lives.
    pub(super) unsafe fn to_reduction(self) -> Option<Box<dyn Reduction>> {
        Some(Box::new(Callback {
            function: self.reduce?,
            context: self.reduce_context,
        }))
    }
}

struct Callback {
    function: unsafe extern "C" fn(*mut c_void, *mut f64, usize, i32) -> i32,
    context: *mut c_void,
}

// SAFETY: the context is only handed back to the host, on the thread that the host called from.
unsafe impl Send for Callback {}

impl Reduction for Callback {
    fn reduce(
        &mut self,
        values: &mut [f64],
        operation: Operation,
    ) -> std::result::Result<(), String> {
        let operation = match operation {
            Operation::Sum => RBSE2D_REDUCE_SUM,
            Operation::Max => RBSE2D_REDUCE_MAX,
        };
        for part in values.chunks_mut(i32::MAX as usize) {
            // SAFETY: `to_reduction` vouches for the function, and the array is a live slice.
            let status =
                unsafe { (self.function)(self.context, part.as_mut_ptr(), part.len(), operation) };
            if status != 0 {
                return Err(format!("the callback returned {status}"));
            }
        }
        Ok(())
    }
}
