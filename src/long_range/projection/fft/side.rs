//! One set of atoms, from its charges to its part of each chord, and from solved chords back.

use super::dealing::Dealing;
use super::layout::{Band, Layout};
use super::line::{POINT, Point, points, points_mut};
use super::pass::Pass;
use super::placing::Placement;
use super::region::Region;
use super::rows::{self, Chords};
use super::spreading::{OVERHANG, Stripe};
use super::{Planned, Scratch};
use crate::api::error::Result;
use crate::long_range::exchange::Post;
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::simd::{Aligned, LANES, Real, dispatch};
use crate::runtime::workers::{Machine, PerThread, Ragged};
use std::ops::Range;

/// What the stages of a pass read.
pub(super) struct Context<'a, T> {
    pub machine: &'a Machine,
    pub planned: &'a Planned<T>,
    pub pass: &'a Pass,
    pub scratch: &'a PerThread<Scratch<T>>,
}

#[derive(Default)]
pub(super) struct Side<T> {
    pub placement: Placement<T>,
    /// The cells that hold this rank's atoms. The layout may not know of it yet.
    pub patch: Region,
    pub layout: Layout,
    /// The chords that `spectra` and `post` hold for the present charges.
    pub held: Range<usize>,
    /// This rank's bands, as [band][chord][octet][row].
    spectra: Aligned<T>,
    /// The same of the other ranks, for the chords that this one solves.
    post: Post<T>,
    /// The field at each atom and its derivatives by the three offsets, stripe by stripe.
    pub samples: Vec<[T; 4]>,
}

impl Band {
    /// Where its part of `wanted` lies, in values, when its rank's bands are stored with `stored`.
    fn values(&self, stored: &Range<usize>, wanted: &Range<usize>) -> Range<usize> {
        let lines = self.region.lines();
        let start = self.first_line * stored.len() + (wanted.start - stored.start) * lines;
        POINT * start..POINT * (start + wanted.len() * lines)
    }
}

impl<T: Real> Side<T> {
    /// What a band adds to a chord that this rank solves, as [octet][row].
    #[inline(always)]
    pub fn part(&self, pass: &Pass, band: &Band, chord: usize) -> &[T] {
        if band.rank == pass.team.rank {
            &self.spectra[band.values(&pass.chords, &(chord..chord + 1))]
        } else {
            &self.post.incoming(band.rank)[band.values(&pass.own, &(chord..chord + 1))]
        }
    }

    /// Spreads the charges, transforms the rows, and sends each chord to the rank that solves it.
    pub fn send(
        &mut self,
        context: &Context<T>,
        dealing: &mut Dealing<T>,
        ranks: &mut Ranks,
    ) -> Result<()> {
        let Context {
            machine,
            planned,
            pass,
            scratch,
        } = *context;
        if self.held == pass.chords {
            return Ok(());
        }
        self.held = 0..0;
        let (layout, placement, level) = (&self.layout, &self.placement, machine.level);
        let stripe = |index: usize| Stripe {
            planned,
            placement,
            index,
            region: layout.stripes[index],
        };
        if layout.is_dealt {
            dealing.fit(planned.grid, layout)?;
            let stripes = Ragged(&mut dealing.stripes, &layout.stripe_starts, 1);
            (machine.workers)
                .for_each_ragged(stripes, |index, values| stripe(index).spread(level, values));
            dealing.deal(level, planned.grid, layout, ranks)?;
        }
        let per_line = POINT * pass.chords.len();
        self.spectra
            .resize(per_line * layout.lines[pass.team.rank])?;
        let spectra = Ragged(&mut self.spectra, &layout.line_starts, per_line);
        machine.workers.for_each_ragged(spectra, |index, spectrum| {
            let (band, scratch) = (&layout.own_bands()[index], &mut *scratch.get());
            let values = if layout.is_dealt {
                &dealing.rows[band.first_line * LANES * planned.grid.points[0]..]
            } else if placement.is_empty(index) {
                return spectrum.fill(T::default());
            } else {
                stripe(index).spread(level, &mut scratch.stripe);
                &scratch.stripe[..]
            };
            let line = (&planned.lines[0], points_mut(&mut scratch.line));
            dispatch!(level, simd => {
                rows::to_chords(simd, line, &band.region, values, pass.chords.clone(), points_mut(spectrum))
            });
        });
        if pass.team.count > 1 {
            self.post.arrange(ranks, |rank| sizes(layout, pass, rank))?;
            for (rank, theirs) in pass
                .solvers
                .iter()
                .filter(|(rank, _)| *rank != pass.team.rank)
            {
                for band in layout.own_bands() {
                    self.post.outgoing(*rank)[band.values(theirs, theirs)]
                        .copy_from_slice(&self.spectra[band.values(&pass.chords, theirs)]);
                }
            }
            self.post.deliver(ranks)?;
        }
        self.held = pass.chords.clone();
        Ok(())
    }

