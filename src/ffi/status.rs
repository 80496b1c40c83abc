//! Status codes. A number is never reused.

use crate::Error;

/// Success.
pub const RBSE2D_OK: i32 = 0;
/// A malformed pointer, struct size, option, cell, wall, position or charge.
pub const RBSE2D_ERROR_INVALID_INPUT: i32 = 1;
/// Charges and walls do not add up to zero, and RBSE2D_ALLOW_NET_CHARGE is not set.
pub const RBSE2D_ERROR_NET_CHARGE: i32 = 2;
/// The requested accuracy cannot be kept.
pub const RBSE2D_ERROR_ACCURACY: i32 = 3;
/// The input needs more atoms, modes, nodes or memory than the library's limits.
pub const RBSE2D_ERROR_LIMIT: i32 = 4;
/// The system refused memory or threads. Other ranks may not see this.
pub const RBSE2D_ERROR_MEMORY: i32 = 5;
/// The reduction callback failed. Other ranks may not see this.
pub const RBSE2D_ERROR_REDUCTION: i32 = 6;
/// A file cannot be read or is malformed.
pub const RBSE2D_ERROR_FILE: i32 = 7;
/// A fault in the library. Outputs may be half written, other ranks may not see this, and the
/// solver can only be freed.
pub const RBSE2D_ERROR_INTERNAL: i32 = 8;

pub(super) fn status_of(error: &Error) -> i32 {
    match error {
        Error::InvalidInput(_) => RBSE2D_ERROR_INVALID_INPUT,
        Error::NetCharge(_) => RBSE2D_ERROR_NET_CHARGE,
        Error::Accuracy(_) => RBSE2D_ERROR_ACCURACY,
        Error::Limit(_) => RBSE2D_ERROR_LIMIT,
        Error::Memory(_) => RBSE2D_ERROR_MEMORY,
        Error::Reduction(_) => RBSE2D_ERROR_REDUCTION,
        Error::File(_) => RBSE2D_ERROR_FILE,
    }
}
