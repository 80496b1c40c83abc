//! Finds the clusters whose bounds are near a cluster's, and the pairs with them that need masks.

use super::cutting::{COLUMN_AXIS, ROW_AXIS};
use super::exclusions::{Exclusions, Label};
use super::grid::{ABSENT, DISTANT, Grid};
use super::list::{List, Masks};
use super::singles::{Singles, overlap};
use super::sweep::BATCH;
use super::tasks::Scope;
use super::{Scene, with_headroom};
use crate::api::error::Result;
use crate::runtime::memory::{reserve, resize};
use crate::runtime::simd::MAX_LANES;
use crate::short_range::specials::Partner;
use crate::short_range::term::{Part, Term};
use std::ops::Range;

/// Pairs that are closer than the first share of the cutoff are summed in double precision, as the
/// rounding of their forces would outweigh all other errors. A task that finds too many goes on
/// with the second share. If it finds too many again, it has a heap of atoms in one place.
const CLOSE: [f64; 2] = [1.0 / 32.0, 1.0 / 16384.0];
/// Until then, so are pairs within this share of their sigma, like the carbons of a fixed sheet.
/// Their forces are thousands of times those of a liquid.
const CORE: f64 = 2.0 / 3.0;
/// Too many is this, and 16 for each atom.
const MAX_CLOSE: usize = 1 << 17;

/// A near column, and the first of its clusters that is not below the current one's reach.
struct Cursor {
    clusters: Range<usize>,
    /// The reach that is left for z.
    height: f64,
}

/// A special pair of the current cluster.
#[derive(Clone, Copy, Default)]
struct Bond {
    points: [u32; 2],
    /// The second point's slot, and the first one's lane.
    other: u32,
    lane: u8,
    kind: u8,
    square: f64,
}

/// What a thread needs while it builds lists.
#[derive(Default)]
pub(in crate::short_range) struct Search {
    cursors: Vec<Cursor>,
    scope: Scope,
    cluster: usize,
    /// The clusters whose bounds are near the current one's. It comes first, if it is in scope.
    pub(super) candidates: Vec<u32>,
    pub(super) count: usize,
    /// For each of the grid's clusters, its place among the candidates if it has one.
    places: Vec<u32>,
    is_touched: Vec<bool>,
    /// For each candidate, the lanes of the current cluster that have masks.
    pub(super) flagged: Vec<u16>,
    masks: Vec<[Masks; MAX_LANES]>,
    /// The candidates that have items without masks, and their gaps.
    pub(super) kept: Vec<u32>,
    pub(super) gaps: Vec<[u8; MAX_LANES]>,
    bonds: Vec<Bond>,
    /// The close pairs that the task may still list, and whether it has run out before.
    close_pairs: usize,
    is_crowded: bool,
}

impl Search {
    pub(super) fn prepare(&mut self, grid: &Grid) -> Result<()> {
        let clusters = grid.clusters.len();
        reserve(&mut self.cursors, grid.columns.len())?;
        resize(&mut self.candidates, clusters + 1)?;
        resize(&mut self.places, clusters)?;
        resize(&mut self.is_touched, clusters)?;
        resize(&mut self.flagged, clusters)?;
        resize(&mut self.kept, clusters)?;
        resize(&mut self.gaps, clusters)?;
        resize(&mut self.masks, clusters)
    }

    /// Double precision has no need to list any but the closest pairs.
    pub(super) fn start_task(&mut self, scope: Scope, is_single: bool) {
        self.scope = scope;
        (self.close_pairs, self.is_crowded) = (MAX_CLOSE, !is_single);
    }

    /// The distance under which a pair is listed, where Lennard-Jones has this diameter.
    pub(super) fn close(&self, scene: &Scene, sigma: f64) -> f64 {
        let core = if self.is_crowded { 0.0 } else { CORE * sigma };
        core.max(CLOSE[usize::from(self.is_crowded)] * scene.term.cutoff())
    }

