//! Between atoms and a stripe of the grid: q M(s1) M(s2) M(z) with B-splines M. The nodes of one
//! point fill a vector, so an order of up to 8 in z costs no more than a lower one. This is ours;
//! `planning::errors` estimates its aliasing error.

use super::placing::{Placed, Placement};
use super::region::Region;
use super::{Grid, Planned};
use crate::math::spline::{MAX_ORDER, Spline};
use crate::runtime::simd::{LANES, Real, dispatch, sum_each};
use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;

/// The values after a stripe's last, which its last vector may stick out into with weight zero.
pub(super) const OVERHANG: usize = MAX_ORDER;
/// The atoms whose weights are found together, which hides the latency of Horner's rule.
const GROUP: usize = 16;

/// The spline orders that have kernels, in single or double precision.
pub(crate) fn orders(single: bool) -> std::ops::RangeInclusive<usize> {
    4..=if single { LANES } else { MAX_ORDER }
}

/// Calls a kernel with two constants: the order in the plane, and the vectors that a point's nodes
/// take. Double precision passes 0 for the order, which then is read at run time.
macro_rules! with_order {
    ($stripe:expr, $level:expr, $kernel:ident($($argument:expr),*)) => {
        if const { size_of::<T>() == size_of::<f32>() } {
            match $stripe.planned.grid.order {
                4 => dispatch!($level, simd => $kernel::<_, T, 4, 1>(simd, $($argument),*)),
                5 => dispatch!($level, simd => $kernel::<_, T, 5, 1>(simd, $($argument),*)),
                6 => dispatch!($level, simd => $kernel::<_, T, 6, 1>(simd, $($argument),*)),
                7 => dispatch!($level, simd => $kernel::<_, T, 7, 1>(simd, $($argument),*)),
                _ => dispatch!($level, simd => $kernel::<_, T, 8, 1>(simd, $($argument),*)),
            }
        } else if $stripe.planned.normal.order <= LANES {
            dispatch!($level, simd => $kernel::<_, T, 0, 1>(simd, $($argument),*))
        } else {
            dispatch!($level, simd => $kernel::<_, T, 0, 2>(simd, $($argument),*))
        }
    };
}

/// The atoms of one stripe, and the points that they reach.
pub(super) struct Stripe<'a, T> {
    pub planned: &'a Planned<T>,
    pub placement: &'a Placement<T>,
    pub index: usize,
    pub region: Region,
}

impl<T: Real> Stripe<'_, T> {
    /// Writes the charge on each point.
    pub fn spread(&self, level: Level, values: &mut [T]) {
        let values = &mut values[..self.region.size() + OVERHANG];
        values.fill(T::default());
        for (index, block) in self.placement.blocks.iter().enumerate() {
            let members = self.placement.members(self.index, index);
            with_order!(self, level, spread(self, &block.atoms, members, values));
        }
    }

    /// Adds the field at each atom, and its derivatives by the three offsets, to `samples`.
    pub fn gather(&self, level: Level, values: &[T], samples: &mut [[T; 4]]) {
        let first = self.placement.stripe_starts[self.index];
        for (index, block) in self.placement.blocks.iter().enumerate() {
            let members = self.placement.members(self.index, index);
            let samples = &mut samples[self.placement.places(self.index, index).start - first..];
            with_order!(
                self,
                level,
                gather(self, &block.atoms, members, values, samples)
            );
        }
    }

    #[inline(always)]
    fn order<const ORDER: usize>(&self) -> usize {
        match ORDER {
            0 => self.planned.grid.order.min(MAX_ORDER),
            _ => ORDER,
        }
    }
}

/// A spline's weights on eight points, and their derivatives.
#[inline(always)]
fn horner<S: Simd, T: Real>(
    simd: S,
    (spline, order): (&Spline<T>, usize),
    vector: usize,
    offset: T,
) -> [T::Row<S>; 2] {
    let first = LANES * vector;
    let term = &spline.coefficients[order - 1][first..][..LANES];
    let mut slope = T::Row::<S>::from_slice(simd, term);
    let term = &spline.coefficients[order - 2][first..][..LANES];
    let mut value = slope.mul_add(offset, T::Row::<S>::from_slice(simd, term));
    for terms in spline.coefficients[..order - 2].iter().rev() {
        slope = slope.mul_add(offset, value);
        value = value.mul_add(
            offset,
            T::Row::<S>::from_slice(simd, &terms[first..][..LANES]),
        );
    }
    [value, slope]
}

/// What the kernels need of a few atoms. Going through memory turns the broadcast of a weight into
/// a plain load.
#[repr(C, align(64))]
struct Weights<T> {
    /// As [atom][axis][value, slope][point].
    splines: [[[[T; MAX_ORDER]; 2]; 3]; GROUP],
    /// Where each atom's first point lies in the stripe.
    corners: [usize; GROUP],
}

impl<T: Real> Weights<T> {
    #[inline(always)]
    fn new() -> Self {
        Self {
            splines: [[[[T::default(); MAX_ORDER]; 2]; 3]; GROUP],
            corners: [0; GROUP],
        }
    }

