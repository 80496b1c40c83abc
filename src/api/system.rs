//! The charges that a step works on.

use crate::api::cell::Cell;
use crate::api::error::{Error, Result, require};
use crate::api::limits::MAX_ATOMS;
use crate::api::outputs::Outputs;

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

    /// Checks the cell and the lengths of the arrays.
    pub(crate) fn validate(&self, outputs: Option<&Outputs>) -> Result<()> {
        self.cell.validate()?;
        let (atoms, none) = (self.positions.len(), Outputs::default());
        let outputs = outputs.unwrap_or(&none);
        let lengths = [
            ("charges", Some(self.charges.len())),
            ("forces", outputs.forces.as_deref().map(<[_]>::len)),
            ("potentials", outputs.potentials.as_deref().map(<[_]>::len)),
            ("energies", outputs.energies.as_deref().map(<[_]>::len)),
            ("virials", outputs.virials.as_deref().map(<[_]>::len)),
        ];
        for (name, length) in lengths {
            let length = length.unwrap_or(atoms);
            require!(
                length == atoms,
                "there are {atoms} positions but {length} {name}; give one for each atom"
            );
        }
        if atoms > MAX_ATOMS {
            return Err(Error::Limit(format!(
                "{atoms} atoms on one rank are over the limit of {MAX_ATOMS}; use more ranks"
            )));
        }
        Ok(())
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
