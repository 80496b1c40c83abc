//! Electrodes: the potentials and the matrix that a constant-potential method needs.

mod kernel;
mod matrix;
mod potentials;
mod table;

use super::Solver;
use crate::api::cell::Cell;
use crate::api::error::{Error, Result, require};
use crate::api::limits::MAX_DISTANCE;
use crate::api::system::System;
use matrix::Matrix;
pub(crate) use potentials::Scratch;

/// The atoms of a system whose charges the host solves for, or mere points that want a potential.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Electrodes<'a> {
    /// For each atom of the system, whether it belongs to an electrode.
    pub marks: &'a [bool],
    /// The plan keeps the accuracy for marked charges of this size, however small they are now.
    /// It must be positive, and the same on every rank.
    pub least_charge: f64,
}

impl<'a> Electrodes<'a> {
    /// The marked atoms, planned for as if each had at least this charge.
    pub fn new(marks: &'a [bool], least_charge: f64) -> Self {
        Self {
            marks,
            least_charge,
        }
    }

    fn validate(&self, system: &System) -> Result<()> {
        system.validate(None)?;
        let (atoms, marks) = (system.positions.len(), self.marks.len());
        require!(
            marks == atoms,
            "there are {atoms} positions but {marks} marks; give one for each atom"
        );
        require!(
            (1e-30..=1e30).contains(&self.least_charge),
            "least_charge is {:e}; give the size of charge that an electrode atom may get, from \
             1e-30 to 1e30",
            self.least_charge
        );
        Ok(())
    }
}

/// The charges whose potential is wanted. The two add up to
/// [`Outputs::potentials`](crate::Outputs::potentials).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// The unmarked charges and the walls.
    Others,
    /// The marked charges.
    Electrodes,
}

impl Solver {
    /// Takes the place of [`Self::prepare`] for a system with electrodes.
    ///
    /// Until the next [`Self::prepare`], every call sums every mode, whatever
    /// [`Options::batch`](crate::Options::batch) says, and under one plan. That plan is replaced
    /// only if the charges outgrow it or the cell is strained.
    ///
    /// ```
    /// use rbse2d::{Cell, Electrodes, Options, Solver, Source, System};
    ///
    /// let mut options = Options::new(1e-9);
    /// options.real_space = true;
    /// let mut solver = Solver::new(options)?;
    ///
    /// // One ion, and two uncharged points far above and below it.
    /// let positions = [[0.0, 0.0, 0.0], [1.0, 2.0, 50.0], [3.0, 1.0, -60.0]];
    /// let system = System::new(Cell::rectangle(10.0, 10.0), &positions, &[1.0, 0.0, 0.0]);
    /// let electrodes = Electrodes::new(&[false, true, true], 0.1);
    /// solver.prepare_electrodes(&system, &electrodes)?;
    ///
    /// let mut potentials = [0.0; 3];
    /// solver.electrode_potentials(&system, &electrodes, Source::Others, &mut potentials)?;
    /// assert!((potentials[1] + std::f64::consts::PI).abs() < 1e-8);
    /// # Ok::<(), rbse2d::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::compute`], but for a net charge; and if a wall is neutralizing or reflecting.
    pub fn prepare_electrodes(&mut self, system: &System, electrodes: &Electrodes) -> Result<()> {
        self.with_assumed_charges(system, electrodes, Ok(()), |solver, assumed| {
            solver.prepare_held(assumed)
        })
    }

    /// Writes the potential of one source at the marked atoms, as
    /// [`Outputs::potentials`](crate::Outputs::potentials) has it. `potentials` has an entry for
    /// each atom of the system, and the unmarked ones are left alone.
    ///
    /// [`Source::Electrodes`] never changes the plan, so an iterative solver may pass its search
    /// directions as charges. A [`Self::compute`] that follows [`Source::Others`] with no change
    /// but the marked charges reuses its work.
    ///
    /// # Errors
    /// As [`Self::prepare_electrodes`], and if that was not the latest preparation.
    pub fn electrode_potentials(
        &mut self,
        system: &System,
        electrodes: &Electrodes,
        source: Source,
        potentials: &mut [f64],
    ) -> Result<()> {
        let checked = self.held_alpha().and_then(|_| {
            let (atoms, length) = (system.positions.len(), potentials.len());
            require!(
                length == atoms,
                "there are {atoms} positions but {length} potentials; give one for each atom"
            );
            Ok(())
        });
        self.with_assumed_charges(system, electrodes, checked, |solver, assumed| {
            solver.write_potentials([system, assumed], electrodes.marks, source, potentials)
        })
    }

    /// Overwrites `rows` with whole rows, from `first_row` on, of the matrix that turns charges at
    /// `positions` into their [`Source::Electrodes`] potentials. It is exact to 1e-13, and costs
    /// the same for each entry in any cell.
    ///
    /// The call is not collective: `positions` holds all ranks' electrode atoms, and each rank may
    /// ask for any rows.
    ///
    /// # Errors
    /// If [`Self::prepare_electrodes`] was not the latest preparation, the input is malformed, or
    /// two points coincide and the solver sums the real-space term.
    pub fn electrode_matrix(
        &mut self,
        cell: Cell,
        positions: &[[f64; 3]],
        first_row: usize,
        rows: &mut [f64],
    ) -> Result<()> {
        let (alpha, count) = (self.held_alpha()?, positions.len());
        cell.validate()?;
        let reach = MAX_DISTANCE / alpha;
        for (index, position) in positions.iter().enumerate() {
            require!(
                position.iter().all(|entry| entry.abs() <= reach),
                "point {index} is at {position:?}; give finite coordinates within {reach:.1e} of \
                 the origin"
            );
        }
        if rows.is_empty() {
            return Ok(());
        }
        require!(
            rows.len().is_multiple_of(count)
                && rows.len() / count <= count.saturating_sub(first_row),
            "{} values from row {first_row} on are not whole rows of a matrix among {count} \
             points; count the rows from 0",
            rows.len()
        );
        let settings = &mut self.settings;
        let _loan = settings.machine.workers.begin_step(false);
        let alpha = (!settings.options.real_space).then_some(alpha);
        let matrix = Matrix::new(cell, alpha, positions)?;
        matrix.write(
            &settings.machine,
            settings.options.prefactor,
            first_row,
            rows,
        )
    }

    /// The alpha of the held plan.
    fn held_alpha(&self) -> Result<f64> {
        match (&self.state, self.settings.held) {
            (Some(state), Some(_)) => Ok(state.splitting.alpha),
            _ => Err(Error::InvalidInput(
                "the solver is not prepared for electrodes; call prepare_electrodes first, and \
                 again after any plain prepare"
                    .into(),
            )),
        }
    }
}
