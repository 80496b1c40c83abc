//! The two interactions on vectors, in the lengths of a pass.
//!
//! Each takes several vectors at once and goes through them stage by stage, because one vector's
//! chain of operations is far longer than the processor looks ahead.

use super::lanes::{Aligned, Mask, Precision, load, permute, splat, width};
use crate::api::error::Result;
use crate::runtime::memory::reserve;
use crate::runtime::simd::Vector;
use crate::short_range::kernel::{Kernel, Polynomial};
use crate::short_range::types::Table;
use fearless_simd::prelude::*;

/// One atom against one cluster: what a law reads, and what it fills in.
#[derive(Clone, Copy)]
pub(super) struct Pairs<T: Precision, S: Simd> {
    pub square: Vector<T, S>,
    /// The atom's charge, class or weight.
    pub own: T,
    /// The same for the cluster.
    pub other: Vector<T, S>,
    /// The lanes that have the singular part of the term. Only read if masks are in use.
    pub bare: Mask<T, S>,
    /// The lanes inside the cutoff. The others may hold anything.
    pub inside: Mask<T, S>,
    /// The force over the distance.
    pub force: Vector<T, S>,
    /// The energy, over the product of the charges if there are any.
    pub potential: Vector<T, S>,
}

pub(super) trait Law<T: Precision>: Sync {
    const CHARGED: bool;

    fn evaluate<S: Simd, const COUNT: usize, const ENERGY: bool>(
        &self,
        simd: S,
        masked: bool,
        pairs: &mut [Pairs<T, S>; COUNT],
    );
}

/// `1 / r` and `1 / r^3`, less the polynomials of [`Kernel`].
#[derive(Default)]
pub(super) struct Screened<T> {
    cutoff_square: T,
    /// `2 / cutoff^2`.
    stretch: T,
    /// The coefficients, highest first.
    potential: Vec<T>,
    field: Vec<T>,
}

impl<T: Precision> Screened<T> {
    /// `scale` turns the host's lengths into those of the pass.
    pub fn set(&mut self, kernel: &Kernel, scale: f64) -> Result<()> {
        let square = (kernel.range * scale).powi(2);
        (self.cutoff_square, self.stretch) = (T::narrow(square), T::narrow(2.0 / square));
        let convert = |terms: &mut Vec<T>, polynomial: &Polynomial, factor: f64| {
            let coefficients = polynomial.coefficients().iter().rev();
            terms.clear();
            reserve(terms, coefficients.len())?;
            terms.extend(coefficients.map(|coefficient| T::narrow(coefficient * factor)));
            Ok(())
        };
        convert(&mut self.potential, &kernel.potential, scale.powi(-1))?;
        convert(&mut self.field, &kernel.field, scale.powi(-3))
    }
}

#[inline(always)]
fn horner<T: Precision, S: Simd, const COUNT: usize>(
    simd: S,
    terms: &[T],
    arguments: &[Vector<T, S>; COUNT],
) -> [Vector<T, S>; COUNT] {
    let mut sums = [Vector::<T, S>::splat(simd, terms[0]); COUNT];
    for &term in &terms[1..] {
        for index in 0..COUNT {
            sums[index] = sums[index].mul_add(arguments[index], term);
        }
    }
    sums
}

/// The binomial series of `(1 - error)^-power`: to first order in single precision, where the rest
/// is under 1e-6, and to third in double, where it is under 6e-16.
#[inline(always)]
fn correction<T: Precision, S: Simd>(simd: S, error: Vector<T, S>, power: f64) -> Vector<T, S> {
    let second = power * (power + 1.0) / 2.0;
    let mut sum = splat::<T, S>(simd, power);
    if !T::SINGLE {
        let third = splat::<T, S>(simd, second * (power + 2.0) / 3.0);
        sum = (third.mul_add(error, T::narrow(second))).mul_add(error, sum);
    }
    sum.mul_add(error, T::narrow(1.0))
}

