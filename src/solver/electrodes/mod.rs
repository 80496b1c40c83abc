//! Electrodes: the potentials and the matrix that a constant-potential method needs.

/// The work that a solver keeps between the calls of one step.
#[derive(Default)]
pub(crate) struct Kept;
