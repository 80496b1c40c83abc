//! The host's exchange between ranks.

use super::handle::{rbse2d_solver, with_state};
use crate::api::error::{Error, require};
use crate::{Exchange, Parts};
use std::ffi::c_void;

/// An all-to-all exchange, like MPI_Alltoallv with MPI_BYTE, which returns 0 on success. The four
/// arrays have one entry per rank, in bytes, and many counts are 0. The buffers do not overlap.
/// It runs on the thread that called the library. It must return: no exception or longjmp may
/// leave it.
pub type rbse2d_exchange_fn = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        send: *const c_void,
        send_counts: *const i32,
        send_offsets: *const i32,
        receive: *mut c_void,
        receive_counts: *const i32,
        receive_offsets: *const i32,
    ) -> i32,
>;

/// Lends an exchange among the ranks that rbse2d_options.reduce combines, of which this is number
/// rank, from 0. The ranks then share the long-range solve instead of each repeating it. Every
/// rank calls this or none does, once, before the first rbse2d_prepare or rbse2d_compute. The
/// context is the first argument of exchange, and must outlive the solver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_set_exchange(
    solver: *mut rbse2d_solver,
    exchange: rbse2d_exchange_fn,
    context: *mut c_void,
    rank: i32,
    ranks: i32,
) -> i32 {
    // SAFETY: the caller vouches for the solver, and for the callback while the solver lives.
    unsafe {
        with_state(solver, |state| {
            require!(
                exchange.is_some(),
                "the exchange is NULL; give a function, or leave this call out"
            );
            let (Ok(number), Ok(count)) = (rank.try_into(), ranks.try_into()) else {
                return Err(Error::InvalidInput(format!(
                    "rank is {rank} of {ranks}; number the ranks from 0, and give their number"
                )));
            };
            let callback = Box::new(Callback { exchange, context });
            state.solver.set_exchange(callback, number, count)
        })
    }
}

struct Callback {
    exchange: rbse2d_exchange_fn,
    context: *mut c_void,
}

// SAFETY: the context is only handed back to the host, on the thread that the host called from.
unsafe impl Send for Callback {}

impl Exchange for Callback {
    fn exchange(
        &mut self,
        send: &[u8],
        send_parts: Parts,
        receive: &mut [u8],
        receive_parts: Parts,
    ) -> Result<(), String> {
        let exchange = self.exchange.ok_or("the callback is NULL")?;
        // SAFETY: `rbse2d_set_exchange` vouches for the function. The buffers are live slices, and
        // the parts, one for each rank, lie within them.
        let status = unsafe {
            exchange(
                self.context,
                send.as_ptr().cast(),
                send_parts.counts.as_ptr(),
                send_parts.offsets.as_ptr(),
                receive.as_mut_ptr().cast(),
                receive_parts.counts.as_ptr(),
                receive_parts.offsets.as_ptr(),
            )
        };
        match status {
            0 => Ok(()),
            _ => Err(format!("the callback returned {status}")),
        }
    }
}
