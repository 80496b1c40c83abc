//! What a solver chose, and how accurate it expects to be.

/// The parameters and error estimates in force after the latest call. All ranks get the same.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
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
    /// The bound on the part of the error due to the short waves of wall patterns.
    pub wall_error: f64,
    /// The estimated RMS error of the potentials.
    pub potential_error: f64,
    /// The relative error that the pair engine's kernel may make within the accuracy. It is 0 while
    /// no atom is charged.
    pub pair_tolerance: f64,
    /// The RMS force noise of one batch over the charged atoms, measured on recent configurations.
    /// It is 0 when every mode is summed.
    pub noise: f64,
    /// The charge of atoms and walls together, or 0 where it is no more than rounding.
    pub net_charge: f64,
    /// The number of half-plane modes under the mode cutoff.
    pub modes: usize,
    /// The modes in each batch, or 0 when every mode is summed.
    pub batch: usize,
    /// The number of interpolation nodes in z.
    pub nodes: usize,
    /// The number of terms in the sum of exponentials.
    pub exponentials: usize,
    /// The bytes that a step passes through the reduction.
    pub reduced_bytes: usize,
}
