//! The cheapest way to evaluate the long-range sum within a tolerance.
//! Lengths are in units of `1 / alpha`, and forces in those of [`super::errors`].

use super::budget::{
    BATCH_SPLINE_SHARE, EXPONENTIAL_SHARE, FILTER_SHARE, LONG_RANGE_LIMIT, ROUNDING_SHARE,
    SPLINE_SHARE, TRUNCATION_SHARE, ZERO_MODE_SHARE,
};
use super::cost::{Cost, Load, Resolution};
use super::errors::Exposure;
use crate::api::error::{Error, Result};
use crate::api::limits::check_bytes;
use crate::api::overrides::{Overrides, Route};
use crate::long_range::projection::fft::{self, Grid};
use crate::long_range::scheme::{Method, Scheme};
use crate::long_range::zero_mode;
use crate::math::soe::{LADDER, Soe};
use crate::math::spline::MAX_ORDER;
use crate::math::window::Window;
use crate::sampling::disc::{Disc, STRAIN_MARGIN, Shape};
use crate::sampling::{Sample, TILE};
use crate::survey::BIN_WIDTH;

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
        self.tolerance.min(0.05 * self.exposure.force())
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

    fn grid(&self, disc: &Disc, order: usize) -> Grid {
        let tolerance = SPLINE_SHARE * self.target() * self.shape.sine();
        let points = [(0, Grid::row_order(order)), (1, order)].map(|(axis, order)| {
            let resolved = self.grid_spacing(axis, 1) / self.exposure.spacing(order, tolerance);
            smooth_length(
                resolved
                    .max(2.0 * disc.reach()[axis] + 1.0)
                    .max(order as f64),
            )
        });
        Grid { points, order }
    }

    /// Tries each projection with each spline order.
    pub fn sketch(&self) -> Result<Sketch> {
        let disc = self.disc();
        disc.check_limit()?;
        let share = if self.batch.is_some() {
            BATCH_SPLINE_SHARE
        } else {
            SPLINE_SHARE
        };
        let single = !self.overrides.double_precision
            && self.rounding(true) <= ROUNDING_SHARE * self.target();
        let terms = self.mode_soe().terms.len();
        let runs = match self.batch {
            Some(Sample { size, run_length }) => [(size / run_length, run_length); 2],
            None => [1, TILE].map(|length| (disc.run_count(length), length)),
        };
        let route = self.overrides.projection;
        let mut best: Option<Sketch> = None;
        for order in (3..=MAX_ORDER).rev() {
            let spacing = self.exposure.spacing(order, share * self.target());
            if best.is_some() && spacing < 0.01 {
                break;
            }
            let resolution = Resolution {
                order,
                spacing,
                terms,
                single,
            };
            let mut offer = |method, cost: Cost| {
                if best.is_none_or(|best| cost.time < best.cost.time) {
                    best = Some(Sketch {
                        method,
                        resolution,
                        cost,
                    });
                }
            };
            if self.batch.is_some() || route != Some(Route::Fft) {
                for (count, run_length) in runs {
                    offer(
                        Method::Direct { run_length },
                        self.load
                            .direct(&resolution, count as f64, run_length as f64),
                    );
                }
            }
            if self.batch.is_none()
                && matches!(route, None | Some(Route::Fft))
                && fft::orders(single).contains(&order)
            {
                let grid = self.grid(&disc, order);
                offer(
                    Method::Fft(grid),
                    self.load.fft(&resolution, grid, disc.estimated_modes()),
                );
            }
        }
        let best = best.ok_or_else(|| self.unreachable(f64::INFINITY))?;
        #[cfg(feature = "testing")]
        if route == Some(Route::Particles) {
            return Ok(Sketch {
                method: Method::Particles,
                resolution: Resolution {
                    single: false,
                    ..best.resolution
                },
                ..best
            });
        }
        check_bytes(best.cost.bytes_per_node * self.load.nodes(&best.resolution))?;
        Ok(best)
    }

    pub fn plan(&self) -> Result<Plan> {
        let Sketch {
            method,
            resolution,
            cost,
        } = self.sketch()?;
        let (disc, target, soe) = (self.disc(), self.target(), self.mode_soe());
        let scale = self.exposure.force() / 3.0;
        let window = Window::new(
            resolution.order,
            resolution.spacing,
            FILTER_SHARE * target / scale,
        );
        // Layers several bins thick err together, and the modes' own floor covers a lone charge.
        let sheet = 3.0 * self.sheet_force;
        let tolerance = ZERO_MODE_SHARE * target / sheet;
        let fits = zero_mode::ORDERS
            .iter()
            .find(|(_, error)| *error <= tolerance);
        let &(zero_order, zero_error) =
            fits.unwrap_or(&zero_mode::ORDERS[zero_mode::ORDERS.len() - 1]);
        let zero_soe = self.soe(|soe| soe.error * sheet, ZERO_MODE_SHARE);
        let mut errors = vec![
            self.exposure
                .truncation(self.shape.area(), disc.radius / STRAIN_MARGIN),
            self.exposure.exponentials(soe),
            self.rounding(resolution.single),
            zero_soe.error * self.sheet_force,
        ];
        if matches!(method, Method::Direct { .. } | Method::Fft(_)) {
            errors.push(self.exposure.aliasing(resolution.order, resolution.spacing));
            errors.extend([window.filter_error * scale, zero_error * self.sheet_force]);
        }
        if let Method::Fft(Grid { points, order }) = method {
            for (axis, order) in [(0, Grid::row_order(order)), (1, order)] {
                errors.push(
                    self.exposure
                        .aliasing(order, self.grid_spacing(axis, points[axis]))
                        / self.shape.sine(),
                );
            }
        }
        let error = errors.iter().map(|error| error * error).sum::<f64>().sqrt();
        if error > LONG_RANGE_LIMIT * self.tolerance && !self.overrides.fixes_the_error() {
            return Err(self.unreachable(error));
        }
        Ok(Plan {
            scheme: Scheme {
                method,
                single: resolution.single,
                batch: self.batch,
                disc,
                window,
                zero_window: Window::new(zero_order, BIN_WIDTH, 0.3 * tolerance.min(zero_error)),
                soe,
                zero_soe,
                bytes_per_node: cost.bytes_per_node,
            },
            cost,
            error,
        })
    }

    fn unreachable(&self, error: f64) -> Error {
        Error::Accuracy(format!(
            "the accuracy is out of reach of double precision for these charges; ask for one at \
             least {:.1e} times looser",
            1.5 * error / (LONG_RANGE_LIMIT * self.tolerance)
        ))
    }
}
