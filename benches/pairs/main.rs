//! Times the pair engine alone: `cargo bench --bench pairs -- [WORD...]`.
//!
//! A row runs if its label has every word. Times are the least of a few cycles of ten steps, of
//! which the first builds the lists.

mod memory;
mod peak;
mod systems;

use fearless_simd::Level;
use rbse2d::pairs::{Atoms, Coulomb, Engine, Outputs, Types};
use rbse2d::{Cell, Error};
use std::time::Instant;
use systems::{SKIN, STEPS, System};

/// Cycles are repeated for this many seconds, and at least twice.
const SECONDS: f64 = 0.3;

#[derive(Clone, Copy, PartialEq)]
enum Matter {
    /// Lennard-Jones on the oxygens.
    Water,
    FourSiteWater,
    /// As dense as water, with Lennard-Jones on all atoms, of six types.
    Liquid,
    /// A dilute gas with a short repulsion.
    Ions,
}

#[derive(Clone, Copy)]
struct Case {
    matter: Matter,
    atoms: usize,
    /// Coulomb and Lennard-Jones.
    cutoffs: [f64; 2],
    tolerance: f64,
    threads: usize,
    totals: bool,
    /// Whether the engine makes the images, and builds its lists on every step.
    once: bool,
}

const WATER: Case = Case {
    matter: Matter::Water,
    atoms: 27_000,
    cutoffs: [7.0, 10.0],
    tolerance: 1e-5,
    threads: 1,
    totals: false,
    once: false,
};

#[rustfmt::skip]
const CASES: [(&str, Case); 18] = [
    ("water", WATER),
    ("water, cutoff 10", Case { cutoffs: [10.0, 10.0], ..WATER }),
    ("water, totals", Case { totals: true, ..WATER }),
    ("water, double", Case { tolerance: 1e-9, ..WATER }),
    ("water, 2 threads", Case { threads: 2, ..WATER }),
    ("four-site water", Case { matter: Matter::FourSiteWater, ..WATER }),
    ("liquid", Case { matter: Matter::Liquid, atoms: 15_000, cutoffs: [8.0, 12.0], ..WATER }),
    ("liquid, double", Case { matter: Matter::Liquid, atoms: 3_800, cutoffs: [10.0, 16.0], tolerance: 1e-9, ..WATER }),
    ("ions", Case { matter: Matter::Ions, atoms: 35_316, cutoffs: [30.0, 1.122], ..WATER }),
    ("size 1e5", Case { atoms: 100_000, ..WATER }),
    ("size 1e6", Case { atoms: 1_000_000, ..WATER }),
    ("cost, kept, 5", Case { cutoffs: [5.0, 0.0], ..WATER }),
    ("cost, kept, 7", Case { cutoffs: [7.0, 0.0], ..WATER }),
    ("cost, kept, 10", Case { cutoffs: [10.0, 0.0], ..WATER }),
    ("cost, kept, 14", Case { cutoffs: [14.0, 0.0], ..WATER }),
    ("cost, once, 5", Case { cutoffs: [5.0, 0.0], once: true, ..WATER }),
    ("cost, once, 7", Case { cutoffs: [7.0, 0.0], once: true, ..WATER }),
    ("cost, once, 14", Case { cutoffs: [14.0, 0.0], once: true, ..WATER }),
];

impl Case {
    fn system(&self) -> System {
        let mut system = match self.matter {
            Matter::Water | Matter::FourSiteWater => System::slab(self.atoms / 3, 10, 3.1, true, 3),
            Matter::Liquid => System::slab(self.atoms / 3, 12, 3.1, true, 6),
            Matter::Ions => System::slab(self.atoms, 3, 8.8, false, 1),
        };
        if !self.once {
            system.add_ghosts(self.cutoffs[0].max(self.cutoffs[1]) + SKIN);
        }
        if self.matter == Matter::FourSiteWater {
            system.add_sites();
        }
        system
    }

