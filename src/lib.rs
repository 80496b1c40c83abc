//! Fast electrostatics for slab systems: periodic in x and y, open in z.
//!
//! Make a [`Solver`] from [`Options`], give it any [`Wall`]s, and call [`Solver::compute`] with a
//! [`System`] and the [`Outputs`] that you want on each step. [`Solver`] has an example. A parallel
//! host supplies a [`Reduction`].
//!
//! The method is SOEwald2D, and its random-batch form RBSE2D, by Gan, Gao, Liang and Xu. The manual
//! in `docs/` has the formulas, the conventions and the architecture.

mod cell;
mod error;
#[doc(hidden)]
pub mod ewald2d;
mod ffi;
#[doc(hidden)]
pub mod internals;
mod limits;
mod long_range;
mod memory;
mod modes;
mod nodes;
mod options;
mod outputs;
mod projection;
mod real_space;
mod reduction;
mod report;
mod simd;
#[doc(hidden)]
pub mod soe;
mod solve;
mod solver;
mod survey;
mod system;
#[cfg(test)]
mod term_checks;
mod tuning;
mod walls;
mod workers;

pub use cell::Cell;
pub use error::Error;
pub use options::{Batch, Options, Sampler};
pub use outputs::Outputs;
pub use reduction::{Operation, Reduction};
pub use report::Report;
pub use solver::Solver;
pub use system::System;
pub use walls::{Map, Wall, Wave};
