//! What a step returns.

use std::ops::{AddAssign, Mul};

/// The per-atom buffers to fill, each as long as the positions, and the totals to compute.
/// What is not asked for costs nothing.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Outputs<'a> {
    /// The force on each atom.
    pub forces: Option<&'a mut [[f64; 3]]>,
    /// The potential at each atom, times the prefactor, from the walls and every other charge.
    pub potentials: Option<&'a mut [f64]>,
    /// Each atom's share of the energy. The shares add up to the total.
    pub energies: Option<&'a mut [f64]>,
    /// Each atom's share of the virial, as xx yy zz xy xz yz. The shares add up to the total.
    pub virials: Option<&'a mut [[f64; 6]]>,
    /// The total energy, over all ranks.
    pub energy: Option<&'a mut f64>,
    /// The total virial, -dU/d(strain), over all ranks, as xx yy zz xy xz yz.
    pub virial: Option<&'a mut [f64; 6]>,
}

impl<'a> Outputs<'a> {
    /// Asks for forces alone. Set the other fields to ask for more.
    pub fn forces(forces: &'a mut [[f64; 3]]) -> Self {
        Self {
            forces: Some(forces),
            ..Self::default()
        }
    }

    pub(crate) fn wanted(&self) -> Wanted {
        Wanted {
            energy: self.energy.is_some(),
            virial: self.virial.is_some(),
            potentials: self.potentials.is_some(),
            energies: self.energies.is_some(),
            virials: self.virials.is_some(),
        }
    }

    pub(crate) fn set_totals(&mut self, totals: Totals) {
        if let Some(energy) = &mut self.energy {
            **energy = totals.energy;
        }
        if let Some(virial) = &mut self.virial {
            **virial = totals.virial;
        }
    }

    pub(crate) fn per_atom(&mut self) -> AtomOutputs<'_> {
        AtomOutputs {
            forces: self.forces.as_deref_mut(),
            potentials: self.potentials.as_deref_mut(),
            energies: self.energies.as_deref_mut(),
            virials: self.virials.as_deref_mut(),
        }
    }
}

/// Which outputs a call asks for besides the forces.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Wanted {
    pub energy: bool,
    pub virial: bool,
    pub potentials: bool,
    pub energies: bool,
    pub virials: bool,
}

impl Wanted {
    pub fn totals(&self) -> bool {
        self.energy || self.virial
    }
}

/// The per-atom buffers of a range of atoms. Each term of the energy adds its part to them.
#[derive(Default)]
pub(crate) struct AtomOutputs<'a> {
    pub forces: Option<&'a mut [[f64; 3]]>,
    pub potentials: Option<&'a mut [f64]>,
    pub energies: Option<&'a mut [f64]>,
    pub virials: Option<&'a mut [[f64; 6]]>,
}

impl AtomOutputs<'_> {
    /// Adds the potential that other charges give at an atom. Half of each pair's energy is its.
    pub fn add_potential(&mut self, atom: usize, charge: f64, potential: f64) {
        if let Some(potentials) = &mut self.potentials {
            potentials[atom] += potential;
        }
        if let Some(energies) = &mut self.energies {
            energies[atom] += 0.5 * charge * potential;
        }
    }

    pub fn clear(&mut self) {
        fn clear<T: Default + Copy>(buffer: &mut Option<&mut [T]>) {
            if let Some(buffer) = buffer {
                buffer.fill(T::default());
            }
        }
        clear(&mut self.forces);
        clear(&mut self.potentials);
        clear(&mut self.energies);
        clear(&mut self.virials);
    }
}

/// An energy and its virial (xx yy zz xy xz yz).
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Totals {
    pub energy: f64,
    pub virial: [f64; 6],
}

impl Totals {
    pub fn is_finite(&self) -> bool {
        self.energy.is_finite() && self.virial.iter().all(|entry| entry.is_finite())
    }
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.energy += other.energy;
        for (sum, term) in self.virial.iter_mut().zip(other.virial) {
            *sum += term;
        }
    }
}

impl std::iter::Sum for Totals {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut sum = Self::default();
        parts.for_each(|part| sum += part);
        sum
    }
}

impl Mul<f64> for Totals {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self {
            energy: self.energy * factor,
            virial: self.virial.map(|entry| entry * factor),
        }
    }
}

/// Adds `factor` times each term to its sum.
pub(crate) fn add_scaled<const N: usize>(sums: &mut [f64; N], factor: f64, terms: [f64; N]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}
