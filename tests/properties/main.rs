//! Properties that hold for any input, tried on seeded random ones. A failure is shrunk to a small
//! case. `PROPTEST_RNG_SEED` and `PROPTEST_CASES` search further.

mod maps;
mod mirrors;
mod sums;
// Each test program uses its own part of it.
#[allow(dead_code)]
#[path = "../physics/support/mod.rs"]
mod support;

use proptest::test_runner::{Config, RngSeed};

/// A run of this many cases, the same each time unless the environment says otherwise.
fn seeded(cases: u32) -> Config {
    let mut config = Config {
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    config
}
