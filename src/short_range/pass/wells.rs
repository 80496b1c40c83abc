//! The Lennard-Jones term on vectors.

use super::lanes::{Mask, Precision, load, permute, splat, width};
use super::law::{Law, Values};
use crate::api::error::Result;
use crate::runtime::simd::{Aligned, Vector};
use crate::short_range::types::Table;
use fearless_simd::prelude::*;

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
        self.rows.fill(T::default());
        let rows = self.rows.chunks_exact_mut(row_length).skip(1);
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
}

/// One atom's row of the table.
pub(super) struct Row<'a, T: Precision, S: Simd> {
    /// Its first vector of each field, or the same value in all lanes if there is only one class.
    first: [Vector<T, S>; FIELDS],
    rest: &'a [T],
    is_uniform: bool,
    switch: Option<[T; 2]>,
}

impl<T: Precision, S: Simd> Row<'_, T, S> {
    #[inline(always)]
    fn look_up(&self, weights: Vector<T, S>) -> [Vector<T, S>; FIELDS] {
        let (simd, mut fields) = (weights.token(), self.first);
        if self.is_uniform {
            return [
                fields[0],
                fields[1] * weights,
                fields[2],
                fields[3] * weights,
            ];
        }
        let indices = T::to_words::<S>(weights);
        for field in &mut fields {
            *field = T::from_words::<S>(permute(simd, T::to_words::<S>(*field), indices));
        }
        let (mut rest, mut words) = (self.rest, 0);
        while let Some((part, later)) = rest.split_at_checked(FIELDS * width::<T, S>()) {
            words += <S::u32s as SimdBase<S>>::LEN as u32;
            let here = indices.simd_ge(words);
            for (index, field) in fields.iter_mut().enumerate() {
                let found = permute(simd, T::to_words::<S>(load(simd, part, index)), indices);
                *field = T::from_words::<S>(here.select(found, T::to_words::<S>(*field)));
            }
            rest = later;
        }
        fields
    }
}

impl<T: Precision> Law<T> for Wells<T> {
    const CHARGED: bool = false;
    type Atom<'a, S: Simd> = Row<'a, T, S>;

    #[inline(always)]
    fn atom<S: Simd>(&self, simd: S, class: T) -> Row<'_, T, S> {
        let length = FIELDS * width::<T, S>();
        let (mut first, mut rest) = ([splat::<T, S>(simd, 0.0); FIELDS], &[][..]);
        if let Some(fields) = self.uniform {
            for (vector, field) in first.iter_mut().zip(fields) {
                *vector = Vector::<T, S>::splat(simd, field);
            }
        } else {
            let whole = self.vectors_per_row * length;
            let row = &self.rows[class.to_index() * whole..][..whole];
            for (index, vector) in first.iter_mut().enumerate() {
                *vector = load(simd, row, index);
            }
            rest = &row[length..];
        }
        Row {
            first,
            rest,
            is_uniform: self.uniform.is_some(),
            switch: self.switch,
        }
    }

    #[inline(always)]
    fn evaluate<S: Simd, const ENERGY: bool>(
        row: &Row<T, S>,
        square: Vector<T, S>,
        weights: Vector<T, S>,
        _: Option<Mask<T, S>>,
    ) -> Values<T, S> {
        let [diameter, strength, cutoff_square, offset] = row.look_up(weights);
        let second = diameter / square;
        let fourth = second * second;
        let sixth = fourth * second;
        let depth = strength * diameter * T::narrow(1.0 / 12.0);
        let mut values = Values::<T, S> {
            force: (strength * fourth) * (fourth * (sixth - T::narrow(0.5))),
            potential: (depth * sixth).mul_sub(sixth - T::narrow(1.0), offset),
        };
        if let Some([start, inverse_width]) = row.switch {
            let one = splat::<T, S>(square.token(), 1.0);
            let gone = ((square - start) * inverse_width).max(T::default());
            let left = one - gone;
            let switch = left * left * gone.mul_add(T::narrow(2.0), one);
            let slope = gone * left * (inverse_width * T::narrow(12.0));
            values.force = values.force.mul_add(switch, values.potential * slope);
            values.potential *= switch;
        }
        values.keep(square.simd_lt(cutoff_square));
        values
    }
}
