//! Systems and a stopwatch.

use rand::{RngExt, SeedableRng};
use rbse2d::{Batch, Cell, Error, Options, Outputs, Solver, System};
use std::time::Instant;

pub type Outcome = Result<(), Box<dyn std::error::Error>>;

pub struct Slab {
    pub cell: Cell,
    pub width: f64,
    pub positions: Vec<[f64; 3]>,
    pub charges: Vec<f64>,
    pub options: Options,
}

impl Slab {
    /// Random charges of +1 and -1, in the order of a coarse spatial sort, as MD codes keep them.
    pub fn gas(atoms: usize, width: f64, height: f64) -> Self {
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        let mut positions: Vec<[f64; 3]> = (0..atoms)
            .map(|_| [width, width, height].map(|edge| edge * random.random::<f64>()))
            .collect();
        positions.sort_by_key(|&[x, y, z]| [z, y, x].map(|entry| (entry * 5.0 / height) as u32));
        let mut options = Options::new(1e-4);
        (options.cutoff, options.accumulate, options.allow_net_charge) = (Some(10.0), true, true);
        let charges = (0..atoms)
            .map(|atom| if atom % 2 == 0 { 1.0 } else { -1.0 })
            .collect();
        Self {
            cell: Cell::rectangle(width, width),
            width,
            positions,
            charges,
            options,
        }
    }

    /// The paper's electrolyte, with batches of 120 modes.
    pub fn electrolyte(atoms: usize) -> Self {
        let mut slab = Self::gas(atoms, (atoms as f64 / 0.0436).sqrt(), 30.0);
        (slab.options.prefactor, slab.options.batch) = (3.5, Batch::Size(120));
        slab
    }

    /// Neutral triples with the charges and the density of SPC/E water, with every mode.
    pub fn water(atoms: usize) -> Self {
        let mut slab = Self::gas(atoms / 3, (atoms as f64 / 3.12).sqrt(), 32.0);
        let mut random = rand_pcg::Pcg64::seed_from_u64(2);
        let mut beside =
            |centre: [f64; 3]| centre.map(|entry| entry + random.random_range(-1.0..1.0));
        slab.positions = slab
            .positions
            .iter()
            .flat_map(|&oxygen| [oxygen, beside(oxygen), beside(oxygen)])
            .collect();
        slab.charges = [-0.8476, 0.4238, 0.4238].repeat(atoms / 3);
        slab
    }

    /// The median seconds of a step that adds to `forces`.
    pub fn step_time(&self, solver: &mut Solver, forces: &mut [[f64; 3]]) -> Result<f64, Error> {
        let mut outcome = Ok(());
        let time = seconds(|step| {
            outcome = solver.compute(&self.system().at_step(step), &mut Outputs::forces(forces))
        });
        outcome.map(|()| time)
    }

    pub fn system(&self) -> System<'_> {
        System::new(self.cell, &self.positions, &self.charges)
    }
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// The median seconds of a call, over half a second and at least five calls. It gets their number.
pub fn seconds(mut work: impl FnMut(u64)) -> f64 {
    let (start, mut samples) = (Instant::now(), Vec::new());
    while samples.len() < 5 || start.elapsed().as_secs_f64() < 0.5 {
        let before = Instant::now();
        work(samples.len() as u64 + 1);
        samples.push(before.elapsed().as_secs_f64());
    }
    median(samples)
}