    fn engine(&self, level: Level) -> Result<Engine, Error> {
        let mut engine = Engine::new(self.threads)?;
        engine.set_level(level);
        // The alpha that leaves about ten times the tolerance at the cutoff.
        let alpha = (-(10.0 * self.tolerance).ln()).sqrt() / self.cutoffs[0];
        engine.set_coulomb(Some(Coulomb::new(
            332.0,
            alpha,
            self.cutoffs[0],
            self.tolerance,
        )))?;
        let mut epsilons: Vec<_> = (1..=36).map(|index| 0.01 * f64::from(index)).collect();
        if self.matter != Matter::Liquid {
            epsilons[1..].fill(0.0);
        }
        let sigma = if self.matter == Matter::Ions {
            1.0
        } else {
            3.0
        };
        engine.set_types(&Types::new(
            6,
            &epsilons,
            &[sigma; 36],
            &[self.cutoffs[1]; 36],
        ))?;
        Ok(engine)
    }

    /// The seconds of the step that builds the lists, their mean over all steps, and the bytes held.
    fn time(&self, system: &mut System, level: Level) -> Result<[f64; 3], Error> {
        let mut engine = self.engine(level)?;
        let (mut forces, mut virial) = (vec![[0.0; 3]; system.positions.len()], [0.0; 6]);
        let before = memory::held();
        let (mut least, mut spent) = ([f64::INFINITY; STEPS], 0.0);
        for cycle in 0.. {
            if cycle >= 2 && spent > SECONDS {
                break;
            }
            for (step, least) in least.iter_mut().enumerate() {
                let cell = Cell::rectangle(system.width, system.width);
                let atoms = match self.once {
                    true => Atoms::periodic(cell, &system.positions, &system.charges),
                    false => system.atoms(step > 0),
                };
                let mut outputs = Outputs::forces(&mut forces);
                (outputs.virial, outputs.accumulate) = (self.totals.then_some(&mut virial), true);
                let start = Instant::now();
                engine.compute(&atoms, &mut outputs)?;
                let seconds = start.elapsed().as_secs_f64();
                (*least, spent) = (least.min(seconds), spent + seconds);
                system.advance(1.0);
            }
            system.advance(-(STEPS as f64));
        }
        Ok([
            least[0],
            least.iter().sum::<f64>() / STEPS as f64,
            (memory::held() - before) as f64,
        ])
    }
}

/// The charges within the cutoff of an atom in a uniform slab.
fn neighbours(system: &System, cutoff: f64) -> f64 {
    let density = system.owned as f64 / (system.width.powi(2) * system.height);
    let depth = cutoff.min(system.height);
    let slices = cutoff.powi(2) * (depth - depth.powi(2) / (2.0 * system.height))
        - (depth.powi(3) / 3.0 - depth.powi(4) / (4.0 * system.height));
    std::f64::consts::TAU * density * slices
}

fn main() -> Result<(), Error> {
    let words: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    let mut levels = vec![("widest", Level::new())];
    #[cfg(target_arch = "x86_64")]
    levels.extend(
        Level::new()
            .as_avx2()
            .map(|token| ("AVX2", Level::Avx2(token))),
    );
    println!(
        "| case | atoms | neighbours | step with build (ms) | mean step (ms) | per atom (ns) | bytes per atom |"
    );
    println!("|---|---|---|---|---|---|---|");
    let is_chosen = |label: &str| words.iter().all(|word| label.contains(word));
    for &(instructions, level) in &levels {
        for (name, case) in CASES {
            let label = format!("{name}: {instructions}");
            if is_chosen(&label) {
                let mut system = case.system();
                let [first, mean, bytes] = case.time(&mut system, level)?;
                let (atoms, neighbours) =
                    (system.owned as f64, neighbours(&system, case.cutoffs[0]));
                println!(
                    "| {label} | {atoms} | {neighbours:.0} | {:.2} | {:.2} | {:.0} | {:.0} |",
                    1e3 * first,
                    1e3 * mean,
                    1e9 * mean / atoms,
                    bytes / atoms
                );
            }
        }
    }
    for (instructions, level) in levels {
        if is_chosen(&format!("peak: {instructions}")) {
            peak::report(instructions, level)?;
        }
    }
    Ok(())
}
