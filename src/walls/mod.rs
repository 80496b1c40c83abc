//! Walls: charged sheets at fixed heights, uniform or patterned, whose fields are analytic, and the
//! dielectrics and metals beyond them.
//!
//! Sheets deform with the cell and keep their charge. Results have the prefactor 1 unless one is
//! passed.

mod images;
mod map;
mod pattern;
mod probe;
mod reflection;
mod sheet;
mod table;
#[cfg(test)]
mod tests;
mod wall;

pub(crate) use images::NearImages;
pub use map::Map;
pub use wall::{Beyond, Side, Wall, Wave};

use crate::api::cell::Cell;
use crate::api::error::{Error, Result, require};
use crate::api::outputs::add_scaled;
use crate::api::outputs::{AtomOutputs, Totals};
use crate::api::system::System;
use crate::math::hash::{digest, digest_numbers};
use crate::survey::census::Census;
use crate::survey::mirrors::Mirrors;
use fearless_simd::Level;
use num_complex::Complex64;
use pattern::Arrangement;
use probe::Probe;
use sheet::Sheet;
use wall::{MAX_MAGNITUDE, check_values};

/// Every pair of walls interacts, so their number is bounded.
const MAX_WALLS: usize = 1024;
/// The largest index of a wave, in periods per cell.
const MAX_INDEX: u32 = 1 << 20;
/// The largest density in the current cell, with all of a pattern. It keeps every force finite.
const MAX_DENSITY: f64 = 1e80;

/// How well the charges cancel.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Balance {
    /// The charge of particles and walls together.
    pub net: f64,
    /// The sum of the walls' absolute charges. A map counts with its absolute values, since their
    /// rounding is what leaves it a mean.
    pub magnitude: f64,
}

/// The walls of a solver. After any change, [`Self::resolve`] must come before any result.
#[derive(Default)]
pub(crate) struct Walls {
    sheets: Vec<Sheet>,
    /// The caller's own basis and origin, to which the patterns refer.
    cell: Option<Cell>,
    mirrors: Mirrors,
    /// What puts the metals at their potentials, added to every atom's.
    offset: f64,
    /// The sum of charge times potential over the metals, which their sources have supplied.
    work: f64,
}

impl Walls {
    /// Appends a wall, or moves and recharges one, which keeps its pattern.
    pub fn set(&mut self, index: usize, wall: Wall) -> Result<()> {
        let count = self.sheets.len();
        require!(
            index <= count,
            "wall {index} would leave a gap; number the walls from 0, so that the next is {count}"
        );
        wall.validate(index)?;
        match self.sheets.get_mut(index) {
            Some(sheet) => sheet.wall = wall,
            None if count < MAX_WALLS => self.sheets.push(Sheet::new(wall)),
            None => {
                return Err(Error::Limit(format!(
                    "there are {MAX_WALLS} walls already, which is the limit; reuse an index"
                )));
            }
        }
        Ok(())
    }

    pub fn add_wave(&mut self, index: usize, wave: Wave) -> Result<()> {
        let values = [
            ("wave amplitude", wave.amplitude),
            ("wave phase", wave.phase),
        ];
        check_values(index, values)?;
        if wave.index.iter().any(|m| m.unsigned_abs() > MAX_INDEX) {
            return Err(Error::Limit(format!(
                "wall {index} has a wave with the indices {:?}; give at most {MAX_INDEX} periods \
                 per cell",
                wave.index
            )));
        }
        let uniform = wave.index == [0, 0];
        let series = [(
            wave.index,
            Complex64::from_polar(wave.amplitude, wave.phase),
        )];
        self.add_series(index, &series, f64::from(uniform) * wave.amplitude.abs())
    }

    pub fn add_map(&mut self, index: usize, map: &Map) -> Result<()> {
        self.add_series(index, &map.series()?, map.mean_magnitude())
    }

