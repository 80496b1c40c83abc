//! The pairs that are summed one by one, in double precision: special pairs that need more than a
//! mask, and atoms that nearly coincide.

use super::{Scene, with_headroom};
use crate::api::error::{Error, Result};
use crate::api::outputs::{AtomOutputs, Totals, add_scaled};
use crate::runtime::memory::reserve;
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
    fn virial(&self) -> [f64; 6] {
        let [x, y, z] = self.gap;
        [x * x, y * y, z * z, x * y, x * z, y * z].map(|product| self.value.force * product)
    }
}

#[derive(Default)]
pub(super) struct Singles(Vec<Single>);

impl Singles {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }

    pub fn leave_headroom(&mut self) -> Result<()> {
        let length = with_headroom(self.0.len());
        reserve(&mut self.0, length)
    }

    pub fn push(&mut self, points: [usize; 2], part: Part) -> Result<()> {
        let length = self.0.len();
        reserve(&mut self.0, length + 1)?;
        self.0.push(Single {
            points: points.map(|point| point as u32),
            part,
            gap: [0.0; 3],
            value: Value::default(),
        });
        Ok(())
    }

    pub fn evaluate(&mut self, scene: &Scene, wants_totals: bool) -> Result<Totals> {
        let mut totals = Totals::default();
        let suspect = (1e-3 * scene.term.cutoff()).powi(2);
        for single in &mut self.0 {
            let points = single.points.map(|point| point as usize);
            let atoms = points.map(|point| scene.atom(point));
            single.gap = scene.gap(points);
            let square: f64 = single.gap.iter().map(|part| part * part).sum();
            let coincide = square < suspect && square <= resolution(scene, points).powi(2);
            single.value = (scene.term.at(atoms, single.part, square, coincide))
                .filter(|value| value.force.is_finite())
                .ok_or_else(|| overlap(scene, points))?;
            if wants_totals {
                let is_shared = atoms[1] >= scene.atoms.receivers();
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
        for single in &self.0 {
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
