//! Ways to solve a case.

use super::case::{Case, Results};

/// Calls `check(label, results)` for the reference sum.
pub fn by_every_method(case: &Case, check: impl Fn(&str, &Results)) {
    check(&format!("{} by Ewald2D", case.name), &case.exact());
}
