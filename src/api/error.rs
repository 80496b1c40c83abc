//! The one error type. Every message names the cause and the cure.

/// Why a call failed. The caller's buffers are untouched and the solver stays usable.
///
/// In a parallel host every rank gets an error from the same call, except for
/// [`Error::Memory`] and [`Error::Reduction`], after which the host must stop the other ranks.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option, cell, wall, position, charge or buffer is malformed.
    #[error("{0}")]
    InvalidInput(String),
    /// Charges and walls do not add up to zero, and the options do not allow that.
    #[error("{0}")]
    NetCharge(String),
    /// The requested accuracy cannot be kept.
    #[error("{0}")]
    Accuracy(String),
    /// The input needs more modes, nodes or memory than the stated limits.
    #[error("{0}")]
    Limit(String),
    /// The system refused memory or threads.
    #[error("{0}")]
    Memory(String),
    /// The host's reduction failed.
    #[error("{0}")]
    Reduction(String),
    /// A file cannot be read or is malformed.
    #[error("{0}")]
    File(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::InvalidInput`] with a formatted message unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::api::error::Error::InvalidInput(format!($($message)+)));
        }
    };
}
pub(crate) use require;