impl<T: Precision> Law<T> for Screened<T> {
    const CHARGED: bool = true;

    #[inline(always)]
    fn evaluate<S: Simd, const COUNT: usize, const ENERGY: bool>(
        &self,
        simd: S,
        masked: bool,
        pairs: &mut [Pairs<T, S>; COUNT],
    ) {
        let (zero, one) = (splat::<T, S>(simd, 0.0), splat::<T, S>(simd, 1.0));
        let mut arguments = [zero; COUNT];
        for (pair, argument) in pairs.iter_mut().zip(&mut arguments) {
            pair.inside = pair.square.simd_lt(self.cutoff_square);
            *argument = pair.square.mul_sub(self.stretch, one);
            if let Some(root) = T::estimate_inverse_root(simd, pair.square) {
                let root_square = root * root;
                let error = (-pair.square).mul_add(root_square, one);
                pair.force = root_square * root * correction::<T, S>(simd, error, 1.5);
                pair.potential = root * correction::<T, S>(simd, error, 0.5);
            } else {
                pair.force = one / (pair.square * pair.square.sqrt());
                pair.potential = pair.force * pair.square;
            }
        }
        if masked {
            for pair in pairs.iter_mut() {
                pair.force = pair.bare.select(pair.force, zero);
                pair.potential = pair.bare.select(pair.potential, zero);
            }
        }
        let smooth = horner::<T, S, COUNT>(simd, &self.field, &arguments);
        for (pair, smooth) in pairs.iter_mut().zip(&smooth) {
            pair.force = (pair.force - *smooth) * (pair.other * pair.own);
        }
        if ENERGY {
            let smooth = horner::<T, S, COUNT>(simd, &self.potential, &arguments);
            for (pair, smooth) in pairs.iter_mut().zip(&smooth) {
                pair.potential -= *smooth;
            }
        }
    }
}

/// Sigma squared, `48 epsilon / sigma^2`, the squared cutoff and the energy's offset.
const FIELDS: usize = 4;
/// The deepest well times the squared cutoff, in the units of a pass. It keeps the forces of single
/// precision finite down to a 256th of sigma.
const DEPTH: f64 = 1e-14;

/// Lennard-Jones. With `s = sigma / r`, force / r is `48 epsilon / sigma^2 s^8 (s^6 - 1 / 2)`.
#[derive(Default)]
pub(super) struct Wells<T> {
    /// The fields, if there is only one class. An atom then has the weight 1, and padding 0.
    uniform: Option<[T; FIELDS]>,
    /// For each class, for each vector of classes, a vector of each field.
    rows: Aligned<T>,
    vectors_per_row: usize,
    /// The switch's squared start, and the inverse of its width in r^2.
    switch: Option<[T; 2]>,
    /// What multiplies the host's energies.
    pub gain: f64,
}

impl<T: Precision> Wells<T> {
    pub fn set(&mut self, table: &Table, scale: f64, lanes: usize) -> Result<()> {
        let square = |length: f64| (length * scale).powi(2);
        let gain = DEPTH * square(table.cutoff) / table.depth;
        let fields = |first: usize, second: usize| {
            let entry = table.entry(first, second);
            let diameter = square(entry.sigma);
            let strength = 48.0 * gain * entry.epsilon / diameter.max(f64::MIN_POSITIVE);
            let offset = gain * table.offset(entry);
            [diameter, strength, square(entry.cutoff), offset].map(T::narrow)
        };
        self.gain = gain;
        let start = square(table.switch_start);
        self.switch =
            (start > 0.0).then(|| [start, 1.0 / (square(table.cutoff) - start)].map(T::narrow));
        self.uniform = match table.examples[..] {
            [only] => Some(fields(only, only)),
            _ => None,
        };
        let classes = table.examples.len() + 1;
        self.vectors_per_row = classes.div_ceil(lanes);
        let row_length = self.vectors_per_row * FIELDS * lanes;
        self.rows.resize(classes * row_length)?;
        self.rows.get_mut().fill(T::default());
        let rows = self.rows.get_mut().chunks_exact_mut(row_length).skip(1);
        for (row, &first) in rows.zip(&table.examples) {
            for (class, &second) in (1..).zip(&table.examples) {
                for (field, value) in fields(first, second).into_iter().enumerate() {
                    row[(class / lanes * FIELDS + field) * lanes + class % lanes] = value;
                }
            }
        }
        Ok(())
    }

