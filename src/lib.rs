//! Fast electrostatics for slab systems: periodic in x and y, open in z.
//!
//! Make a [`Solver`] from [`Options`], give it any [`Wall`]s, and call [`Solver::compute`] with a
//! [`System`] and the [`Outputs`] that you want on each step. [`Solver`] has an example. A parallel
//! host supplies a [`Reduction`], and on many ranks an [`Exchange`].
//!
//! The method is SOEwald2D, and its random-batch form RBSE2D, by Gan, Gao, Liang and Xu. The manual
//! in `docs/` has the formulas, the conventions and the architecture.

// Each folder uses only those above it.
mod api;

mod runtime;

mod math;

mod survey;

mod sampling;

mod long_range;

mod short_range;

mod walls;

mod planning;

mod solver;

mod ffi;

#[cfg(feature = "testing")]
mod testing;

pub use api::cell::Cell;
pub use api::error::Error;
pub use api::exchange::{Exchange, Parts};
pub use api::options::{Batch, Options, Sampler};
pub use api::outputs::Outputs;
pub use api::reduction::{Operation, Reduction};
pub use api::report::Report;
pub use api::system::System;
#[doc(hidden)]
pub use math::soe;
pub use short_range::public as pairs;
pub use solver::Solver;
pub use solver::electrodes::{Electrodes, Source};
#[cfg(feature = "testing")]
#[doc(hidden)]
pub use testing::{ewald2d, internals};
pub use walls::{Beyond, Map, Side, Wall, Wave};