    fn add_series(
        &mut self,
        index: usize,
        series: &[([i32; 2], Complex64)],
        magnitude: f64,
    ) -> Result<()> {
        require!(
            index < self.sheets.len(),
            "there is no wall {index} to put a pattern on; set the wall first"
        );
        let sheet = &mut self.sheets[index];
        sheet.pattern.add(series)?;
        if let Some((_, mean)) = series.iter().find(|(index, _)| *index == [0, 0]) {
            sheet.mean += mean.re;
        }
        sheet.magnitude += magnitude;
        // In single precision, so that ranks on different processors agree on a map's transform.
        let power: f64 = series.iter().map(|(_, term)| term.norm_sqr()).sum();
        let ends = series
            .first()
            .into_iter()
            .chain(series.last())
            .flat_map(|(index, _)| index.map(f64::from));
        let phase = if let [(_, term)] = series {
            term.arg()
        } else {
            0.0
        };
        let summary = [power.sqrt(), phase].map(|number| f64::from(number as f32));
        sheet.pattern_hash = digest_numbers(sheet.pattern_hash, ends.chain(summary));
        Ok(())
    }

    pub fn clear(&mut self) {
        self.sheets.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.sheets.is_empty()
    }

    /// Whether any wall's charge follows that of the atoms: a neutralizing or a reflecting one.
    pub fn any_responds(&self) -> bool {
        self.sheets
            .iter()
            .any(|sheet| sheet.wall.neutral || sheet.wall.mirror().is_some())
    }

    /// The planes that reflect.
    pub fn mirrors(&self) -> Result<Mirrors> {
        reflection::mirrors(&self.sheets)
    }

    /// A wall's whole charge at the latest step.
    pub fn charge(&self, index: usize) -> Result<f64> {
        let sheet = self
            .sheets
            .get(index)
            .filter(|sheet| sheet.first_area.is_some());
        sheet
            .zip(self.cell)
            .map(|(sheet, cell)| sheet.density * cell.area())
            .ok_or_else(|| {
                Error::InvalidInput(format!(
                    "no step has had a wall {index}; set the wall and compute a step first"
                ))
            })
    }

    pub fn has_pattern(&self) -> bool {
        self.sheets.iter().any(|sheet| !sheet.pattern.is_empty())
    }

    /// A hash of all that the caller has given, which the ranks must agree on.
    pub fn fingerprint(&self) -> u64 {
        digest(self.sheets.iter().map(|sheet| {
            let Wall {
                z,
                neutral,
                reference_area,
                ..
            } = sheet.wall;
            let numbers = [
                z,
                sheet.wall.given_sigma(),
                neutral.into(),
                reference_area.unwrap_or(0.0),
                sheet.wall.mirror().map_or(0.0, |(side, mirror)| {
                    4.0 * side as f64 + mirror.reflection + 2.0
                }),
                sheet.wall.potential().unwrap_or(0.0),
            ];
            digest_numbers(sheet.pattern_hash, numbers)
        }))
    }