    /// Finds the columns in scope from this one on that are within reach of it.
    pub(super) fn start_column(&mut self, grid: &Grid, column: usize, reach: f64) {
        let bounds = &grid.columns[column].bounds;
        self.cursors.clear();
        for &part in self.scope.partners() {
            let rows = &grid.rows[grid.parts[part].rows.clone()];
            for row in &rows[grid.near(rows, ROW_AXIS, bounds, reach)] {
                let Range { start, end } = row.range();
                let columns = &grid.columns[start.max(column).min(end)..end];
                for other in &columns[grid.near(columns, COLUMN_AXIS, bounds, reach)] {
                    let left = reach * reach - bounds.square_to::<2>(&other.bounds);
                    if left > 0.0 {
                        self.cursors.push(Cursor {
                            clusters: other.range(),
                            height: left.sqrt() + grid.disorder,
                        });
                    }
                }
            }
        }
    }

    /// The clusters of a column must come in order.
    pub(super) fn find_candidates(&mut self, grid: &Grid, cluster: usize, reach: f64) {
        let bounds = &grid.clusters[cluster].bounds;
        let mut count = 0;
        self.cluster = cluster;
        if self.scope != Scope::Border {
            self.cursors[0].clusters.start = cluster;
        }
        for Cursor { clusters, height } in &mut self.cursors {
            let (low, high) = (bounds.low[2] - *height, bounds.high[2] + *height);
            for (index, other) in clusters.clone().zip(&grid.clusters[clusters.clone()]) {
                if other.bounds.low[2] > high {
                    break;
                }
                clusters.start +=
                    usize::from(index == clusters.start && other.bounds.high[2] < low);
                self.candidates[count] = index as u32;
                count += usize::from(bounds.square_to::<3>(&other.bounds) < reach * reach);
            }
        }
        self.count = count;
        self.close_pairs += 16 * grid.lanes;
        self.flagged[..count].fill(0);
        for (place, &candidate) in self.candidates[..count].iter().enumerate() {
            self.places[candidate as usize] = place as u32;
            let atoms = grid.clusters[candidate as usize].members.len();
            self.masks[place] = [Masks::both(((1u32 << atoms) - 1) as u16); MAX_LANES];
        }
    }

    /// The masks of an item that needs them. They start as all of the candidate's atoms.
    #[inline(always)]
    pub(super) fn masks(&mut self, place: usize, lane: usize) -> &mut Masks {
        self.flagged[place] |= 1 << lane;
        &mut self.masks[place][lane % MAX_LANES]
    }

    /// Masks the pairs that come twice within the cluster, and the excluded ones.
    pub(super) fn mask_exclusions(&mut self, scene: &Scene, grid: &Grid, exclusions: &Exclusions) {
        let (cluster, meets_itself) = (self.cluster, self.scope != Scope::Border);
        for lane in (0..grid.clusters[cluster].members.len()).filter(|_| meets_itself) {
            self.masks(0, lane).remove(((2u32 << lane) - 1) as u16);
        }
        for place in (0..self.count).take_while(|_| !exclusions.is_empty()) {
            let clusters = [cluster, self.candidates[place] as usize];
            exclusions.between(scene, grid, clusters, |lane, bits| {
                self.masks(place, lane).remove(bits);
            });
        }
    }

    /// Masks the special pairs, and lists what the kernel cannot give them. One that stays inside
    /// the cutoff while the list lasts keeps its smooth part in the kernel.
    pub(super) fn mask_specials(
        &mut self,
        scene: &Scene,
        grid: &Grid,
        singles: &mut Singles,
    ) -> Result<()> {
        let smooth_square = (0.999 * scene.term.smooth_reach() - scene.skin)
            .max(0.0)
            .powi(2);
        let is_coulomb = matches!(scene.term, Term::Coulomb { .. });
        let may_exclude = scene.table.has_exclusions || !scene.atoms.rules.is_empty();
        let factors = [0, 1, 2].map(|kind| scene.term.special_factor(kind));
        let (shift, count) = (grid.lanes.trailing_zeros(), self.find_bonds(scene, grid)?);
        for index in 0..count {
            let Bond {
                points,
                other,
                lane,
                kind,
                square,
            } = self.bonds[index];
            let (points, factor) = (
                points.map(|point| point as usize),
                factors[usize::from(kind)],
            );
            let label = |end: usize| Label::of(scene, points[end]);
            let cluster = other >> shift;
            let is_ours = self.scope == Scope::Moving
                || (self.scope.partners()).contains(&grid.part_of(cluster as usize));
            if !is_ours || factor == 1.0 || (may_exclude && label(0).excludes(&label(1), scene)) {
                continue;
            }
            let smooth = other != DISTANT && square < smooth_square;
            let place = self
                .places
                .get(cluster as usize)
                .map_or(0, |&at| at as usize);
            if self.candidates[..self.count].get(place) == Some(&cluster) {
                let bit = 1 << (other as usize & (grid.lanes - 1));
                let masks = self.masks(place, lane.into());
                masks.bare &= !bit;
                masks.present &= if smooth { !0 } else { !bit };
            }
            if factor != 0.0 || (is_coulomb && !smooth) {
                let part = if smooth { Part::Bare } else { Part::Special };
                singles.push(points, part(kind))?;
            }
        }
        Ok(())
    }

