//! The Madelung constant of a square layer of NaCl: `cargo run --release --example madelung`.

use rbse2d::{Cell, Error, Options, Outputs, Solver, System};

fn main() -> Result<(), Error> {
    let positions = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [1., 1., 0.]];
    let charges = [1.0, -1.0, -1.0, 1.0];
    let system = System::new(Cell::rectangle(2.0, 2.0), &positions, &charges);

    let mut options = Options::new(1e-10); // the RMS force error
    options.real_space = true; // the whole interaction, not only its long-range part
    let mut solver = Solver::new(options)?;

    let mut potentials = [0.0; 4];
    let mut outputs = Outputs::default();
    outputs.potentials = Some(&mut potentials);
    solver.compute(&system, &mut outputs)?;

    println!("potential at a cation: {:.8}", potentials[0]);
    assert!((potentials[0] + 1.6155426267128247).abs() < 1e-9); // OEIS A088537
    Ok(())
}
