//! The waves on one wall: their order and range, and their energy with other waves.
//!
//! A density `a cos(theta)` with `theta = k . rho + p` gives, at a height `h` above or below it,
//! `phi = 2 pi a / k exp(-k |h|) cos(theta)` and a field of magnitude `2 pi a exp(-k |h|)`: the
//! paper's equation 2.39. The rest is ours. Under strain `a` goes as 1 / area, so an energy `U` of
//! this form with the force `F` has the virial
//!
//! ```text
//! W_ab = U (delta_ab - (1 + k |h|) k_a k_b / k^2)   in the plane,      W_az = h F_a
//! ```

use super::reflection::echo;
use crate::api::cell::{Cell, dot};
use crate::api::error::Result;
use crate::api::outputs::Totals;
use crate::runtime::memory::{reserve, reset};
use crate::survey::mirrors::Mirrors;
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
    /// For an echo, what its way from the wall to the mirror adds to `k |h|` in the virial.
    pub detour: [f64; GROUP],
    /// The height past which this group and all later ones are within the tolerance together.
    pub reach: f64,
}

/// Where a pattern is.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Arrangement {
    pub lattice: [[f64; 2]; 2],
    /// The densities are this many times those given.
    pub scale: f64,
    /// The field that may be left out at an atom.
    pub tolerance: f64,
    pub z: f64,
    pub mirrors: Mirrors,
}

/// The waves of a wall, by rising wave number once arranged.
#[derive(Default)]
pub(super) struct Pattern {
    terms: Vec<Term>,
    /// The sum of the amplitudes as they were added.
    magnitude: f64,
    groups: Vec<Group>,
    /// The waves that the lower and the upper mirror send back.
    echoes: [Vec<Group>; 2],
    /// What the groups hold for.
    arranged: Option<Arrangement>,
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

    /// Sorts the waves, and lays them out with their echoes.
    pub fn arrange(&mut self, arrangement: Arrangement) -> Result<()> {
        if self.is_empty() || self.arranged == Some(arrangement) {
            return Ok(());
        }
        self.arranged = None;
        let Arrangement {
            lattice: [first, second],
            z,
            mirrors,
            ..
        } = arrangement;
        self.sort_and_merge(&Cell::new(first, second));
        lay_out(&self.terms, &arrangement, |_| (1.0, 0.0), &mut self.groups)?;
        for (side, _) in mirrors.iter() {
            lay_out(
                &self.terms,
                &arrangement,
                |k| echo(&mirrors, side, z, k),
                &mut self.echoes[side],
            )?;
        }
        self.arranged = Some(arrangement);
        Ok(())
    }

    /// The waves on the wall, and those that the mirrors send back, each with the height of its
    /// plane.
    pub fn layers(&self) -> impl Iterator<Item = (f64, &[Group])> {
        self.arranged.iter().flat_map(|arranged| {
            let echoes = arranged
                .mirrors
                .iter()
                .map(|(side, mirror)| (mirror.z, &self.echoes[side][..]));
            std::iter::once((arranged.z, &self.groups[..])).chain(echoes)
        })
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

    /// The energy and virial per area with the waves of a wall `height` below, at the given
    /// densities. Only equal indices interact: `U / A = pi / k exp(-k |h|) Re(c1 conj(c2))`,
    /// and the same for each echo.
    pub fn interaction(&self, other: &Self, height: f64) -> Totals {
        let mut totals = Totals::default();
        let Some(ours) = &self.arranged else {
            return totals;
        };
        let mut others = other.terms.iter().peekable();
        for term in &self.terms {
            while others.next_if(|other| other.order(term).is_lt()).is_some() {}
            let Some(partner) = others.next_if(|other| other.index == term.index) else {
                continue;
            };
            let (k, [x, y]) = (term.number, term.vector);
            let overlap = term.coefficient * partner.coefficient.conj() * (PI / k);
            let echoes = ours.mirrors.iter().map(|(side, mirror)| {
                let (gain, detour) = echo(&ours.mirrors, side, ours.z - height, k);
                (gain, k * (ours.z - mirror.z).abs(), detour)
            });
            for (gain, decay, detour) in std::iter::once((1.0, k * height.abs(), 0.0)).chain(echoes)
            {
                let overlap = overlap * (gain * (-decay).exp());
                let (energy, decay) = (overlap.re, decay + detour);
                let weight = energy * (1.0 + decay) / (k * k);
                let stress = [weight * x * x, weight * y * y, weight * x * y];
                let force = [-overlap.im * x, -overlap.im * y];
                totals += Totals {
                    energy,
                    virial: virial(energy, stress, energy * decay, force, height),
                };
            }
        }
        totals
    }
}

/// Lays out sorted terms, each times the gain of its wave number.
fn lay_out(
    terms: &[Term],
    arrangement: &Arrangement,
    gain: impl Fn(f64) -> (f64, f64),
    groups: &mut Vec<Group>,
) -> Result<()> {
    reset(groups, terms.len().div_ceil(GROUP))?;
    // From a group on, the field is at most 2 pi (sum of amplitudes) exp(-lowest k |h|).
    let mut tail = 0.0;
    for (group, terms) in groups.iter_mut().zip(terms.chunks(GROUP)).rev() {
        for (lane, term) in terms.iter().enumerate() {
            let ((gain, detour), inverse) = (gain(term.number), 1.0 / term.number);
            let field = TAU * arrangement.scale * gain * term.polar.0;
            for axis in 0..2 {
                group.index[axis][lane] = f64::from(term.index[axis]);
                group.direction[axis][lane] = term.vector[axis] * inverse;
            }
            group.phase[lane] = term.polar.1;
            group.number[lane] = term.number;
            group.strength[lane] = field * inverse;
            group.detour[lane] = detour;
            tail += field.abs();
        }
        group.waves = terms.len();
        let decay = if tail > 0.0 {
            (tail / arrangement.tolerance).ln()
        } else {
            0.0
        };
        group.reach = decay.min(MAX_DECAY) / terms[0].number;
    }
    Ok(())
}

/// +1 above a wall, -1 below it, and 0 on it.
#[inline(always)]
pub(super) fn side(height: f64) -> f64 {
    f64::from(height > 0.0) - f64::from(height < 0.0)
}

/// `stress` holds xx, yy and xy of `U (1 + k |h|) k_a k_b / k^2`, and `normal` is `U k |h|`.
#[inline(always)]
pub(super) fn virial(
    energy: f64,
    stress: [f64; 3],
    normal: f64,
    force: [f64; 2],
    height: f64,
) -> [f64; 6] {
    let [x, y] = force;
    let [xx, yy, xy] = stress;
    [
        energy - xx,
        energy - yy,
        normal,
        -xy,
        height * x,
        height * y,
    ]
}

fn polar(coefficient: Complex64) -> (f64, f64) {
    (coefficient.norm(), coefficient.arg() / TAU)
}
