//! The cheapest way to evaluate the long-range sum within a tolerance.
//! Lengths are in units of `1 / alpha`, and forces in those of [`super::errors`].

use super::budget::{
    BATCH_SPLINE_SHARE, EXPONENTIAL_SHARE, FILTER_SHARE, LONG_RANGE_LIMIT, ROUNDING_SHARE,
    SPLINE_SHARE, TRUNCATION_SHARE, ZERO_MODE_SHARE,
};
use super::cost::{Cost, Fine, Load, Resolution};
use super::errors::Exposure;
use crate::api::error::{Error, Result};
use crate::api::limits::check_bytes;
use crate::api::overrides::{Overrides, Route};
use crate::long_range::projection::direct::refinement::{self, Refinement};
use crate::long_range::projection::fft::{self, Grid};
use crate::long_range::scheme::{Method, Scheme};
use crate::long_range::zero_mode;
use crate::math::soe::{LADDER, Soe};
use crate::math::spline::MAX_ORDER;
use crate::math::window::Window;
use crate::sampling::disc::{Disc, STRAIN_MARGIN, Shape};
use crate::sampling::{Sample, TILE};
use crate::survey::BIN_WIDTH;

/// The loosest target, over the RMS long-range force.
const LOOSEST: f64 = 0.05;
/// The lowest order whose forces are continuous.
const LEAST_ORDER: usize = 3;
/// Nodes closer than this are never the cheapest, so lower orders are not tried.
const LEAST_SPACING: f64 = 0.01;
/// The RMS long-range force at the unit crowding for which a window states its filter's error.
const UNIT_FORCE: f64 = 3.0;
/// Layers several bins thick err together, which makes the zero mode's error this many times that
/// of one sheet. The modes' own floor covers a lone charge.
const COHERENT_SHEETS: f64 = 3.0;
/// The part of the zero mode's error that its filter may add.
const ZERO_FILTER_PART: f64 = 0.3;
/// The parts of a spline's and a filter's share that go to the coarse and the fine nodes of a
/// refinement. Their squares add up to 1, and the coarse nodes are cheap to make exact.
const REFINED_PARTS: [f64; 2] = [0.28, 0.96];
/// The accuracy that a refusal suggests is this much looser than the least that would do.
const ADVICE_MARGIN: f64 = 1.5;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Request {
    pub tolerance: f64,
    pub exposure: Exposure,
    /// See [`crate::survey::Survey::sheet_force`].
    pub sheet_force: f64,
    pub shape: Shape,
    pub load: Load,
    pub batch: Option<Sample>,
    /// Its mode cutoff is in units of alpha.
    pub overrides: Overrides,
}

/// A plan's main choices, before its filters are fitted.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sketch {
    method: Method,
    resolution: Resolution,
    pub cost: Cost,
}

#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub scheme: Scheme,
    pub cost: Cost,
    /// The estimated RMS force error.
    pub error: f64,
}

/// The least even length with no prime factor above 5.
fn smooth_length(least: f64) -> usize {
    let is_smooth = |&length: &usize| {
        [2, 3, 5].iter().fold(length, |mut rest, factor| {
            while rest.is_multiple_of(*factor) {
                rest /= factor;
            }
            rest
        }) == 1
    };
    let first = (least.ceil() as usize).max(2).next_multiple_of(2);
    (first..).step_by(2).find(is_smooth).unwrap_or(first)
}

impl Request {
    /// A loose accuracy still gets a sum that resembles the true one.
    pub fn target(&self) -> f64 {
        self.tolerance.min(LOOSEST * self.exposure.force())
    }

    /// The modes to sum, with a margin for strain.
    pub fn disc(&self) -> Disc {
        let chosen = || {
            STRAIN_MARGIN
                * self
                    .exposure
                    .mode_cutoff(self.shape.area(), TRUNCATION_SHARE * self.target())
        };
        Disc {
            shape: self.shape,
            radius: self.overrides.mode_cutoff.unwrap_or_else(chosen),
        }
    }

