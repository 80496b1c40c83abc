//! The stages one at a time, in single precision, for micro-benchmarks.

use crate::api::error::Error;
use crate::api::outputs::AtomOutputs;
use crate::api::system::System;
use crate::long_range::field::Field;
use crate::long_range::nodes::Nodes;
use crate::long_range::projection::Projection;
use crate::long_range::projection::direct::Direct;
use crate::long_range::projection::fft::{Fft, Grid};
use crate::long_range::projection::samples::{Sink, Target, Units};
use crate::long_range::recursion::{NodeSolver, Quantity};
use crate::math::soe::LADDER;
use crate::math::window::Window;
use crate::runtime::workers::{Machine, Workers};
use crate::sampling::disc::{Disc, Shape};
use crate::sampling::{TILE, Tile};
use crate::survey::Survey;
use crate::survey::step::Step;

/// Which modes to work on. Lengths are in units of `1 / alpha`.
#[derive(Debug, Clone, Copy)]
pub enum Modes {
    /// Direct projection of so many modes, in runs of the second number.
    Direct(usize, usize),
    /// FFT projection on a square grid of so many points, with the modes that fit on it.
    Fft(usize),
}

/// The stages for one system, with alpha 1 and four exponentials.
pub struct Kernels<'a> {
    machine: Machine,
    survey: Survey,
    system: System<'a>,
    nodes: Nodes,
    projection: Box<dyn Projection>,
    solver: NodeSolver,
    field: Field,
    tiles: Vec<Tile>,
    density: Vec<f64>,
}

impl<'a> Kernels<'a> {
    /// Sets the stages up with a spline of `order` and nodes at `spacing`.
    ///
    /// # Errors
    /// If the system is malformed or past a limit.
    pub fn new(
        system: System<'a>,
        modes: Modes,
        order: usize,
        spacing: f64,
    ) -> Result<Self, Error> {
        let machine = Machine {
            workers: Workers::new(1)?,
            level: fearless_simd::Level::new(),
        };
        let survey = Survey::plain(&machine, &system)?;
        let mut nodes = Nodes::new(Window::new(order, spacing, 1e-4));
        nodes.place(&survey)?;
        let mut disc = Disc {
            shape: Shape::of(&system.cell),
            radius: 5.0,
        };
        let (mut projection, runs): (Box<dyn Projection>, _) = match modes {
            Modes::Direct(count, length) => {
                let mut runs = disc.runs(length)?;
                runs.list.truncate(count / length);
                (Box::new(Direct::<f32>::new(order)), runs)
            }
            Modes::Fft(points) => {
                disc.radius = 3.0 * points as f64 / disc.shape.lengths[0];
                let grid = Grid {
                    points: [points; 2],
                    order,
                };
                (Box::new(Fft::<f32>::new(grid, &disc)), Default::default())
            }
        };
        let (mut tiles, mut solver) = (Vec::new(), NodeSolver::new(&LADDER[0]));
        projection.choose(&runs, &mut tiles)?;
        solver.fit(&Step::plain(&machine, &survey, system), &nodes)?;
        let mut field = Field::default();
        field.fit(tiles.len(), nodes.count())?;
        let density = vec![0.0; 2 * TILE * tiles.len() * nodes.count()];
        Ok(Self {
            machine,
            survey,
            system,
            nodes,
            projection,
            solver,
            field,
            tiles,
            density,
        })
    }

    /// The modes, the points that the recursion runs over, and the taps of the filter.
    pub fn size(&self) -> [usize; 3] {
        [
            TILE * self.tiles.len(),
            self.nodes.point_count(),
            self.nodes.window.taps.len(),
        ]
    }

    /// Sorts the atoms and projects them.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn project(&mut self) -> Result<(), Error> {
        let step = Step::plain(&self.machine, &self.survey, self.system);
        self.projection
            .project(&step, &self.nodes, &mut self.density)
    }

    /// Runs the recursion, after [`Self::project`].
    pub fn solve(&mut self) {
        let step = Step::plain(&self.machine, &self.survey, self.system);
        self.field.solve(
            (&step, &self.nodes, &self.solver),
            &self.tiles,
            &self.density,
            Quantity::Potential,
        );
    }

    /// Adds the forces of the solved field.
    pub fn interpolate(&mut self, forces: &mut [[f64; 3]]) {
        self.projection
            .load(&self.machine, &self.nodes, &self.field);
        let length = self.projection.block_length();
        let units = Units {
            potential: 1.0,
            dual: self.system.cell.dual(),
            cells_per_length: 1.0 / self.nodes.window.spacing,
        };
        for (block, forces) in forces.chunks_mut(length).enumerate() {
            let charges = self.system.block(block, length).charges;
            let target = Target::Potential(&mut AtomOutputs {
                forces: Some(forces),
                ..Default::default()
            });
            self.projection.interpolate(
                self.machine.level,
                block,
                &mut Sink {
                    units,
                    charges,
                    target,
                },
            );
        }
    }
}
