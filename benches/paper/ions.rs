//! Random ions, and the paper's algorithm with the paper's parameters.

use crate::Outcome;
use rand::{RngExt, SeedableRng};
use rbse2d::ewald2d::{Ewald2d, Sheet};
use rbse2d::internals::{Overrides, Route, solver_with};
use rbse2d::{Batch, Cell, Options, Sampler, Solver, System, Wall};

pub struct Ions {
    pub width: f64,
    pub positions: Vec<[f64; 3]>,
    pub charges: Vec<f64>,
    pub sheets: Vec<Sheet>,
}

impl Ions {
    /// Charges of +1 and -1, spread uniformly over a box with a square base.
    pub fn salt(count: usize, width: f64, height: f64, seed: u64) -> Self {
        let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
        let position = |_| [width, width, height].map(|edge| edge * random.random::<f64>());
        Self {
            width,
            positions: (0..count).map(position).collect(),
            charges: [1.0, -1.0].repeat(count / 2),
            sheets: Vec::new(),
        }
    }

    /// Salt in a cube, at a number density.
    pub fn cube(count: usize, density: f64, seed: u64) -> Self {
        let edge = (count as f64 / density).cbrt();
        Self::salt(count, edge, edge, seed)
    }

    pub fn system(&self) -> System<'_> {
        let cell = Cell::rectangle(self.width, self.width);
        System::new(cell, &self.positions, &self.charges)
    }

    /// The direct sum, converged to rounding.
    pub fn ewald2d(&self) -> Ewald2d<'_> {
        Ewald2d::new(&self.system(), &self.sheets)
    }
}

/// The recursion over sorted particles, cut at `s / alpha` in space and at `2 s alpha` in k.
#[derive(Clone, Copy)]
pub struct Literal {
    pub alpha: f64,
    pub s: f64,
    pub exponentials: usize,
    pub batch: Batch,
}

impl Literal {
    /// Here `accuracy` governs only the polynomial that stands for erfc in real space.
    pub fn solver(self, ions: &Ions, accuracy: f64) -> Outcome<Solver> {
        let mut options = Options::new(accuracy);
        (options.alpha, options.cutoff) = (Some(self.alpha), Some(self.s / self.alpha));
        (options.batch, options.sampler) = (self.batch, Sampler::Metropolis);
        (options.real_space, options.allow_short_cutoff) = (true, true);
        let overrides = Overrides {
            projection: Some(Route::Particles),
            exponentials: Some(self.exponentials),
            mode_cutoff: Some(2.0 * self.s * self.alpha),
            ..Overrides::default()
        };
        let mut solver = solver_with(options, overrides, None)?;
        for (index, sheet) in ions.sheets.iter().enumerate() {
            solver.set_wall(index, Wall::new(sheet.z, sheet.sigma))?;
        }
        Ok(solver)
    }
}

pub fn distance(left: [f64; 3], right: [f64; 3]) -> f64 {
    let [x, y, z] = [0, 1, 2].map(|axis| left[axis] - right[axis]);
    x.hypot(y).hypot(z)
}
