//! How the long-range sum is to be evaluated. Planning chooses it; lengths are in `1 / alpha`.

use super::projection::fft::Grid;
use crate::math::soe::Soe;
use crate::math::window::Window;
use crate::sampling::Sample;
use crate::sampling::disc::Disc;

/// The way between the charges and the modes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Method {
    Direct {
        run_length: usize,
    },
    Fft(Grid),
    #[cfg(feature = "testing")]
    Particles,
}

#[derive(Debug, Clone)]
pub(crate) struct Scheme {
    pub method: Method,
    /// Whether the projection runs in single precision.
    pub single: bool,
    /// Nothing where every mode is summed.
    pub batch: Option<Sample>,
    pub disc: Disc,
    pub window: Window,
    pub zero_window: Window,
    pub soe: &'static Soe,
    pub zero_soe: &'static Soe,
    /// The memory that each node takes on a rank.
    pub bytes_per_node: f64,
}
