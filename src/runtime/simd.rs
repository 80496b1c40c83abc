//! Vector forms of the elementary functions, and the two precisions that kernels run in.

use crate::api::error::Result;
use crate::runtime::memory;
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x8};
use std::f64::consts::{LOG2_E, PI};

/// Evaluates `$body` with `$simd` bound to the token of `$level`. On x86-64 it has one arm for all
/// processors without AVX2, because each arm compiles every kernel once more.
macro_rules! dispatch {
    ($level:expr, $simd:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        let result = match $level {
            fearless_simd::Level::Avx512($simd) => $crate::runtime::simd::dispatch!(@with $simd, $body),
            fearless_simd::Level::Avx2($simd) => $crate::runtime::simd::dispatch!(@with $simd, $body),
            level => {
                let $simd = level.as_sse2().expect("x86-64 includes SSE2");
                $crate::runtime::simd::dispatch!(@with $simd, $body)
            }
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!($level, $simd => $body);
        result
    }};
    (@with $simd:ident, $body:expr) => {
        fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body)
    };
}
pub(crate) use dispatch;

/// The processor's widest instructions, or AVX2 if the environment has `RBSE2D_SIMD=avx2`.
pub(crate) fn best_level() -> fearless_simd::Level {
    let best = fearless_simd::Level::new();
    #[cfg(target_arch = "x86_64")]
    if std::env::var_os("RBSE2D_SIMD").is_some_and(|name| name == "avx2") {
        return best.as_avx2().map_or(best, fearless_simd::Level::Avx2);
    }
    best
}

/// Eight doubles on one cache line: one value for each mode of a tile.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [f64; 8]);

impl Lanes {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, value: f64x8<S>) {
        value.store_array(&mut self.0);
    }
}

/// The lanes of a [`Real::Row`].
pub(crate) const LANES: usize = 8;
/// The atoms that take each stage of a long scalar formula together. The compiler turns such a stage
/// into vector code, where one atom at a time would wait for each result.
pub(crate) const STAGE: usize = 64;
const CACHE_LINE: usize = 64;

/// A buffer that starts on a cache line.
#[derive(Default)]
pub(crate) struct Aligned<T> {
    storage: Vec<T>,
    range: std::ops::Range<usize>,
}

impl<T: Default> Aligned<T> {
    /// Sets the length. The values stay only if the buffer has been as long before.
    pub fn resize(&mut self, length: usize) -> Result<()> {
        let spare = CACHE_LINE / size_of::<T>();
        if self.storage.len() < length + spare {
            self.range = 0..0;
            memory::resize(&mut self.storage, length + spare)?;
        }
        let start = self.storage.as_ptr().align_offset(CACHE_LINE).min(spare);
        self.range = start..start + length;
        Ok(())
    }

    /// The same, but if it has to allocate, it does so for `room` values.
    pub fn resize_within(&mut self, length: usize, room: usize) -> Result<()> {
        let spare = CACHE_LINE / size_of::<T>();
        if self.storage.capacity() < length + spare {
            self.range = 0..0;
            memory::reserve(&mut self.storage, room + spare)?;
        }
        self.resize(length)
    }
}

impl<T> std::ops::Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.range.clone()]
    }
}

impl<T> std::ops::DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.range.clone()]
    }
}

/// Lane `j` of row `i` becomes lane `i` of row `j`.
#[inline(always)]
pub(crate) fn transposed<S: Simd, T: Real>(mut rows: [T::Row<S>; LANES]) -> [T::Row<S>; LANES] {
    for _ in 0..LANES.ilog2() {
        let earlier = rows;
        for index in 0..LANES / 2 {
            (rows[2 * index], rows[2 * index + 1]) =
                earlier[index].interleave(earlier[index + LANES / 2]);
        }
    }
    rows
}

/// The sum over the lanes of each row.
#[inline(always)]
pub(crate) fn sum_each<S: Simd, T: Real>(rows: [T::Row<S>; 4]) -> [T; 4] {
    #[inline(always)]
    fn pairs<S: Simd, V: SimdFloat<S>>(first: V, second: V) -> V {
        let (even, odd) = first.deinterleave(second);
        even + odd
    }
    let halves = pairs(pairs(rows[0], rows[1]), pairs(rows[2], rows[3]));
    let sums = pairs(halves, halves);
    [sums[0], sums[1], sums[2], sums[3]]
}

/// The widest vector of `T` on this processor.
pub(crate) type Vector<T, S> = <T as SimdFloatElement>::Native<S>;

/// The most lanes that a [`Vector`] has on any processor.
pub(crate) const MAX_LANES: usize = 16;

