//! Model systems as one rank of a parallel host holds them: owned atoms, then ghosts.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rbse2d::pairs::{Atoms, Sites, Specials};

/// Steps between two reneighbourings.
pub const STEPS: usize = 10;
pub const SKIN: f64 = 2.0;

#[derive(Default)]
pub struct System {
    pub width: f64,
    pub height: f64,
    pub owned: usize,
    pub positions: Vec<[f64; 3]>,
    velocities: Vec<[f64; 3]>,
    pub charges: Vec<f64>,
    pub types: Vec<i32>,
    ids: Vec<i32>,
    sides: Vec<u8>,
    special_counts: Vec<[i32; 3]>,
    special_ids: Vec<i32>,
    pub sites: Vec<[i32; 3]>,
}

/// Roughly normal, with a deviation of 1 along each axis.
fn normal(random: &mut Pcg64) -> [f64; 3] {
    [0; 3].map(|_| (0..3).map(|_| random.random_range(-1.0..1.0)).sum())
}

fn with_length(vector: [f64; 3], length: f64) -> [f64; 3] {
    let norm = vector.iter().map(|part| part * part).sum::<f64>().sqrt();
    vector.map(|part| part * length / norm)
}

impl System {
    /// A disordered slab of `molecules` with `spacing` between them, `layers` deep. Each has three
    /// atoms like water, or is one ion. Its atoms' types run through `types`.
    pub fn slab(
        molecules: usize,
        layers: usize,
        spacing: f64,
        is_water: bool,
        types: usize,
    ) -> Self {
        let random = &mut Pcg64::seed_from_u64(1);
        let side = (molecules as f64 / layers as f64).sqrt().round() as usize;
        let mut system = Self {
            width: side as f64 * spacing,
            height: layers as f64 * spacing,
            ..Self::default()
        };
        for molecule in 0..side * side * layers {
            let cell = [
                molecule / layers / side,
                molecule / layers % side,
                molecule % layers,
            ];
            let centre = cell.map(|index| spacing * (index as f64 + random.random_range(0.1..0.9)));
            let first = system.positions.len() as i32;
            system.positions.push(centre);
            if !is_water {
                system
                    .charges
                    .push(if random.random() { 1.0 } else { -1.0 });
                continue;
            }
            for _ in 0..2 {
                let arm = with_length(normal(random), 1.0);
                system
                    .positions
                    .push([0, 1, 2].map(|axis| centre[axis] + arm[axis]));
            }
            system.charges.extend([-0.8476, 0.4238, 0.4238]);
            system
                .special_counts
                .extend([[2, 2, 2], [1, 2, 2], [1, 2, 2]]);
            system
                .special_ids
                .extend([1, 2, 0, 2, 0, 1].map(|offset| first + offset));
        }
        system.owned = system.positions.len();
        system.ids = (0..system.owned as i32).collect();
        system.types = system.ids.iter().map(|id| id % types as i32).collect();
        // The fastest atom crosses half the skin just as the host reneighbours.
        let speed = 0.5 * SKIN / STEPS as f64 / 4.8;
        system.velocities = (0..system.owned)
            .map(|_| normal(random).map(|part| speed * part))
            .collect();
        system
    }

    /// Adds the images of the molecules that are within `reach` of the cell.
    pub fn add_ghosts(&mut self, reach: f64) {
        let size = if self.special_counts.is_empty() { 1 } else { 3 };
        for turns in (0..9)
            .map(|index| [index / 3 - 1, index % 3 - 1])
            .filter(|&turns| turns != [0, 0])
        {
            let shifted = |[x, y, z]: [f64; 3]| {
                [
                    x + f64::from(turns[0]) * self.width,
                    y + f64::from(turns[1]) * self.width,
                    z,
                ]
            };
            for atom in 0..self.owned {
                let centre = shifted(self.positions[atom - atom % size]);
                if centre[..2]
                    .iter()
                    .all(|at| (-reach..self.width + reach).contains(at))
                {
                    self.positions.push(shifted(self.positions[atom]));
                    self.velocities.push(self.velocities[atom]);
                    self.charges.push(self.charges[atom]);
                    self.types.push(self.types[atom]);
                    self.ids.push(self.ids[atom]);
                    self.sides.push(u8::from(turns > [0, 0]));
                }
            }
        }
    }

    pub fn add_sites(&mut self) {
        let oxygens = (0..self.positions.len() as i32).step_by(3);
        self.sites = oxygens
            .map(|oxygen| [oxygen, oxygen + 1, oxygen + 2])
            .collect();
    }

    /// Moves every atom in a straight line for so many steps.
    pub fn advance(&mut self, steps: f64) {
        let coordinates = self.positions.as_flattened_mut().iter_mut();
        for (coordinate, velocity) in coordinates.zip(self.velocities.as_flattened()) {
            *coordinate += steps * velocity;
        }
    }

    pub fn atoms(&self, same_atoms: bool) -> Atoms<'_> {
        let mut atoms = Atoms::with_ghosts(self.sides.len(), &self.positions, &self.charges);
        (atoms.types, atoms.ids, atoms.ghost_sides) =
            (&self.types, &self.ids, Some(&self.sides[..]));
        (atoms.skin, atoms.same_atoms) = (SKIN, same_atoms);
        atoms.specials = Specials::new(&self.special_counts, &self.special_ids, 2);
        atoms.sites = Sites::new(&self.sites, 0.13);
        atoms
    }
}
