//! Ways to solve a case.

use super::case::{Case, Results};
use fearless_simd::Level;
use rbse2d::internals::{Overrides, Route, solver_with};
use rbse2d::{Batch, Error, Options, Outputs, Reduction, Solver, System, Wall, Wave};

pub const ROUTES: [Route; 3] = [Route::Direct, Route::Fft, Route::Particles];

/// What a solver is made from.
#[derive(Clone)]
pub struct Setup {
    pub options: Options,
    pub overrides: Overrides,
}

impl Setup {
    /// The whole interaction from every mode, with a cutoff of the solver's choice.
    pub fn total(accuracy: f64) -> Self {
        let mut options = Options::new(accuracy);
        (options.real_space, options.batch) = (true, Batch::All);
        let overrides = Overrides::default();
        Self { options, overrides }
    }

    /// Every mode, for a host that sums real space up to the cutoff.
    pub fn long_range(accuracy: f64, cutoff: f64) -> Self {
        Self::total(accuracy)
            .with(|options| (options.real_space, options.cutoff) = (false, Some(cutoff)))
    }

    /// The whole interaction, close to what double precision allows for ions a few units apart.
    pub fn tight() -> Self {
        Self::total(1e-12)
    }

    /// The tightest accuracy that the solver accepts for the case, up to 1e-11.
    pub fn at_tightest(mut self, case: &Case) -> Self {
        self.options.allow_net_charge = case.is_charged();
        for doublings in 0..=10 {
            self.options.accuracy = 1e-14 * 2f64.powi(doublings);
            let outcome = try_step(&mut self.solver(case), &case.system());
            if !matches!(outcome, Err(Error::Accuracy(_))) {
                break;
            }
        }
        self
    }

    pub fn with(mut self, change: impl FnOnce(&mut Options)) -> Self {
        change(&mut self.options);
        self
    }

    pub fn on(mut self, route: Route) -> Self {
        self.overrides.projection = Some(route);
        self
    }

    /// This setup on each route, with a label.
    pub fn on_every_route(&self) -> [(String, Self); 3] {
        ROUTES.map(|route| (format!("{route:?}"), self.clone().on(route)))
    }

    /// This setup on the routes that scale, and with a random batch, with a label.
    pub fn on_every_path(&self) -> [(String, Self); 3] {
        let [direct, fft, _] = self.on_every_route();
        let sampled = self.clone().with(|options| options.batch = Batch::Size(20));
        [direct, fft, ("sampled".into(), sampled)]
    }

    /// A solver with the case's walls.
    pub fn solver(&self, case: &Case) -> Solver {
        self.solver_on_rank(case, None)
    }

    pub fn solver_on_rank(&self, case: &Case, reduction: Option<Box<dyn Reduction>>) -> Solver {
        let mut solver = solver_with(self.options.clone(), self.overrides, reduction).unwrap();
        for (index, sheet) in case.sheets.iter().enumerate() {
            let wall = Wall::new(sheet.z, sheet.sigma);
            solver.set_wall(index, wall).unwrap();
            for wave in &sheet.waves {
                let wave = Wave::new(wave.mode, wave.amplitude, wave.phase);
                solver.add_wall_wave(index, wave).unwrap();
            }
        }
        solver
    }

    /// One step of a new solver, which accepts a net charge if the case has one.
    #[track_caller]
    pub fn solve(&self, case: &Case) -> Results {
        let setup = (self.clone()).with(|options| options.allow_net_charge = case.is_charged());
        step(&mut setup.solver(case), &case.system())
    }
}

impl Results {
    pub fn filled(atoms: usize, value: f64) -> Self {
        Self {
            energy: value,
            virial: [value; 6],
            forces: vec![[value; 3]; atoms],
            potentials: vec![value; atoms],
            energies: vec![value; atoms],
            virials: vec![[value; 6]; atoms],
        }
    }

    /// Asks for everything.
    pub fn outputs(&mut self) -> Outputs<'_> {
        let mut outputs = Outputs::forces(&mut self.forces);
        outputs.potentials = Some(&mut self.potentials);
        outputs.energies = Some(&mut self.energies);
        outputs.virials = Some(&mut self.virials);
        outputs.energy = Some(&mut self.energy);
        outputs.virial = Some(&mut self.virial);
        outputs
    }
}

/// Computes every output. A failure must leave the buffers untouched.
pub fn try_step(solver: &mut Solver, system: &System) -> Result<Results, Error> {
    let blank = Results::filled(system.charges.len(), 12345.0);
    let mut results = blank.clone();
    let outcome = solver.compute(system, &mut results.outputs());
    assert!(outcome.is_ok() || results == blank, "{outcome:?} wrote");
    outcome.map(|()| results)
}

#[track_caller]
pub fn step(solver: &mut Solver, system: &System) -> Results {
    try_step(solver, system).unwrap()
}

/// Computes the forces alone, as a plain step of dynamics does.
pub fn forces(solver: &mut Solver, system: &System) -> Result<Vec<[f64; 3]>, Error> {
    let mut forces = vec![[f64::NAN; 3]; system.charges.len()];
    solver.compute(system, &mut Outputs::forces(&mut forces))?;
    Ok(forces)
}

/// Each instruction set of this processor that the kernels are compiled for.
pub fn simd_levels() -> Vec<Level> {
    let best = Level::new();
    let mut levels = vec![best, Level::baseline()];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        levels.extend(best.as_avx2().map(Level::Avx2));
        levels.extend(best.as_sse4_2().map(Level::Sse4_2));
    }
    levels.sort_by_key(|level| format!("{level:?}"));
    levels.dedup_by_key(|level| std::mem::discriminant(level));
    levels
}

/// Calls `check(label, results)` for the reference sum, and for the solver at its tightest
/// setting on each route and SIMD level.
pub fn by_every_method(case: &Case, check: impl Fn(&str, &Results)) {
    check(&format!("{} by Ewald2D", case.name), &case.exact());
    for (route, setup) in Setup::tight().on_every_route() {
        let mut setup = setup.at_tightest(case);
        for level in simd_levels() {
            setup.overrides.simd = Some(level);
            let accuracy = setup.options.accuracy;
            let label = format!("{} by {route} at {accuracy:e} on {level:?}", case.name);
            check(&label, &setup.solve(case));
        }
    }
}
