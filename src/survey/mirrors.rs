//! The planes that reflect the charges, and where their images lie.
//!
//! Between planes at a and b, with the reflection coefficients g_a and g_b, a charge at z has
//! images below a at `2a - z`, `z - 2H`, `2a - z - 2H`, ... with the weights `g_a`, `g_a g_b`,
//! `g_a g_b g_a`, ..., where `H = b - a`. The same holds above b.

use crate::api::error::{Error, Result, require};

/// Generations of images on one side. It bounds the time and memory that a narrow slit takes.
const MAX_GENERATIONS: usize = 2048;
/// No image is placed further from its wall than this, over alpha or in cutoffs.
const FURTHEST: (f64, f64) = (40.0, 2.0);
/// An image of less weight is lost in rounding.
const LEAST_WEIGHT: f64 = 1e-18;

/// Names a side in messages.
pub(crate) const SIDES: [&str; 2] = ["lower", "upper"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Mirror {
    pub z: f64,
    /// `(e_in - e_out) / (e_in + e_out)`, and -1 for a metal.
    pub reflection: f64,
}

/// The lower and the upper plane.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Mirrors(pub [Option<Mirror>; 2]);

/// One image of every charge.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Generation {
    /// -1 if the image is upside down, and otherwise 1.
    pub orientation: f64,
    offset: f64,
    pub weight: f64,
    /// No charge's image is closer to the wall than this.
    pub distance: f64,
}

impl Generation {
    /// The height of the image of a charge at `z`.
    #[inline(always)]
    pub fn place(&self, z: f64) -> f64 {
        self.offset + self.orientation * z
    }
}

/// The direction from a side's wall to the charges.
pub(crate) fn inward(side: usize) -> f64 {
    [1.0, -1.0][side]
}

impl Mirrors {
    pub fn any(&self) -> bool {
        self.0.iter().any(Option::is_some)
    }

    /// The planes, each with its side.
    pub fn iter(&self) -> impl Iterator<Item = (usize, Mirror)> + use<> {
        let planes = self.0;
        (0..2).filter_map(move |side| Some((side, planes[side]?)))
    }

    /// The distance between two planes and the product of their coefficients, or zeros.
    pub fn slit(&self) -> (f64, f64) {
        match self.0 {
            [Some(lower), Some(upper)] => (upper.z - lower.z, lower.reflection * upper.reflection),
            _ => (0.0, 0.0),
        }
    }

    /// The same planes with heights measured from `origin`, times `scale`.
    pub fn rescaled(&self, origin: f64, scale: f64) -> Self {
        Self(self.0.map(|plane| {
            plane.map(|plane| Mirror {
                z: (plane.z - origin) * scale,
                ..plane
            })
        }))
    }

    /// The images beyond one side, from the nearest on.
    pub fn generations(&self, side: usize) -> impl Iterator<Item = Generation> + use<> {
        let (width, round_trip) = self.slit();
        let first = self.0[side].map(|mirror| {
            let flipped = Generation {
                orientation: -1.0,
                offset: 2.0 * mirror.z,
                weight: mirror.reflection,
                distance: 0.0,
            };
            let upright = Generation {
                orientation: 1.0,
                offset: -2.0 * inward(side) * width,
                weight: round_trip,
                distance: width,
            };
            [flipped, upright]
        });
        let pairs = std::iter::successors(first, move |pair| {
            Some(pair.map(|image| Generation {
                offset: image.offset - 2.0 * inward(side) * width,
                weight: image.weight * round_trip,
                distance: image.distance + 2.0 * width,
                ..image
            }))
        });
        pairs
            .flatten()
            .take_while(|image| image.weight.abs() >= LEAST_WEIGHT)
            .take(MAX_GENERATIONS)
    }

    /// The heights and weights of those images of a charge that lie within `reach` of a wall.
    pub fn images(&self, z: f64, reach: f64) -> impl Iterator<Item = (f64, f64)> + use<> {
        let mirrors = *self;
        self.iter()
            .filter(move |(_, mirror)| (z - mirror.z).abs() < reach)
            .flat_map(move |(side, mirror)| {
                let images = mirrors
                    .generations(side)
                    .map(move |image| (image.place(z), image.weight));
                images.take_while(move |(place, _)| (place - mirror.z).abs() < reach)
            })
    }

    /// The height from which the dipole moment is measured.
    pub fn origin(&self) -> f64 {
        self.iter().next().map_or(0.0, |(_, mirror)| mirror.z)
    }

    /// The longest cutoff that a solver should choose. It leaves [`Self::check_width`] a margin for
    /// any alpha that goes with it.
    pub fn longest_cutoff(&self) -> f64 {
        match self.slit() {
            (0.0, _) => f64::MAX,
            (width, _) => width * MAX_GENERATIONS as f64 / FURTHEST.0,
        }
    }

    /// Refuses a slit that has too many images within reach.
    pub fn check_width(&self, alpha: f64, cutoff: f64) -> Result<()> {
        let (width, _) = self.slit();
        let least = (FURTHEST.0 / alpha).max(FURTHEST.1 * cutoff) / MAX_GENERATIONS as f64;
        if width == 0.0 || width >= least {
            return Ok(());
        }
        Err(Error::Limit(format!(
            "the reflecting walls are {width:.3e} apart, under the limit of {least:.3e} for this \
             splitting; use a shorter cutoff and a larger alpha (gewald)"
        )))
    }

    /// Refuses a charge on or beyond a plane, and the potential of an uncharged atom beyond one.
    pub fn check_atom(&self, index: usize, z: f64, charge: f64) -> Result<()> {
        for (side, mirror) in self.iter() {
            let (depth, name) = (inward(side) * (z - mirror.z), SIDES[side]);
            require!(
                depth > 0.0 || charge == 0.0,
                "atom {index} (counted from 0) is charged and at z = {z}, on or beyond the {name} \
                 reflecting wall at {}; keep charges off it with a repulsive wall (fix wall), or \
                 move the plane outwards",
                mirror.z
            );
            require!(
                depth >= 0.0,
                "atom {index} (counted from 0) is at z = {z}, beyond the {name} reflecting wall at \
                 {}, where no potential is computed; leave it out when you ask for potentials",
                mirror.z
            );
        }
        Ok(())
    }
}
