//! Where the charges are. One pass checks the input and fills a histogram in z, which the step's
//! first collective adds up.

mod binning;
pub(crate) mod census;
pub(crate) mod mirrors;
pub(crate) mod probes;
pub(crate) mod profile;
pub(crate) mod step;

use crate::api::error::{Error, Result};
use crate::api::limits::{MAX_DISTANCE, MAX_HEIGHT, MIN_CHARGE};
use crate::api::reduction::Operation;
use crate::api::system::System;
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::simd::dispatch;
use crate::runtime::workers::{Chunks, Machine, block_length};
use binning::{Binning, Findings, check_atom};
use census::{Census, HEADER_ROWS, Notes};
use mirrors::Mirrors;

/// The width of a bin, times alpha. It resolves the Gaussian, and is the zero mode's node spacing.
pub(crate) const BIN_WIDTH: f64 = 0.2;
/// The histogram has this many spare bins at each end, and this share of its span more. No step of
/// dynamics crosses them.
const MARGIN: (f64, f64) = (32.0, 1.0 / 16.0);
/// A block has at least so many atoms for each bin, so that adding up the blocks' bins is cheap.
const ATOMS_PER_BIN: usize = 32;

/// The number of atoms that need nodes, and the sums of q, q^2 and q^4.
pub(crate) type Bin = [f64; 4];

#[derive(Default)]
pub(crate) struct Survey {
    pub bins_per_length: f64,
    /// Bin `i` holds the heights with `floor(z bins_per_length) = first_bin + i`.
    pub first_bin: f64,
    pub census: Census,
    pub mirrors: Mirrors,
    /// The RMS of [`probes::Measurement::near`] at set-up, over the mean q^2. It is 0 before the
    /// probes have looked, and infinite where they cannot.
    pub near_force: f64,
    /// The sums of q and q^2 of the images in each bin. Empty without mirrors.
    images: Vec<[f64; 2]>,
    /// The first bin and the number of bins of the next histogram.
    next_range: (f64, usize),
    /// The lowest and highest bin when potentials were last wanted. The histogram keeps room for
    /// them, so that the uncharged atoms are still inside it the next time.
    held: Option<[f64; 2]>,
    /// The header and the bins.
    rows: Vec<Bin>,
    block_bins: Vec<Bin>,
    findings: Vec<Findings>,
}

/// The lowest and highest z of the atoms that need nodes, over all ranks, and the number of
/// charges. It starts with a roll call, so it serves as the first collective of a call.
pub(crate) fn extent(ranks: &mut Ranks, system: &System, notes: &Notes) -> Result<([f64; 2], f64)> {
    let (mut ends, mut counted) = ([f64::MIN; 2], Census::default());
    let mut atoms = system.positions.iter().zip(system.charges).enumerate();
    let checked = atoms.try_for_each(|(index, (position, &charge))| {
        if notes.wanted.potentials || charge != 0.0 {
            ends = [ends[0].max(-position[2]), ends[1].max(position[2])];
        }
        counted.charged += f64::from(charge != 0.0);
        check_atom(index, position, charge, f64::MAX)
    });
    let census = Census::roll_call(ranks, checked.map(|()| counted), notes)?;
    ranks.reduce(&mut ends, Operation::Max)?;
    let extent = if ends[1] == f64::MIN {
        [0.0; 2]
    } else {
        [-ends[0], ends[1]]
    };
    Ok((extent, census.charged))
}

impl Survey {
    /// A histogram with bins of `width` that holds `extent`.
    pub fn new(width: f64, extent: [f64; 2]) -> Result<Self> {
        let mut survey = Self {
            bins_per_length: 1.0 / width,
            ..Self::default()
        };
        survey.cover(extent)?;
        Ok(survey)
    }

    /// A survey of one process's charges, for alpha 1.
    #[cfg(feature = "testing")]
    pub fn plain(machine: &Machine, system: &System) -> Result<Self> {
        let (ranks, notes) = (&mut Ranks::default(), &Notes::default());
        let mut survey = Self::new(BIN_WIDTH, extent(ranks, system, notes)?.0)?;
        survey.take(machine, ranks, Ok(system), notes)?;
        Ok(survey)
    }

    /// Makes the next histogram hold these heights.
    pub fn cover(&mut self, extent: [f64; 2]) -> Result<()> {
        self.aim(extent.map(|z| (z * self.bins_per_length).floor()))
    }