    /// Collects the special pairs that this cluster sums, and returns their number. No branch
    /// depends on a partner, so the loads from all over memory overlap.
    fn find_bonds(&mut self, scene: &Scene, grid: &Grid) -> Result<usize> {
        let slots = grid.clusters[self.cluster].range();
        let points = &grid.points[slots.clone()];
        let most = points
            .iter()
            .map(|&point| scene.partners.of(point as usize).len())
            .sum();
        if self.bonds.len() < most {
            resize(&mut self.bonds, with_headroom(most))?;
        }
        let mut count = 0;
        for ((slot, &point), lane) in slots.zip(points).zip(0..) {
            for (partner, kind) in scene
                .partners
                .of(point as usize)
                .iter()
                .filter_map(Partner::get)
            {
                let other = grid.slots[partner];
                self.bonds[count] = Bond {
                    points: [point, partner as u32],
                    other,
                    lane,
                    kind: kind as u8,
                    square: 0.0,
                };
                count += usize::from((other != ABSENT) & (other as usize > slot));
            }
        }
        for bond in &mut self.bonds[..count] {
            bond.square = scene.square(bond.points.map(|point| point as usize));
        }
        Ok(count)
    }

    /// Lists the close ones among the pairs of one slot with the `bits` of a cluster as singles, and
    /// returns their bits.
    #[cold]
    pub(super) fn list_close(
        &mut self,
        (scene, grid): (&Scene, &Grid),
        (slot, cluster, mut bits): (usize, usize, u16),
        singles: &mut Singles,
    ) -> Result<u16> {
        for lane in 0..grid.lanes {
            let points = [slot, cluster * grid.lanes + lane].map(|at| grid.points[at] as usize);
            let sigma = || scene.term.sigma(points.map(|point| scene.atom(point)));
            if bits & 1 << lane == 0 || scene.square(points) >= self.close(scene, sigma()).powi(2) {
                bits &= !(1 << lane);
                continue;
            }
            if self.close_pairs == 0 {
                if std::mem::replace(&mut self.is_crowded, true) {
                    return Err(overlap(scene, points));
                }
                self.close_pairs = MAX_CLOSE;
            }
            self.close_pairs -= 1;
            singles.push(points, Part::Ordinary)?;
        }
        Ok(bits)
    }

    /// Numbers the clusters of a finished list by their order among those that it touches.
    pub(super) fn renumber(&mut self, list: &mut List) -> Result<()> {
        let clusters = (list.heads.iter().map(|head| head.cluster))
            .chain(list.neighbours.iter().copied())
            .chain(list.masked.iter().map(|item| item.cluster));
        self.is_touched.fill(false);
        clusters.for_each(|cluster| self.is_touched[cluster as usize] = true);
        list.touched.clear();
        reserve(
            &mut list.touched,
            self.is_touched.iter().filter(|&&is| is).count(),
        )?;
        for (cluster, _) in self.is_touched.iter().enumerate().filter(|(_, is)| **is) {
            self.places[cluster] = list.touched.len() as u32;
            list.touched.push(cluster as u32);
        }
        (list.heads.iter_mut().map(|head| &mut head.cluster))
            .chain(&mut list.neighbours)
            .chain(list.masked.iter_mut().map(|item| &mut item.cluster))
            .for_each(|cluster| *cluster = self.places[*cluster as usize]);
        let length = list.gaps.len() + BATCH;
        resize(&mut list.gaps, length)
    }
}