    /// With `SLOPES` it finds the derivatives too. Without, the weights in z carry the charge.
    #[inline(always)]
    fn fill<S: Simd, const ORDER: usize, const VECTORS: usize, const SLOPES: bool>(
        &mut self,
        simd: S,
        stripe: &Stripe<T>,
        atoms: &[Placed<T>],
        group: &[u32],
    ) {
        let (planned, region, order) = (stripe.planned, stripe.region, stripe.order::<ORDER>());
        // Orders below the lanes have zeros for their highest coefficients.
        let normal_order = if VECTORS == 1 {
            LANES
        } else {
            planned.normal.order
        };
        let slots = self.splines.iter_mut().zip(&mut self.corners);
        for (&member, (table, corner)) in group.iter().zip(slots) {
            let atom = &atoms[member as usize];
            *corner = self::corner(planned.grid, &region, atom.cell);
            for (axis, table) in table.iter_mut().enumerate() {
                let (spline, vectors) = match axis {
                    2 => ((&planned.normal, normal_order), VECTORS),
                    _ => ((&planned.in_plane, order), order.div_ceil(LANES)),
                };
                for vector in 0..vectors {
                    let [mut value, slope] =
                        horner::<S, T>(simd, spline, vector, atom.offsets[axis]);
                    if SLOPES {
                        slope.store_slice(&mut table[1][LANES * vector..][..LANES]);
                    } else if axis == 2 {
                        value *= atom.charge;
                    }
                    value.store_slice(&mut table[0][LANES * vector..][..LANES]);
                }
            }
        }
    }
}

#[inline(always)]
fn corner(grid: Grid, region: &Region, [column, row, node]: [u32; 3]) -> usize {
    region.rows.offset(row as usize, grid.points[1]) * region.row_size()
        + region.columns.offset(column as usize, grid.points[0]) * region.depth()
        + (node as usize - LANES * region.octets.start)
}

#[simd]
fn spread<S: Simd, T: Real, const ORDER: usize, const VECTORS: usize>(
    simd: S,
    stripe: &Stripe<T>,
    atoms: &[Placed<T>],
    members: &[u32],
    values: &mut [T],
) {
    let order = stripe.order::<ORDER>();
    let (depth, row_size) = (stripe.region.depth(), stripe.region.row_size());
    let mut table = Weights::new();
    for group in members.chunks(GROUP) {
        table.fill::<S, ORDER, VECTORS, false>(simd, stripe, atoms, group);
        let weights = table.splines.iter().zip(&table.corners);
        for ([along, across, normal], corner) in weights.take(group.len()) {
            for vector in 0..VECTORS {
                let nodes = T::Row::<S>::from_slice(simd, &normal[0][LANES * vector..][..LANES]);
                for (step, &weight) in across[0][..order].iter().enumerate() {
                    let start = corner + step * row_size + LANES * vector;
                    let row = &mut values[start..start + (order - 1) * depth + LANES];
                    let scaled = nodes * weight;
                    for (index, &weight) in along[0][..order].iter().enumerate() {
                        let point = &mut row[index * depth..][..LANES];
                        (scaled.mul_add(weight, T::Row::<S>::from_slice(simd, point)))
                            .store_slice(point);
                    }
                }
            }
        }
    }
}

#[simd]
fn gather<S: Simd, T: Real, const ORDER: usize, const VECTORS: usize>(
    simd: S,
    stripe: &Stripe<T>,
    atoms: &[Placed<T>],
    members: &[u32],
    values: &[T],
    samples: &mut [[T; 4]],
) {
    let order = stripe.order::<ORDER>();
    let strides = [stripe.region.depth(), stripe.region.row_size()];
    let mut table = Weights::new();
    for (group, samples) in members.chunks(GROUP).zip(samples.chunks_mut(GROUP)) {
        table.fill::<S, ORDER, VECTORS, true>(simd, stripe, atoms, group);
        let weights = table.splines.iter().zip(&table.corners);
        for ((weights, &corner), sample) in weights.zip(samples).take(group.len()) {
            let sums =
                gather_one::<S, T, VECTORS>(simd, order, &values[corner..], strides, weights);
            let sums = sum_each::<S, T>(sums);
            *sample = std::array::from_fn(|kind| sample[kind] + sums[kind]);
        }
    }
}

/// The field at one atom and its three derivatives, each still to be summed over the lanes.
#[inline(always)]
fn gather_one<S: Simd, T: Real, const VECTORS: usize>(
    simd: S,
    order: usize,
    corner: &[T],
    [depth, row_size]: [usize; 2],
    [along, across, normal]: &[[[T; MAX_ORDER]; 2]; 3],
) -> [T::Row<S>; 4] {
    let zero = T::Row::<S>::splat(simd, T::default());
    let mut sums = [zero; 4];
    for vector in 0..VECTORS {
        let [mut value, mut by_column, mut by_row] = [zero; 3];
        for (step, &weight) in across[0][..order].iter().enumerate() {
            let start = step * row_size + LANES * vector;
            let row = &corner[start..start + (order - 1) * depth + LANES];
            let first = T::Row::<S>::from_slice(simd, &row[..LANES]);
            let (mut line, mut slope) = (first * along[0][0], first * along[1][0]);
            for index in 1..order {
                let point = T::Row::<S>::from_slice(simd, &row[index * depth..][..LANES]);
                line = point.mul_add(along[0][index], line);
                slope = point.mul_add(along[1][index], slope);
            }
            value = line.mul_add(weight, value);
            by_column = slope.mul_add(weight, by_column);
            by_row = line.mul_add(across[1][step], by_row);
        }
        let weights = T::Row::<S>::from_slice(simd, &normal[0][LANES * vector..][..LANES]);
        let slopes = T::Row::<S>::from_slice(simd, &normal[1][LANES * vector..][..LANES]);
        let terms = [
            value * weights,
            by_column * weights,
            by_row * weights,
            value * slopes,
        ];
        for (sum, &term) in sums.iter_mut().zip(&terms) {
            *sum = if vector == 0 { term } else { *sum + term };
        }
    }
    sums
}
