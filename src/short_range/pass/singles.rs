//! The pairs that are summed one by one, in double precision: special pairs that need more than a
//! mask, atoms that nearly coincide, and all pairs of a term that has very few.

use super::{Scene, with_headroom};
use crate::api::error::{Error, Result};
use crate::api::outputs::{AtomOutputs, Totals, add_scaled};
use crate::runtime::memory::{push, reserve};
use crate::short_range::term::{Part, Term, Value};

/// Atoms coincide if they are closer than this share of their coordinates, which wrapping rounds.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

struct Single {
    /// The first is owned.
    points: [u32; 2],
    part: Part,
    /// From the second point to the first, at the latest step.
    gap: [f64; 3],
    value: Value,
}

impl Single {
    fn new(points: [u32; 2], part: Part) -> Self {
        Self {
            points,
            part,
            gap: [f64::NAN; 3],
            value: Value::default(),
        }
    }

    fn virial(&self) -> [f64; 6] {
        let [x, y, z] = self.gap;
        [x * x, y * y, z * z, x * y, x * z, y * z].map(|product| self.value.force * product)
    }
}

#[derive(Default)]
pub(super) struct Singles {
    /// Those that always count, and then those of `loose` that are inside the cutoff.
    pairs: Vec<Single>,
    lasting: usize,
    /// Ordinary pairs within reach, if the pass has too few for its kernel.
    loose: Vec<[u32; 2]>,
}

impl Singles {
    pub fn clear(&mut self) {
        self.pairs.clear();
        self.loose.clear();
        self.lasting = 0;
    }

    pub fn capacity(&self) -> usize {
        self.pairs.capacity()
    }

    pub fn leave_headroom(&mut self) -> Result<()> {
        let length = with_headroom(self.pairs.len());
        reserve(&mut self.pairs, length)
    }

    pub fn push(&mut self, points: [usize; 2], part: Part) -> Result<()> {
        self.lasting += 1;
        push(
            &mut self.pairs,
            Single::new(points.map(|point| point as u32), part),
        )
    }

    /// Adds an ordinary pair that only counts at the steps when it is inside the cutoff.
    pub fn push_loose(&mut self, points: [u32; 2]) -> Result<()> {
        push(&mut self.loose, points)?;
        let most = self.lasting + self.loose.capacity();
        reserve(&mut self.pairs, most)
    }

    pub fn evaluate(&mut self, scene: &Scene, wants_totals: bool) -> Result<Totals> {
        self.pairs.truncate(self.lasting);
        let cutoff_square = scene.term.cutoff().powi(2);
        for &points in &self.loose {
            if scene.square(points.map(|point| point as usize)) < cutoff_square {
                self.pairs.push(Single::new(points, Part::Ordinary));
            }
        }
        let mut totals = Totals::default();
        // While the lists last, only a charge can change the value at a given gap.
        let has_charges = matches!(scene.term, Term::Coulomb { .. });
        for single in &mut self.pairs {
            let points = single.points.map(|point| point as usize);
            let gap = scene.gap(points);
            if has_charges || gap != single.gap {
                (single.gap, single.value) = (gap, value_of(scene, points, single.part)?);
            }
            if wants_totals {
                let is_shared = scene.atom(points[1]) >= scene.atoms.receivers();
                totals += Totals {
                    energy: single.value.energy,
                    virial: single.virial(),
                } * if is_shared { 0.5 } else { 1.0 };
            }
        }
        Ok(totals)
    }

    pub fn add_to(&self, scene: &Scene, outputs: &mut AtomOutputs) {
        let receivers = scene.atoms.receivers();
        for single in &self.pairs {
            let [first, second] = single.points.map(|point| scene.atom(point as usize));
            for (atom, other, sign) in [(first, second, 1.0), (second, first, -1.0)] {
                if atom >= receivers {
                    continue;
                }
                if let Some(forces) = &mut outputs.forces {
                    add_scaled(&mut forces[atom], sign * single.value.force, single.gap);
                }
                if let (Some(potentials), Term::Coulomb { charges, .. }) =
                    (&mut outputs.potentials, scene.term)
                {
                    potentials[atom] += charges[other] * single.value.potential;
                }
                if let Some(energies) = &mut outputs.energies {
                    energies[atom] += 0.5 * single.value.energy;
                }
                if let Some(virials) = &mut outputs.virials {
                    add_scaled(&mut virials[atom], 0.5, single.virial());
                }
            }
        }
    }
}

#[inline(always)]
fn value_of(scene: &Scene, points: [usize; 2], part: Part) -> Result<Value> {
    let (atoms, square) = (points.map(|point| scene.atom(point)), scene.square(points));
    let is_suspect = square < (1e-3 * scene.term.cutoff()).powi(2);
    let coincide = is_suspect && square <= resolution(scene, points).powi(2);
    (scene.term.at(atoms, part, square, coincide))
        .filter(|value| value.force.is_finite())
        .ok_or_else(|| overlap(scene, points))
}

/// The distance under which two points cannot be told apart.
fn resolution(scene: &Scene, points: [usize; 2]) -> f64 {
    let places = points.map(|point| {
        [
            scene.points[point],
            scene.atoms.positions[scene.atom(point)],
        ]
    });
    let coordinates = places.as_flattened().as_flattened().iter();
    ROUNDING * coordinates.fold(0.0, |largest: f64, value| largest.max(value.abs()))
}

/// The error for two atoms whose term is not finite.
pub(super) fn overlap(scene: &Scene, points: [usize; 2]) -> Error {
    let mut atoms = points.map(|point| scene.atom(point));
    let place = scene.atoms.positions[atoms[0]];
    atoms.sort_unstable();
    let names = match atoms.map(|atom| scene.atoms.ids.get(atom)) {
        [Some(first), Some(second)] => format!("the atoms with ids {first} and {second}"),
        _ => format!("atoms {} and {} (counted from 0)", atoms[0], atoms[1]),
    };
    let (what, cure) = match scene.term {
        Term::Coulomb { .. } => ("are both charged", "merge their charges"),
        Term::LennardJones { .. } => ("have a Lennard-Jones term", "exclude the pair"),
    };
    Error::InvalidInput(format!(
        "{names} {what} and coincide at {place:?}, perhaps through a periodic image; move them \
         apart or {cure}"
    ))
}
