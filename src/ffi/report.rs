//! What a solver chose.

use super::buffers::{Growable, declared_size, write_struct};
use super::guard::c_string;
use super::handle::{rbse2d_solver, with_state};
use crate::Report;
use libc::{c_char, size_t};

/// The parameters and error estimates in force after the latest step, the same on every rank.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rbse2d_report {
    /// sizeof(rbse2d_report), set by the caller.
    pub struct_size: size_t,
    /// The Ewald splitting parameter. The host's real-space sum must use it.
    pub alpha: f64,
    /// The real-space cutoff, or 0 where only alpha was given and the host owns that sum.
    pub cutoff: f64,
    /// The wave number up to which modes are summed or sampled.
    pub mode_cutoff: f64,
    /// The estimated RMS force error over the charged atoms, from every source but sampling noise.
    pub error: f64,
    /// The part of the error due to the real-space cutoff.
    pub real_space_error: f64,
    /// The part of the error due to the mode cutoff, the sum of exponentials and the nodes.
    pub long_range_error: f64,
    /// The RMS force noise of one batch, measured on recent steps; 0 when every mode is summed.
    pub noise: f64,
    /// The charge of atoms and walls together, or 0 where it is no more than rounding.
    pub net_charge: f64,
    /// The number of half-plane modes under the mode cutoff.
    pub modes: i64,
    /// The modes in each batch, or 0 when every mode is summed.
    pub batch: i64,
    /// The number of interpolation nodes in z.
    pub nodes: i64,
    /// The number of terms in the sum of exponentials.
    pub exponentials: i64,
    /// The bytes that a step passes through the reduction.
    pub reduced_bytes: i64,
    /// The bound on the part of the error due to the short waves of wall patterns.
    pub wall_error: f64,
    /// The estimated RMS error of the potentials.
    pub potential_error: f64,
    /// The tolerance to give to the pair engine.
    pub pair_tolerance: f64,
}

// SAFETY: it is `repr(C)` and holds its size and numbers, without padding.
unsafe impl Growable for rbse2d_report {
    const NAME: &str = "rbse2d_report";
    const EARLIER_SIZES: &[usize] = &[std::mem::offset_of!(Self, wall_error)];
}

impl From<Report> for rbse2d_report {
    fn from(report: Report) -> Self {
        Self {
            struct_size: size_of::<Self>(),
            alpha: report.alpha,
            cutoff: report.cutoff,
            mode_cutoff: report.mode_cutoff,
            error: report.error,
            real_space_error: report.real_space_error,
            long_range_error: report.long_range_error,
            noise: report.noise,
            net_charge: report.net_charge,
            modes: report.modes as i64,
            batch: report.batch as i64,
            nodes: report.nodes as i64,
            exponentials: report.exponentials as i64,
            reduced_bytes: report.reduced_bytes as i64,
            wall_error: report.wall_error,
            potential_error: report.potential_error,
            pair_tolerance: report.pair_tolerance,
        }
    }
}

/// Fills a report whose struct_size is set. Call it after rbse2d_prepare or rbse2d_compute.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_get_report(
    solver: *const rbse2d_solver,
    report: *mut rbse2d_report,
) -> i32 {
    // SAFETY: the caller vouches for the solver, and for the size that the report declares.
    unsafe {
        with_state(solver, |state| {
            write_struct(report, declared_size(report)?, state.solver.report().into())
        })
    }
}

/// One line for logs on how the solver works (projection, grid, precision, SIMD), or "" on failure.
/// It is never NULL, and valid until the next call on this solver. Its wording may change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_describe(solver: *mut rbse2d_solver) -> *const c_char {
    let mut text = c"".as_ptr();
    // SAFETY: the caller vouches for the solver.
    unsafe {
        with_state(solver, |state| {
            state.description = c_string(&state.solver.describe());
            text = state.description.as_ptr();
            Ok(())
        });
    }
    text
}
