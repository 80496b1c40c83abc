//! The pair engine against a plain sum over all pairs.

mod naive;
mod ranks;
mod refusals;
mod steps;
mod still;
mod system;
mod terms;
