//! Errors of SOEwald2D against the converged Ewald2D sum, at prefactor 1.

use crate::ions::{Ions, Literal, distance};
use crate::{Outcome, textbook};
use rbse2d::ewald2d::{Part, Sheet};
use rbse2d::soe::LADDER;
use rbse2d::{Batch, Outputs, Solver};

const ALPHA: f64 = 0.1;
/// The paper's pairs of s and M.
const SETTINGS: [(f64, usize); 3] = [(3.0, 4), (4.0, 8), (5.0, 16)];

fn soewald2d(ions: &Ions, s: f64, exponentials: usize) -> Outcome<Solver> {
    let literal = Literal {
        alpha: ALPHA,
        s,
        exponentials,
        batch: Batch::All,
    };
    literal.solver(ions, 1e-15)
}

fn soewald2d_energy(ions: &Ions, s: f64, exponentials: usize) -> Outcome<f64> {
    let (mut energy, mut outputs) = (0.0, Outputs::default());
    outputs.energy = Some(&mut energy);
    soewald2d(ions, s, exponentials)?.compute(&ions.system(), &mut outputs)?;
    Ok(energy)
}

fn ewald2d_energy(ions: &Ions, s: f64) -> f64 {
    let truncated = ions.ewald2d().with_alpha(ALPHA).with_s(s);
    truncated.sum(Part::Total).energy
}

/// Configurations with their exact energies. One configuration's error can vanish by chance.
struct Ensemble(Vec<(Ions, f64)>);

impl Ensemble {
    fn new(quick: bool, make: impl Fn(u64) -> Ions) -> Self {
        let with_energy = |ions: Ions| {
            let energy = ions.ewald2d().sum(Part::Total).energy;
            (ions, energy)
        };
        let seeds = 0..if quick { 1 } else { 4 };
        Self(seeds.map(make).map(with_energy).collect())
    }

    fn rms_error(&self, energy: impl Fn(&Ions) -> Outcome<f64>) -> Outcome<f64> {
        let mut squares = 0.0;
        for (ions, exact) in &self.0 {
            squares += (energy(ions)? - exact).powi(2);
        }
        Ok((squares / self.0.len() as f64).sqrt())
    }

    /// Prints a row for each of the paper's settings, with the error in each of the `units`.
    fn print_settings(&self, x: f64, units: &[f64]) -> Outcome {
        for (s, size) in SETTINGS {
            let error = self.rms_error(|ions| soewald2d_energy(ions, s, size))?;
            let columns = units.iter().map(|unit| format!(",{:e}", error / unit));
            println!("s = {s}; M = {size},{x}{}", columns.collect::<String>());
        }
        Ok(())
    }
}

pub fn of_the_exponentials(_quick: bool) -> Outcome {
    println!("series,x,error");
    for soe in LADDER.iter().filter(|soe| soe.size().is_power_of_two()) {
        // The error swings fastest near 0.
        for x in (0..=4000).map(|index| 10.0 * (f64::from(index) / 4000.0).powi(3)) {
            let error = (soe.evaluate(x) - (-x * x).exp()).abs();
            println!("M = {},{x:e},{error:e}", soe.size());
        }
    }
    Ok(())
}

pub fn against_s(quick: bool) -> Outcome {
    println!("series,s,error");
    let ensemble = Ensemble::new(quick, |seed| Ions::salt(100, 100.0, 100.0, seed));
    for s in (2..=13).map(|halves| 0.5 * f64::from(halves)) {
        for (_, size) in SETTINGS {
            let error = ensemble.rms_error(|ions| soewald2d_energy(ions, s, size))?;
            println!("M = {size},{s},{error:e}");
        }
        let error = ensemble.rms_error(|ions| Ok(ewald2d_energy(ions, s)))?;
        println!("Ewald2D,{s},{error:e}");
    }
    Ok(())
}

pub fn against_size(quick: bool) -> Outcome {
    println!("series,ions,relative error,error per ion");
    for count in (0..if quick { 4 } else { 5 }).map(|doublings| 100 << doublings) {
        eprintln!("  {count} ions");
        let ensemble = Ensemble::new(quick, |seed| Ions::cube(count, 1e-4, seed));
        let rms_energy = ensemble.rms_error(|_| Ok(0.0))?;
        ensemble.print_settings(count as f64, &[rms_energy, count as f64])?;
    }
    Ok(())
}

pub fn against_height(quick: bool) -> Outcome {
    println!("series,height,error");
    for height in [10.0, 30.0, 100.0, 300.0, 700.0, 1000.0, 3000.0, 10_000.0] {
        eprintln!("  height {height}");
        let ensemble = Ensemble::new(quick, |seed| Ions::salt(100, 100.0, height, seed));
        ensemble.print_settings(height, &[1.0])?;
        let error = ensemble.rms_error(|ions| Ok(textbook::energy(ions, ALPHA, 5.0)))?;
        println!("Ewald2D as printed; s = 5,{height},{error:e}");
    }
    Ok(())
}

pub fn against_z(_quick: bool) -> Outcome {
    println!("series,z,error");
    let [salt, mut cations] = [0, 1].map(|seed| Ions::salt(100, 100.0, 100.0, seed));
    cations.charges.fill(1.0);
    cations.sheets = [0.0, 100.0].map(|z| Sheet::uniform(z, -0.005)).into();
    for (walls, ions) in [("neutral", salt), ("charged", cations)] {
        let exact = ions.ewald2d().sum(Part::Total).forces;
        for (s, size) in SETTINGS {
            let mut forces = vec![[0.0; 3]; exact.len()];
            let mut solver = soewald2d(&ions, s, size)?;
            solver.compute(&ions.system(), &mut Outputs::forces(&mut forces))?;
            for (ion, [_, _, z]) in ions.positions.iter().enumerate() {
                let error = distance(forces[ion], exact[ion]);
                println!("{walls} walls: s = {s}; M = {size},{z},{error:e}");
            }
        }
    }
    Ok(())
}
