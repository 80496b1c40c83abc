//! The time of one evaluation of all Coulomb forces, real space included, on one core.
//!
//! The ions fill a cube at a fixed density, since the paper's exponent of 7/5 needs a height that
//! grows with the width. At a fixed height it is 3/2.

use crate::Outcome;
use crate::ions::{Ions, Literal, distance};
use rbse2d::ewald2d::Part;
use rbse2d::{Batch, Outputs, Solver};
use std::hint::black_box;
use std::time::Instant;

/// That of the paper's electrolyte.
const DENSITY: f64 = 436.0 / (100.0 * 100.0 * 30.0);
const S: f64 = 4.0;
const ACCURACY: f64 = 1e-8;
/// The size at which alpha is tuned.
const TRIAL: usize = 3000;
/// The size at which force errors are measured.
const BENCHMARK: usize = 10_000;
/// Force errors are measured on this many ions.
const CHECKED: usize = 24;

/// The seconds of one evaluation, and the forces on at least the first [`CHECKED`] ions.
type Timing = (f64, Vec<[f64; 3]>);

/// The median seconds of at least three calls that take at least 0.1 s together.
fn median_seconds(mut call: impl FnMut(u64) -> Outcome) -> Outcome<f64> {
    let mut times = Vec::new();
    while times.len() < 3 || times.iter().sum::<f64>() < 0.1 {
        let clock = Instant::now();
        call(times.len() as u64)?;
        times.push(clock.elapsed().as_secs_f64());
    }
    let middle = times.len() / 2;
    Ok(*times.select_nth_unstable_by(middle, f64::total_cmp).1)
}

fn time_solver(ions: &Ions, mut solver: Solver) -> Outcome<Timing> {
    let (system, mut forces) = (ions.system(), vec![[0.0; 3]; ions.charges.len()]);
    solver.prepare(&system)?;
    let seconds = median_seconds(|step| {
        solver.compute(&system.at_step(step), &mut Outputs::forces(&mut forces))
    })?;
    Ok((seconds, forces))
}

/// Times the forces on a few ions and scales that to N / 2 ions, as a full sum visits a pair once.
fn ewald2d(ions: &Ions, alpha_width: f64) -> Outcome<Timing> {
    let count = ions.charges.len();
    let sum = ions
        .ewald2d()
        .with_alpha(alpha_width / ions.width)
        .with_s(S);
    let few: Vec<usize> = (0..(CHECKED * BENCHMARK / count).min(CHECKED)).collect();
    let mut forces = Vec::new();
    let seconds = median_seconds(|_| {
        forces = black_box(sum.forces_on(Part::Total, &few));
        Ok(())
    })?;
    Ok((seconds * 0.5 * count as f64 / few.len() as f64, forces))
}

fn literal(ions: &Ions, alpha: f64, batch: Batch) -> Outcome<Timing> {
    let literal = Literal {
        alpha,
        s: S,
        exponentials: 8,
        batch,
    };
    time_solver(ions, literal.solver(ions, ACCURACY)?)
}

/// With the paper's balance of the two sums: alpha is `factor N^(1/5) / L`.
fn soewald2d(ions: &Ions, factor: f64) -> Outcome<Timing> {
    let alpha = factor * (ions.charges.len() as f64).powf(0.2) / ions.width;
    literal(ions, alpha, Batch::All)
}

fn rbse2d(ions: &Ions, alpha: f64) -> Outcome<Timing> {
    literal(ions, alpha, Batch::Size(120))
}

struct Method {
    name: &'static str,
    time: fn(&Ions, f64) -> Outcome<Timing>,
    /// The values of its parameter to choose from.
    candidates: &'static [f64],
    largest: usize,
}

const METHODS: [Method; 3] = [
    Method {
        name: "Ewald2D",
        time: ewald2d,
        candidates: &[1.4, 1.8, 2.3, 3.0],
        largest: 100_000,
    },
    Method {
        name: "SOEwald2D",
        time: soewald2d,
        candidates: &[1.4, 1.7, 2.0, 2.4, 2.9],
        largest: 100_000,
    },
    // A larger alpha is always cheaper and noisier, so this is the alpha of the paper's dynamics.
    Method {
        name: "RBSE2D",
        time: rbse2d,
        candidates: &[0.3],
        largest: 300_000,
    },
];

impl Method {
    fn fastest_parameter(&self, ions: &Ions) -> Outcome<f64> {
        let mut best = (f64::INFINITY, f64::NAN);
        for &parameter in self.candidates {
            let (seconds, _) = (self.time)(ions, parameter)?;
            if seconds < best.0 {
                best = (seconds, parameter);
            }
        }
        Ok(best.1)
    }
}

pub fn against_size(quick: bool) -> Outcome {
    println!("series,ions,seconds,force error");
    let benchmark = Ions::cube(BENCHMARK, DENSITY, 0);
    let checked: Vec<usize> = (0..CHECKED).collect();
    let exact = benchmark.ewald2d().forces_on(Part::Total, &checked);
    for method in &METHODS {
        let parameter = method.fastest_parameter(&Ions::cube(TRIAL, DENSITY, 0))?;
        eprintln!(
            "  {}, {parameter:e} of {:?}",
            method.name, method.candidates
        );
        let largest = if quick { BENCHMARK } else { method.largest };
        let sizes = (2..=5).flat_map(|power| [1, 3].map(|digit| digit * 10_usize.pow(power)));
        for count in sizes.take_while(|&count| count <= largest) {
            let (seconds, forces) = (method.time)(&Ions::cube(count, DENSITY, 0), parameter)?;
            let error = if count == BENCHMARK {
                let errors = checked.iter().map(|&ion| distance(forces[ion], exact[ion]));
                errors.fold(0.0, f64::hypot) / (CHECKED as f64).sqrt()
            } else {
                f64::NAN
            };
            println!("{},{count},{seconds:e},{error:e}", method.name);
        }
    }
    Ok(())
}
