//! From amplitudes to a block's atoms, with one atom in each vector lane.
//!
//! Within a cell, a run's field is C cos(phase) + S sin(phase), where C and S are polynomials in
//! the offset times the run basis. The polynomials are formed in double precision, so that the
//! derivative in z loses no digits. The error is that of [`Real::rotation`].

use super::super::samples::{CHUNK, Samples, Sink};
use super::field::Field;
use super::{Block, Direct, load, run_basis, store};
use crate::math::spline::Spline;
use crate::runtime::simd::{Real, Vector};
use crate::sampling::TILE;
use fearless_simd::{f64x8, prelude::*};
use fearless_simd_macros::simd;
use std::f64::consts::TAU;

/// Writes one cell's polynomials. `mixed` says that a tile is one run, to be put in its basis.
#[simd]
pub(super) fn tabulate<S: Simd, T: Real>(
    simd: S,
    spline: &Spline<f64>,
    mixed: bool,
    field: &Field,
    cell: usize,
    polynomials: &mut [[[T; TILE]; 2]],
) {
    let even = f64x8::load_array(simd, [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0]).simd_gt(0.0);
    for (tile, terms) in polynomials.chunks_exact_mut(spline.order).enumerate() {
        for (term, weights) in terms.iter_mut().zip(&spline.coefficients) {
            let (mut real, mut imaginary) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 0.0));
            for (step, &weight) in weights[..spline.order].iter().enumerate() {
                let node = field.get(tile, cell + step);
                real = node[0].load(simd).mul_add(weight, real);
                imaginary = node[1].load(simd).mul_add(weight, imaginary);
            }
            if mixed {
                (real, imaginary) = (
                    even.select(real + real.reverse(), imaginary.reverse() - imaginary),
                    even.select(imaginary + imaginary.reverse(), real - real.reverse()),
                );
            }
            for lane in 0..TILE {
                (term[0][lane], term[1][lane]) =
                    (T::narrow(real[lane]), T::narrow(imaginary[lane]));
            }
        }
    }
}

#[simd]
pub(super) fn interpolate<S: Simd, T: Real, const LENGTH: usize>(
    simd: S,
    direct: &Direct<T>,
    block: &Block<T>,
    sink: &mut Sink,
) {
    let mut samples = Samples::new();
    let order = block.sorting.order();
    for (cell, range) in block.sorting.buckets() {
        for start in range.clone().step_by(CHUNK) {
            let end = range.end.min(start + CHUNK);
            for atom in (start..end).step_by(Vector::<T, S>::LEN) {
                let results = evaluate::<S, T, LENGTH>(simd, direct, block, cell, atom);
                for (column, &result) in samples.0.iter_mut().zip(&results) {
                    store::<S, T>(result, column, atom - start);
                }
            }
            sink.take(
                &order[start..end],
                #[inline(always)]
                |index| samples.at(index),
            );
        }
    }
}

/// The field and its three derivatives at one vector of atoms.
#[inline(always)]
fn evaluate<S: Simd, T: Real, const LENGTH: usize>(
    simd: S,
    direct: &Direct<T>,
    block: &Block<T>,
    cell: usize,
    atom: usize,
) -> [Vector<T, S>; 4] {
    let (centres, order) = (&direct.centres, direct.spline.order);
    let zero = Vector::<T, S>::splat(simd, T::default());
    let turns = [
        load(simd, &block.turns[0], atom),
        load(simd, &block.turns[1], atom),
    ];
    let offset = load(simd, &block.offsets, atom);
    let basis = run_basis::<S, T, LENGTH>(simd, turns[0]);
    // The basis differentiated by theta.
    let mut turned = basis;
    for (place, function) in turned.iter_mut().enumerate() {
        *function = basis[LENGTH - 1 - place] * T::narrow(0.5 * (LENGTH - 1) as f64 - place as f64);
    }
    let polynomials = &direct.polynomials[cell * centres.tiles() * order..];
    let [mut field, mut first, mut second, mut normal] = [zero; 4];
    let multiples = centres.multiples[0].iter().zip(&centres.multiples[1]);
    for (run, (index, multiples)) in centres.indices.iter().zip(multiples).enumerate() {
        let (tile, lane) = (run * LENGTH / TILE, run * LENGTH % TILE);
        let terms = &polynomials[tile * order..][..order];
        let multiples = [
            Vector::<T, S>::splat(simd, *multiples.0),
            Vector::<T, S>::splat(simd, *multiples.1),
        ];
        let (sine, cosine) = T::rotation(simd, multiples, turns);
        // With the order as a constant the loop over it unrolls.
        let bases = [&basis, &turned];
        let [values, slopes, twists] = match terms.first_chunk::<3>().filter(|_| order == 3) {
            Some(terms) => horner::<S, T, LENGTH>(simd, terms, lane, offset, bases),
            None => horner::<S, T, LENGTH>(simd, terms, lane, offset, bases),
        };
        let quadrature = cosine.mul_sub(values[1], sine * values[0]);
        field = cosine.mul_add(values[0], sine.mul_add(values[1], field));
        normal = cosine.mul_add(slopes[0], sine.mul_add(slopes[1], normal));
        first = quadrature.mul_add(index[0], first);
        second = quadrature.mul_add(index[1], second);
        if LENGTH > 1 {
            first = cosine.mul_add(twists[0], sine.mul_add(twists[1], first));
        }
    }
    [
        field,
        first * T::narrow(TAU),
        second * T::narrow(TAU),
        normal,
    ]
}

/// C and S of one run, with their derivatives by the offset and by theta.
#[inline(always)]
fn horner<S: Simd, T: Real, const LENGTH: usize>(
    simd: S,
    terms: &[[[T; TILE]; 2]],
    lane: usize,
    offset: Vector<T, S>,
    [basis, turned]: [&[Vector<T, S>; LENGTH]; 2],
) -> [[Vector<T, S>; 2]; 3] {
    let zero = Vector::<T, S>::splat(simd, T::default());
    let [mut values, mut slopes, mut twists] = [[zero; 2]; 3];
    let [lower @ .., second, highest] = terms else {
        return [values, slopes, twists];
    };
    // Two places at a time give enough chains to hide the latency, and still fit the registers.
    let together = LENGTH.min(2);
    for first in (0..LENGTH).step_by(together) {
        let [mut functions, mut derivatives] = [[zero; 4]; 2];
        let place = |chain: usize| if LENGTH == 1 { lane } else { first + chain / 2 };
        for chain in 0..2 * together {
            derivatives[chain] = Vector::<T, S>::splat(simd, highest[chain % 2][place(chain)]);
            functions[chain] = derivatives[chain].mul_add(offset, second[chain % 2][place(chain)]);
        }
        for term in lower.iter().rev() {
            for chain in 0..2 * together {
                derivatives[chain] = derivatives[chain].mul_add(offset, functions[chain]);
                functions[chain] = functions[chain].mul_add(offset, term[chain % 2][place(chain)]);
            }
        }
        if LENGTH == 1 {
            return [
                [functions[0], functions[1]],
                [derivatives[0], derivatives[1]],
                twists,
            ];
        }
        for chain in 0..2 * together {
            let (part, place) = (chain % 2, place(chain));
            values[part] = basis[place].mul_add(functions[chain], values[part]);
            slopes[part] = basis[place].mul_add(derivatives[chain], slopes[part]);
            twists[part] = turned[place].mul_add(functions[chain], twists[part]);
        }
    }
    [values, slopes, twists]
}