    /// What stands for an atom of this class.
    #[inline(always)]
    pub fn encode(&self, class: u32) -> T {
        match self.uniform {
            Some(_) => T::narrow(class.into()),
            None => T::from_index(class),
        }
    }

    #[inline(always)]
    fn look_up<S: Simd>(&self, simd: S, pair: &Pairs<T, S>) -> [Vector<T, S>; FIELDS] {
        let length = FIELDS * width::<T, S>();
        let row = &self.rows.get()[pair.own.to_index() * self.vectors_per_row * length..];
        let indices = T::to_words::<S>(pair.other);
        let mut words = [indices; FIELDS];
        for (field, words) in words.iter_mut().enumerate() {
            let table = T::to_words::<S>(load(simd, &row[..length], field));
            *words = permute(simd, table, indices);
        }
        for vector in 1..self.vectors_per_row {
            let part = &row[vector * length..][..length];
            let here = indices.simd_ge((vector * <S::u32s as SimdBase<S>>::LEN) as u32);
            for (field, words) in words.iter_mut().enumerate() {
                let table = T::to_words::<S>(load(simd, part, field));
                *words = here.select(permute(simd, table, indices), *words);
            }
        }
        let mut fields = [pair.other; FIELDS];
        for (field, words) in fields.iter_mut().zip(&words) {
            *field = T::from_words::<S>(*words);
        }
        fields
    }
}

#[inline(always)]
fn well<T: Precision, S: Simd>(pair: &mut Pairs<T, S>, fields: &[Vector<T, S>; FIELDS]) {
    let [diameter, strength, cutoff_square, offset] = *fields;
    let second = diameter / pair.square;
    let fourth = second * second;
    let sixth = fourth * second;
    pair.inside = pair.square.simd_lt(cutoff_square);
    pair.force = (strength * fourth) * fourth * (sixth - T::narrow(0.5));
    let depth = strength * diameter * T::narrow(1.0 / 12.0);
    pair.potential = (depth * sixth).mul_sub(sixth - T::narrow(1.0), offset);
}

impl<T: Precision> Law<T> for Wells<T> {
    const CHARGED: bool = false;

    #[inline(always)]
    fn evaluate<S: Simd, const COUNT: usize, const ENERGY: bool>(
        &self,
        simd: S,
        _masked: bool,
        pairs: &mut [Pairs<T, S>; COUNT],
    ) {
        let (zero, one) = (splat::<T, S>(simd, 0.0), splat::<T, S>(simd, 1.0));
        if let Some([diameter, strength, cutoff_square, offset]) = self.uniform {
            for pair in pairs.iter_mut() {
                let weight = pair.other;
                let fields = [
                    one * diameter,
                    weight * strength,
                    one * cutoff_square,
                    weight * offset,
                ];
                well(pair, &fields);
            }
        } else {
            for pair in pairs.iter_mut() {
                well(pair, &self.look_up(simd, pair));
            }
        }
        if let Some([start, inverse_width]) = self.switch {
            for pair in pairs.iter_mut() {
                let gone = ((pair.square - start) * inverse_width).max(zero);
                let left = one - gone;
                let switch = left * left * gone.mul_add(T::narrow(2.0), one);
                let slope = gone * left * (inverse_width * T::narrow(12.0));
                pair.force = pair.force.mul_add(switch, pair.potential * slope);
                pair.potential *= switch;
            }
        }
    }
}
