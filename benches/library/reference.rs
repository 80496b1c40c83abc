//! Reference forces for the comparison in LAMMPS, at prefactor 1.
//!
//! Reads the cell's two edges and then rows of x y z q, and writes rows of fx fy fz. They come from
//! the solver at 1e-9, and a sample of them is held against the direct Ewald2D sum.

use crate::support::Outcome;
use rbse2d::ewald2d::{Ewald2d, Part};
use rbse2d::{Cell, Options, Outputs, Solver, System};

pub fn run() -> Outcome {
    let text = std::io::read_to_string(std::io::stdin())?;
    let numbers = text
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<Vec<f64>, _>>()?;
    let ([width, depth], rows) = numbers.split_first_chunk().ok_or("the input has no cell")?;
    let (positions, charges): (Vec<_>, Vec<_>) = rows
        .as_chunks()
        .0
        .iter()
        .map(|&[x, y, z, charge]| ([x, y, z], charge))
        .unzip();
    let system = System::new(Cell::rectangle(*width, *depth), &positions, &charges);
    let mut options = Options::new(1e-9);
    options.real_space = true;
    let mut forces = vec![[0.0; 3]; charges.len()];
    Solver::new(options)?.compute(&system, &mut Outputs::forces(&mut forces))?;

    let sample: Vec<usize> = (0..charges.len()).step_by(charges.len() / 16 + 1).collect();
    for (&atom, direct) in sample
        .iter()
        .zip(Ewald2d::new(&system, &[]).forces_on(Part::Total, &sample))
    {
        if direct
            .iter()
            .zip(forces[atom])
            .any(|(direct, ours)| (direct - ours).abs() > 1e-8)
        {
            return Err(format!(
                "atom {atom}: {:?}, but Ewald2D gives {direct:?}",
                forces[atom]
            )
            .into());
        }
    }
    for [x, y, z] in forces {
        println!("{x:e} {y:e} {z:e}");
    }
    Ok(())
}