    /// Settles every density for this step's cell and charge. At any atom, the waves that are then
    /// left out have a field of at most `field_tolerance` together.
    pub fn resolve(
        &mut self,
        cell: &Cell,
        census: &Census,
        prefactor: f64,
        field_tolerance: f64,
    ) -> Result<Balance> {
        (self.cell, self.mirrors) = (Some(*cell), self.mirrors()?);
        let area = cell.area();
        let tolerance =
            field_tolerance / (self.sheets.len() * (1 + self.mirrors.iter().count())) as f64;
        let (mut net, mut magnitude, mut neutral_walls) = (census.charge, 0.0, 0.0);
        for sheet in &mut self.sheets {
            let first_area = *sheet.first_area.get_or_insert(area);
            let reference = sheet.wall.reference_area.unwrap_or(first_area);
            let sigma = sheet.wall.given_sigma();
            sheet.scale = reference / area;
            sheet.density = sheet.scale * (sigma + sheet.mean);
            let largest = sheet.scale * (sigma.abs() + sheet.magnitude + sheet.pattern.magnitude());
            require!(
                largest <= MAX_DENSITY,
                "a wall's charge density has grown to {largest:e} in this cell; check its \
                 reference area"
            );
            sheet.pattern.arrange(Arrangement {
                lattice: cell.vectors,
                scale: sheet.scale,
                tolerance,
                z: sheet.wall.z,
                mirrors: self.mirrors,
            })?;
            net += reference * (sigma + sheet.mean);
            magnitude += reference * (sigma.abs() + sheet.magnitude);
            neutral_walls += f64::from(sheet.wall.neutral);
        }
        if neutral_walls > 0.0 {
            for sheet in self.sheets.iter_mut().filter(|sheet| sheet.wall.neutral) {
                sheet.density -= net / (neutral_walls * area);
            }
            (net, magnitude) = (0.0, magnitude + net.abs());
        }
        let offset = reflection::charge_metals(
            &mut self.sheets,
            &self.mirrors,
            census,
            area,
            prefactor,
            net,
        );
        let work = |sheet: &Sheet| Some(area * sheet.density * sheet.wall.potential()? / prefactor);
        (self.offset, self.work) = (
            offset.unwrap_or(0.0),
            self.sheets.iter().filter_map(work).sum(),
        );
        require!(
            self.sheets
                .iter()
                .all(|sheet| sheet.density.abs() <= MAX_DENSITY)
                && self.offset.is_finite(),
            "a wall would need a charge density over {MAX_DENSITY:e}; check the units of its \
             potential"
        );
        Ok(Balance {
            net: if offset.is_some() { 0.0 } else { net },
            magnitude,
        })
    }

    /// The sheet-sheet energy and virial, with each pattern's own. Less the metals' work, the
    /// energy is that at fixed potentials. A strain leaves that work alone, as their charges are at
    /// a minimum.
    pub fn mutual(&self) -> Totals {
        let mut totals = Totals::default();
        for (index, sheet) in self.sheets.iter().enumerate() {
            totals += sheet.interaction(sheet) * 0.5;
            for other in &self.sheets[..index] {
                totals += sheet.interaction(other);
            }
        }
        totals = totals * self.cell.map_or(0.0, |cell| cell.area());
        totals.energy -= self.work;
        totals
    }

    /// The charge-sheet energy and virial of some atoms.
    pub fn totals(&self, level: Level, block: &System) -> Totals {
        let cell = self.cell.unwrap_or(block.cell);
        let mut totals = Totals::default();
        for sheet in &self.sheets {
            totals += sheet.uniform_totals(block);
            Probe::visit_all(
                sheet,
                &cell,
                true,
                level,
                block.positions,
                |atom, response| {
                    totals += Totals {
                        energy: response.potential,
                        virial: response.virial,
                    } * block.charges[atom];
                },
            );
        }
        totals
    }

    /// Adds the walls' force and potential. A charge gets the whole of its energy and virial with
    /// the walls.
    pub fn add_to(&self, level: Level, prefactor: f64, block: &System, outputs: &mut AtomOutputs) {
        let cell = self.cell.unwrap_or(block.cell);
        let with_virial = outputs.virials.is_some();
        if let Some(potentials) = &mut outputs.potentials {
            potentials
                .iter_mut()
                .for_each(|potential| *potential += prefactor * self.offset);
        }
        for sheet in &self.sheets {
            sheet.add_uniform(prefactor, block, outputs);
            Probe::visit_all(
                sheet,
                &cell,
                with_virial,
                level,
                block.positions,
                |atom, response| {
                    let charge = prefactor * block.charges[atom];
                    if let Some(forces) = &mut outputs.forces {
                        add_scaled(&mut forces[atom], charge, response.field);
                    }
                    if let Some(potentials) = &mut outputs.potentials {
                        potentials[atom] += prefactor * response.potential;
                    }
                    if let Some(energies) = &mut outputs.energies {
                        energies[atom] += charge * response.potential;
                    }
                    if let Some(virials) = &mut outputs.virials {
                        add_scaled(&mut virials[atom], charge, response.virial);
                    }
                },
            );
        }
    }
}
