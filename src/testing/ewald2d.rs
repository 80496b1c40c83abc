//! The direct Ewald2D sum, O(N^2): the reference that the fast path is tested against.
//!
//! It shares no kernel with the fast path: every pair gets the exact lattice sums. The Coulomb
//! prefactor is 1. Input is trusted: it must be finite, with one charge for each position.

use crate::{Cell, System};
use errorfunctions::RealErrorFunctions;
use std::f64::consts::{FRAC_2_SQRT_PI, PI, TAU};
use std::ops::RangeInclusive;

/// The axes of the six virial components.
const AXES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

/// The density `amplitude cos(2 pi (m1 s1 + m2 s2) + phase)` at fractional coordinates s.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SheetWave {
    /// m1 and m2, not both 0.
    pub mode: [i32; 2],
    /// Charge per area.
    pub amplitude: f64,
    /// In radians.
    pub phase: f64,
}

/// A charged plane.
#[derive(Debug, Clone, PartialEq)]
pub struct Sheet {
    /// Its height.
    pub z: f64,
    /// The mean charge per area.
    pub sigma: f64,
    /// The pattern on top of the mean.
    pub waves: Vec<SheetWave>,
}

impl Sheet {
    /// A sheet without a pattern.
    pub fn uniform(z: f64, sigma: f64) -> Self {
        Self {
            z,
            sigma,
            waves: Vec::new(),
        }
    }
}

/// Which terms to sum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// `erfc(alpha r) / r` over pairs and images.
    RealSpace,
    /// The modes, the zero mode, the self term and the sheets.
    LongRange,
    /// Both: the Coulomb interaction.
    Total,
}

/// The result of a sum. Virials are -dU/d(strain), as xx yy zz xy xz yz.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Sums {
    /// The energy, with the sheets' own and mutual terms.
    pub energy: f64,
    /// The virial. Sheets deform with the cell at fixed total charge.
    pub virial: [f64; 6],
    /// The force on each atom.
    pub forces: Vec<[f64; 3]>,
    /// The potential at each atom, from the sheets and every other charge.
    pub potentials: Vec<f64>,
    /// Each atom's half of the virial of its pairs. The sheets' terms are not in it.
    pub pair_virials: Vec<[f64; 6]>,
}

/// The energy of a unit test charge, the force on it, and their virial.
#[derive(Clone, Copy, Default)]
struct Field {
    potential: f64,
    force: [f64; 3],
    virial: [f64; 6],
}

impl Field {
    fn add(&mut self, other: &Self, factor: f64) {
        self.potential += factor * other.potential;
        add_scaled(&mut self.force, other.force, factor);
        add_scaled(&mut self.virial, other.virial, factor);
    }

    /// The term `profile(|k|, z) cos(phase) / area`, where the phase is `k . rho` plus a constant.
    /// Strain changes the area, |k| and z, and shear along z slides the phase.
    fn of_mode(vector: [f64; 2], (sine, cosine): (f64, f64), profile: Profile, z: f64) -> Self {
        let [kx, ky] = vector;
        let potential = profile.value * cosine;
        let push = profile.value * sine;
        let force = [push * kx, push * ky, -profile.by_z * cosine];
        let stretch = profile.by_k_over_k * cosine;
        Self {
            potential,
            force,
            virial: [
                potential + stretch * kx * kx,
                potential + stretch * ky * ky,
                z * force[2],
                stretch * kx * ky,
                z * force[0],
                z * force[1],
            ],
        }
    }

    /// The term `value(z) / area`, which does not depend on x and y.
    fn of_zero_mode(value: f64, by_z: f64, z: f64) -> Self {
        Self {
            potential: value,
            force: [0.0, 0.0, -by_z],
            virial: [value, value, -z * by_z, 0.0, 0.0, 0.0],
        }
    }

    /// `-2 pi sigma |z|`, at height z over a uniform sheet.
    fn of_uniform_sheet(sigma: f64, z: f64) -> Self {
        Self::of_zero_mode(-TAU * sigma * z.abs(), -TAU * sigma * side(z), z)
    }

