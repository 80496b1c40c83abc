//! The waves on one wall: their order and range, and their energy with other waves.
//!
//! A density `a cos(theta)` with `theta = k . rho + p` gives, at a height `h` above or below it,
//! `phi = 2 pi a / k exp(-k |h|) cos(theta)` and a field of magnitude `2 pi a exp(-k |h|)`. Under
//! strain `a` goes as 1 / area, so an energy `U` of this form with the force `F` has the virial
//!
//! ```text
//! W_ab = U (delta_ab - (1 + k |h|) k_a k_b / k^2)   in the plane,      W_az = h F_a
//! ```

use crate::api::cell::{Cell, dot};
use crate::api::error::Result;
use crate::api::outputs::Totals;
use crate::runtime::memory::{reserve, reset};
use num_complex::Complex64;
use std::cmp::Ordering;
use std::f64::consts::{PI, TAU};

/// Waves that are kept or dropped together: a whole number of vectors at every SIMD level.
pub(super) const GROUP: usize = 8;
/// A decay exponent past which a wave is 0 in effect.
const MAX_DECAY: f64 = 200.0;

/// The density `Re(coefficient exp(2 pi i index . s))`.
struct Term {
    index: [i32; 2],
    coefficient: Complex64,
    /// The coefficient's modulus, and its argument in turns.
    polar: (f64, f64),
    vector: [f64; 2],
    number: f64,
}

impl Term {
    fn order(&self, other: &Self) -> Ordering {
        (self.number.total_cmp(&other.number)).then(self.index.cmp(&other.index))
    }
}

/// Terms laid out for vectors. Unused lanes have no strength.
#[derive(Default)]
pub(super) struct Group {
    /// The lanes in use.
    pub waves: usize,
    pub index: [[f64; GROUP]; 2],
    /// In turns.
    pub phase: [f64; GROUP],
    pub number: [f64; GROUP],
    pub direction: [[f64; GROUP]; 2],
    /// The amplitude of the potential on the wall.
    pub strength: [f64; GROUP],
    /// The height past which this group and all later ones are within the tolerance together.
    pub reach: f64,
}

/// The waves of a wall, by rising wave number once arranged.
#[derive(Default)]
pub(super) struct Pattern {
    terms: Vec<Term>,
    /// The sum of the amplitudes as they were added.
    magnitude: f64,
    groups: Vec<Group>,
    /// The lattice, scale and tolerance for which the groups hold.
    arranged: Option<([[f64; 2]; 2], f64, f64)>,
}

impl Pattern {
    /// Adds waves with indices other than (0, 0). Equal and opposite indices merge.
    pub fn add(&mut self, waves: &[([i32; 2], Complex64)]) -> Result<()> {
        let most = self.terms.len() + waves.len();
        reserve(&mut self.terms, most)?;
        self.arranged = None;
        for &(mut index, mut coefficient) in waves.iter().filter(|(index, _)| *index != [0, 0]) {
            if index < [0, 0] {
                (index, coefficient) = (index.map(|entry| -entry), coefficient.conj());
            }
            self.magnitude += coefficient.norm();
            self.terms.push(Term {
                index,
                coefficient,
                polar: polar(coefficient),
                vector: [0.0; 2],
                number: 0.0,
            });
        }
        Ok(())
    }

    pub fn magnitude(&self) -> f64 {
        self.magnitude
    }

    pub fn is_empty(&self) -> bool {
        self.terms.is_empty()
    }

    /// Sorts and lays out the waves for a cell in which densities are `scale` times those given.
    pub fn arrange(&mut self, cell: &Cell, scale: f64, tolerance: f64) -> Result<()> {
        let state = Some((cell.vectors, scale, tolerance));
        if self.is_empty() || self.arranged == state {
            return Ok(());
        }
        self.arranged = None;
        self.sort_and_merge(cell);
        reset(&mut self.groups, self.terms.len().div_ceil(GROUP))?;
        // From a group on, the field is at most 2 pi (sum of amplitudes) exp(-lowest k |h|).
        let mut tail = 0.0;
        for (group, terms) in self.groups.iter_mut().zip(self.terms.chunks(GROUP)).rev() {
            for (lane, term) in terms.iter().enumerate() {
                let (field, inverse) = (TAU * scale * term.polar.0, 1.0 / term.number);
                for axis in 0..2 {
                    group.index[axis][lane] = f64::from(term.index[axis]);
                    group.direction[axis][lane] = term.vector[axis] * inverse;
                }
                group.phase[lane] = term.polar.1;
                group.number[lane] = term.number;
                group.strength[lane] = field * inverse;
                tail += field;
            }
            group.waves = terms.len();
            group.reach = (tail / tolerance).ln().min(MAX_DECAY) / terms[0].number;
        }
        self.arranged = state;
        Ok(())
    }

    fn sort_and_merge(&mut self, cell: &Cell) {
        let [first, second] = cell.reciprocal();
        for term in &mut self.terms {
            let [m1, m2] = term.index.map(f64::from);
            term.vector = [0, 1].map(|axis| m1 * first[axis] + m2 * second[axis]);
            term.number = dot(term.vector, term.vector).sqrt();
        }
        self.terms.sort_unstable_by(Term::order);
        self.terms.dedup_by(|later, kept| {
            let equal = later.index == kept.index;
            if equal {
                kept.coefficient += later.coefficient;
                kept.polar = polar(kept.coefficient);
            }
            equal
        });
        self.terms.retain(|term| term.polar.0 > 0.0);
    }

    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The energy and virial per area with the waves of a wall `height` below, at the given
    /// densities. Only equal indices interact: `U / A = pi / k exp(-k |h|) Re(c1 conj(c2))`.
    pub fn interaction(&self, other: &Self, height: f64) -> Totals {
        let mut totals = Totals::default();
        let mut others = other.terms.iter().peekable();
        for term in &self.terms {
            while others.next_if(|other| other.order(term).is_lt()).is_some() {}
            let Some(partner) = others.next_if(|other| other.index == term.index) else {
                continue;
            };
            let decay = term.number * height.abs();
            let overlap = term.coefficient * partner.coefficient.conj();
            let overlap = overlap * (PI / term.number * (-decay).exp());
            let (energy, [x, y]) = (overlap.re, term.vector);
            let force = [
                -overlap.im * x,
                -overlap.im * y,
                energy * term.number * side(height),
            ];
            let weight = energy * (1.0 + decay) / (term.number * term.number);
            let stress = [weight * x * x, weight * y * y, weight * x * y];
            totals += Totals {
                energy,
                virial: virial(energy, stress, force, height),
            };
        }
        totals
    }
}

/// +1 above a wall, -1 below it, and 0 on it.
#[inline(always)]
pub(super) fn side(height: f64) -> f64 {
    f64::from(height > 0.0) - f64::from(height < 0.0)
}

/// `stress` holds xx, yy and xy of `U (1 + k |h|) k_a k_b / k^2`.
#[inline(always)]
pub(super) fn virial(energy: f64, stress: [f64; 3], force: [f64; 3], height: f64) -> [f64; 6] {
    let [x, y, z] = force;
    let [xx, yy, xy] = stress;
    [
        energy - xx,
        energy - yy,
        height * z,
        -xy,
        height * x,
        height * y,
    ]
}

fn polar(coefficient: Complex64) -> (f64, f64) {
    (coefficient.norm(), coefficient.arg() / TAU)
}
