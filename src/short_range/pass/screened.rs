//! The Coulomb term on vectors: `1 / r` and `1 / r^3`, less their smooth parts.
//!
//! Where one instruction picks lanes from a vector, the range of r^2 is cut into as many pieces as
//! there are lanes. A cubic on each then does for single precision, where one polynomial for the
//! whole range needs twelve terms. Beyond the tolerance, single precision errs by at most
//! `1.5e-6 + 1e-7 (alpha r)^3` of the bare term.

use super::lanes::{Mask, Precision, load, splat, width};
use super::law::{Law, Values};
use crate::api::error::Result;
use crate::runtime::simd::{Aligned, Vector};

use crate::math::screening::{Kernel, Parameters, Smooth};
use fearless_simd::prelude::*;

/// The least terms of a polynomial. They stay in registers.
const HELD: usize = 4;
/// Vectors with fewer lanes have no quick way to pick them.
const LEAST_PIECES: usize = 8;
/// The pieces cover this much more than the range, so that no rounding leads past the last.
const COVER: f64 = 1.000_01;

#[derive(Default)]
pub(super) struct Screened<T> {
    /// The interaction, the scale and the lanes that all else is for.
    purpose: Option<(Parameters, f64, usize)>,
    cutoff_square: T,
    /// What turns r^2 into pieces.
    stretch: T,
    /// A vector of the pieces' coefficients for each power, with the highest first.
    potential: Aligned<T>,
    field: Aligned<T>,
}

/// The field is found over this, which saves single precision an operation.
const fn gain<T: Precision>() -> f64 {
    if T::SINGLE { 1.5 } else { 1.0 }
}

const fn pieces(lanes: usize) -> usize {
    if lanes < LEAST_PIECES { 1 } else { lanes }
}

impl<T: Precision> Screened<T> {
    /// `scale` turns the host's lengths into those of the pass.
    pub fn set(&mut self, kernel: &Kernel, scale: f64, lanes: usize) -> Result<()> {
        let purpose = Some((kernel.parameters, scale, lanes));
        if self.purpose.take() != purpose {
            let square = (kernel.range * scale).powi(2);
            self.cutoff_square = T::narrow(square);
            self.stretch = T::narrow(pieces(lanes) as f64 / (COVER * square));
            let cover = pieces(lanes) as f64 / (self.stretch.widen() * square);
            let fit = |part, factor, table| tabulate((kernel, part), (cover, factor), lanes, table);
            fit(Smooth::Potential, scale.powi(-1), &mut self.potential)?;
            fit(Smooth::Field, scale.powi(-3) / gain::<T>(), &mut self.field)?;
        }
        self.purpose = purpose;
        Ok(())
    }
}

/// The variable counts pieces, from the middle of each.
fn tabulate<T: Precision>(
    (kernel, part): (&Kernel, Smooth),
    (cover, factor): (f64, f64),
    lanes: usize,
    table: &mut Aligned<T>,
) -> Result<()> {
    let count = pieces(lanes);
    let fit = |piece: usize, least| {
        let ends = [piece, piece + 1].map(|end| cover * end as f64 / count as f64);
        kernel.parameters.fit(part, ends, least)
    };
    let terms = (0..count).fold(HELD, |most, piece| fit(piece, most).coefficients().len());
    table.resize(terms * lanes)?;
    for lane in 0..lanes {
        let polynomial = fit(lane % count, terms);
        let rows = table.chunks_exact_mut(lanes).rev();
        for (power, (row, coefficient)) in (0..).zip(rows.zip(polynomial.coefficients())) {
            row[lane] = T::narrow(factor * coefficient * 2f64.powi(power));
        }
    }
    Ok(())
}

/// The vectors of a table's highest powers, and the rest of it.
struct Held<'a, T: Precision, S: Simd>([Vector<T, S>; HELD], &'a [T]);

impl<'a, T: Precision, S: Simd> Held<'a, T, S> {
    #[inline(always)]
    fn new(simd: S, table: &'a [T]) -> Self {
        let (table, rest) = table.split_at(HELD * width::<T, S>());
        let mut rows = [splat::<T, S>(simd, 0.0); HELD];
        for (index, row) in rows.iter_mut().enumerate() {
            *row = load(simd, table, index);
        }
        Self(rows, rest)
    }