/// Single or double precision.
///
/// Phases are counted in turns. In single precision a turn is a 32-bit fraction, kept in the bits
/// of an `f32`, so that a multiple of it wraps exactly however large the mode index is.
pub(crate) trait Real: SimdFloatElement + bytemuck::Pod + Send + Sync + 'static {
    /// Eight lanes, whatever the processor.
    type Row<S: Simd>: SimdFloat<S, Element = Self>;

    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;
    fn narrow_row<S: Simd>(row: f64x8<S>) -> Self::Row<S>;
    fn widen_row<S: Simd>(row: Self::Row<S>) -> f64x8<S>;
    /// Stores a phase, modulo one turn.
    fn encode_turns(turns: f64) -> Self;
    /// Stores a whole number that multiplies a phase.
    fn encode_multiple(multiple: i32) -> Self;
    /// The sine and cosine of `2 pi (multiples[0] turns[0] + multiples[1] turns[1])`.
    fn rotation<S: Simd>(
        simd: S,
        multiples: [Vector<Self, S>; 2],
        turns: [Vector<Self, S>; 2],
    ) -> (Vector<Self, S>, Vector<Self, S>);
}

impl Real for f64 {
    type Row<S: Simd> = f64x8<S>;

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }

    #[inline(always)]
    fn narrow_row<S: Simd>(row: f64x8<S>) -> f64x8<S> {
        row
    }

    #[inline(always)]
    fn widen_row<S: Simd>(row: f64x8<S>) -> f64x8<S> {
        row
    }

    #[inline(always)]
    fn encode_turns(turns: f64) -> Self {
        turns - turns.round_ties_even()
    }

    #[inline(always)]
    fn encode_multiple(multiple: i32) -> Self {
        multiple.into()
    }

    #[inline(always)]
    fn rotation<S: Simd>(
        simd: S,
        multiples: [S::f64s; 2],
        turns: [S::f64s; 2],
    ) -> (S::f64s, S::f64s) {
        sine_cosine(
            simd,
            multiples[0].mul_add(turns[0], multiples[1] * turns[1]),
        )
    }
}

impl Real for f32 {
    type Row<S: Simd> = f32x8<S>;

    #[inline(always)]
    fn narrow(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }

    #[inline(always)]
    fn narrow_row<S: Simd>(row: f64x8<S>) -> f32x8<S> {
        let (low, high) = row.split();
        low.narrow(high)
    }

    #[inline(always)]
    fn widen_row<S: Simd>(row: f32x8<S>) -> f64x8<S> {
        let (low, high) = row.widen();
        low.combine(high)
    }

    /// Adding 1.5 * 2^20 leaves the fraction in the lowest 32 bits of a double.
    #[inline(always)]
    fn encode_turns(turns: f64) -> Self {
        f32::from_bits((f64::encode_turns(turns) + 1_572_864.0).to_bits() as u32)
    }

    #[inline(always)]
    fn encode_multiple(multiple: i32) -> Self {
        f32::from_bits(multiple as u32)
    }

    /// Minimax polynomials for s = sqrt(2) sin(pi x) and c = sqrt(2) cos(pi x) on |x| <= 1/2, then
    /// sin = s c and cos = 1 - s^2. Absolute error under 3e-6.
    #[inline(always)]
    fn rotation<S: Simd>(
        simd: S,
        multiples: [S::f32s; 2],
        turns: [S::f32s; 2],
    ) -> (S::f32s, S::f32s) {
        const SINE: [f32; 4] = [4.442_868, -7.307_443_6, 3.594_788, -0.784_373_94];
        const COSINE: [f32; 5] = [
            std::f32::consts::SQRT_2,
            -6.978_851,
            5.739_461,
            -1.883_562_9,
            0.310_698_12,
        ];
        let phase = multiples[0].bitcast::<S::i32s>() * turns[0].bitcast::<S::i32s>()
            + multiples[1].bitcast::<S::i32s>() * turns[1].bitcast::<S::i32s>();

        let x = phase.to_float::<S::f32s>() * (1.0 / 4_294_967_296.0);
        let square = x * x;
        let sine = x * polynomial(simd, &SINE, square);
        let cosine = polynomial(simd, &COSINE, square);
        (sine * cosine, (-sine).mul_add(sine, 1.0))
    }
}

/// Converts a whole number in 0..2^32, without the range checks of `as`: adding 2^52 leaves it in
/// the lowest bits.
#[inline(always)]
pub(crate) fn whole(value: f64) -> usize {
    (value + 4_503_599_627_370_496.0).to_bits() as u32 as usize
}

/// `f64::floor` for magnitudes under 2^63, without a call on processors that lack the instruction.
#[inline(always)]
pub(crate) fn floor(value: f64) -> f64 {
    let whole = value as i64 as f64;
    whole - f64::from(u8::from(whole > value))
}

