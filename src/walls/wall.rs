//! A wall as the caller describes it.

use crate::api::error::{Result, require};
use crate::survey::mirrors::Mirror;

/// The largest height, density, area, potential or phase. It keeps every product finite.
pub(super) const MAX_MAGNITUDE: f64 = 1e60;

/// A charged plane parallel to the cell. Its total charge is conserved when the cell changes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Wall {
    /// The height of the plane.
    pub z: f64,
    /// The uniform charge per area. Waves and maps add to it.
    pub sigma: f64,
    /// Ignores `sigma`. Such walls share equally the charge that cancels everything else, the
    /// means of all patterns included.
    pub neutral: bool,
    /// The cell area at which `sigma` and the pattern hold. Default: the area of the first cell
    /// that a wall with this index meets.
    pub reference_area: Option<f64>,
    /// What lies on the wall's far side. Default: the same medium.
    pub beyond: Beyond,
}

/// The medium on the far side of a wall. Any other than the atoms' own reflects them: then every
/// charge and every other wall must be on the near side, and all charge must add up to zero.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Beyond {
    /// The medium of the atoms.
    Same,
    /// A dielectric on that side, with this permittivity over the medium's own.
    Dielectric(Side, f64),
    /// A metal on that side, at this potential in the units of
    /// [`Outputs::potentials`](crate::Outputs::potentials). It takes what charge it needs.
    Metal(Side, f64),
}

/// A side of a wall.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// Towards lower z.
    Below,
    /// Towards higher z.
    Above,
}

impl Wall {
    /// A wall at height `z` with the charge per area `sigma`.
    pub fn new(z: f64, sigma: f64) -> Self {
        Self {
            z,
            sigma,
            neutral: false,
            reference_area: None,
            beyond: Beyond::Same,
        }
    }

    /// A wall at height `z` that takes the charge needed to make the system neutral.
    pub fn neutralizing(z: f64) -> Self {
        Self {
            neutral: true,
            ..Self::new(z, 0.0)
        }
    }

    /// The same wall with another medium on its far side.
    #[must_use]
    pub fn with_beyond(self, beyond: Beyond) -> Self {
        Self { beyond, ..self }
    }

    /// The side and the plane, if the wall reflects.
    pub(super) fn mirror(&self) -> Option<(usize, Mirror)> {
        let (side, reflection) = match self.beyond {
            Beyond::Same | Beyond::Dielectric(_, 1.0) => return None,
            Beyond::Dielectric(side, permittivity) => {
                (side, (1.0 - permittivity) / (1.0 + permittivity))
            }
            Beyond::Metal(side, _) => (side, -1.0),
        };
        Some((
            side as usize,
            Mirror {
                z: self.z,
                reflection,
            },
        ))
    }

    /// The potential, if the wall is a metal.
    pub(super) fn potential(&self) -> Option<f64> {
        match self.beyond {
            Beyond::Metal(_, potential) => Some(potential),
            _ => None,
        }
    }

    pub(super) fn validate(&self, index: usize) -> Result<()> {
        let potential = self.potential().unwrap_or(0.0);
        check_values(
            index,
            [
                ("z", self.z),
                ("sigma", self.given_sigma()),
                ("potential", potential),
            ],
        )?;
        if let Some(area) = self.reference_area {
            require!(
                area > 0.0 && area <= MAX_MAGNITUDE,
                "wall {index} has the reference area {area:e}; give a positive area of at most \
                 {MAX_MAGNITUDE:e}, or leave it unset"
            );
        }
        if let Beyond::Dielectric(_, permittivity) = self.beyond {
            require!(
                permittivity > 0.0 && permittivity.is_finite(),
                "the permittivity beyond wall {index} is {permittivity}; give a positive and \
                 finite one, or make the wall a metal"
            );
        }
        require!(
            self.potential().is_none() || (self.sigma == 0.0 && !self.neutral),
            "wall {index} is a metal, which takes what charge it needs; leave its sigma 0, and do \
             not make it neutral"
        );
        Ok(())
    }

    /// The density that the caller has fixed.
    pub(super) fn given_sigma(&self) -> f64 {
        if self.neutral { 0.0 } else { self.sigma }
    }
}

/// The density `amplitude * cos(2 pi (m1 s1 + m2 s2) + phase)` on a wall, where s1 and s2 are
/// fractional coordinates from the cell's origin.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Wave {
    /// The periods m1 and m2 along the two lattice vectors, each at most 2^20 in size.
    pub index: [i32; 2],
    /// The peak charge per area.
    pub amplitude: f64,
    /// The phase, in radians.
    pub phase: f64,
}

impl Wave {
    /// A wave with the indices `[m1, m2]`. The wave `[0, 0]` is uniform charge.
    pub fn new(index: [i32; 2], amplitude: f64, phase: f64) -> Self {
        Self {
            index,
            amplitude,
            phase,
        }
    }
}

pub(super) fn check_values<const N: usize>(index: usize, values: [(&str, f64); N]) -> Result<()> {
    for (name, value) in values {
        require!(
            value.abs() <= MAX_MAGNITUDE,
            "the {name} of wall {index} is {value:e}; give a finite number of at most \
             {MAX_MAGNITUDE:e}"
        );
    }
    Ok(())
}
