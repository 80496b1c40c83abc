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
    /// See [`Self::with_ghosts`].
    pub(crate) ghost_positions: &'a [[f64; 3]],
    pub(crate) ghost_charges: &'a [f64],
    pub(crate) ghost_reach: f64,
}

impl<'a> System<'a> {
    /// A configuration at step 0.
    pub fn new(cell: Cell, positions: &'a [[f64; 3]], charges: &'a [f64]) -> Self {
        Self {
            cell,
            positions,
            charges,
            step: 0,
            ghost_positions: &[],
            ghost_charges: &[],
            ghost_reach: 0.0,
        }
    }

    /// The same configuration at another step.
    #[must_use]
    pub fn at_step(self, step: u64) -> Self {
        Self { step, ..self }
    }

    /// Adds ghosts: copies of all other charges, and of all periodic images, that are within
    /// `reach` of this rank's atoms. The reach is the same on every rank.
    ///
    /// Only reflecting walls read them, and they get no force. Where the reach is under the cutoff,
    /// the solver sends every charge near such a wall to every rank instead, which is slow on many.
    #[must_use]
    pub fn with_ghosts(self, positions: &'a [[f64; 3]], charges: &'a [f64], reach: f64) -> Self {
        Self {
            ghost_positions: positions,
            ghost_charges: charges,
            ghost_reach: reach,
            ..self
        }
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
        require!(
            self.ghost_positions.len() == self.ghost_charges.len(),
            "there are {} ghost positions but {} ghost charges; give one for each ghost",
            self.ghost_positions.len(),
            self.ghost_charges.len()
        );
        require!(
            self.ghost_reach >= 0.0,
            "the ghosts' reach is {}; give the distance up to which they are complete, or 0",
            self.ghost_reach
        );
        if atoms > MAX_ATOMS {
            return Err(Error::Limit(format!(
                "{atoms} atoms on one rank are over the limit of {MAX_ATOMS}; use more ranks"
            )));
        }
        Ok(())
    }

    /// The atoms of block `index`, when they are cut into blocks of `length`.
    #[inline(always)]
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