    /// Horner's rule, with the piece in the lowest bits of `piece`. Where polynomials are long, the
    /// even and the odd powers are two chains, which halves the wait for the result.
    #[inline(always)]
    fn at(&self, piece: Vector<T, S>, x: Vector<T, S>) -> Vector<T, S> {
        let (simd, lanes) = (x.token(), width::<T, S>());
        let mut rows = self.0;
        for row in &mut rows {
            *row = pick::<T, S>(*row, piece);
        }
        let ([first, second, third, fourth], mut rest) = (rows, self.1);
        let mut sum = first
            .mul_add(x, second)
            .mul_add(x, third)
            .mul_add(x, fourth);
        if !T::SINGLE || pieces(lanes) == 1 {
            let square = x * x;
            let (mut odd, mut even) =
                (first.mul_add(square, third), second.mul_add(square, fourth));
            while let Some((rows, later)) = rest.split_at_checked(2 * lanes) {
                odd = odd.mul_add(square, pick::<T, S>(load(simd, rows, 0), piece));
                even = even.mul_add(square, pick::<T, S>(load(simd, rows, 1), piece));
                rest = later;
            }
            sum = odd.mul_add(x, even);
        }
        while let Some((row, later)) = rest.split_at_checked(lanes) {
            sum = sum.mul_add(x, pick::<T, S>(load(simd, row, 0), piece));
            rest = later;
        }
        sum
    }
}

#[inline(always)]
fn pick<T: Precision, S: Simd>(row: Vector<T, S>, piece: Vector<T, S>) -> Vector<T, S> {
    T::pick(row.token(), row, piece).unwrap_or(row)
}

pub(super) struct Charge<'a, T: Precision, S: Simd> {
    /// The charge, times the gain.
    charge: Vector<T, S>,
    cutoff_square: Vector<T, S>,
    stretch: Vector<T, S>,
    potential: Held<'a, T, S>,
    field: Held<'a, T, S>,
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
    type Atom<'a, S: Simd> = Charge<'a, T, S>;

    #[inline(always)]
    fn atom<S: Simd>(&self, simd: S, charge: T) -> Charge<'_, T, S> {
        Charge {
            charge: splat::<T, S>(simd, gain::<T>()) * charge,
            cutoff_square: Vector::<T, S>::splat(simd, self.cutoff_square),
            stretch: Vector::<T, S>::splat(simd, self.stretch),
            potential: Held::new(simd, &self.potential),
            field: Held::new(simd, &self.field),
        }
    }

    #[inline(always)]
    fn renew<S: Simd>(&self, simd: S, charge: T, atom: &mut Charge<T, S>) {
        atom.charge = splat::<T, S>(simd, gain::<T>()) * charge;
    }

    #[inline(always)]
    fn evaluate<S: Simd, const ENERGY: bool>(
        atom: &Charge<T, S>,
        square: Vector<T, S>,
        charges: Vector<T, S>,
        bare: Option<Mask<T, S>>,
    ) -> Values<T, S> {
        let simd = square.token();
        let (zero, one) = (splat::<T, S>(simd, 0.0), splat::<T, S>(simd, 1.0));
        let mut variable = square.mul_add(atom.stretch, T::narrow(-0.5));
        let piece = variable + T::ROUND;
        if pieces(width::<T, S>()) > 1 {
            variable -= piece - T::ROUND;
        }
        let estimate = T::estimate_inverse_root(simd, square);
        let mut root = match estimate {
            Some(root) => root,
            None => one / square.sqrt(),
        };
        if let Some(bare) = bare {
            root = bare.select(root, zero);
        }
        let root_square = root * root;
        let (mut first, mut third) = (one, splat::<T, S>(simd, 1.0 / gain::<T>()));
        if estimate.is_some() {
            let error = (-square).mul_add(root_square, one);
            first = correction::<T, S>(simd, error, 0.5);
            third = match T::SINGLE {
                true => (-square).mul_add(root_square, T::narrow(5.0 / 3.0)),
                false => correction::<T, S>(simd, error, 1.5),
            };
        }
        let field = (root_square * root).mul_sub(third, atom.field.at(piece, variable));
        let mut values = Values::<T, S> {
            force: field * (charges * atom.charge),
            potential: match ENERGY {
                true => root.mul_sub(first, atom.potential.at(piece, variable)),
                false => zero,
            },
        };
        values.keep(square.simd_lt(atom.cutoff_square));
        values
    }
}
