//! The physics through the Rust API, against answers that owe nothing to the fast path.

mod support;

mod accuracy;
mod edges;
mod known_answers;
mod outputs;
mod properties;
mod ranks;
mod reference_sum;
mod refusals;
mod sampling;
mod steps;
mod uneven;
mod walls;