/// Horner's rule, with the constant term first.
#[inline(always)]
pub(crate) fn polynomial<S: Simd, V: SimdFloat<S>>(simd: S, terms: &[V::Element], x: V) -> V {
    let mut value = V::splat(simd, terms[terms.len() - 1]);
    for &term in terms.iter().rev().skip(1) {
        value = value.mul_add(x, V::splat(simd, term));
    }
    value
}

/// `sign^j scale^n / n!` for `n = first + stride j`.
const fn taylor<const N: usize>(first: usize, stride: usize, scale: f64, sign: f64) -> [f64; N] {
    let mut terms = [0.0; N];
    let (mut term, mut power, mut index) = (1.0, 0, 0);
    while index < N {
        if power == first + stride * index {
            terms[index] = term;
            term *= sign;
            index += 1;
        }
        power += 1;
        term *= scale / power as f64;
    }
    terms
}

/// The sine and cosine of `2 pi turns`, from Taylor series of the half angle.
/// For |turns| < 2^51; absolute error under 2e-15.
#[inline(always)]
pub(crate) fn sine_cosine<S: Simd, V: SimdFloat<S, Element = f64>>(simd: S, turns: V) -> (V, V) {
    const SINE: [f64; 10] = taylor(1, 2, PI, -1.0);
    const COSINE: [f64; 11] = taylor(0, 2, PI, -1.0);
    let x = turns - turns.round_ties_even();
    let square = x * x;
    let sine = x * polynomial(simd, &SINE, square);
    let twice = sine + sine;
    let cosine = polynomial(simd, &COSINE, square);
    (twice * cosine, (-twice).mul_add(sine, V::splat(simd, 1.0)))
}

/// exp(x) = 2^n exp(x - n ln 2), with a Taylor series for the rest. For x <= 700; relative error
/// under 5e-16. It is 0 below x = -230, which keeps later products clear of subnormal numbers.
#[inline(always)]
pub(crate) fn exp<S: Simd, V: SimdFloat<S, Element = f64>>(simd: S, x: V) -> V {
    const SERIES: [f64; 14] = taylor(0, 1, 1.0, 1.0);
    // ln 2 in two parts, the first with enough trailing zeros for an exact product with n.
    const LOGARITHM_HIGH: f64 = 0.693_147_180_369_123_8;
    const LOGARITHM_LOW: f64 = 1.908_214_929_270_587_7e-10;
    // Adding 2^52 + 1023 leaves the biased exponent in the lowest bits.
    const BIAS: f64 = 4_503_599_627_371_519.0;
    let power = (x * LOG2_E).round_ties_even();
    let rest = x - power * LOGARITHM_HIGH - power * LOGARITHM_LOW;
    let value = polynomial(simd, &SERIES, rest)
        * ((power + BIAS).bitcast::<V::Bits>() << 52u32).bitcast::<V>();
    x.simd_lt(V::splat(simd, -230.0))
        .select(V::splat(simd, 0.0), value)
}

#[cfg(test)]
mod tests {
    use super::*;
    use fearless_simd::Level;
    use std::f64::consts::TAU;

    fn rotation_error<T: Real, S: Simd>(simd: S) -> f64 {
        let mut worst = 0.0f64;
        for step in -2048..2048 {
            let turns = f64::from(step) / 4096.0;
            let splat = |value| Vector::<T, S>::splat(simd, value);
            let multiples = [1001, -2].map(|multiple| splat(T::encode_multiple(multiple)));
            let phases = [turns, 3.25].map(|phase| splat(T::encode_turns(phase)));
            let (sine, cosine) = T::rotation(simd, multiples, phases);
            let exact = 1001.0 * turns - 6.5;
            let (exact_sine, exact_cosine) = (TAU * (exact - exact.round())).sin_cos();
            worst = worst.max((sine[0].widen() - exact_sine).abs());
            worst = worst.max((cosine[0].widen() - exact_cosine).abs());
        }
        worst
    }

    #[test]
    fn rotations_keep_their_stated_error() {
        for level in [Level::new(), Level::baseline()] {
            assert!(dispatch!(level, simd => rotation_error::<f32, _>(simd)) < 3e-6);
            assert!(dispatch!(level, simd => rotation_error::<f64, _>(simd)) < 2e-15);
        }
    }

    #[test]
    fn exp_keeps_its_stated_error() {
        for level in [Level::new(), Level::baseline()] {
            let ours = |x| dispatch!(level, simd => exp(simd, f64x8::splat(simd, x))[0]);
            for step in -2290..7000 {
                let x = f64::from(step) * 0.1;
                assert!((ours(x) / x.exp() - 1.0).abs() < 5e-16, "x = {x}");
            }
            assert_eq!(ours(-1e9), 0.0);
        }
    }
}
