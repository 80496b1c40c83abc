//! A step allocates nothing once the buffers have grown. The allocator counts for the whole
//! process, so this binary holds one test.

// An allocator cannot be written without it.
#![allow(unsafe_code)]

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rbse2d::internals::{Overrides, Route, solver_with};
use rbse2d::{Batch, Beyond, Cell, Options, Outputs, Sampler, Side, Solver, System};
use rbse2d::{Electrodes, Source, Wall, Wave, pairs};
use std::alloc::{GlobalAlloc, Layout, System as Heap};
use std::sync::atomic::{AtomicUsize, Ordering};

static ALLOCATED: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.fetch_add(layout.size(), Ordering::Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { Heap.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `Heap` with this layout.
        unsafe { Heap.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const ATOMS: usize = 3000;
const WARM_UP: u64 = 10;
/// Past steps 64 and 128, on which the noise is measured and the probes look again.
const STEPS: u64 = 130;

/// The bytes allocated over `STEPS` steps in which atoms move, the cell breathes and a wall is set again.
fn allocated(solver: &mut Solver) -> usize {
    let mut random = Pcg64::seed_from_u64(1);
    let mut positions: Vec<[f64; 3]> = (0..ATOMS)
        .map(|_| [80.0, 80.0, 20.0].map(|edge| random.random_range(0.0..edge)))
        .collect();
    let charges: Vec<f64> = (0..ATOMS).map(|atom| [1.0, -1.0][atom % 2]).collect();
    let (mut forces, mut virials) = (vec![[0.0; 3]; ATOMS], vec![[0.0; 6]; ATOMS]);
    let (mut energies, mut energy, mut virial) = (vec![0.0; ATOMS], 0.0, [0.0; 6]);
    solver.set_wall(0, Wall::neutralizing(-2.0)).unwrap();
    (solver.add_wall_wave(0, Wave::new([1, 2], 0.01, 0.0))).unwrap();
    let mut before = 0;
    for step in 0..WARM_UP + STEPS {
        if step == WARM_UP {
            before = ALLOCATED.load(Ordering::Relaxed);
        }
        for coordinate in positions.as_flattened_mut() {
            *coordinate += random.random_range(-0.02..0.02);
        }
        let width = 80.0 + 0.05 * (step as f64).sin();
        let system = System::new(Cell::rectangle(width, width), &positions, &charges);
        let mut outputs = Outputs::forces(&mut forces);
        if step % 3 == 0 {
            (outputs.energy, outputs.virial) = (Some(&mut energy), Some(&mut virial));
            outputs.energies = Some(&mut energies);
            outputs.virials = Some(&mut virials);
        }
        solver.set_wall(0, Wall::neutralizing(-2.0)).unwrap();
        solver.compute(&system.at_step(step), &mut outputs).unwrap();
    }
    assert!(before > 0, "the allocator does not count");
    ALLOCATED.load(Ordering::Relaxed) - before
}

/// The same for the pair engine, on a lattice whose atoms sway so far that the lists are rebuilt.
fn allocated_by_pairs() -> usize {
    const SIDE: usize = 12;
    const PERIOD: u64 = 8;
    let sites = (0..SIDE.pow(3)).map(|at| [at % SIDE, at / SIDE % SIDE, at / SIDE.pow(2)]);
    let sites: Vec<_> = sites.map(|site| site.map(|index| index as f64)).collect();
    let charges: Vec<_> = (0..sites.len()).map(|at| [1.0, -1.0][at % 2]).collect();
    let (types, mut positions, mut forces) = (vec![0; sites.len()], sites.clone(), sites.clone());
    let mut engine = pairs::Engine::new(1).unwrap();
    let (mut before, mut energy) = (0, 0.0);
    for step in 0..WARM_UP + 3 * PERIOD {
        if step == WARM_UP {
            before = ALLOCATED.load(Ordering::Relaxed);
        }
        let phase = std::f64::consts::TAU * (step % PERIOD) as f64 / PERIOD as f64;
        for (at, (position, site)) in positions.iter_mut().zip(&sites).enumerate() {
            position[at % 3] = site[at % 3] + 0.2 * (phase + at as f64).sin();
        }
        (engine.set_coulomb(Some(pairs::Coulomb::new(1.0, 1.0, 3.0, 1e-5)))).unwrap();
        (engine.set_types(&pairs::Types::new(1, &[0.1], &[0.7], &[2.0]))).unwrap();
        let cell = Cell::rectangle(SIDE as f64, SIDE as f64);
        let mut atoms = pairs::Atoms::periodic(cell, &positions, &charges);
        (atoms.types, atoms.skin, atoms.same_atoms) = (&types, 0.4, step > 0);
        let mut outputs = pairs::Outputs::forces(&mut forces);
        outputs.coulomb_energy = (step % 2 == 0).then_some(&mut energy);
        engine.compute(&atoms, &mut outputs).unwrap();
    }
    ALLOCATED.load(Ordering::Relaxed) - before
}

/// The same for a step with electrodes: the potential of the others, new charges, then the forces.
fn allocated_with_electrodes() -> usize {
    const IONS: usize = 600;
    let mut random = Pcg64::seed_from_u64(2);
    let mut positions: Vec<[f64; 3]> = (0..IONS)
        .map(|_| [40.0, 40.0, 20.0].map(|edge| random.random_range(0.0..edge)))
        .collect();
    let mut charges: Vec<f64> = (0..IONS).map(|atom| [1.0, -1.0][atom % 2]).collect();
    let marks: Vec<bool> = (0..IONS).map(|atom| atom < IONS / 3).collect();
    let (mut forces, mut potentials) = (positions.clone(), charges.clone());
    let (cell, electrodes) = (Cell::rectangle(40.0, 40.0), Electrodes::new(&marks, 1.0));
    let mut options = Options::new(1e-5);
    options.cutoff = Some(10.0);
    let mut solver = Solver::new(options).unwrap();
    (solver.prepare_electrodes(&System::new(cell, &positions, &charges), &electrodes)).unwrap();
    let mut before = 0;
    for step in 0..WARM_UP + STEPS {
        if step == WARM_UP {
            before = ALLOCATED.load(Ordering::Relaxed);
        }
        for coordinate in positions[IONS / 3..].as_flattened_mut() {
            *coordinate += random.random_range(-0.02..0.02);
        }
        let system = System::new(cell, &positions, &charges).at_step(step);
        (solver.electrode_potentials(&system, &electrodes, Source::Others, &mut potentials))
            .unwrap();
        charges[..IONS / 3]
            .iter_mut()
            .for_each(|charge| *charge *= 0.999);
        let system = System::new(cell, &positions, &charges).at_step(step);
        (solver.compute(&system, &mut Outputs::forces(&mut forces))).unwrap();
    }
    ALLOCATED.load(Ordering::Relaxed) - before
}

#[test]
fn steps_do_not_allocate() {
    assert_eq!(allocated_by_pairs(), 0, "the pair engine");
    assert_eq!(allocated_with_electrodes(), 0, "electrodes");

    let mut options = Options::new(1e-4);
    options.cutoff = Some(10.0);
    let mut solver = Solver::new(options).unwrap();
    let metal = Wall::new(22.0, 0.0).with_beyond(Beyond::Metal(Side::Above, 1.0));
    solver.set_wall(0, Wall::new(-2.0, 0.0)).unwrap();
    solver.set_wall(1, metal).unwrap();
    assert_eq!(allocated(&mut solver), 0, "a metal wall");

    let sampled = Batch::Size(60);
    for (projection, batch, sampler, real_space) in [
        (Some(Route::Direct), Batch::All, Sampler::Stratified, false),
        (Some(Route::Fft), Batch::All, Sampler::Stratified, false),
        (None, sampled, Sampler::Stratified, false),
        (None, sampled, Sampler::Metropolis, false),
        (None, Batch::Auto, Sampler::Stratified, true),
    ] {
        let mut options = Options::new(1e-4);
        (options.cutoff, options.max_noise) = (Some(10.0), 1.0);
        (options.batch, options.sampler, options.real_space) = (batch, sampler, real_space);
        let overrides = Overrides {
            projection,
            ..Overrides::default()
        };
        let mut solver = solver_with(options.clone(), overrides, None).unwrap();
        assert_eq!(allocated(&mut solver), 0, "{projection:?}, {options:?}");

        // Rayon takes a record of under 128 bytes for each job, and a step has up to 32 stages.
        options.threads = 2;
        let bytes = allocated(&mut solver_with(options, overrides, None).unwrap());
        assert!(
            bytes < 32 * 128 * STEPS as usize,
            "{projection:?}, {batch:?}: {bytes}"
        );
    }
}
