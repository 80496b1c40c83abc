//! A host that uses every item of the first release's Rust interface, as it was documented then.
//! It may gain neighbours, but a change that it needs would break users.

use rbse2d::ewald2d::{Ewald2d, Part};
use rbse2d::{Batch, Cell, Error, Map, Operation, Options, Outputs, Reduction, Report};
use rbse2d::{Sampler, Solver, System, Wall, Wave};
use std::f64::consts::TAU;

/// Two ranks that hold the same atoms.
struct Twins;

impl Reduction for Twins {
    fn reduce(&mut self, values: &mut [f64], operation: Operation) -> Result<(), String> {
        // This match had no other arm.
        let factor = match operation {
            Operation::Sum => 2.0,
            Operation::Max => 1.0,
        };
        values.iter_mut().for_each(|value| *value *= factor);
        Ok(())
    }
}

const POSITIONS: [[f64; 3]; 2] = [[1.0, 1.0, 1.0], [1.0, 1.0, 11.0]];
const CHARGES: [f64; 2] = [1.0, -1.0];
const ENERGY: f64 = 0.237504947215071;
const FORCE: f64 = 0.0633372442;

fn dipole() -> System<'static> {
    let cell = Cell::new([10.0, 0.0], [0.0, 10.0]).with_origin([0.0, 0.0]);
    assert!(cell == Cell::rectangle(10.0, 10.0) && cell.area() == 100.0);
    let mut system = System::new(cell, &[], &[]).at_step(1);
    (system.cell, system.step) = (cell, 2);
    (system.positions, system.charges) = (&POSITIONS, &CHARGES);
    system
}

/// No pair is within the cutoff, so the long range is everything.
fn options() -> Options {
    let mut options = Options::new(1.0);
    (options.accuracy, options.prefactor) = (1e-10, 1.0);
    (options.cutoff, options.alpha) = (Some(9.0), None);
    (options.batch, options.max_noise) = ([Batch::Auto, Batch::All, Batch::Size(1)][1], 0.0);
    options.sampler = [Sampler::Stratified, Sampler::Metropolis][0];
    (options.seed, options.threads) = (1u64, 1usize);
    (options.real_space, options.accumulate) = (false, false);
    (options.allow_net_charge, options.allow_short_cutoff) = (false, false);
    options
}

fn force_on_cation(solver: &mut Solver) -> Result<f64, Error> {
    let mut forces = [[0.0; 3]; 2];
    solver.compute(&dipole(), &mut Outputs::forces(&mut forces))?;
    Ok(forces[0][2])
}

#[test]
fn outputs_and_report() -> Result<(), Error> {
    let mut solver = Solver::new(options())?;
    solver.set_max_noise(0.0)?;
    solver.prepare(&dipole())?;
    let (mut forces, mut virials, mut virial) = ([[0.0; 3]; 2], [[0.0; 6]; 2], [0.0; 6]);
    let (mut potentials, mut energies, mut energy) = ([0.0; 2], [0.0; 2], 0.0);
    let mut outputs = Outputs::default();
    (outputs.forces, outputs.potentials) = (Some(&mut forces[..]), Some(&mut potentials[..]));
    (outputs.energies, outputs.virials) = (Some(&mut energies[..]), Some(&mut virials[..]));
    (outputs.energy, outputs.virial) = (Some(&mut energy), Some(&mut virial));
    solver.compute(&dipole(), &mut outputs)?;
    let direct = Ewald2d::new(&dipole(), &[]).sum(Part::Total).energy;
    for found in [energy, potentials[0], 2.0 * energies[0], direct] {
        assert!((found - ENERGY).abs() < 1e-9);
    }
    for found in [forces[0][2], virial[2] / -10.0, virials[0][2] / -5.0] {
        assert!((found - FORCE).abs() < 1e-9);
    }

    let it: Report = solver.report();
    let errors: [f64; 3] = [it.error, it.real_space_error, it.long_range_error];
    assert!(errors.iter().all(|error| (0.0..=1e-10).contains(error)));
    assert!(it.alpha > 0.0 && it.cutoff == 9.0 && it.mode_cutoff > 0.0);
    assert!(it.noise == 0.0 && it.net_charge == 0.0 && it.batch == 0);
    let counts: [usize; 4] = [it.modes, it.nodes, it.exponentials, it.reduced_bytes];
    assert!(counts[..3].iter().all(|&count| count > 0));
    assert!(!solver.describe().is_empty());
    Ok(())
}

#[test]
fn walls() -> Result<(), Error> {
    let mut solver = Solver::new(options())?;
    let mut wall = Wall::neutralizing(3.0);
    (wall.z, wall.sigma, wall.neutral, wall.reference_area) = (0.0, 0.0, false, None);
    assert_eq!(wall, Wall::new(0.0, 0.0));
    let mut wave = Wave::new([0, 1], 2.0, 1.0);
    (wave.index, wave.amplitude, wave.phase) = ([1, 0], 1.0, 0.0);
    solver.set_wall(0, wall)?;
    solver.add_wall_wave(0, wave)?;
    solver.add_wall_map(0, &Map::new(&[1.0, 0.0, -1.0, 0.0], 1, 4)?)?;
    let of_each = TAU * (-TAU / 10.0).exp() * (TAU / 10.0).cos();
    assert!((force_on_cation(&mut solver)? - FORCE - 2.0 * of_each).abs() < 1e-8);
    let (): () = solver.clear_walls();
    assert!((force_on_cation(&mut solver)? - FORCE).abs() < 1e-9);
    Ok(())
}

#[test]
fn a_reduction() -> Result<(), Error> {
    let mut solver = Solver::with_reduction(options(), Box::new(Twins))?;
    assert!((force_on_cation(&mut solver)? - 2.0 * FORCE).abs() < 1e-9);
    Ok(())
}

#[test]
fn errors_and_traits() {
    fn is_send<T: Send>() {}
    fn is_plain<T: Copy + Send + Sync + std::fmt::Debug>() {}
    fn is_value<T: Clone + PartialEq + Send + Sync + std::fmt::Debug>() {}
    is_send::<(Solver, Outputs)>();
    is_plain::<(Cell, System, Wall, Wave, Report, Batch, Sampler, Operation)>();
    is_value::<(Options, Map, Cell, Wall, Wave, Report, Batch, Sampler)>();

    use Error::{Accuracy, File, InvalidInput, Limit, Memory, NetCharge};
    for kind in [
        InvalidInput,
        NetCharge,
        Accuracy,
        Limit,
        Memory,
        Error::Reduction,
        File,
    ] {
        let error: Box<dyn std::error::Error + Send + Sync> = Box::new(kind("cause".into()));
        assert_eq!(error.to_string(), "cause");
    }
    assert!(matches!(Map::read("no/such/map"), Err(File(_))));
    assert!(
        rbse2d::soe::LADDER
            .iter()
            .all(|soe| (soe.evaluate(0.0) - 1.0).abs() < 1e-3)
    );
}