    /// The way back: adds the field of the pass's chords to the samples. `solved` has those of this
    /// rank, as [chord][octet][row].
    pub fn receive(
        &mut self,
        context: &Context<T>,
        solved: &[Point<T>],
        (post, dealing): (&mut Post<T>, &mut Dealing<T>),
        ranks: &mut Ranks,
    ) -> Result<()> {
        let Context {
            machine,
            planned,
            pass,
            scratch,
        } = *context;
        let (layout, placement, level) = (&self.layout, &self.placement, machine.level);
        let shape = [planned.grid.points[1], layout.octets];
        if pass.team.count > 1 {
            return_bands(layout, pass, (solved, shape), post, ranks)?;
        }
        let transform = |index: usize, line: &mut [T], values: &mut [T]| {
            let band = &layout.own_bands()[index];
            let Region { rows, octets, .. } = band.region;
            let sources = pass.solvers.iter().map(|(rank, theirs)| {
                let (points, shape, corner) = if *rank == pass.team.rank {
                    (solved, shape, [rows.start, octets.start])
                } else {
                    let values = &post.incoming(*rank)[band.values(theirs, theirs)];
                    (points(values), [rows.length, octets.length], [0, 0])
                };
                Chords {
                    points,
                    indices: theirs.clone(),
                    shape,
                    corner,
                }
            });
            let line = (&planned.lines[0], points_mut(line));
            dispatch!(level, simd => rows::to_points(simd, line, &band.region, sources, values));
        };
        if layout.is_dealt {
            dealing.fit(planned.grid, layout)?;
            let rows = Ragged(
                &mut dealing.rows,
                &layout.line_starts,
                LANES * planned.grid.points[0],
            );
            (machine.workers).for_each_ragged(rows, |index, values| {
                transform(index, &mut scratch.get().line, values)
            });
            dealing.collect(planned.grid, layout, ranks)?;
        }
        memory::resize(
            &mut self.samples,
            placement.stripe_starts[layout.stripes.len()],
        )?;
        let samples = Ragged(&mut self.samples, &placement.stripe_starts, 1);
        machine.workers.for_each_ragged(samples, |index, samples| {
            let (region, scratch) = (layout.stripes[index], &mut *scratch.get());
            if pass.chords.start == 0 {
                samples.fill(Default::default());
            }
            let values = if layout.is_dealt {
                &dealing.stripes[layout.stripe_starts[index]..]
            } else if placement.is_empty(index) {
                return;
            } else {
                transform(index, &mut scratch.line, &mut scratch.stripe);
                &scratch.stripe[..region.size() + OVERHANG]
            };
            Stripe {
                planned,
                placement,
                index,
                region,
            }
            .gather(level, values, samples);
        });
        Ok(())
    }
}

/// The values of this rank's bands in another's chords, and of the other's bands in its own.
fn sizes(layout: &Layout, pass: &Pass, other: usize) -> [usize; 2] {
    let rank = pass.team.rank;
    if other == rank {
        return [0, 0];
    }
    [(rank, other), (other, rank)]
        .map(|(bands, chords)| POINT * layout.lines[bands] * pass.counts[chords])
}

/// Sends each of the other ranks' bands its rows of the chords that this rank has solved.
fn return_bands<T: Real>(
    layout: &Layout,
    pass: &Pass,
    (solved, [rows, octets]): (&[Point<T>], [usize; 2]),
    post: &mut Post<T>,
    ranks: &mut Ranks,
) -> Result<()> {
    post.arrange(ranks, |rank| {
        let [there, back] = sizes(layout, pass, rank);
        [back, there]
    })?;
    for band in layout
        .bands
        .iter()
        .filter(|band| band.rank != pass.team.rank)
    {
        let message = points_mut(&mut post.outgoing(band.rank)[band.values(&pass.own, &pass.own)]);
        let region = &band.region;
        let stored = region.octets.start * rows..region.octets.end() * rows;
        let lines = (solved.chunks_exact(rows * octets))
            .flat_map(|chord| chord[stored.clone()].chunks_exact(rows));
        for (target, line) in message.chunks_exact_mut(region.rows.length).zip(lines) {
            for (first, run) in region.rows.runs(rows) {
                target[run.clone()].copy_from_slice(&line[first..][..run.len()]);
            }
        }
    }
    post.deliver(ranks)
}
