//! Electrodes through the Rust API, against the direct Ewald2D sum.

#[allow(dead_code)]
#[path = "../physics/support/mod.rs"]
mod support;

mod capacitor;

mod matrix;
mod potentials;
mod refusals;
mod steps;