    /// `2 pi amplitude / k exp(-k |z|) cos(phase)`, at height z over a wave.
    fn of_wave(vector: [f64; 2], amplitude: f64, phase: f64, z: f64) -> Self {
        let k = vector[0].hypot(vector[1]);
        let value = TAU * amplitude / k * (-k * z.abs()).exp();
        let profile = Profile {
            value,
            by_z: -k * value * side(z),
            by_k_over_k: -value * (1.0 / k + z.abs()) / k,
        };
        Self::of_mode(vector, phase.sin_cos(), profile, z)
    }
}

/// A mode's dependence on height and wave number, with its derivatives.
#[derive(Clone, Copy)]
struct Profile {
    value: f64,
    by_z: f64,
    by_k_over_k: f64,
}

fn add_scaled<const N: usize>(sum: &mut [f64; N], term: [f64; N], factor: f64) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += factor * term;
    }
}

/// The sign, and 0 at 0: a charge on a sheet feels no z force from it.
fn side(z: f64) -> f64 {
    if z == 0.0 { 0.0 } else { z.signum() }
}

fn dot(left: [f64; 2], right: [f64; 2]) -> f64 {
    left[0] * right[0] + left[1] * right[1]
}

fn cross(left: [f64; 2], right: [f64; 2]) -> f64 {
    left[0] * right[1] - left[1] * right[0]
}

fn integers_near(centre: f64, reach: f64) -> RangeInclusive<i64> {
    (centre - reach).ceil() as i64..=(centre + reach).floor() as i64
}

/// Visits the points `offset + m1 basis[0] + m2 basis[1]` within `radius` of the origin.
fn for_each_in_disc(
    [first, second]: [[f64; 2]; 2],
    offset: [f64; 2],
    radius: f64,
    mut visit: impl FnMut([i64; 2], [f64; 2]),
) {
    let length = dot(first, first).sqrt();
    let spacing = cross(first, second) / length;
    let height = cross(first, offset) / length;
    for m2 in integers_near(-height / spacing, radius / spacing.abs()) {
        let row = [0, 1].map(|axis| offset[axis] + m2 as f64 * second[axis]);
        let half_chord = (radius * radius - (height + m2 as f64 * spacing).powi(2)).max(0.0);
        let centre = -dot(first, row) / (length * length);
        for m1 in integers_near(centre, half_chord.sqrt() / length) {
            visit([m1, m2], [0, 1].map(|i| row[i] + m1 as f64 * first[i]));
        }
    }
}

/// The half-plane wave vectors of one length.
struct Shell {
    k: f64,
    vectors: Vec<[f64; 2]>,
}

/// The Ewald2D sum of one configuration.
pub struct Ewald2d<'a> {
    system: System<'a>,
    sheets: &'a [Sheet],
    alpha: f64,
    s: f64,
}

impl<'a> Ewald2d<'a> {
    /// A sum that has converged to rounding, with the cheapest splitting.
    pub fn new(system: &System<'a>, sheets: &'a [Sheet]) -> Self {
        Self {
            system: *system,
            sheets,
            alpha: (5.0 / system.cell.area()).sqrt(),
            s: 6.0,
        }
    }

    /// Sets the splitting parameter.
    #[must_use]
    pub fn with_alpha(self, alpha: f64) -> Self {
        Self { alpha, ..self }
    }

    /// Cuts real space at `s / alpha` and the modes at `2 s alpha`, for an error of the order of
    /// `exp(-s^2)`. The default is 6.
    #[must_use]
    pub fn with_s(self, s: f64) -> Self {
        Self { s, ..self }
    }

    /// The energy, virial, forces and potentials.
    pub fn sum(&self, part: Part) -> Sums {
        let (positions, charges) = (self.system.positions, self.system.charges);
        let shells = self.shells(part);
        let mut fields = vec![Field::default(); charges.len()];
        let own = self.pair(part, &shells, None);
        for (i, &position) in positions.iter().enumerate() {
            fields[i].add(&own, charges[i]);
            for j in 0..i {
                let mut pair = self.pair(part, &shells, Some([position, positions[j]]));
                fields[i].add(&pair, charges[j]);
                pair.force = pair.force.map(|entry| -entry);
                fields[j].add(&pair, charges[i]);
            }
        }
        let mut sums = Sums::default();
        let mut total = self.between_sheets(part);
        for ((mut field, &charge), &position) in fields.into_iter().zip(charges).zip(positions) {
            let from_sheets = self.sheet_field(part, position);
            total.add(&field, 0.5 * charge);
            total.add(&from_sheets, charge);
            sums.pair_virials
                .push(field.virial.map(|entry| 0.5 * charge * entry));
            field.add(&from_sheets, 1.0);
            sums.forces.push(field.force.map(|entry| charge * entry));
            sums.potentials.push(field.potential);
        }
        (sums.energy, sums.virial) = (total.potential, total.virial);
        sums
    }

