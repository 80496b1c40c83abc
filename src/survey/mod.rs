//! Stage 1: where the charges are. One pass checks the input and fills a histogram in z, which the
//! step's first collective adds up.

pub(crate) mod probes;
pub(crate) mod profile;
pub(crate) mod step;

use crate::api::error::{Error, Result, require};
use crate::api::limits::{MAX_CHARGE, MAX_DISTANCE, MAX_HEIGHT};
use crate::api::reduction::Operation;
use crate::api::system::System;
use crate::math::hash::scramble;
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::simd::{dispatch, whole};
use crate::runtime::workers::{Chunks, Machine, block_length};
use fearless_simd::{f64x4, prelude::*};
use fearless_simd_macros::simd;

/// The width of a bin, times alpha.
pub(crate) const BIN_WIDTH: f64 = 0.2;

/// The number of atoms that need nodes, and the sums of q, q^2 and q^4.
pub(crate) type Bin = [f64; 4];

/// What rides along with the histogram. After the collective, each is a sum over ranks.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Notes {
    pub wants_energy: f64,
    pub wants_virial: f64,
    /// The squared force noise of this rank's atoms, if the previous step measured it.
    pub noise: f64,
    /// The squared error of the cutoff on this rank's atoms, if the probes have just measured it.
    pub probed: f64,
}

/// Sums over all ranks.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Census {
    pub ranks: f64,
    pub atoms: f64,
    /// The atoms that need nodes: the charged ones, and all of them when potentials are wanted.
    pub active: f64,
    pub charge: f64,
    pub squares: f64,
    pub fourth_powers: f64,
    /// Whether an atom lies outside the histogram, which is then incomplete.
    pub escaped: bool,
    pub notes: Notes,
}

/// The rows that precede the bins in the collective.
const HEADER: usize = 3;

#[derive(Clone, Copy, Default)]
struct Findings {
    escaped: bool,
    invalid: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Survey {
    pub bins_per_length: f64,
    /// Bin `i` holds the heights with `floor(z bins_per_length) = first_bin + i`.
    pub first_bin: f64,
    pub census: Census,
    /// The first bin and the number of bins of the next histogram.
    next_range: (f64, usize),
    rows: Vec<Bin>,
    block_bins: Vec<Bin>,
    findings: Vec<Findings>,
}

/// The lowest and highest z of the atoms that need nodes, over all ranks. This is the set-up's
/// first collective.
pub(crate) fn extent(
    ranks: &mut Ranks,
    system: Result<&System>,
    uncharged: bool,
) -> Result<[f64; 2]> {
    let mut values = [f64::MIN, f64::MIN, 0.0];
    let checked = system.and_then(|system| {
        for (index, (position, &charge)) in system.positions.iter().zip(system.charges).enumerate()
        {
            check_atom(index, position, charge, f64::MAX)?;
            if uncharged || charge != 0.0 {
                values[0] = values[0].max(-position[2]);
                values[1] = values[1].max(position[2]);
            }
        }
        Ok(())
    });
    values[2] = checked.is_err().into();
    ranks.reduce(&mut values, Operation::Max)?;
    agree(checked, values[2])?;
    Ok(if values[1] == f64::MIN {
        [0.0; 2]
    } else {
        [-values[0], values[1]]
    })
}

/// This rank's own error, or one that points to the rank that has it.
fn agree(local: Result<()>, failures: f64) -> Result<()> {
    local?;
    require!(
        failures == 0.0,
        "another rank was given invalid input, such as a non-finite coordinate or charge or an \
         atom far away; see that rank's error"
    );
    Ok(())
}

fn check_atom(index: usize, position: &[f64; 3], charge: f64, reach: f64) -> Result<()> {
    require!(
        position.iter().all(|entry| entry.is_finite()),
        "atom {index} has the non-finite coordinates {position:?}; the run is probably unstable, \
         so check the time step and look for overlaps"
    );
    require!(
        charge.abs() <= MAX_CHARGE,
        "atom {index} has the charge {charge:e}; give a finite charge under {MAX_CHARGE:e}"
    );
    if distance(position) <= reach {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "atom {index} at {position:?} is further from the origin than the limit of {reach:.1e}; \
         remove it if it is lost, or move the origin"
    )))
}

#[inline(always)]
fn distance(position: &[f64; 3]) -> f64 {
    position[0].abs() + position[1].abs() + position[2].abs()
}

/// A 30-bit hash of what all ranks must have in common.
fn fingerprint(system: &System) -> f64 {
    let entries = system.cell.vectors.as_flattened().iter();
    let hash = entries.fold(scramble(system.step), |hash, entry| {
        scramble(hash ^ (entry + 0.0).to_bits())
    });
    (hash >> 34) as f64
}

impl Survey {
    /// A histogram with bins of `width` that holds `extent`.
    pub fn new(width: f64, extent: [f64; 2]) -> Result<Self> {
        let mut survey = Self {
            bins_per_length: 1.0 / width,
            ..Self::default()
        };
        survey.aim(extent.map(|z| (z * survey.bins_per_length).floor()))?;
        Ok(survey)
    }

    /// Puts the next histogram around these bins, with margins that no step of dynamics crosses.
    fn aim(&mut self, [lowest, highest]: [f64; 2]) -> Result<()> {
        let span = highest - lowest;
        if span.is_nan() || span * BIN_WIDTH > MAX_HEIGHT {
            return Err(Error::Limit(format!(
                "the charges span {:.3e} in z, over the limit of {:.3e} ({MAX_HEIGHT:e} / alpha); \
                 remove lost atoms, or use a smaller alpha (gewald) or a longer cutoff",
                span / self.bins_per_length,
                MAX_HEIGHT / BIN_WIDTH / self.bins_per_length
            )));
        }
        let margin = 32.0 + (span / 16.0).floor();
        self.next_range = (lowest - margin, (span + 1.0 + 2.0 * margin) as usize);
        Ok(())
    }

