//! What the pair kernels need of a precision, beyond portable vectors.
//!
//! In single precision a coordinate is a 32-bit integer that wraps round, kept in the bits of an
//! `f32`. The difference of two is exact, so a large box costs no accuracy.

use crate::runtime::simd::{Real, Vector};
use fearless_simd::prelude::*;

pub(in crate::short_range) trait Precision: Real {
    const SINGLE: bool;
    /// Adding this leaves the nearest whole number in the lowest bits.
    const ROUND: Self;

    /// Stores a coordinate. In single precision its magnitude is under 2^51.
    fn coordinate(value: f64) -> Self;
    /// The difference of stored coordinates, as a number.
    fn difference<S: Simd>(left: Vector<Self, S>, right: Vector<Self, S>) -> Vector<Self, S>;
    /// Stores an index into a table of this type, as the indices of its 32-bit words.
    fn from_index(index: u32) -> Self;
    fn to_index(self) -> usize;
    /// The nearest whole number, for a value from 0 to 255.
    fn to_byte(self) -> u8;
    fn to_words<S: Simd>(vector: Vector<Self, S>) -> S::u32s;
    fn from_words<S: Simd>(words: S::u32s) -> Vector<Self, S>;
    /// `1 / sqrt(square)` within 4e-4 in single and 7e-5 in double precision, where the processor
    /// has an instruction for it.
    fn estimate_inverse_root<S: Simd>(simd: S, square: Vector<Self, S>) -> Option<Vector<Self, S>>;
    /// The lanes of `table` that the lowest bits of `indices` name, where that is one instruction.
    fn pick<S: Simd>(
        simd: S,
        table: Vector<Self, S>,
        indices: Vector<Self, S>,
    ) -> Option<Vector<Self, S>>;
}

impl Precision for f32 {
    const SINGLE: bool = true;
    const ROUND: Self = 12_582_912.0;

    #[inline(always)]
    fn coordinate(value: f64) -> Self {
        f32::from_bits((value + f64::ROUND).to_bits() as u32)
    }

    #[inline(always)]
    fn difference<S: Simd>(left: S::f32s, right: S::f32s) -> S::f32s {
        (left.bitcast::<S::i32s>() - right.bitcast::<S::i32s>()).to_float()
    }

    #[inline(always)]
    fn from_index(index: u32) -> Self {
        f32::from_bits(index)
    }

    #[inline(always)]
    fn to_index(self) -> usize {
        self.to_bits() as usize
    }

    #[inline(always)]
    fn to_byte(self) -> u8 {
        (self + Self::ROUND).to_bits() as u8
    }

    #[inline(always)]
    fn to_words<S: Simd>(vector: S::f32s) -> S::u32s {
        vector.bitcast()
    }

    #[inline(always)]
    fn from_words<S: Simd>(words: S::u32s) -> S::f32s {
        words.bitcast()
    }

    #[inline(always)]
    fn estimate_inverse_root<S: Simd>(simd: S, square: S::f32s) -> Option<S::f32s> {
        native::inverse_root_single(simd, square)
    }

    #[inline(always)]
    fn pick<S: Simd>(simd: S, table: S::f32s, indices: S::f32s) -> Option<S::f32s> {
        if width::<Self, S>() < 8 {
            return None;
        }
        Some(permute(simd, table.bitcast(), indices.bitcast()).bitcast())
    }
}

impl Precision for f64 {
    const SINGLE: bool = false;
    const ROUND: Self = 6_755_399_441_055_744.0;

    #[inline(always)]
    fn coordinate(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn difference<S: Simd>(left: S::f64s, right: S::f64s) -> S::f64s {
        left - right
    }

    #[inline(always)]
    fn from_index(index: u32) -> Self {
        f64::from_bits(u64::from(2 * index + 1) << 32 | u64::from(2 * index))
    }

    #[inline(always)]
    fn to_index(self) -> usize {
        self.to_bits() as u32 as usize / 2
    }

    #[inline(always)]
    fn to_byte(self) -> u8 {
        (self + Self::ROUND).to_bits() as u8
    }

    #[inline(always)]
    fn to_words<S: Simd>(vector: S::f64s) -> S::u32s {
        vector.bitcast()
    }

    #[inline(always)]
    fn from_words<S: Simd>(words: S::u32s) -> S::f64s {
        words.bitcast()
    }

    #[inline(always)]
    fn estimate_inverse_root<S: Simd>(simd: S, square: S::f64s) -> Option<S::f64s> {
        native::inverse_root_double(simd, square)
    }

    #[inline(always)]
    fn pick<S: Simd>(simd: S, table: S::f64s, indices: S::f64s) -> Option<S::f64s> {
        native::pick_double(simd, table, indices)
    }
}

/// The lanes of a vector, which are the atoms of a cluster.
#[inline(always)]
pub(super) const fn width<T: Precision, S: Simd>() -> usize {
    <Vector<T, S> as SimdBase<S>>::LEN
}

/// Vector number `index` of a slice.
#[inline(always)]
pub(super) fn load<T: Precision, S: Simd>(simd: S, values: &[T], index: usize) -> Vector<T, S> {
    let lanes = width::<T, S>();
    Vector::<T, S>::from_slice(simd, &values[index * lanes..][..lanes])
}

/// Adds to vector number `index` of a slice.
#[inline(always)]
pub(super) fn add<T: Precision, S: Simd>(values: &mut [T], index: usize, term: Vector<T, S>) {
    let lanes = width::<T, S>();
    let values = &mut values[index * lanes..][..lanes];
    (Vector::<T, S>::from_slice(term.token(), values) + term).store_slice(values);
}

#[inline(always)]
pub(super) fn splat<T: Precision, S: Simd>(simd: S, value: f64) -> Vector<T, S> {
    Vector::<T, S>::splat(simd, T::narrow(value))
}

pub(super) type Mask<T, S> = <Vector<T, S> as SimdBase<S>>::Mask;

pub(super) use native::{permute, prefetch};

#[cfg(target_arch = "x86_64")]
mod native {
    use fearless_simd::prelude::*;
    use fearless_simd::{Level, f32x8, f32x16, f64x8, u32x8, u32x16};
    use std::arch::x86_64::*;

