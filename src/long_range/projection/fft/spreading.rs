//! Between atoms and the grid: q M(s1) M(s2) M(z) with B-splines M, one vector for each row.
//! The aliasing error is estimated in `tuning::errors`.

use super::super::samples::{CHUNK, Samples, Sink};
use super::{BUCKET_COLUMNS, Block, Grid, Stripe};
use crate::long_range::nodes::Locator;
use crate::math::spline::{MAX_ORDER, Spline};
use crate::runtime::simd::{Real, dispatch, whole};
use crate::survey::step::Step;
use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;

/// The spline orders that have kernels, in single or double precision.
pub(crate) fn orders(single: bool) -> std::ops::RangeInclusive<usize> {
    4..=if single { 8 } else { MAX_ORDER }
}

/// Calls a kernel with two constants: the order, and the vectors that a row takes. Double precision
/// passes 0 for the order, which then is read at run time.
macro_rules! with_order {
    ($order:expr, $level:expr, $kernel:ident($($argument:expr),*)) => {
        if const { size_of::<T>() == size_of::<f32>() } {
            match $order {
                4 => dispatch!($level, simd => $kernel::<_, T, 4, 1>(simd, $($argument),*)),
                5 => dispatch!($level, simd => $kernel::<_, T, 5, 1>(simd, $($argument),*)),
                6 => dispatch!($level, simd => $kernel::<_, T, 6, 1>(simd, $($argument),*)),
                7 => dispatch!($level, simd => $kernel::<_, T, 7, 1>(simd, $($argument),*)),
                _ => dispatch!($level, simd => $kernel::<_, T, 8, 1>(simd, $($argument),*)),
            }
        } else if $order <= 8 {
            dispatch!($level, simd => $kernel::<_, T, 0, 1>(simd, $($argument),*))
        } else {
            dispatch!($level, simd => $kernel::<_, T, 0, 2>(simd, $($argument),*))
        }
    };
}

#[inline(always)]
fn order<const ORDER: usize, T>(splines: &Splines<T>) -> usize {
    if ORDER == 0 {
        splines.across.order
    } else {
        ORDER
    }
}

pub(super) struct Splines<T> {
    /// Along a row.
    pub along: Spline<T>,
    /// Across rows and across nodes.
    pub across: Spline<T>,
}

/// An atom on the grid.
#[derive(Default, Clone, Copy)]
pub(super) struct Placed<T> {
    /// The first column, row and node that it reaches.
    cell: [u32; 3],
    offsets: [T; 3],
    charge: T,
}

impl<T> Placed<T> {
    #[inline(always)]
    fn corner(&self) -> [usize; 3] {
        [
            self.cell[0] as usize,
            self.cell[1] as usize,
            self.cell[2] as usize,
        ]
    }
}

/// The grid cell that a fractional coordinate is in, and the offset from its middle.
#[inline(always)]
fn place(fraction: f64, points: usize) -> (usize, f64) {
    let place = (fraction - fraction.floor()) * points as f64;
    let cell = place.floor();
    // A tiny negative fraction wraps to exactly 1.
    let index = whole(cell);
    (if index < points { index } else { 0 }, place - cell - 0.5)
}

/// Sorts a block by stripe and column, and copies its atoms in that order.
#[simd]
pub(super) fn arrange<S: Simd, T: Real>(
    _: S,
    step: &Step,
    locator: Locator,
    grid: Grid,
    stripe_of_row: &[u32],
    block: &mut Block<T>,
) {
    let [first, second] = step.system.cell.dual();
    let per_stripe = grid.buckets_per_stripe();
    let in_plane = |&[x, y, _]: &[f64; 3]| {
        (
            place(first[0] * x + first[1] * y, grid.points[0]),
            place(second[0] * x + second[1] * y, grid.points[1]),
        )
    };
    block.sorting.sort(
        step,
        #[inline(always)]
        |position| {
            let (column, row) = in_plane(position);
            stripe_of_row[row.0] as usize * per_stripe + column.0 / BUCKET_COLUMNS
        },
    );
    let scale = 1.0 / step.charge_unit;
    for (placed, &atom) in block.atoms.iter_mut().zip(block.sorting.order()) {
        let position = &step.system.positions[atom as usize];
        let ((column, row), node) = (in_plane(position), locator.locate(position[2]));
        block.reach.mark(row.0, node.0);
        *placed = Placed {
            cell: [column.0 as u32, row.0 as u32, node.0 as u32],
            offsets: [T::narrow(column.1), T::narrow(row.1), T::narrow(node.1)],
            charge: T::narrow(scale * step.system.charges[atom as usize]),
        };
    }
}

