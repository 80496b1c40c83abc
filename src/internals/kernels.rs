//! The stages one at a time, in single precision, for micro-benchmarks.

use crate::error::Error;
use crate::modes::disc::{Disc, Shape};
use crate::modes::{TILE, Tile};
use crate::nodes::Nodes;
use crate::nodes::window::Window;
use crate::outputs::AtomOutputs;
use crate::projection::direct::Direct;
use crate::projection::fft::{Fft, Grid};
use crate::projection::samples::{Sink, Target, Units};
use crate::projection::{Atoms, Projection};
use crate::reduction::Ranks;
use crate::soe::LADDER;
use crate::solve::recursion::Lattice;
use crate::solve::{NodeSolver, Quantity};
use crate::survey::{self, BIN_WIDTH, Notes, Survey};
use crate::system::System;
use crate::workers::{Machine, Workers};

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
    atoms: Atoms<'a>,
    nodes: Nodes,
    projection: Box<dyn Projection>,
    solver: NodeSolver,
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
        let ranks = &mut Ranks(None);
        let mut survey = Survey::new(BIN_WIDTH, survey::extent(ranks, Ok(&system), false)?)?;
        survey.take(&machine, ranks, Ok(&system), false, Notes::default())?;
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
        solver.fit(&machine, &nodes, tiles.len())?;
        let density = vec![0.0; 2 * TILE * tiles.len() * nodes.count()];
        let atoms = Atoms {
            system,
            uncharged: false,
            charge_unit: 1.0,
        };
        Ok(Self {
            machine,
            atoms,
            nodes,
            projection,
            solver,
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
        self.projection
            .project(&self.machine, &self.atoms, &self.nodes, &mut self.density)
    }

    /// Runs the recursion, after [`Self::project`].
    pub fn solve(&mut self) {
        let lattice = Lattice::new(&self.atoms.system.cell, 1.0);
        self.solver.solve(
            &self.machine,
            &self.nodes,
            lattice,
            &self.tiles,
            &self.density,
            Quantity::Potential,
        );
    }

    /// Adds the forces of the solved field.
    pub fn interpolate(&mut self, forces: &mut [[f64; 3]]) {
        self.projection
            .load(&self.machine, &self.nodes, &self.solver.field);
        let length = self.projection.block_length();
        let units = Units {
            potential: 1.0,
            dual: self.atoms.system.cell.dual(),
            cells_per_length: 1.0 / self.nodes.window.spacing,
        };
        for (block, forces) in forces.chunks_mut(length).enumerate() {
            let charges = self.atoms.system.block(block, length).charges;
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
