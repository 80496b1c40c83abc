//! Turns a field's values at sorted atoms into the caller's per-atom results.

use crate::api::outputs::AtomOutputs;
use crate::runtime::simd::{MAX_LANES, Real};

/// The atoms whose samples are handed over together.
pub(crate) const CHUNK: usize = 128;

/// One value for each atom of a chunk, with room for a last vector that sticks out.
pub(crate) type Column<T> = [T; CHUNK + MAX_LANES];

/// The field, and its derivatives by the two fractional coordinates and by the offset in z.
#[repr(align(64))]
pub(crate) struct Samples<T>(pub [Column<T>; 4]);

impl<T: Real> Samples<T> {
    pub fn new() -> Self {
        Self([[T::default(); CHUNK + MAX_LANES]; 4])
    }

    #[inline(always)]
    pub fn at(&self, index: usize) -> [f64; 4] {
        let [value, first, second, normal] = &self.0;
        [
            value[index].widen(),
            first[index].widen(),
            second[index].widen(),
            normal[index].widen(),
        ]
    }
}

/// What is made of a field.
pub(crate) enum Target<'a, 'b> {
    /// It is the potential: add forces, potentials and energies.
    Potential(&'a mut AtomOutputs<'b>),
    /// Add to one component of the per-atom virial.
    Virial(usize, &'a mut [[f64; 6]]),
    /// Add the squared forces to a sum.
    SquaredForces(&'a mut f64),
}

/// The caller's units.
#[derive(Clone, Copy)]
pub(crate) struct Units {
    /// The potential, times the prefactor, that a field of 1 stands for.
    pub potential: f64,
    /// The derivatives of the fractional coordinates by x and y.
    pub dual: [[f64; 2]; 2],
    /// The node cells per length.
    pub cells_per_length: f64,
}

impl Units {
    /// For derivatives by offsets in cells that are so many times finer along each axis.
    pub fn refine(&mut self, parts: [usize; 3]) {
        for (row, parts) in self.dual.iter_mut().zip(parts) {
            *row = row.map(|entry| entry * parts as f64);
        }
        self.cells_per_length *= parts[2] as f64;
    }
}

pub(crate) struct Sink<'a, 'b> {
    pub units: Units,
    pub charges: &'a [f64],
    pub target: Target<'a, 'b>,
}

impl Sink<'_, '_> {
    /// Takes the field and its three derivatives at `atoms`, which are indices into the block.
    #[inline(always)]
    pub fn take(&mut self, atoms: &[u32], samples: impl Fn(usize) -> [f64; 4]) {
        let (charges, units) = (self.charges, self.units);
        let atoms = atoms.iter().map(|&atom| atom as usize).enumerate();
        let force = |sample: usize, atom: usize| {
            let ([_, first, second, normal], factor) =
                (samples(sample), -units.potential * charges[atom]);
            [
                factor * (first * units.dual[0][0] + second * units.dual[1][0]),
                factor * (first * units.dual[0][1] + second * units.dual[1][1]),
                factor * normal * units.cells_per_length,
            ]
        };
        let half =
            |sample: usize, atom: usize| 0.5 * units.potential * charges[atom] * samples(sample)[0];
        match &mut self.target {
            Target::Potential(outputs) => {
                if let Some(forces) = &mut outputs.forces {
                    for (sample, atom) in atoms.clone() {
                        let ([x, y, z], sum) = (force(sample, atom), &mut forces[atom]);
                        *sum = [sum[0] + x, sum[1] + y, sum[2] + z];
                    }
                }
                if let Some(potentials) = &mut outputs.potentials {
                    for (sample, atom) in atoms.clone() {
                        potentials[atom] += units.potential * samples(sample)[0];
                    }
                }
                if let Some(energies) = &mut outputs.energies {
                    atoms.for_each(|(sample, atom)| energies[atom] += half(sample, atom));
                }
            }
            Target::Virial(component, virials) => {
                atoms.for_each(|(sample, atom)| virials[atom][*component] += half(sample, atom));
            }
            Target::SquaredForces(sum) => {
                let forces = atoms.map(|(sample, atom)| force(sample, atom));
                **sum += forces.map(|[x, y, z]| x * x + y * y + z * z).sum::<f64>();
            }
        }
    }
}
