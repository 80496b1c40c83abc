//! The two interactions, one pair at a time and in double precision.

use super::public::Coulomb;
use super::types::Table;
use crate::math::screening::Kernel;
use std::f64::consts::FRAC_2_SQRT_PI;

/// The interaction that a pass sums, with what it reads of each atom.
#[derive(Clone, Copy)]
pub(super) enum Term<'a> {
    Coulomb {
        settings: &'a Coulomb,
        kernel: &'a Kernel,
        charges: &'a [f64],
        /// The largest magnitude of a charge.
        largest: f64,
        /// Whether uncharged atoms take part, for their potentials.
        everywhere: bool,
    },
    LennardJones {
        table: &'a Table,
        types: &'a [i32],
    },
}

/// Which part of its term a pair gets outside the vector kernel.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    /// The whole term of an ordinary pair.
    Ordinary,
    /// The whole term of a special pair of this kind.
    Special(u8),
    /// The scaled `1 / r` of a special pair of this kind, whose smooth part the kernel has.
    Bare(u8),
}

/// What one pair gives.
#[derive(Clone, Copy, Default)]
pub(super) struct Value {
    pub energy: f64,
    /// The force over the distance.
    pub force: f64,
    /// The Coulomb potential of a unit charge at that distance, times the prefactor.
    pub potential: f64,
}

impl Term<'_> {
    pub fn cutoff(&self) -> f64 {
        match self {
            Self::Coulomb { kernel, .. } => kernel.range,
            Self::LennardJones { table, .. } => table.cutoff,
        }
    }

    #[inline(always)]
    pub fn takes_part(&self, atom: usize) -> bool {
        match *self {
            Self::Coulomb {
                charges,
                everywhere,
                ..
            } => everywhere || charges[atom] != 0.0,
            Self::LennardJones { table, types } => table.classes[types[atom] as usize] != 0,
        }
    }

    /// The Lennard-Jones diameter of two atoms, or 0.
    pub fn sigma(&self, atoms: [usize; 2]) -> f64 {
        let Self::LennardJones { table, types } = *self else {
            return 0.0;
        };
        let [first, second] = atoms.map(|atom| types[atom] as usize);
        table.entry(first, second).sigma
    }

    /// The largest that an atom has with any other.
    #[inline(always)]
    pub fn largest_sigma(&self, atom: usize) -> f64 {
        match *self {
            Self::Coulomb { .. } => 0.0,
            Self::LennardJones { table, types } => table.largest_sigmas[types[atom] as usize],
        }
    }

    pub fn special_factor(&self, kind: usize) -> f64 {
        match self {
            Self::Coulomb { settings, .. } => settings.special_factors[kind],
            Self::LennardJones { table, .. } => table.special_factors[kind],
        }
    }

    /// The distance inside which the kernel can give a special pair its smooth part.
    pub fn smooth_reach(&self) -> f64 {
        match self {
            Self::Coulomb {
                settings, kernel, ..
            } => kernel.range.min(special_reach(settings)),
            Self::LennardJones { .. } => 0.0,
        }
    }

    /// The value at a squared distance, or `None` if it is infinite because the atoms `coincide`.
    /// An uncharged atom that sits on a charge does not see its `1 / r`.
    pub fn at(&self, atoms: [usize; 2], part: Part, square: f64, coincide: bool) -> Option<Value> {
        let factor = match part {
            Part::Ordinary => 1.0,
            Part::Special(kind) | Part::Bare(kind) => self.special_factor(kind.into()),
        };
        match *self {
            Self::Coulomb {
                settings,
                kernel,
                charges,
                ..
            } => {
                let product = charges[atoms[0]] * charges[atoms[1]];
                let reach = match part {
                    Part::Ordinary => kernel.range,
                    _ => special_reach(settings),
                };
                if square >= reach * reach {
                    return Some(Value::default());
                } else if coincide && factor != 0.0 && product != 0.0 {
                    return None;
                }
                let [mut potential, mut field] = match part {
                    Part::Bare(_) => [0.0; 2],
                    _ => smooth(kernel, square).map(|part| -part),
                };
                if !coincide {
                    let inverse = 1.0 / square.sqrt();
                    potential += factor * inverse;
                    field += factor * inverse * inverse * inverse;
                }
                Some(Value {
                    energy: settings.prefactor * product * potential,
                    force: settings.prefactor * product * field,
                    potential: settings.prefactor * potential,
                })
            }
            Self::LennardJones { table, types } => {
                let entry = table.entry(types[atoms[0]] as usize, types[atoms[1]] as usize);
                if square >= entry.cutoff * entry.cutoff {
                    return Some(Value::default());
                }
                let [energy, force] = table.at(entry, square).map(|part| factor * part);
                (!coincide).then_some(Value {
                    energy,
                    force,
                    potential: 0.0,
                })
            }
        }
    }
}

fn special_reach(settings: &Coulomb) -> f64 {
    if settings.special_reach > 0.0 {
        settings.special_reach
    } else {
        f64::INFINITY
    }
}

/// `erf(alpha r) / r` and its field / r, at any distance.
fn smooth(kernel: &Kernel, square: f64) -> [f64; 2] {
    let t = 2.0 * square / (kernel.range * kernel.range) - 1.0;
    if t <= 1.0 {
        return [kernel.potential.at_one(t), kernel.field.at_one(t)];
    }
    let (alpha, distance) = (kernel.parameters.alpha, square.sqrt());
    let potential = libm::erf(alpha * distance) / distance;
    let gaussian = FRAC_2_SQRT_PI * alpha * (-alpha * alpha * square).exp();
    [potential, (potential - gaussian) / square]
}