/// A spline's weights and their derivatives, eight nodes to a vector.
#[inline(always)]
fn weights<S: Simd, T: Real, const VECTORS: usize>(
    simd: S,
    spline: &Spline<T>,
    order: usize,
    offset: T,
) -> [[T::Row<S>; VECTORS]; 2] {
    let offset = T::Row::<S>::splat(simd, offset);
    let (mut values, mut slopes) = ([offset; VECTORS], [offset; VECTORS]);
    for vector in 0..VECTORS {
        let lanes = 8 * vector..8 * vector + 8;
        slopes[vector] =
            T::Row::<S>::from_slice(simd, &spline.coefficients[order - 1][lanes.clone()]);
        let next = T::Row::<S>::from_slice(simd, &spline.coefficients[order - 2][lanes.clone()]);
        values[vector] = slopes[vector].mul_add(offset, next);
        for power in (0..order - 2).rev() {
            let term = T::Row::<S>::from_slice(simd, &spline.coefficients[power][lanes.clone()]);
            slopes[vector] = slopes[vector].mul_add(offset, values[vector]);
            values[vector] = values[vector].mul_add(offset, term);
        }
    }
    [values, slopes]
}

/// The spline weights of a few atoms, and their derivatives, as [atom][axis][value, slope][node].
/// Going through memory turns the broadcast of a weight into a plain load.
#[repr(align(64))]
struct Weights<T>([[[[T; MAX_ORDER]; 2]; 3]; GROUP]);

const GROUP: usize = 16;

impl<T: Real> Weights<T> {
    #[inline(always)]
    fn fill<S: Simd, const ORDER: usize, const VECTORS: usize, const KINDS: usize>(
        &mut self,
        simd: S,
        splines: &Splines<T>,
        atoms: &[Placed<T>],
    ) {
        for (atom, table) in atoms.iter().zip(&mut self.0) {
            let axes = [
                weights::<S, T, VECTORS>(simd, &splines.along, 8 * VECTORS, atom.offsets[0]),
                weights::<S, T, VECTORS>(
                    simd,
                    &splines.across,
                    order::<ORDER, T>(splines),
                    atom.offsets[1],
                ),
                weights::<S, T, VECTORS>(
                    simd,
                    &splines.across,
                    order::<ORDER, T>(splines),
                    atom.offsets[2],
                ),
            ];
            for (table, axis) in table.iter_mut().zip(&axes) {
                for kind in 0..KINDS {
                    for vector in 0..VECTORS {
                        axis[kind][vector].store_slice(&mut table[kind][8 * vector..][..8]);
                    }
                }
            }
        }
    }
}

pub(super) fn spread<T: Real>(
    level: Level,
    grid: Grid,
    splines: &Splines<T>,
    atoms: &[Placed<T>],
    stripe: &mut Stripe<T>,
) {
    with_order!(
        grid.order,
        level,
        spread_atoms(grid, splines, atoms, stripe)
    );
}

#[simd]
fn spread_atoms<S: Simd, T: Real, const ORDER: usize, const VECTORS: usize>(
    simd: S,
    grid: Grid,
    splines: &Splines<T>,
    atoms: &[Placed<T>],
    stripe: &mut Stripe<T>,
) {
    let (row_length, plane_size) = (grid.row_length(), grid.plane_size(stripe.rows.len()));
    let order = order::<ORDER, T>(splines);
    let (first_row, values) = (stripe.rows.start, &mut stripe.values[..]);
    let mut table = Weights([[[[T::default(); MAX_ORDER]; 2]; 3]; GROUP]);
    for group in atoms.chunks(GROUP) {
        table.fill::<S, ORDER, VECTORS, 1>(simd, splines, group);
        for (atom, [along, across, normal]) in group.iter().zip(&table.0) {
            let [column, row, node] = atom.corner();
            let corner = node * plane_size + (row - first_row) * row_length + column;
            for vector in 0..VECTORS {
                let along =
                    T::Row::<S>::from_slice(simd, &along[0][8 * vector..][..8]) * atom.charge;
                let mut rows = [along; MAX_ORDER];
                let rows = &mut rows[..order];
                for (row, &weight) in rows.iter_mut().zip(&across[0]) {
                    *row *= weight;
                }
                for (step, &weight) in normal[0][..order].iter().enumerate() {
                    let patch = &mut values[corner + step * plane_size + 8 * vector..]
                        [..(order - 1) * row_length + 8];
                    for (index, row) in rows.iter().enumerate() {
                        let target = &mut patch[index * row_length..][..8];
                        row.mul_add(weight, T::Row::<S>::from_slice(simd, target))
                            .store_slice(target);
                    }
                }
            }
        }
    }
}

