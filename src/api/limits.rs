//! Limits on the size of a problem. Input past them is refused before anything is allocated.

use crate::api::error::{Error, Result};

/// Half-plane Fourier modes under the mode cutoff. Five million dilute ions have 1e7.
pub(crate) const MAX_MODES: f64 = 5e8;
/// Modes in one random batch.
pub(crate) const MAX_BATCH: usize = 1 << 20;
/// The distance from the lowest to the highest charge, times alpha.
pub(crate) const MAX_HEIGHT: f64 = 5e5;
/// The distance of a charge from the origin, times alpha. Beyond it rounding hides the position.
pub(crate) const MAX_DISTANCE: f64 = 1e10;
/// Interpolation nodes in z.
pub(crate) const MAX_NODES: f64 = 4e6;
/// Bytes that one rank spends on mode amplitudes and FFT grids.
pub(crate) const MAX_BYTES: f64 = 16.0 * (1u64 << 30) as f64;
/// Atoms on one rank.
pub(crate) const MAX_ATOMS: usize = 1 << 31;
/// Values in one wall map: 1024 x 1024.
pub(crate) const MAX_MAP_VALUES: usize = 1 << 20;
/// Threads of one solver.
pub(crate) const MAX_THREADS: usize = 1024;
/// The magnitude of a charge, so that its fourth power stays finite.
pub(crate) const MAX_CHARGE: f64 = 1e30;
/// The RMS charge, so that its fourth power does not underflow.
pub(crate) const MIN_CHARGE: f64 = 1e-70;

pub(crate) fn check_bytes(bytes: f64) -> Result<()> {
    if bytes <= MAX_BYTES {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "the modes on the nodes need {bytes:.1e} bytes, over the limit of {MAX_BYTES:.1e}; use a \
         smaller alpha (gewald), a longer cutoff, a looser accuracy or a smaller batch"
    )))
}
