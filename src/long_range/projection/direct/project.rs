//! From a block's atoms to amplitudes, with one run in each vector lane.
//!
//! Within a cell this is a matrix product: rows of q times spline weight times run basis, against
//! columns of the runs' cosines and sines. The error is that of [`Real::rotation`].

use super::super::samples::{CHUNK, Column};
use super::{Block, Centres, load, run_basis, store};
use crate::math::spline::{MAX_ORDER, Spline};
use crate::runtime::simd::{MAX_LANES, Real, Vector};
use crate::sampling::TILE;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::ops::Range;

#[repr(align(64))]
struct Rows<T>([Column<T>; MAX_ORDER * TILE]);

/// Fills the block's sums.
#[simd]
pub(super) fn project<S: Simd, T: Real, const LENGTH: usize>(
    simd: S,
    centres: &Centres<T>,
    spline: &Spline<T>,
    block: &mut Block<T>,
) {
    let (per_node, padded) = (centres.sums_per_node(), centres.multiples[0].len());
    let first = block.sorting.buckets().next().map_or(0, |(cell, _)| cell);
    let end = block
        .sorting
        .buckets()
        .next_back()
        .map_or(0, |(cell, _)| cell + spline.order);
    block.reached = first..end;
    let mut sums = std::mem::take(&mut block.sums);
    sums[first * per_node..end * per_node].fill(T::default());
    let mut rows = Rows([[T::default(); CHUNK + MAX_LANES]; MAX_ORDER * TILE]);
    let rows = &mut rows.0[..spline.order * LENGTH];
    let mut phases = [[Vector::<T, S>::splat(simd, T::default()); 2]; CHUNK];
    for (cell, range) in block.sorting.buckets() {
        for start in range.clone().step_by(CHUNK) {
            let atoms = start..range.end.min(start + CHUNK);
            fill_rows::<S, T, LENGTH>(simd, spline, block, atoms.clone(), rows);
            for run in (0..centres.count).step_by(Vector::<T, S>::LEN) {
                let multiples = [
                    load(simd, &centres.multiples[0], run),
                    load(simd, &centres.multiples[1], run),
                ];
                let turns = block.turns[0][atoms.clone()]
                    .iter()
                    .zip(&block.turns[1][atoms.clone()]);
                for (phase, (&first, &second)) in phases.iter_mut().zip(turns) {
                    let turns = [
                        Vector::<T, S>::splat(simd, first),
                        Vector::<T, S>::splat(simd, second),
                    ];
                    (phase[1], phase[0]) = T::rotation(simd, multiples, turns);
                }
                multiply(
                    simd,
                    rows,
                    &phases[..atoms.len()],
                    &mut sums[cell * per_node + run..],
                    padded,
                );
            }
        }
    }
    block.sums = sums;
}

#[inline(always)]
fn fill_rows<S: Simd, T: Real, const LENGTH: usize>(
    simd: S,
    spline: &Spline<T>,
    block: &Block<T>,
    atoms: Range<usize>,
    rows: &mut [Column<T>],
) {
    for atom in atoms.clone().step_by(Vector::<T, S>::LEN) {
        let basis = run_basis::<S, T, LENGTH>(simd, load(simd, &block.turns[0], atom));
        let (offset, charge) = (
            load(simd, &block.offsets, atom),
            load(simd, &block.charges, atom),
        );
        for (node, rows) in rows.chunks_exact_mut(LENGTH).enumerate() {
            let mut weight = Vector::<T, S>::splat(simd, T::default());
            for coefficients in spline.coefficients[..spline.order].iter().rev() {
                weight = weight.mul_add(offset, coefficients[node]);
            }
            for (row, &function) in rows.iter_mut().zip(&basis) {
                store::<S, T>(weight * charge * function, row, atom - atoms.start);
            }
        }
    }
}

/// Adds rows times phases to `sums`, as many rows at a time as the registers hold.
#[inline(always)]
fn multiply<S: Simd, T: Real>(
    simd: S,
    rows: &[Column<T>],
    phases: &[[Vector<T, S>; 2]],
    sums: &mut [T],
    stride: usize,
) {
    let mut done = 0;
    while done < rows.len() {
        let (rows, sums) = (&rows[done..], &mut sums[2 * done * stride..]);
        done += match rows.len() {
            3 | 5 => multiply_rows::<S, T, 3>(simd, rows, phases, sums, stride),
            2 => multiply_rows::<S, T, 2>(simd, rows, phases, sums, stride),
            4 | 7 | 8 => multiply_rows::<S, T, 4>(simd, rows, phases, sums, stride),
            _ => multiply_rows::<S, T, 6>(simd, rows, phases, sums, stride),
        };
    }
}

#[inline(always)]
fn multiply_rows<S: Simd, T: Real, const ROWS: usize>(
    simd: S,
    rows: &[Column<T>],
    phases: &[[Vector<T, S>; 2]],
    sums: &mut [T],
    stride: usize,
) -> usize {
    let rows = &rows[..ROWS];
    let mut products = [[Vector::<T, S>::splat(simd, T::default()); 2]; ROWS];
    for (atom, phase) in (0..CHUNK).zip(phases) {
        for row in 0..ROWS {
            let factor = Vector::<T, S>::splat(simd, rows[row][atom]);
            products[row][0] = phase[0].mul_add(factor, products[row][0]);
            products[row][1] = phase[1].mul_add(factor, products[row][1]);
        }
    }
    for (index, &product) in products.as_flattened().iter().enumerate() {
        store::<S, T>(
            load(simd, sums, index * stride) + product,
            sums,
            index * stride,
        );
    }
    ROWS
}

/// Adds up the blocks' sums on one node in double precision, and turns the run basis into modes:
/// exp(i (phase +- d theta)) = (cos + i sin)(phase) (cos +- i sin)(d theta).
#[simd]
pub(super) fn collect<S: Simd, T: Real>(
    _: S,
    centres: &Centres<T>,
    blocks: &[Block<T>],
    node: usize,
    amplitudes: &mut [f64],
) {
    let (per_node, padded) = (centres.sums_per_node(), centres.multiples[0].len());
    amplitudes.fill(0.0);
    let (real, imaginary) = amplitudes.split_at_mut(amplitudes.len() / 2);
    for first in (0..centres.count).step_by(TILE) {
        let mut totals = [[[0.0; TILE]; 2]; TILE];
        for block in blocks.iter().filter(|block| block.reached.contains(&node)) {
            let rows = block.sums[node * per_node..][..per_node].chunks_exact(padded);
            for (total, row) in totals.as_flattened_mut().iter_mut().zip(rows) {
                total
                    .iter_mut()
                    .zip(&row[first..first + TILE])
                    .for_each(|(sum, term)| *sum += term.widen());
            }
        }
        if centres.length == 1 {
            real[first..first + TILE].copy_from_slice(&totals[0][0]);
            imaginary[first..first + TILE].copy_from_slice(&totals[0][1]);
            continue;
        }
        for run in first..centres.count.min(first + TILE) {
            for (lower, upper) in (0..TILE / 2).zip((TILE / 2..TILE).rev()) {
                let (odd, even) = (&totals[lower], &totals[upper]);
                real[run * TILE + upper] = even[0][run - first] - odd[1][run - first];
                real[run * TILE + lower] = even[0][run - first] + odd[1][run - first];
                imaginary[run * TILE + upper] = even[1][run - first] + odd[0][run - first];
                imaginary[run * TILE + lower] = even[1][run - first] - odd[0][run - first];
            }
        }
    }
}