    /// The forces on the chosen atoms, at O(N) each.
    pub fn forces_on(&self, part: Part, atoms: &[usize]) -> Vec<[f64; 3]> {
        let (positions, charges) = (self.system.positions, self.system.charges);
        let shells = self.shells(part);
        let force_on = |&i: &usize| {
            let mut field = self.sheet_field(part, positions[i]);
            for j in (0..charges.len()).filter(|&j| j != i) {
                let pair = self.pair(part, &shells, Some([positions[i], positions[j]]));
                field.add(&pair, charges[j]);
            }
            field.force.map(|entry| charges[i] * entry)
        };
        atoms.iter().map(force_on).collect()
    }

    fn reciprocal(&self) -> [[f64; 2]; 2] {
        let [first, second] = self.system.cell.vectors;
        let scale = TAU / cross(first, second);
        [
            [scale * second[1], -scale * second[0]],
            [-scale * first[1], scale * first[0]],
        ]
    }

    fn wave_vector(&self, wave: &SheetWave) -> [f64; 2] {
        let [first, second] = self.reciprocal();
        [0, 1].map(|axis| dot(wave.mode.map(f64::from), [first[axis], second[axis]]))
    }

    /// The modes under the cutoff, in ascending shells.
    fn shells(&self, part: Part) -> Vec<Shell> {
        let mut modes = Vec::new();
        if part != Part::RealSpace {
            let cutoff = 2.0 * self.s * self.alpha;
            for_each_in_disc(self.reciprocal(), [0.0; 2], cutoff, |mode, vector| {
                if mode > [0, 0] {
                    modes.push((dot(vector, vector).sqrt(), vector));
                }
            });
        }
        modes.sort_by(|left, right| left.0.total_cmp(&right.0));
        modes
            .chunk_by(|left, right| left.0 == right.0)
            .map(|shell| Shell {
                k: shell[0].0,
                vectors: shell.iter().map(|mode| mode.1).collect(),
            })
            .collect()
    }

    /// The field at `ends[0]` of a unit charge at `ends[1]` and its images, or with `None`, the
    /// field of a charge's images at the charge itself.
    fn pair(&self, part: Part, shells: &[Shell], ends: Option<[[f64; 3]; 2]>) -> Field {
        let separation = ends.map_or([0.0; 3], |[at, from]| [0, 1, 2].map(|i| at[i] - from[i]));
        let mut field = Field::default();
        if part != Part::RealSpace {
            field = self.long_range(shells, separation);
            if ends.is_none() {
                field.potential -= FRAC_2_SQRT_PI * self.alpha;
            }
        }
        if part != Part::LongRange {
            field.add(&self.real_space(separation, ends.is_none()), 1.0);
        }
        field
    }

    /// `erfc(alpha r) / r` over the images within `s / alpha`.
    fn real_space(&self, [x, y, z]: [f64; 3], own: bool) -> Field {
        let mut field = Field::default();
        let radius_squared = (self.s / self.alpha).powi(2) - z * z;
        if radius_squared <= 0.0 {
            return field;
        }
        let lattice = self.system.cell.vectors;
        for_each_in_disc(lattice, [x, y], radius_squared.sqrt(), |image, [x, y]| {
            if own && image == [0, 0] {
                return;
            }
            let (separation, squared) = ([x, y, z], x * x + y * y + z * z);
            let distance = squared.sqrt();
            let gaussian = (-self.alpha * self.alpha * squared).exp();
            let potential = gaussian * (self.alpha * distance).erfcx() / distance;
            let push = (potential + FRAC_2_SQRT_PI * self.alpha * gaussian) / squared;
            field.potential += potential;
            add_scaled(&mut field.force, separation, push);
            let outer = AXES.map(|(row, column)| separation[row] * separation[column]);
            add_scaled(&mut field.virial, outer, push);
        });
        field
    }

