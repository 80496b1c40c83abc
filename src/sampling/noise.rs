//! What is known of the noise: its measurements, and its rare spikes.

/// About so many of the latest measurements count.
pub(crate) const MEMORY: u64 = 8;
/// The first spike is remembered for twice this many steps.
const SPIKE_MEMORY: f64 = 256.0;
/// A spike under this share of the regular variance no longer matters.
const NEGLIGIBLE_SPIKE: f64 = 0.1;

/// Variances are kept over the ideal gas's, so that they carry over to any batch size.
pub(crate) struct Gauge {
    regular: f64,
    measurements: u64,
    /// The latest spike. It fades by the factor `1 - fading` on each step.
    spike: f64,
    fading: f64,
}

impl Gauge {
    pub fn new() -> Self {
        Self {
            regular: 0.0,
            measurements: 0,
            spike: 0.0,
            fading: 1.0 / SPIKE_MEMORY,
        }
    }

    /// Takes in the mean squared noise of one batch.
    pub fn record(&mut self, variance: f64, ideal: f64) {
        self.measurements = (self.measurements + 1).min(MEMORY);
        let excess = variance / ideal.max(f64::MIN_POSITIVE);
        self.regular += (excess - self.regular) / self.measurements as f64;
    }

    /// Takes in a batch that was far noisier than the rest, as one with a Bragg peak is. Such
    /// batches are too rare for the regular measurements to find. Each spike is remembered twice as
    /// long as the one before: a lattice that melts is forgiven, and a crystal is not.
    pub fn record_spike(&mut self, variance: f64, ideal: f64) {
        self.spike = variance / ideal.max(f64::MIN_POSITIVE);
        self.fading *= 0.5;
    }

    /// Lets a spike fade by one step, and says whether it still matters.
    pub fn fade(&mut self) -> bool {
        self.spike *= 1.0 - self.fading;
        self.spike > NEGLIGIBLE_SPIKE * self.regular
    }

    /// The RMS noise to expect where the ideal gas has this variance.
    pub fn noise(&self, ideal: f64) -> f64 {
        ((self.regular + self.spike) * ideal).sqrt()
    }
}
