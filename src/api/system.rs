//! The charges that a step works on.

use crate::api::cell::Cell;

/// One configuration. In a parallel host, the atoms that this rank owns, in any order.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct System<'a> {
    /// The periodic cell. It may change on every step.
    pub cell: Cell,
    /// The positions. They need not be wrapped into the cell.
    pub positions: &'a [[f64; 3]],
    /// The charges, one for each position.
    pub charges: &'a [f64],
    /// The step number. With the seed it fixes the random batch, so it must advance.
    pub step: u64,
}

impl<'a> System<'a> {
    /// A configuration at step 0.
    pub fn new(cell: Cell, positions: &'a [[f64; 3]], charges: &'a [f64]) -> Self {
        Self {
            cell,
            positions,
            charges,
            step: 0,
        }
    }

    /// The same configuration at another step.
    #[must_use]
    pub fn at_step(self, step: u64) -> Self {
        Self { step, ..self }
    }

    /// The atoms of block `index`, when they are cut into blocks of `length`.
    pub(crate) fn block(&self, index: usize, length: usize) -> Self {
        let start = (index * length).min(self.charges.len());
        let end = (start + length).min(self.charges.len());
        Self {
            positions: &self.positions[start..end],
            charges: &self.charges[start..end],
            ..*self
        }
    }
}
