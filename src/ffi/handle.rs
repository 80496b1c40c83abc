//! The life cycle of a solver.

use super::buffers::{check_pointer, read_struct};
use super::guard::{exclusively, guard};
use super::options::rbse2d_options;
use crate::Solver;
use crate::api::error::Result;
use libc::c_char;
use std::ffi::CString;
use std::sync::Mutex;

/// Changes only if a release breaks programs compiled against an earlier header.
pub const RBSE2D_ABI_VERSION: i32 = 1;

/// A solver, with its walls, threads and work space.
pub struct rbse2d_solver(Mutex<State>);

pub(super) struct State {
    pub solver: Solver,
    /// The text that `rbse2d_describe` lent last.
    pub description: CString,
}

/// Runs the body of a C function that takes a solver.
///
/// # Safety
/// `handle` is null, or came from `rbse2d_init` and was not freed.
pub(super) unsafe fn with_state(
    handle: *const rbse2d_solver,
    body: impl FnOnce(&mut State) -> Result<()>,
) -> i32 {
    guard(|| {
        check_pointer("the solver", handle)?;
        // SAFETY: the handle is live, and only ever borrowed as shared.
        exclusively(unsafe { &(*handle).0 }, body)
    })
}

/// The RBSE2D_ABI_VERSION of the linked library.
#[unsafe(no_mangle)]
pub extern "C" fn rbse2d_abi_version() -> i32 {
    RBSE2D_ABI_VERSION
}

/// The release of the linked library, as "major.minor.patch". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn rbse2d_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Makes a solver, to be freed with rbse2d_free. On failure *solver is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_init(
    options: *const rbse2d_options,
    solver: *mut *mut rbse2d_solver,
) -> i32 {
    guard(|| {
        check_pointer("the address of the solver", solver)?;
        // SAFETY: the pointers are checked, and the caller vouches for them and the callback.
        let (options, reduction) = unsafe {
            solver.write(std::ptr::null_mut());
            let options = read_struct(options)?;
            (options.to_options()?, options.to_reduction())
        };
        let state = State {
            solver: match reduction {
                Some(reduction) => Solver::with_reduction(options, reduction)?,
                None => Solver::new(options)?,
            },
            description: CString::default(),
        };
        // SAFETY: as above.
        unsafe { solver.write(Box::into_raw(Box::new(rbse2d_solver(Mutex::new(state))))) };
        Ok(())
    })
}

/// Frees a solver and ends its threads. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_free(solver: *mut rbse2d_solver) {
    guard(|| {
        if !solver.is_null() {
            // SAFETY: it came from the box of `rbse2d_init`, and the caller gives it up.
            drop(unsafe { Box::from_raw(solver) });
        }
        Ok(())
    });
}
