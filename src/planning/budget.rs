//! The error budget: each source's share of the accuracy. No share stands anywhere else.
//!
//! The sources are independent, so their errors add in quadrature. A part has a share that it is
//! planned for, and a limit up to which a measurement or a drift may take it. The limits add up to
//! the accuracy, and the compiler checks that.

/// The real-space cutoff, when the solver chooses alpha or the cutoff.
pub(crate) const CUTOFF_SHARE: f64 = 0.45;
/// The probes overrule the estimate of the cutoff's error when they find this many times as much.
/// Less is within their own scatter.
pub(crate) const PROBE_TRIGGER: f64 = 1.4;
/// Past this, a solver that is free to do so splits anew.
pub(crate) const CUTOFF_LIMIT: f64 = CUTOFF_SHARE * PROBE_TRIGGER;

/// The pair engine's polynomial and its rounding.
pub(crate) const PAIR_KERNEL_SHARE: f64 = 0.18;

/// The polynomial of the near images, which is cheap to make finer.
pub(crate) const IMAGE_KERNEL_SHARE: f64 = 0.02;

/// The waves of wall patterns that are left out far from their wall.
pub(crate) const WALL_SHARE: f64 = 0.05;

/// The modes beyond the mode cutoff. Their error falls so fast that a small share costs little.
pub(crate) const TRUNCATION_SHARE: f64 = 0.12;
/// The splines' aliasing, along each of up to three axes.
pub(crate) const SPLINE_SHARE: f64 = 0.22;
/// The same for a batch, which cannot be checked against a finer sum and so needs room for
/// crystals.
pub(crate) const BATCH_SPLINE_SHARE: f64 = 0.12;
/// The filter that undoes the spline along z.
pub(crate) const FILTER_SHARE: f64 = 0.06;
/// The sum of exponentials.
pub(crate) const EXPONENTIAL_SHARE: f64 = 0.15;
/// Single precision is used if its rounding stays under this.
pub(crate) const ROUNDING_SHARE: f64 = 0.15;
/// The zero mode's splines, and as much again for its sum of exponentials.
pub(crate) const ZERO_MODE_SHARE: f64 = 0.1;
/// A plan whose measured long-range error is over this is tightened.
pub(crate) const MEASURED_SHARE: f64 = 0.6;
/// It is then aimed at this, so that one more round is usually enough.
pub(crate) const RETRY_SHARE: f64 = 0.4;
/// The plan that another is measured against is this much finer.
pub(crate) const REFERENCE_SHARE: f64 = 0.1;
/// A plan whose estimated errors come to more is refused. Only rounding takes it there.
pub(crate) const LONG_RANGE_LIMIT: f64 = 0.75;

const fn squares(shares: &[f64]) -> f64 {
    match shares {
        [] => 0.0,
        [first, rest @ ..] => *first * *first + squares(rest),
    }
}

const _: () = {
    let planned = squares(&[
        TRUNCATION_SHARE,
        FILTER_SHARE,
        EXPONENTIAL_SHARE,
        ROUNDING_SHARE,
    ]) + 3.0 * squares(&[SPLINE_SHARE])
        + 2.0 * squares(&[ZERO_MODE_SHARE]);
    assert!(planned <= squares(&[MEASURED_SHARE]));
    assert!(MEASURED_SHARE + REFERENCE_SHARE <= LONG_RANGE_LIMIT);
    assert!(
        squares(&[
            CUTOFF_LIMIT,
            PAIR_KERNEL_SHARE,
            IMAGE_KERNEL_SHARE,
            WALL_SHARE,
            LONG_RANGE_LIMIT
        ]) <= 1.0
    );
};
