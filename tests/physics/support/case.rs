//! A configuration that owns its data, and what is computed for it.

use rbse2d::ewald2d::{Ewald2d, Part, Sheet, Sums};
use rbse2d::{Cell, System};

/// The axes of the virial's components.
pub const AXES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

#[derive(Debug, Clone)]
pub struct Case {
    pub name: String,
    pub lattice: [[f64; 2]; 2],
    pub origin: [f64; 2],
    pub positions: Vec<[f64; 3]>,
    pub charges: Vec<f64>,
    pub sheets: Vec<Sheet>,
}

impl Case {
    /// An empty cell.
    pub fn new(name: &str, lattice: [[f64; 2]; 2]) -> Self {
        Self {
            name: name.into(),
            lattice,
            origin: [0.0; 2],
            positions: Vec::new(),
            charges: Vec::new(),
            sheets: Vec::new(),
        }
    }

    pub fn square(name: &str, width: f64) -> Self {
        Self::new(name, [[width, 0.0], [0.0, width]])
    }

    pub fn named(mut self, name: &str) -> Self {
        self.name = name.into();
        self
    }

    pub fn with_ion(mut self, charge: f64, position: [f64; 3]) -> Self {
        self.charges.push(charge);
        self.positions.push(position);
        self
    }

    pub fn with_wall(mut self, z: f64, sigma: f64) -> Self {
        self.sheets.push(Sheet::uniform(z, sigma));
        self
    }

    pub fn len(&self) -> usize {
        self.charges.len()
    }

    pub fn cell(&self) -> Cell {
        Cell::new(self.lattice[0], self.lattice[1]).with_origin(self.origin)
    }

    pub fn system(&self) -> System<'_> {
        System::new(self.cell(), &self.positions, &self.charges)
    }

    /// The point at fractional coordinates `[s1, s2]` and height z.
    pub fn point(&self, [s1, s2]: [f64; 2], z: f64) -> [f64; 3] {
        let [first, second] = self.lattice;
        let [x, y] = [0, 1].map(|i| self.origin[i] + s1 * first[i] + s2 * second[i]);
        [x, y, z]
    }

    pub fn is_charged(&self) -> bool {
        let density: f64 = self.sheets.iter().map(|sheet| sheet.sigma).sum();
        let net = self.charges.iter().sum::<f64>() + density * self.cell().area();
        net.abs() > 1e-9 * self.charges.iter().map(|charge| charge.abs()).sum::<f64>()
    }

    pub fn ewald(&self) -> Ewald2d<'_> {
        Ewald2d::new(&self.system(), &self.sheets)
    }

    /// The whole Coulomb interaction, by Ewald2D.
    pub fn exact(&self) -> Results {
        self.ewald().sum(Part::Total).into()
    }

    /// Atoms, walls and patterns, moved together.
    pub fn shifted(mut self, shift: [f64; 3]) -> Self {
        for position in &mut self.positions {
            *position = [0, 1, 2].map(|axis| position[axis] + shift[axis]);
        }
        self.origin = [0, 1].map(|axis| self.origin[axis] + shift[axis]);
        self.sheets.iter_mut().for_each(|sheet| sheet.z += shift[2]);
        self
    }

    /// One atom, moved along one axis.
    pub fn nudged(&self, atom: usize, axis: usize, distance: f64) -> Self {
        let mut moved = self.clone();
        moved.positions[atom][axis] += distance;
        moved
    }

    /// The deformation `r[row] += strain * r[column]`, with the walls' charges conserved. Shear
    /// along z slides each wall's pattern.
    pub fn strained(&self, (row, column): (usize, usize), strain: f64) -> Self {
        let mut new = self.clone();
        for position in &mut new.positions {
            position[row] += strain * position[column];
        }
        if column < 2 {
            for vector in new.lattice.iter_mut().chain([&mut new.origin]) {
                vector[row] += strain * vector[column];
            }
        }
        let [[ax, ay], [bx, by]] = self.lattice;
        let dual = [[by, -ay], [-bx, ax]].map(|axis| axis.map(|entry| entry / (ax * by - ay * bx)));
        new.scale_densities(self.cell().area() / new.cell().area());
        for sheet in new.sheets.iter_mut().filter(|_| column == 2) {
            if row == 2 {
                sheet.z *= 1.0 + strain;
                continue;
            }
            for wave in &mut sheet.waves {
                let [m1, m2] = wave.mode.map(f64::from);
                let turns = (m1 * dual[row][0] + m2 * dual[row][1]) * strain * sheet.z;
                wave.phase -= std::f64::consts::TAU * turns;
            }
        }
        new
    }

    /// The same system in other units.
    pub fn scaled(&self, length: f64, charge: f64) -> Self {
        let mut new = self.clone();
        let coordinates = new.positions.as_flattened_mut().iter_mut();
        coordinates
            .chain(new.lattice.as_flattened_mut())
            .chain(&mut new.origin)
            .chain(new.sheets.iter_mut().map(|sheet| &mut sheet.z))
            .for_each(|entry| *entry *= length);
        new.charges.iter_mut().for_each(|entry| *entry *= charge);
        new.scale_densities(charge / (length * length));
        new
    }

    fn scale_densities(&mut self, factor: f64) {
        for sheet in &mut self.sheets {
            sheet.sigma *= factor;
            for wave in &mut sheet.waves {
                wave.amplitude *= factor;
            }
        }
    }
}

/// Everything that a step can return. The reference leaves `energies` and `virials` empty.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Results {
    pub energy: f64,
    pub virial: [f64; 6],
    pub forces: Vec<[f64; 3]>,
    pub potentials: Vec<f64>,
    pub energies: Vec<f64>,
    pub virials: Vec<[f64; 6]>,
}

impl Results {
    pub fn trace(&self) -> f64 {
        self.virial[..3].iter().sum()
    }
}

impl From<Sums> for Results {
    fn from(sums: Sums) -> Self {
        Self {
            energy: sums.energy,
            virial: sums.virial,
            forces: sums.forces,
            potentials: sums.potentials,
            ..Self::default()
        }
    }
}