    /// Puts the next histogram around these bins.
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
        let margin = MARGIN.0 + (span * MARGIN.1).floor();
        self.next_range = (lowest - margin, (span + 1.0 + 2.0 * margin) as usize);
        Ok(())
    }

    pub fn bins(&self) -> &[Bin] {
        &self.rows[HEADER_ROWS..]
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

    /// Surveys a system. A rank that already has an error passes it in, and all ranks then fail
    /// with one message. What the next survey depends on changes only by what was reduced.
    pub fn take(
        &mut self,
        machine: &Machine,
        ranks: &mut Ranks,
        system: Result<&System>,
        notes: &Notes,
    ) -> Result<()> {
        self.first_bin = self.next_range.0;
        memory::reset(&mut self.rows, HEADER_ROWS + self.next_range.1)?;
        let local = system.and_then(|system| self.fill(machine, system, notes));
        self.rows[..HEADER_ROWS].copy_from_slice(&Census::encode(&local, notes, ranks));
        ranks.reduce(self.rows.as_flattened_mut(), Operation::Sum)?;
        let header = std::array::from_fn(|row| self.rows[row]);
        let mut census = Census::decode(&header, local, ranks)?;
        let mut sums = [0.0; 4];
        self.occupied().for_each(|(_, bin)| add(&mut sums, bin));
        [
            census.active,
            census.charge,
            census.squares,
            census.fourth_powers,
        ] = sums;
        (self.census, self.mirrors) = (census, notes.mirrors);
        self.bin_images()?;
        if census.squares > 0.0 && census.typical_charge() < MIN_CHARGE && !census.escaped {
            return Err(Error::Limit(format!(
                "the RMS charge is {:.1e}, under the limit of {MIN_CHARGE:e}; use a smaller unit \
                 of charge, or set such charges to 0",
                census.typical_charge()
            )));
        }
        self.follow()
    }

    fn bin_images(&mut self) -> Result<()> {
        let (bins, mut images) = (self.bins().len(), std::mem::take(&mut self.images));
        memory::reset(&mut images, if self.mirrors.any() { bins } else { 0 })?;
        let mirrors = self
            .mirrors
            .rescaled(self.first_bin / self.bins_per_length, self.bins_per_length);
        for (index, bin) in self.occupied().take_while(|_| mirrors.any()) {
            for (place, weight) in mirrors.images(index as f64 + 0.5, MARGIN.0) {
                if let Some(sums) = images.get_mut(place as usize).filter(|_| place >= 0.0) {
                    *sums = [
                        sums[0] + weight * bin[1],
                        sums[1] + weight * weight * bin[2],
                    ];
                }
            }
        }
        self.images = images;
        Ok(())
    }

    /// Aims the next histogram at where the atoms are now.
    fn follow(&mut self) -> Result<()> {
        let ends = [self.occupied().next(), self.occupied().next_back()];
        let [Some((lowest, _)), Some((highest, _))] = ends else {
            return Ok(());
        };
        let ends = [lowest, highest].map(|index| self.first_bin + index as f64);
        if self.census.wanted.potentials {
            self.held = Some(ends);
        }
        let held = self.held.unwrap_or(ends);
        self.aim([ends[0].min(held[0]), ends[1].max(held[1])])
            .or_else(|_| self.aim(ends))
    }

    /// Bins this rank's atoms.
    fn fill(&mut self, machine: &Machine, system: &System, notes: &Notes) -> Result<Census> {
        let (atoms, bins) = (system.charges.len(), self.next_range.1);
        let length = block_length(atoms, ATOMS_PER_BIN * bins);
        let blocks = atoms.div_ceil(length);
        memory::resize(&mut self.block_bins, blocks * bins)?;
        memory::resize(&mut self.findings, blocks)?;
        let binning = Binning {
            first_bin: self.first_bin,
            bins_per_length: self.bins_per_length,
            reach: MAX_DISTANCE / BIN_WIDTH / self.bins_per_length,
            uncharged: notes.wanted.potentials,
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
                    dispatch!(machine.level, simd => binning::count(simd, &block, binning, bins.0));
            });
        let mut census = Census {
            atoms: atoms as f64,
            ..Census::default()
        };
        for (index, findings) in self.findings.iter().enumerate() {
            if let Some(atom) = findings.invalid.map(|offset| index * length + offset) {
                check_atom(
                    atom,
                    &system.positions[atom],
                    system.charges[atom],
                    binning.reach,
                )?;
            }
            census.charged += findings.charged as f64;
            census.escaped |= findings.escaped;
            census.strayed |= findings.strayed;
        }
        if notes.mirrors.any() {
            census.moment = binning::check_slit(system, &notes.mirrors, binning)?;
        }
        for block in self.block_bins.chunks_exact(bins) {
            (self.rows[HEADER_ROWS..].iter_mut().zip(block)).for_each(|(sum, bin)| add(sum, bin));
        }
        Ok(census)
    }
}

fn add(sum: &mut Bin, bin: &Bin) {
    sum.iter_mut().zip(bin).for_each(|(sum, term)| *sum += term);
}