    /// Defines a function that applies one instruction to vectors of any type with that layout.
    macro_rules! instruction {
        ($name:ident, $token:ident, $vector:ident, ($($argument:ident),+) => $body:expr) => {
            #[inline(always)]
            fn $name<S: Simd, V>(token: fearless_simd::$token, $($argument: V),+) -> V
            where
                V: SimdBase<S, Element = <$vector<S> as SimdBase<S>>::Element>,
            {
                use fearless_simd::$token;
                fearless_simd::kernel!(
                    #[inline(always)]
                    fn apply(token: $token, $($argument: $vector<$token>),+) -> $vector<$token> {
                        $body.simd_into(token)
                    }
                );
                let result = apply(token, $($vector::from_slice(token, $argument.as_slice())),+);
                V::from_slice([$($argument),+][0].token(), result.as_slice())
            }
        };
    }

    instruction!(root_16, Avx512, f32x16, (square) => _mm512_rsqrt14_ps(square.into()));
    instruction!(root_8, Avx2, f32x8, (square) => _mm256_rsqrt_ps(square.into()));
    instruction!(root_double, Avx512, f64x8, (square) => _mm512_rsqrt14_pd(square.into()));
    instruction!(pick_8, Avx512, f64x8,
        (table, indices) => _mm512_permutexvar_pd(_mm512_castpd_si512(indices.into()), table.into()));
    instruction!(permute_16, Avx512, u32x16,
        (table, indices) => _mm512_permutexvar_epi32(indices.into(), table.into()));
    instruction!(permute_8, Avx2, u32x8,
        (table, indices) => _mm256_permutevar8x32_epi32(table.into(), indices.into()));

    #[inline(always)]
    pub fn inverse_root_single<S: Simd>(simd: S, square: S::f32s) -> Option<S::f32s> {
        match simd.level() {
            Level::Avx512(token) => Some(root_16::<S, _>(token, square)),
            Level::Avx2(token) => Some(root_8::<S, _>(token, square)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn inverse_root_double<S: Simd>(simd: S, square: S::f64s) -> Option<S::f64s> {
        match simd.level() {
            Level::Avx512(token) => Some(root_double::<S, _>(token, square)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn pick_double<S: Simd>(simd: S, table: S::f64s, indices: S::f64s) -> Option<S::f64s> {
        match simd.level() {
            Level::Avx512(token) => Some(pick_8::<S, _>(token, table, indices)),
            _ => None,
        }
    }

    /// Asks for an item that will soon be read. The index may be out of bounds.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn prefetch<T>(items: &[T], index: usize) {
        // SAFETY: every x86-64 processor has the instruction, and it cannot fault at any address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast()) }
    }

    /// The words of `table` at `indices`, modulo the number of lanes.
    #[inline(always)]
    pub fn permute<S: Simd>(simd: S, table: S::u32s, indices: S::u32s) -> S::u32s {
        match simd.level() {
            Level::Avx512(token) => permute_16::<S, _>(token, table, indices),
            Level::Avx2(token) => permute_8::<S, _>(token, table, indices),
            _ => super::permute_bytes::<S>(table, indices),
        }
    }
}

#[cfg(not(target_arch = "x86_64"))]
mod native {
    use fearless_simd::prelude::*;

    #[inline(always)]
    pub fn inverse_root_single<S: Simd>(_: S, _: S::f32s) -> Option<S::f32s> {
        None
    }

    #[inline(always)]
    pub fn inverse_root_double<S: Simd>(_: S, _: S::f64s) -> Option<S::f64s> {
        None
    }

    #[inline(always)]
    pub fn pick_double<S: Simd>(_: S, _: S::f64s, _: S::f64s) -> Option<S::f64s> {
        None
    }

    #[inline(always)]
    pub fn prefetch<T>(_: &[T], _: usize) {}

    #[inline(always)]
    pub fn permute<S: Simd>(_: S, table: S::u32s, indices: S::u32s) -> S::u32s {
        super::permute_bytes::<S>(table, indices)
    }
}

/// [`permute`] on any processor, by the indices of each word's four bytes.
#[inline(always)]
fn permute_bytes<S: Simd>(table: S::u32s, indices: S::u32s) -> S::u32s {
    let lanes = <S::u32s as SimdBase<S>>::LEN as u32;
    let bytes = (indices & (lanes - 1)) * 0x0404_0404 + 0x0302_0100;
    table.swizzle_dyn(bytes.to_bytes())
}
