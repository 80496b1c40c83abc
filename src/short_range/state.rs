//! One step of the engine: decides whether the lists still hold, and runs the passes.

use super::layout::Layout;
use super::pass::{Pass, Precision, Scene, Scratch};
use super::public::{Atoms, Coulomb};
use super::types::Table;
use super::{Machine, Parameters, SINGLE_TOLERANCE, Wanted, checks, sites};
use crate::api::error::{Error, Result};
use crate::api::outputs::{AtomOutputs, Totals};
use crate::math::screening::Kernel;
use crate::runtime::simd::dispatch;

/// The least skin, in cutoffs, so that a tick is not 0.
const LEAST_SKIN: f64 = 1e-4;
/// Cutoffs from the origin, beyond which coordinates do not convert to integers.
const SINGLE_RANGE: f64 = 2e5;

/// The terms to sum.
#[derive(Default)]
pub(super) struct Terms {
    pub coulomb: Option<Coulomb>,
    pub table: Table,
}

/// What lists were built for. If any of it changes, they are built again.
#[derive(Clone, Copy, PartialEq)]
struct Purpose {
    /// The atoms, ghosts, receivers, sites, special lists and rules.
    counts: [usize; 6],
    periodic: bool,
    double: bool,
    skin: f64,
}

/// What one call works on.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub machine: Machine<'a>,
    pub atoms: &'a Atoms<'a>,
    pub table: &'a Table,
    pub coulomb: Option<(&'a Coulomb, &'a Kernel)>,
    pub largest_charge: f64,
    pub skin: f64,
}

/// All that the engine keeps between steps.
#[derive(Default)]
pub(super) struct State {
    kernel: Option<Kernel>,
    built: Option<Purpose>,
    layout: Layout,
    passes: Passes,
    sharing: sites::Sharing,
    pub builds: u64,
}

/// The Coulomb and the Lennard-Jones pass, in each precision.
#[derive(Default)]
struct Passes {
    is_single: bool,
    single: [Pass<f32>; 2],
    double: [Pass<f64>; 2],
    scratch: Scratch,
}

/// What a call asks for.
pub(super) struct Request<'a, 'b> {
    pub outputs: AtomOutputs<'b>,
    pub totals: bool,
    pub accumulate: bool,
    pub terms: &'a Terms,
}

impl State {
    /// Makes the next step build its lists.
    pub fn forget(&mut self) {
        self.built = None;
    }

    /// Whether the latest step was in single precision, if there was one.
    pub fn is_single(&self) -> Option<bool> {
        self.built.map(|_| self.passes.is_single)
    }

    #[cfg(feature = "testing")]
    pub fn coulomb_lanes(&self) -> usize {
        match self.passes.is_single {
            true => self.passes.single[0].lanes_computed(),
            false => self.passes.double[0].lanes_computed(),
        }
    }

    /// Returns the totals of the Coulomb and the Lennard-Jones term, if they are asked for.
    pub fn compute(
        &mut self,
        machine: Machine,
        atoms: &Atoms,
        request: &mut Request,
    ) -> Result<[Totals; 2]> {
        let (built, terms, outputs) = (self.built.take(), request.terms, &mut request.outputs);
        checks::atoms(atoms, terms.coulomb.is_some(), &terms.table)?;
        let atoms = &Atoms {
            cell: atoms.cell.map(|cell| cell.reduced()),
            ..*atoms
        };
        let step = Step::new(machine, atoms, terms, &mut self.kernel)?;
        let (layout, passes, purpose) = (&mut self.layout, &mut self.passes, step.purpose());
        let wanted = Wanted {
            potentials: outputs.potentials.is_some() || outputs.energies.is_some(),
            virials: outputs.virials.is_some(),
            totals: request.totals,
        };
        let everywhere = outputs.potentials.is_some();
        let mut totals = None;
        if atoms.same_atoms && built == Some(purpose) && layout.follow(&step, everywhere)? {
            totals = passes.sum(&layout.scenes(&step), false, wanted)?;
        }
        if totals.is_none() {
            let farthest = layout.build(&step, everywhere)?;
            let tolerance = step
                .coulomb
                .map(|(_, kernel)| kernel.parameters.relative_tolerance);
            passes.is_single = tolerance.is_some_and(|tolerance| tolerance >= SINGLE_TOLERANCE)
                && farthest < SINGLE_RANGE * step.cutoffs().fold(f64::INFINITY, f64::min);
            self.builds += 1;
            totals = passes.sum(&layout.scenes(&step), true, wanted)?;
        }
        let totals = totals.ok_or_else(|| {
            Error::InvalidInput("a force overflows; move overlapping atoms apart".into())
        })?;
        self.sharing.prepare(atoms.sites, outputs)?;

        if !request.accumulate {
            outputs.clear();
        }
        let [coulomb, lennard_jones] = layout.scenes(&step);
        if let Some(scene) = &coulomb {
            self.sharing.set_aside(atoms.sites, outputs);
            passes.add_to(0, scene, outputs);
            self.sharing.share(atoms.sites, outputs);
        }
        if let Some(scene) = &lennard_jones {
            passes.add_to(1, scene, outputs);
        }
        self.built = Some(purpose);
        Ok(totals)
    }
}

