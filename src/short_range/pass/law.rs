//! An interaction on vectors, in the lengths of a pass.

use super::lanes::{Mask, Precision, splat};
use crate::runtime::simd::Vector;
use fearless_simd::prelude::*;

/// What a law finds for one item. It is 0 beyond the cutoff.
#[derive(Clone, Copy)]
pub(super) struct Values<T: Precision, S: Simd> {
    /// The force over the distance.
    pub force: Vector<T, S>,
    /// The energy, over the product of the charges if there are any.
    pub potential: Vector<T, S>,
}

impl<T: Precision, S: Simd> Values<T, S> {
    /// Keeps the lanes of `mask`, whatever the others hold.
    #[inline(always)]
    pub fn keep(&mut self, mask: Mask<T, S>) {
        let zero = splat::<T, S>(self.force.token(), 0.0);
        self.force = mask.select(self.force, zero);
        self.potential = mask.select(self.potential, zero);
    }
}

pub(super) trait Law<T: Precision>: Sync {
    const CHARGED: bool;
    /// What the inner loop keeps in registers while one atom meets its clusters.
    type Atom<'a, S: Simd>
    where
        Self: 'a;

    /// `weight` is the atom's charge or class, as it is packed.
    fn atom<S: Simd>(&self, simd: S, weight: T) -> Self::Atom<'_, S>;

    /// Turns one atom's state into another's.
    #[inline(always)]
    fn renew<'a, S: Simd>(&'a self, simd: S, weight: T, atom: &mut Self::Atom<'a, S>) {
        *atom = self.atom(simd, weight);
    }

    /// The atom against a cluster with these squared distances and weights. Only the `bare` lanes,
    /// if they are given, need the singular part of the term. The potential is only right with `ENERGY`.
    fn evaluate<S: Simd, const ENERGY: bool>(
        atom: &Self::Atom<'_, S>,
        square: Vector<T, S>,
        weights: Vector<T, S>,
        bare: Option<Mask<T, S>>,
    ) -> Values<T, S>;
}