pub(super) fn gather<T: Real>(
    level: Level,
    grid: Grid,
    splines: &Splines<T>,
    field: &[T],
    block: &Block<T>,
    sink: &mut Sink,
) {
    with_order!(
        grid.order,
        level,
        gather_atoms(grid, splines, field, block, sink)
    );
}

#[simd]
fn gather_atoms<S: Simd, T: Real, const ORDER: usize, const VECTORS: usize>(
    simd: S,
    grid: Grid,
    splines: &Splines<T>,
    field: &[T],
    block: &Block<T>,
    sink: &mut Sink,
) {
    let strides = [grid.row_length(), grid.plane_size(grid.points[1])];
    let scales = [1, grid.points[0], grid.points[1], 1].map(|points| T::narrow(points as f64));
    let mut table = Weights([[[[T::default(); MAX_ORDER]; 2]; 3]; GROUP]);
    let mut samples = Samples::new();
    for (indices, atoms) in block
        .sorting
        .order()
        .chunks(CHUNK)
        .zip(block.atoms.chunks(CHUNK))
    {
        for (index, group) in atoms[..indices.len()].chunks(GROUP).enumerate() {
            table.fill::<S, ORDER, VECTORS, 2>(simd, splines, group);
            for (member, (atom, weights)) in group.iter().zip(&table.0).enumerate() {
                let [column, row, node] = atom.corner();
                let corner = &field[node * strides[1] + row * strides[0] + column..];
                let sums = gather_one::<S, T, VECTORS>(
                    simd,
                    order::<ORDER, T>(splines),
                    corner,
                    strides,
                    weights,
                );
                for kind in 0..4 {
                    samples.0[kind][index * GROUP + member] =
                        sums[kind].reduce_sum() * scales[kind];
                }
            }
        }
        sink.take(indices, &samples);
    }
}

/// The field at one atom and its three derivatives, each still to be summed over the lanes.
#[inline(always)]
fn gather_one<S: Simd, T: Real, const VECTORS: usize>(
    simd: S,
    order: usize,
    corner: &[T],
    [row_length, plane_size]: [usize; 2],
    [along, across, normal]: &[[[T; MAX_ORDER]; 2]; 3],
) -> [T::Row<S>; 4] {
    let zero = T::Row::<S>::splat(simd, T::default());
    let mut sums = [zero; 4];
    for vector in 0..VECTORS {
        let [mut value, mut by_row, mut by_node] = [zero; 3];
        for step in 0..order {
            let patch = &corner[step * plane_size + 8 * vector..][..(order - 1) * row_length + 8];
            let first = T::Row::<S>::from_slice(simd, &patch[..8]);
            let (mut plane, mut slope) = (first * across[0][0], first * across[1][0]);
            for index in 1..order {
                let row = T::Row::<S>::from_slice(simd, &patch[index * row_length..][..8]);
                plane = row.mul_add(across[0][index], plane);
                slope = row.mul_add(across[1][index], slope);
            }
            value = plane.mul_add(normal[0][step], value);
            by_row = slope.mul_add(normal[0][step], by_row);
            by_node = plane.mul_add(normal[1][step], by_node);
        }
        let weights = T::Row::<S>::from_slice(simd, &along[0][8 * vector..][..8]);
        let slopes = T::Row::<S>::from_slice(simd, &along[1][8 * vector..][..8]);
        let terms = [
            value * weights,
            value * slopes,
            by_row * weights,
            by_node * weights,
        ];
        for (sum, &term) in sums.iter_mut().zip(&terms) {
            *sum = if vector == 0 { term } else { *sum + term };
        }
    }
    sums
}