    /// `G_0(z) + sum_k G_k(z) cos(k . rho)`, with
    /// `G_0 = -2 pi / A [z erf(alpha z) + exp(-alpha^2 z^2) / (alpha sqrt(pi))]`.
    fn long_range(&self, shells: &[Shell], [x, y, z]: [f64; 3]) -> Field {
        let scale = -TAU / self.system.cell.area();
        let erf = libm::erf(self.alpha * z);
        let bump = 0.5 * FRAC_2_SQRT_PI / self.alpha * (-(self.alpha * z).powi(2)).exp();
        let mut field = Field::of_zero_mode(scale * (z * erf + bump), scale * erf, z);
        // G_k is under exp(-k |z|), and exp(-45) is far below rounding.
        for shell in shells.iter().take_while(|shell| shell.k * z.abs() < 45.0) {
            let profile = self.profile(shell.k, z);
            for &vector in &shell.vectors {
                let phase = dot(vector, [x, y]).sin_cos();
                field.add(&Field::of_mode(vector, phase, profile, z), 2.0);
            }
        }
        field
    }

    /// `G_k = pi / (A k) (xi+ + xi-)`, where `xi+- = exp(+-k z) erfc(k / 2 alpha +- alpha z)`.
    ///
    /// With `E = exp(-k^2 / 4 alpha^2 - alpha^2 z^2)` and u the argument of erfc, xi is
    /// `E erfcx(u)` for u >= 0 and `2 exp(-k |z|) - E erfcx(-u)` below, so nothing overflows.
    fn profile(&self, k: f64, z: f64) -> Profile {
        let (centre, shift) = (0.5 * k / self.alpha, self.alpha * z);
        let envelope = (-centre * centre - shift * shift).exp();
        let [plus, minus] = [centre + shift, centre - shift].map(|argument| {
            let tail = envelope * argument.abs().erfcx();
            if argument >= 0.0 {
                tail
            } else {
                2.0 * (-k * z.abs()).exp() - tail
            }
        });
        let scale = PI / (self.system.cell.area() * k);
        let by_k = z * (plus - minus) - FRAC_2_SQRT_PI / self.alpha * envelope - (plus + minus) / k;
        Profile {
            value: scale * (plus + minus),
            by_z: scale * k * (plus - minus),
            by_k_over_k: scale * by_k / k,
        }
    }

    fn sheets(&self, part: Part) -> &[Sheet] {
        if part == Part::RealSpace {
            &[]
        } else {
            self.sheets
        }
    }

    fn sheet_field(&self, part: Part, [x, y, z]: [f64; 3]) -> Field {
        let Cell { origin, .. } = self.system.cell;
        let mut field = Field::default();
        for sheet in self.sheets(part) {
            let height = z - sheet.z;
            field.add(&Field::of_uniform_sheet(sheet.sigma, height), 1.0);
            for wave in &sheet.waves {
                let vector = self.wave_vector(wave);
                let phase = dot(vector, [x - origin[0], y - origin[1]]) + wave.phase;
                field.add(&Field::of_wave(vector, wave.amplitude, phase, height), 1.0);
            }
        }
        field
    }

    /// Half the energy and virial of every sheet in the field of every sheet. A wave feels only
    /// waves of its own or the opposite mode, as would a charge `amplitude A / 2` on its crest.
    fn between_sheets(&self, part: Part) -> Field {
        let area = self.system.cell.area();
        let mut total = Field::default();
        for target in self.sheets(part) {
            for source in self.sheets {
                let height = target.z - source.z;
                let uniform = Field::of_uniform_sheet(source.sigma, height);
                total.add(&uniform, 0.5 * area * target.sigma);
                for probe in &target.waves {
                    for wave in &source.waves {
                        let phase = match wave.mode {
                            mode if mode == probe.mode => wave.phase - probe.phase,
                            [m1, m2] if [-m1, -m2] == probe.mode => wave.phase + probe.phase,
                            _ => continue,
                        };
                        let vector = self.wave_vector(wave);
                        let field = Field::of_wave(vector, wave.amplitude, phase, height);
                        total.add(&field, 0.25 * area * probe.amplitude);
                    }
                }
            }
        }
        total
    }
}