    pub fn bins(&self) -> &[Bin] {
        &self.rows[HEADER..]
    }

    pub fn occupied(&self) -> impl DoubleEndedIterator<Item = (usize, &Bin)> {
        self.bins()
            .iter()
            .enumerate()
            .filter(|(_, bin)| bin[0] > 0.0)
    }

    /// The size of the collective.
    pub fn reduced_values(&self) -> usize {
        4 * self.rows.len()
    }

    /// Surveys a system. A rank that already has an error passes it in, and all ranks then fail.
    pub fn take(
        &mut self,
        machine: &Machine,
        ranks: &mut Ranks,
        system: Result<&System>,
        uncharged: bool,
        notes: Notes,
    ) -> Result<()> {
        self.first_bin = self.next_range.0;
        memory::reset(&mut self.rows, HEADER + self.next_range.1)?;
        let ours = system.as_ref().map_or(0.0, |system| fingerprint(system));
        let local = system.and_then(|system| self.fill(machine, system, uncharged));
        self.rows[0][2..].copy_from_slice(&[1.0, local.is_err().into()]);
        self.rows[1] = [notes.wants_energy, notes.wants_virial, notes.noise, ours];
        self.rows[2][0] = notes.probed;
        ranks.reduce(self.rows.as_flattened_mut(), Operation::Sum)?;
        let [atoms, escaped, rank_count, failures] = self.rows[0];
        let [wants_energy, wants_virial, noise, fingerprints] = self.rows[1];
        agree(local, failures)?;
        require!(
            fingerprints == rank_count * ours,
            "the ranks disagree on the cell or the step; pass the same on every rank"
        );
        let mut sums = [0.0; 4];
        self.occupied().for_each(|(_, bin)| add(&mut sums, bin));
        let [active, charge, squares, fourth_powers] = sums;
        self.census = Census {
            ranks: rank_count,
            atoms,
            active,
            charge,
            squares,
            fourth_powers,
            escaped: escaped > 0.0,
            notes: Notes {
                wants_energy,
                wants_virial,
                noise,
                probed: self.rows[2][0],
            },
        };
        let ends = [self.occupied().next(), self.occupied().next_back()];
        if let [Some((lowest, _)), Some((highest, _))] = ends {
            self.aim([lowest, highest].map(|index| self.first_bin + index as f64))?;
        }
        Ok(())
    }

    /// Bins this rank's atoms.
    fn fill(&mut self, machine: &Machine, system: &System, uncharged: bool) -> Result<()> {
        let (atoms, bins) = (system.charges.len(), self.next_range.1);
        let length = block_length(atoms, 32 * bins);
        let blocks = atoms.div_ceil(length);
        memory::resize(&mut self.block_bins, blocks * bins)?;
        memory::resize(&mut self.findings, blocks)?;
        let reach = MAX_DISTANCE / BIN_WIDTH / self.bins_per_length;
        let binning = Binning {
            first_bin: self.first_bin,
            bins_per_length: self.bins_per_length,
            reach,
            uncharged,
        };
        let parts = (
            Chunks(&mut self.block_bins, bins),
            Chunks(&mut self.findings, 1),
        );
        machine
            .workers
            .for_each_part(parts, blocks, |index, (bins, findings)| {
                let block = system.block(index, length);
                findings.0[0] =
                    dispatch!(machine.level, simd => count(simd, &block, binning, bins.0));
            });
        for (index, findings) in self.findings.iter().enumerate() {
            if let Some(atom) = findings.invalid.map(|offset| index * length + offset) {
                check_atom(atom, &system.positions[atom], system.charges[atom], reach)?;
            }
        }
        for block in self.block_bins.chunks_exact(bins) {
            self.rows[HEADER..]
                .iter_mut()
                .zip(block)
                .for_each(|(sum, bin)| add(sum, bin));
        }
        self.rows[0][0] = atoms as f64;
        self.rows[0][1] = self.findings.iter().any(|findings| findings.escaped).into();
        Ok(())
    }
}

fn add(sum: &mut Bin, bin: &Bin) {
    sum.iter_mut().zip(bin).for_each(|(sum, term)| *sum += term);
}

#[derive(Clone, Copy)]
struct Binning {
    first_bin: f64,
    bins_per_length: f64,
    reach: f64,
    uncharged: bool,
}

#[simd]
fn count<S: Simd>(simd: S, block: &System, binning: Binning, bins: &mut [Bin]) -> Findings {
    bins.fill([0.0; 4]);
    let mut findings = Findings::default();
    let end = bins.len() as f64;
    for (index, (position, &charge)) in block.positions.iter().zip(block.charges).enumerate() {
        let valid = distance(position) <= binning.reach && charge.abs() <= MAX_CHARGE;
        if !valid {
            findings.invalid = Some(index);
            break;
        }
        if charge == 0.0 && !binning.uncharged {
            continue;
        }
        let place = (position[2] * binning.bins_per_length).floor() - binning.first_bin;
        if place < 0.0 || place >= end {
            findings.escaped = true;
            continue;
        }
        let bin = &mut bins[whole(place)];
        let square = charge * charge;
        let terms = f64x4::load_array(simd, [1.0, charge, square, square * square]);
        (f64x4::load_array_ref(simd, bin) + terms).store_array(bin);
    }
    findings
}