    fn soe(&self, error: impl Fn(&Soe) -> f64, share: f64) -> &'static Soe {
        let fits = |soe: &&Soe| match self.overrides.exponentials {
            Some(size) => soe.size() >= size,
            None => error(soe) <= share * self.target(),
        };
        LADDER
            .iter()
            .find(fits)
            .unwrap_or(&LADDER[LADDER.len() - 1])
    }

    fn mode_soe(&self) -> &'static Soe {
        self.soe(|soe| self.exposure.exponentials(soe), EXPONENTIAL_SHARE)
    }

    fn rounding(&self, single: bool) -> f64 {
        self.exposure
            .rounding(single, self.shape.lengths[0].max(self.shape.lengths[1]))
    }

    /// The spacing of grid points along an edge, were the cell strained and the error not eased by
    /// its tilt.
    fn grid_spacing(&self, axis: usize, points: usize) -> f64 {
        STRAIN_MARGIN * self.shape.lengths[axis] / points as f64
    }

    /// The coarsest grid for an order, if it is within the limits.
    fn grid(&self, disc: &Disc, order: usize) -> Option<Grid> {
        let tolerance = SPLINE_SHARE * self.target() * self.shape.sine();
        let spacing = self.exposure.spacing(order, tolerance);
        let least = [0, 1].map(|axis| {
            let resolved = self.grid_spacing(axis, 1) / spacing;
            resolved
                .max(2.0 * disc.reach()[axis] + 1.0)
                .max(order as f64)
        });
        (least[0].max(least[1]) <= (Grid::MAX_POINTS / 2) as f64).then(|| Grid {
            points: least.map(smooth_length),
            order,
        })
    }

    /// Each spline order in z with its spacing, from the highest down, and then the refinements.
    fn resolutions(&self, single: bool) -> Vec<Resolution> {
        let share = if self.batch.is_some() {
            BATCH_SPLINE_SHARE
        } else {
            SPLINE_SHARE
        };
        let terms = self.mode_soe().terms.len();
        let spacing = |order, part: f64| self.exposure.spacing(order, part * share * self.target());
        let plain = |order, spacing| Resolution {
            order,
            spacing,
            terms,
            single,
            fine: None,
        };
        let mut list = Vec::from_iter(
            (LEAST_ORDER..=MAX_ORDER)
                .rev()
                .map(|order| plain(order, spacing(order, 1.0)))
                .take_while(|next| next.order == MAX_ORDER || next.spacing >= LEAST_SPACING),
        );
        if single {
            let order = refinement::COARSE_ORDER;
            let coarse = plain(order, spacing(order, REFINED_PARTS[0]));
            list.extend(refinement::FINE_ORDERS.filter_map(|order| {
                let spacing = spacing(order, REFINED_PARTS[1]);
                let parts =
                    ((coarse.spacing / spacing).ceil() as usize).max(refinement::LEAST_PARTS);
                (spacing >= LEAST_SPACING).then_some(Resolution {
                    fine: Some(Fine { order, parts }),
                    ..coarse
                })
            }));
        }
        list
    }

    /// Offers each projection with each resolution.
    pub fn sketches(&self, mut offer: impl FnMut(Sketch)) {
        let (disc, route) = (self.disc(), self.overrides.projection);
        let single = !self.overrides.double_precision
            && self.rounding(true) <= ROUNDING_SHARE * self.target();
        let runs = match self.batch {
            Some(Sample { size, run_length }) => vec![(size / run_length, run_length)],
            None if route == Some(Route::Fft) => Vec::new(),
            None => [1, TILE]
                .map(|length| (disc.run_count(length), length))
                .to_vec(),
        };
        let takes_grids = self.batch.is_none() && matches!(route, None | Some(Route::Fft));
        let orders = fft::orders(single).filter(|_| takes_grids);
        let grids = Vec::from_iter(orders.filter_map(|order| self.grid(&disc, order)));
        for resolution in self.resolutions(single) {
            for &(count, run_length) in &runs {
                let cost = self
                    .load
                    .direct(&resolution, count as f64, run_length as f64);
                offer(Sketch {
                    method: Method::Direct { run_length },
                    resolution,
                    cost,
                });
            }
            if resolution.fine.is_none() && resolution.order <= *fft::orders(single).end() {
                for &grid in &grids {
                    let cost = self.load.fft(&resolution, grid, &disc);
                    offer(Sketch {
                        method: Method::Fft(grid),
                        resolution,
                        cost,
                    });
                }
            }
        }
    }

    /// The cheapest sketch.
    pub fn sketch(&self) -> Result<Sketch> {
        self.disc().check_limit()?;
        let mut best: Option<Sketch> = None;
        self.sketches(|sketch| {
            if best.is_none_or(|best| sketch.cost.time < best.cost.time) {
                best = Some(sketch);
            }
        });
        let best = best.ok_or_else(|| self.unreachable(f64::INFINITY))?;
        #[cfg(feature = "testing")]
        if self.overrides.projection == Some(Route::Particles) {
            return Ok(Sketch {
                method: Method::Particles,
                resolution: Resolution {
                    single: false,
                    fine: None,
                    ..best.resolution
                },
                ..best
            });
        }
        check_bytes(best.cost.bytes_per_node * self.load.nodes(&best.resolution))?;
        Ok(best)
    }

    pub fn plan(&self) -> Result<Plan> {
        self.complete(self.sketch()?)
    }

    /// A window whose filter takes `part` of its share, and its aliasing and filter errors.
    fn window(&self, order: usize, spacing: f64, part: f64) -> (Window, [f64; 2]) {
        let scale = self.exposure.force() / UNIT_FORCE;
        let window = Window::new(order, spacing, part * FILTER_SHARE * self.target() / scale);
        let errors = [
            self.exposure.aliasing(order, spacing),
            window.filter_error * scale,
        ];
        (window, errors)
    }

    /// The zero mode's window and sum of exponentials, and the error of each.
    fn zero_mode(&self) -> (Window, &'static Soe, [f64; 2]) {
        let sheet = COHERENT_SHEETS * self.sheet_force;
        let tolerance = ZERO_MODE_SHARE * self.target() / sheet;
        let fits = zero_mode::ORDERS
            .iter()
            .find(|(_, error)| *error <= tolerance);
        let &(order, error) = fits.unwrap_or(&zero_mode::ORDERS[zero_mode::ORDERS.len() - 1]);
        let window = Window::new(order, BIN_WIDTH, ZERO_FILTER_PART * tolerance.min(error));
        let soe = self.soe(|soe| soe.error * sheet, ZERO_MODE_SHARE);
        (
            window,
            soe,
            [error, soe.error].map(|error| error * self.sheet_force),
        )
    }

    /// Fits a sketch's filters, and adds up its errors.
    pub fn complete(
        &self,
        Sketch {
            method,
            resolution,
            cost,
        }: Sketch,
    ) -> Result<Plan> {
        let (disc, soe) = (self.disc(), self.mode_soe());
        let part = resolution.fine.map_or(1.0, |_| REFINED_PARTS[0]);
        let (window, window_errors) = self.window(resolution.order, resolution.spacing, part);
        let (zero_window, zero_soe, [zero_window_error, zero_soe_error]) = self.zero_mode();
        let mut errors = vec![
            self.exposure
                .truncation(self.shape.area(), disc.radius / STRAIN_MARGIN),
            self.exposure.exponentials(soe),
            self.rounding(resolution.single),
            zero_soe_error,
        ];
        if matches!(method, Method::Direct { .. } | Method::Fft(_)) {
            errors.extend(window_errors);
            errors.push(zero_window_error);
        }
        if let Method::Fft(Grid { points, order }) = method {
            let spacings = [0, 1].map(|axis| self.grid_spacing(axis, points[axis]));
            errors.extend(
                spacings.map(|spacing| self.exposure.aliasing(order, spacing) / self.shape.sine()),
            );
        }
        let refinement = resolution.fine.map(|Fine { order, parts }| {
            let (fine, fine_errors) =
                self.window(order, resolution.spacing / parts as f64, REFINED_PARTS[1]);
            errors.extend(fine_errors);
            Refinement::new(&window.spline, &fine, parts)
        });
        let error = errors.iter().map(|error| error * error).sum::<f64>().sqrt();
        if error > LONG_RANGE_LIMIT * self.tolerance && !self.overrides.fixes_the_error() {
            return Err(self.unreachable(error));
        }
        let scheme = Scheme {
            method,
            single: resolution.single,
            batch: self.batch,
            disc,
            window,
            refinement,
            zero_window,
            soe,
            zero_soe,
            bytes_per_node: cost.bytes_per_node,
        };
        Ok(Plan {
            scheme,
            cost,
            error,
        })
    }

    fn unreachable(&self, error: f64) -> Error {
        Error::Accuracy(format!(
            "the accuracy is out of reach of double precision for these charges; ask for one at \
             least {:.1e} times looser",
            ADVICE_MARGIN * error / (LONG_RANGE_LIMIT * self.tolerance)
        ))
    }
}
