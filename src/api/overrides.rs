//! Choices that tests and benchmarks take out of the solver's hands.

/// A way to evaluate the long-range sum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "testing"), allow(dead_code))]
pub enum Route {
    /// Direct projection onto nodes.
    Direct,
    /// FFT projection onto nodes. A random batch still uses direct projection.
    Fft,
    /// The paper's recursion over sorted particles.
    #[cfg(feature = "testing")]
    Particles,
}

/// Choices that the solver otherwise makes itself.
#[derive(Debug, Clone, Copy, Default)]
#[cfg_attr(not(feature = "testing"), allow(dead_code))]
pub struct Overrides {
    /// The route.
    pub projection: Option<Route>,
    /// The number of terms in the sum of exponentials.
    pub exponentials: Option<usize>,
    /// The largest wave number.
    pub mode_cutoff: Option<f64>,
    /// Rules out single precision.
    pub double_precision: bool,
    /// The memory of one pass over the modes.
    pub pass_bytes: Option<f64>,
    /// The vector instructions.
    pub simd: Option<fearless_simd::Level>,
}

impl Overrides {
    pub(crate) fn fixes_the_error(&self) -> bool {
        self.exponentials.is_some() || self.mode_cutoff.is_some()
    }
}
