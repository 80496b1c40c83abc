//! The engine as a host sees it.

use super::public::{Atoms, Coulomb, Outputs, Types};
use super::state::{Request, State, Terms};
use super::types::Table;
use super::{Machine, SINGLE_TOLERANCE, checks};
use crate::api::error::{Result, require};
use crate::api::limits::MAX_THREADS;
use crate::api::outputs::{AtomOutputs, add_scaled};
use crate::runtime::simd::best_level;
use crate::runtime::workers::Workers;
use fearless_simd::Level;

/// With fewer owned atoms a step is over before another thread has woken.
const LEAST_SHARED: usize = 512;

/// Sums the Ewald real-space term and Lennard-Jones over near pairs, and keeps its lists from step
/// to step. It never communicates, so an error is one rank's alone.
///
/// ```
/// use rbse2d::Cell;
/// use rbse2d::pairs::{Atoms, Coulomb, Engine, Outputs};
///
/// let mut engine = Engine::new(1)?;
/// engine.set_coulomb(Some(Coulomb::new(1.0, 0.3, 10.0, 1e-9)))?;
/// let (positions, charges) = ([[0.0, 0.0, 0.0], [0.0, 0.0, 2.0]], [1.0, -1.0]);
/// let atoms = Atoms::periodic(Cell::rectangle(30.0, 30.0), &positions, &charges);
/// let mut forces = [[0.0; 3]; 2];
/// engine.compute(&atoms, &mut Outputs::forces(&mut forces))?;
/// assert!((forces[0][2] - 0.217_122).abs() < 1e-6);
/// # Ok::<(), rbse2d::Error>(())
/// ```
pub struct Engine {
    workers: Workers,
    level: Level,
    terms: Terms,
    /// The Coulomb term again, with zeros for none. The optimiser reads the unset bytes of a `None`
    /// when it compares options, which valgrind would report in the host.
    given_coulomb: Coulomb,
    state: State,
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Engine({})", self.describe())
    }
}

fn no_coulomb() -> Coulomb {
    Coulomb::new(0.0, 0.0, 0.0, 0.0)
}

impl Engine {
    /// An engine without any term. Its `threads` are the caller's and a pool of the library's, and
    /// their number does not change a result.
    pub fn new(threads: usize) -> Result<Self> {
        require!(
            (1..=MAX_THREADS).contains(&threads),
            "threads is {threads}; give 1 to {MAX_THREADS}"
        );
        Ok(Self {
            workers: Workers::new(threads)?,
            level: best_level(),
            terms: Terms::default(),
            given_coulomb: no_coulomb(),
            state: State::default(),
        })
    }

    /// Makes the engine use these vector instructions.
    #[cfg(feature = "testing")]
    #[doc(hidden)]
    pub fn set_level(&mut self, level: Level) {
        self.level = level;
        self.state.forget();
    }

    /// The Coulomb pairs that the latest step computed, with those that it then discarded.
    #[cfg(feature = "testing")]
    #[doc(hidden)]
    pub fn coulomb_lanes(&self) -> usize {
        self.state.coulomb_lanes()
    }

    /// Sets or removes the Coulomb term. It costs nothing if the term stays the same.
    pub fn set_coulomb(&mut self, coulomb: Option<Coulomb>) -> Result<()> {
        coulomb.iter().try_for_each(checks::coulomb)?;
        let given = coulomb.unwrap_or_else(no_coulomb);
        if given != self.given_coulomb {
            (self.terms.coulomb, self.given_coulomb) = (coulomb, given);
            self.state.forget();
        }
        Ok(())
    }

    /// Sets the Lennard-Jones terms and the excluded types. Lists are kept if they stay the same.
    pub fn set_types(&mut self, types: &Types) -> Result<()> {
        Table::check_lengths(types)?;
        if !self.terms.table.matches(types) {
            self.terms.table = Table::new(types)?;
            self.state.forget();
        }
        Ok(())
    }

    /// Computes one step. After an error the outputs are untouched, and the engine stays usable.
    pub fn compute(&mut self, atoms: &Atoms, outputs: &mut Outputs) -> Result<()> {
        if atoms.ghost_count <= atoms.positions.len() {
            checks::outputs(outputs, atoms).inspect_err(|_| self.state.forget())?;
        }
        let owned = atoms.positions.len().saturating_sub(atoms.ghost_count);
        let _loan = self.workers.begin_step(owned < LEAST_SHARED);
        let mut request = Request {
            outputs: AtomOutputs {
                forces: outputs.forces.as_deref_mut(),
                potentials: outputs.potentials.as_deref_mut(),
                energies: outputs.energies.as_deref_mut(),
                virials: outputs.virials.as_deref_mut(),
            },
            totals: outputs.coulomb_energy.is_some()
                || outputs.lennard_jones_energy.is_some()
                || outputs.virial.is_some(),
            accumulate: outputs.accumulate,
            terms: &self.terms,
        };
        let machine = Machine {
            workers: &self.workers,
            level: self.level,
        };
        let [coulomb, lennard_jones] = self.state.compute(machine, atoms, &mut request)?;
        if let Some(energy) = &mut outputs.coulomb_energy {
            **energy = coulomb.energy;
        }
        if let Some(energy) = &mut outputs.lennard_jones_energy {
            **energy = lennard_jones.energy;
        }
        if let Some(virial) = &mut outputs.virial {
            **virial = coulomb.virial;
            add_scaled(virial, 1.0, lennard_jones.virial);
        }
        Ok(())
    }

    /// Makes the next step build its lists, as after an error.
    pub(crate) fn forget(&mut self) {
        self.state.forget();
    }

    /// How often the lists have been built.
    pub fn builds(&self) -> u64 {
        self.state.builds
    }

    /// One line for a log: the cutoffs, the precision and the instructions. Its form may change.
    pub fn describe(&self) -> String {
        let Terms { coulomb, table } = &self.terms;
        let allows_single = coulomb.is_some_and(|term| term.tolerance >= SINGLE_TOLERANCE);
        let is_single = self.state.is_single().unwrap_or(allows_single);
        let mut text = String::new();
        if let Some(term) = coulomb {
            text += &format!("Coulomb to {:.4}, ", term.cutoff);
        }
        if table.cutoff > 0.0 {
            text += &format!("Lennard-Jones to {:.4}, ", table.cutoff);
        }
        let precision = if is_single { "single" } else { "double" };
        let level = format!("{:?}", self.level).to_uppercase();
        let level = level.split('(').next().unwrap_or_default();
        let threads = self.workers.threads();
        format!("{text}{precision} precision, {level}, threads {threads}")
    }
}
