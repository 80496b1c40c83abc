//! B-splines: the window that spreads a charge onto nodes, in z and on the FFT grid.

use crate::runtime::simd::Real;

/// The highest order.
pub(crate) const MAX_ORDER: usize = 16;

/// A charge at offset t from the middle of its cell, |t| <= 1/2, gives the cell's `i`th node the
/// weight `sum_a coefficients[a][i] t^a`. The weights add up to 1 and have `order - 2` continuous
/// derivatives.
#[derive(Debug, Clone)]
pub(crate) struct Spline<T> {
    pub order: usize,
    pub coefficients: [[T; MAX_ORDER]; MAX_ORDER],
}

impl<T: Real> Spline<T> {
    /// From the recurrence (n - 1) M_n(x) = x M_{n-1}(x) + (n - x) M_{n-1}(x - 1).
    pub fn new(order: usize) -> Self {
        let mut pieces = [[0.0; MAX_ORDER]; MAX_ORDER];
        pieces[0][0] = 1.0;
        for degree in 1..order {
            let lower = std::mem::take(&mut pieces);
            for power in 0..degree {
                for node in 0..degree {
                    let term = lower[power][node] / degree as f64;
                    pieces[power][node] += term * (node as f64 + 0.5);
                    pieces[power + 1][node] -= term;
                    pieces[power][node + 1] += term * ((degree - node) as f64 - 0.5);
                    pieces[power + 1][node + 1] += term;
                }
            }
        }
        Self {
            order,
            coefficients: pieces.map(|row| row.map(T::narrow)),
        }
    }
}

/// The spline's Fourier transform at `angle`, the wave number times the node spacing.
pub(crate) fn transform(order: usize, angle: f64) -> f64 {
    if angle == 0.0 {
        return 1.0;
    }
    (libm::sin(0.5 * angle) / (0.5 * angle)).powi(order as i32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cubic_spline_has_its_textbook_values() {
        let spline = Spline::<f64>::new(4);
        for (node, expected) in [1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0, 0.0]
            .into_iter()
            .enumerate()
        {
            let terms =
                (0..4).map(|power| spline.coefficients[power][node] * (-0.5f64).powi(power as i32));
            assert!((terms.sum::<f64>() - expected).abs() < 1e-15);
        }
    }
}