impl<'a> Step<'a> {
    fn new(
        machine: Machine<'a>,
        atoms: &'a Atoms,
        terms: &'a Terms,
        kernel: &'a mut Option<Kernel>,
    ) -> Result<Self> {
        let mut step = Self {
            machine,
            atoms,
            table: &terms.table,
            coulomb: None,
            largest_charge: 0.0,
            skin: 0.0,
        };
        if let Some(settings) = &terms.coulomb {
            let parameters = Parameters {
                alpha: settings.alpha,
                cutoff: settings.cutoff,
                relative_tolerance: if atoms.double {
                    0.0
                } else {
                    settings.tolerance
                },
            };
            kernel.take_if(|kernel| kernel.parameters != parameters);
            step.coulomb = Some((
                settings,
                kernel.get_or_insert_with(|| Kernel::new(parameters)),
            ));
            step.largest_charge = dispatch!(machine.level, _simd => checks::largest(atoms.charges));
            checks::charges(atoms, step.largest_charge)?;
        }
        // A skin beyond the cutoff would cost more than the builds that it saves.
        let longest = step.cutoffs().fold(0.0, f64::max);
        step.skin = atoms.skin.clamp(LEAST_SKIN * longest, longest);
        Ok(step)
    }

    pub fn cutoffs(&self) -> impl Iterator<Item = f64> {
        let coulomb = self.coulomb.map_or(0.0, |(_, kernel)| kernel.range);
        [coulomb, self.table.cutoff]
            .into_iter()
            .filter(|&cutoff| cutoff > 0.0)
    }

    pub fn has_sites(&self) -> bool {
        self.coulomb.is_some() && !self.atoms.sites.atoms.is_empty()
    }

    /// Which of the two frames some pass uses.
    pub fn frames(&self) -> [bool; 2] {
        let on_atoms = self.coulomb.is_some() && !self.has_sites();
        [on_atoms || self.table.cutoff > 0.0, self.has_sites()]
    }

    fn purpose(&self) -> Purpose {
        let atoms = self.atoms;
        Purpose {
            counts: [
                atoms.positions.len(),
                atoms.ghost_count,
                atoms.receivers(),
                atoms.sites.atoms.len(),
                atoms.specials.counts.len(),
                atoms.rules.len(),
            ],
            periodic: atoms.cell.is_some(),
            double: atoms.double,
            skin: self.skin,
        }
    }
}

impl Passes {
    /// Returns `None` if two atoms came too close for the lists.
    fn sum(
        &mut self,
        scenes: &[Option<Scene>; 2],
        build: bool,
        wanted: Wanted,
    ) -> Result<Option<[Totals; 2]>> {
        let scratch = build.then_some(&mut self.scratch);
        match self.is_single {
            true => sum(&mut self.single, scenes, scratch, wanted),
            false => sum(&mut self.double, scenes, scratch, wanted),
        }
    }

    fn add_to(&self, index: usize, scene: &Scene, outputs: &mut AtomOutputs) {
        match self.is_single {
            true => self.single[index].add_to(scene, outputs),
            false => self.double[index].add_to(scene, outputs),
        }
    }
}

/// [`Passes::sum`] in one precision. With `scratch` it builds the lists first.
fn sum<T: Precision>(
    passes: &mut [Pass<T>; 2],
    scenes: &[Option<Scene>; 2],
    mut scratch: Option<&mut Scratch>,
    wanted: Wanted,
) -> Result<Option<[Totals; 2]>> {
    let [coulomb, lennard_jones] = passes;
    if let (Some(scene), Some(scratch)) = (&scenes[1], &mut scratch) {
        if lennard_jones.is_sparse {
            lennard_jones.trade_buffers(coulomb)?;
        }
        lennard_jones.build(scene, scratch)?;
        if lennard_jones.is_sparse {
            lennard_jones.trade_buffers(coulomb)?;
        }
    }
    if let (Some(scene), Some(scratch)) = (&scenes[0], &mut scratch) {
        coulomb.build(scene, scratch)?;
    }
    let mut totals = [Totals::default(); 2];
    for ((pass, scene), totals) in passes.iter_mut().zip(scenes).zip(&mut totals) {
        let Some(scene) = scene else { continue };
        if scratch.is_none() {
            pass.pack(scene)?;
        }
        let Some(found) = pass.sum(scene, wanted)? else {
            return Ok(None);
        };
        *totals = found;
    }
    Ok(Some(totals))
}
