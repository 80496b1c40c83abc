//! Electrodes through the Rust API, against the direct Ewald2D sum.

#[allow(dead_code)]
#[path = "../physics/support/mod.rs"]
mod support;

#[allow(dead_code)]
#[path = "../ranks/threads.rs"]
mod threads;

mod capacitor;

mod matrix;
mod potentials;
mod ranks;
mod refusals;
mod steps;
