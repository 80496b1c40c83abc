//! The sums over near pairs: the Ewald real-space term and Lennard-Jones.
//!
//! | module | job |
//! |---|---|
//! | `public`, `engine`, `real_space` | what hosts and the solver call |
//! | `state` | one step: keeps or rebuilds the lists, and runs the passes |
//! | `layout`, `images`, `sites`, `specials`, `motion`, `stillness` | the points to sum over, and their bonded partners |
//! | `types`, `term` | the two interactions |
//! | `pass` | clusters, lists and vector kernels for one interaction |

mod buffers;
pub(crate) mod checks;
mod engine;
mod images;
mod layout;
mod motion;
mod pass;
pub mod public;
mod real_space;
mod sites;
mod specials;
mod state;
mod stillness;
mod term;
#[cfg(test)]
mod tests;
mod types;

pub(crate) use crate::math::screening::Parameters;
use crate::runtime::workers::Workers;
use buffers::{Buffers, reborrow};
use fearless_simd::Level;
pub(crate) use real_space::RealSpace;
pub(crate) use types::MAX_TYPES;

/// Atoms, ghosts and images on one rank. Two bits of an index are kept for marks.
const MAX_POINTS: usize = (1 << 30) - 1;
/// Atoms in one task of a loop over all of them.
const BLOCK: usize = 2048;
/// The least tolerance for single precision, whose rounding is about this share of a bare term.
const SINGLE_TOLERANCE: f64 = 5e-7;

/// The threads and instructions of one call.
#[derive(Clone, Copy)]
struct Machine<'a> {
    workers: &'a Workers,
    level: Level,
}

/// What to compute besides the forces.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Wanted {
    /// Per-atom potentials or energies.
    pub potentials: bool,
    /// Per-atom virials.
    pub virials: bool,
    /// The total energy and virial.
    pub totals: bool,
}

/// The pairs that are computed for an atom with so many neighbours, up to a constant. Clusters
/// stick out of the sphere by about 1.9 spacings, whatever the density.
fn computed_pairs(neighbours: f64) -> f64 {
    (neighbours.max(0.0).cbrt() + 1.9).powi(3)
}

/// The time of the Coulomb forces in single precision on one core, in nanoseconds, when lists last
/// ten steps. Neighbours are all the charges within the cutoff of an atom. It is fitted to the rows
/// `cost` of `benches/pairs`.
pub(crate) fn cost(atoms: f64, neighbours_per_atom: f64) -> f64 {
    atoms * (36.0 + 0.2 * computed_pairs(neighbours_per_atom))
}

/// The same for [`RealSpace`], which builds its lists on every call.
pub(crate) fn cost_once(atoms: f64, neighbours_per_atom: f64) -> f64 {
    atoms * (95.0 + 0.26 * computed_pairs(neighbours_per_atom))
}

/// What multiplies those times at a tolerance.
pub(crate) fn precision_factor(tolerance: f64) -> f64 {
    if tolerance >= SINGLE_TOLERANCE {
        1.0
    } else {
        1.8
    }
}
