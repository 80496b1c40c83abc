//! How the long-range sum is to be evaluated. Planning chooses it; lengths are in `1 / alpha`.

use super::projection::direct::refinement::Refinement;
use super::projection::fft::Grid;
use crate::math::soe::Soe;
use crate::math::window::Window;
use crate::sampling::Sample;
use crate::sampling::disc::Disc;

/// The way between the charges and the modes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Method {
    Direct {
        run_length: usize,
    },
    Fft(Grid),
    #[cfg(feature = "testing")]
    Particles,
}

#[derive(Debug, Clone)]
pub(crate) struct Scheme {
    pub method: Method,
    /// Whether the projection runs in single precision.
    pub single: bool,
    /// Nothing where every mode is summed.
    pub batch: Option<Sample>,
    pub disc: Disc,
    pub window: Window,
    /// For direct projection: finer nodes that the atoms meet in place of the window's.
    pub refinement: Option<Refinement>,
    pub zero_window: Window,
    pub soe: &'static Soe,
    pub zero_soe: &'static Soe,
    /// The memory that each node takes on a rank.
    pub bytes_per_node: f64,
}

/// For logs.
impl std::fmt::Display for Scheme {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let order = self.window.spline.order;
        match (self.method, &self.refinement) {
            (Method::Direct { .. }, None) => {
                write!(formatter, "direct projection, splines of order {order}")
            }
            (Method::Direct { .. }, Some(fine)) => write!(
                formatter,
                "direct projection, splines of order {} on {} times finer nodes",
                fine.order, fine.parts
            ),
            (Method::Fft(grid), _) => write!(
                formatter,
                "FFT projection on {} x {} points, splines of order {} and {order} in z",
                grid.points[0], grid.points[1], grid.order
            ),
            #[cfg(feature = "testing")]
            (Method::Particles, _) => write!(formatter, "recursion over sorted particles"),
        }?;
        write!(
            formatter,
            ", {} precision",
            if self.single { "single" } else { "double" }
        )
    }
}
