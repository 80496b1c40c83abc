//! Finds which atoms are near which clusters.
//!
//! An *item* is one atom against one cluster, which is one vector of pairs. For each pair of near
//! clusters the list holds a byte for each atom of the first: the ticks by which the second was
//! beyond its cutoff. Items from which some lanes are left out are listed apart, with their masks.

use super::exclusions::{Exclusions, Label};
use super::grid::{ABSENT, DISTANT, Grid};
use super::lanes::{Precision, load, splat, width};
use super::singles::{Singles, overlap};
use super::sweep::BATCH;
use super::{CHANNELS, Scene, with_headroom};
use crate::api::error::Result;
use crate::runtime::memory::{reserve, resize};
use crate::runtime::simd::{MAX_LANES, Vector};
use crate::short_range::motion::TICKS;
use crate::short_range::specials::Partner;
use crate::short_range::term::{Part, Term};
use fearless_simd::prelude::*;
use fearless_simd::{mask8x16, u8x16};
use std::hint::black_box;
use std::ops::Range;

/// The gap of an item that cannot come inside the cutoff while the list lasts.
const NEVER: u8 = u8::MAX;
/// Pairs that are closer than this share of the cutoff are summed in double precision.
const CLOSE: f64 = 1.0 / 256.0;
/// A task with more close pairs than this, and 16 for each atom, has a heap of atoms in one place.
const MAX_CLOSE: usize = 1 << 18;

/// The lanes of an item that have any term, and those that have its singular part too.
#[derive(Clone, Copy, Default)]
pub(super) struct Masks {
    pub present: u16,
    pub bare: u16,
}

impl Masks {
    pub fn both(bits: u16) -> Self {
        Self {
            present: bits,
            bare: bits,
        }
    }

    fn remove(&mut self, bits: u16) {
        self.present &= !bits;
        self.bare &= !bits;
    }
}

#[derive(Clone, Copy)]
pub(super) struct MaskedItem {
    pub cluster: u32,
    pub masks: Masks,
    pub lane: u8,
    pub gap: u8,
}

/// An owned cluster, and where its entries end.
#[derive(Clone, Copy, Default)]
pub(super) struct Head {
    pub cluster: u32,
    pub neighbours: usize,
    pub masked: usize,
}

/// The pairs of one task. Its clusters are numbered by their place in `touched`.
#[derive(Default)]
pub(super) struct List {
    /// The grid's clusters that the task gives forces to, in ascending order.
    pub touched: Vec<u32>,
    pub heads: Vec<Head>,
    pub neighbours: Vec<u32>,
    /// For each head, for each lane, a byte for each neighbour. A batch of padding follows.
    pub gaps: Vec<u8>,
    pub masked: Vec<MaskedItem>,
    pub singles: Singles,
    /// The most clusters that were near one.
    pub longest: usize,
}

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
    /// The clusters whose bounds are near the current one's, with itself first.
    candidates: Vec<u32>,
    count: usize,
    /// For each of the grid's clusters, its place among the candidates if it has one.
    places: Vec<u32>,
    is_touched: Vec<bool>,
    /// For each candidate, the lanes of the current cluster that have masks.
    flagged: Vec<u16>,
    masks: Vec<[Masks; MAX_LANES]>,
    /// The candidates that have items without masks, and their gaps.
    kept: Vec<u32>,
    gaps: Vec<[u8; MAX_LANES]>,
    bonds: Vec<Bond>,
    close_pairs: usize,
}

/// What the tasks of a build share.
pub(super) struct Builder<'a, T> {
    pub scene: &'a Scene<'a>,
    pub grid: &'a Grid,
    pub exclusions: &'a Exclusions,
    pub packed: &'a [T],
    pub scale: f64,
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

    /// Finds the columns from this one on, and those of ghosts, that are within reach of it.
    fn start_column(&mut self, grid: &Grid, column: usize, reach: f64) {
        let bounds = &grid.columns[column].bounds;
        self.cursors.clear();
        for rows in [&grid.rows[..grid.owned_rows], &grid.rows[grid.owned_rows..]] {
            for row in &rows[grid.near(rows, 0, bounds, reach)] {
                let Range { start, end } = row.range();
                let columns = &grid.columns[start.max(column).min(end)..end];
                for other in &columns[grid.near(columns, 1, bounds, reach)] {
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
    fn find_candidates(&mut self, grid: &Grid, cluster: usize, reach: f64) {
        let bounds = &grid.clusters[cluster].bounds;
        let mut count = 0;
        self.cursors[0].clusters.start = cluster;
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
        self.flagged[..count].fill(0);
        for (place, &candidate) in self.candidates[..count].iter().enumerate() {
            self.places[candidate as usize] = place as u32;
            let atoms = grid.clusters[candidate as usize].members.len();
            self.masks[place] = [Masks::both(((1u32 << atoms) - 1) as u16); MAX_LANES];
        }
    }

    /// The masks of an item that needs them. They start as all of the candidate's atoms.
    #[inline(always)]
    fn masks(&mut self, place: usize, lane: usize) -> &mut Masks {
        self.flagged[place] |= 1 << lane;
        &mut self.masks[place][lane % MAX_LANES]
    }

    /// Masks the pairs that come twice within the cluster, and the excluded ones.
    fn mask_exclusions(&mut self, scene: &Scene, grid: &Grid, exclusions: &Exclusions) {
        let cluster = self.candidates[0] as usize;
        for lane in 0..grid.clusters[cluster].members.len() {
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
    fn mask_specials(&mut self, scene: &Scene, grid: &Grid, singles: &mut Singles) -> Result<()> {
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
            if factor == 1.0 || (may_exclude && label(0).excludes(&label(1), scene)) {
                continue;
            }
            let smooth = other != DISTANT && square < smooth_square;
            let cluster = other >> shift;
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
        let slots = grid.clusters[self.candidates[0] as usize].range();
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
            let [x, y, z] = scene.gap(bond.points.map(|point| point as usize));
            bond.square = x * x + y * y + z * z;
        }
        Ok(count)
    }

    /// Lists the pairs of one slot with the `bits` of a cluster as singles.
    #[cold]
    fn list_close(
        &mut self,
        (scene, grid): (&Scene, &Grid),
        (slot, cluster, bits): (usize, usize, u16),
        singles: &mut Singles,
    ) -> Result<()> {
        for lane in (0..grid.lanes).filter(|lane| bits & 1 << lane != 0) {
            let points = [slot, cluster * grid.lanes + lane].map(|at| grid.points[at] as usize);
            self.close_pairs =
                (self.close_pairs.checked_sub(1)).ok_or_else(|| overlap(scene, points))?;
            singles.push(points, Part::Ordinary)?;
        }
        Ok(())
    }

    /// Numbers the clusters of a finished list by their order among those that it touches.
    fn renumber(&mut self, list: &mut List) -> Result<()> {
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

impl List {
    fn clear(&mut self) {
        self.heads.clear();
        self.neighbours.clear();
        self.gaps.clear();
        self.masked.clear();
        self.singles.clear();
        self.longest = 0;
    }

    fn capacities(&self) -> [usize; 6] {
        [
            self.touched.capacity(),
            self.heads.capacity(),
            self.neighbours.capacity(),
            self.gaps.capacity(),
            self.masked.capacity(),
            self.singles.capacity(),
        ]
    }

    /// Keeps later builds from allocating.
    fn leave_headroom(&mut self, lanes: usize) -> Result<()> {
        fn leave<T>(buffer: &mut Vec<T>, more: usize) -> Result<()> {
            reserve(buffer, with_headroom(buffer.len() + more))
        }
        leave(&mut self.touched, 0)?;
        leave(&mut self.heads, 0)?;
        leave(&mut self.neighbours, self.longest)?;
        leave(&mut self.gaps, self.longest * lanes)?;
        leave(&mut self.masked, self.longest * lanes)?;
        self.singles.leave_headroom()
    }

    /// Makes room for one more cluster.
    fn make_room(&mut self, search: &Search, lanes: usize) -> Result<()> {
        fn extend<T>(buffer: &mut Vec<T>, more: usize) -> Result<()> {
            reserve(buffer, buffer.len() + more)
        }
        self.longest = self.longest.max(search.count);
        extend(&mut self.heads, 1)?;
        extend(&mut self.neighbours, search.count)?;
        extend(&mut self.gaps, search.count * lanes)?;
        extend(&mut self.masked, search.count * lanes)
    }
}

impl<T: Precision> Builder<'_, T> {
    #[inline(always)]
    pub fn build<S: Simd>(
        &self,
        simd: S,
        columns: Range<usize>,
        search: &mut Search,
        list: &mut List,
    ) -> Result<()> {
        let (scene, grid, reach) = (self.scene, self.grid, self.scene.reach());
        let capacities = list.capacities();
        list.clear();
        search.close_pairs = MAX_CLOSE;
        for column in columns {
            search.start_column(grid, column, reach);
            for cluster in grid.columns[column].range() {
                search.close_pairs += 16 * grid.lanes;
                search.find_candidates(grid, cluster, reach);
                search.mask_exclusions(scene, grid, self.exclusions);
                search.mask_specials(scene, grid, &mut list.singles)?;
                list.make_room(search, grid.lanes)?;
                let before = (list.neighbours.len(), list.masked.len());
                self.measure(simd, cluster, search, list)?;
                let (neighbours, masked) = (list.neighbours.len(), list.masked.len());
                if (neighbours, masked) != before {
                    list.heads.push(Head {
                        cluster: cluster as u32,
                        neighbours,
                        masked,
                    });
                }
            }
        }
        search.renumber(list)?;
        if list.capacities() != capacities {
            list.leave_headroom(grid.lanes)?;
        }
        Ok(())
    }

    /// A cluster's coordinates, as numbers from `origin`.
    #[inline(always)]
    fn relative<S: Simd>(&self, simd: S, cluster: usize, origin: [T; 3]) -> [Vector<T, S>; 3] {
        let length = CHANNELS * width::<T, S>();
        let block = &self.packed[cluster * length..][..length];
        let mut coordinates = [splat::<T, S>(simd, 0.0); 3];
        for axis in 0..3 {
            let origin = Vector::<T, S>::splat(simd, origin[axis]);
            coordinates[axis] = T::difference::<S>(load(simd, block, axis), origin);
        }
        coordinates
    }

    /// Finds the gap of each item of a cluster, and lists those within reach.
    #[inline(always)]
    fn measure<S: Simd>(
        &self,
        simd: S,
        cluster: usize,
        search: &mut Search,
        list: &mut List,
    ) -> Result<()> {
        let lanes = width::<T, S>();
        let ruler = Ruler::<T>::new(self.scene, self.scale);
        let origin = [0, 1, 2].map(|axis| self.packed[(cluster * CHANNELS + axis) * lanes]);
        let own = self.relative(simd, cluster, origin);
        let filled = (1u64 << self.grid.clusters[cluster].members.len()) - 1;

        let mut kept = 0;
        for place in 0..search.count {
            let candidate = search.candidates[place];
            let other = self.relative(simd, candidate as usize, origin);
            let least = least_squares::<T, S>(&own, &other);
            let near = least.simd_lt(ruler.reach_square).to_bitmask() & filled;
            let close = least.simd_lt(ruler.close_square).to_bitmask();
            let mut flagged = near & (close | u64::from(search.flagged[place]));
            let plain = near & !flagged;
            let gaps = ruler.gaps::<S>(least);

            let hidden = !mask8x16::from_bitmask(simd, plain);
            let shown = hidden.select(
                u8x16::splat(simd, NEVER),
                u8x16::load_array_ref(simd, &gaps),
            );
            search.kept[kept] = candidate;
            shown.store_array(&mut search.gaps[kept]);
            kept += usize::from(plain != 0);

            while flagged != 0 {
                let lane = flagged.trailing_zeros() as usize;
                flagged &= flagged - 1;
                let squares = squares_from::<T, S>(&other, &own, lane);
                let mut masks = *search.masks(place, lane);
                let close = squares.simd_lt(ruler.close_square).to_bitmask() as u16 & masks.bare;
                if close != 0 {
                    let pairs = (cluster * lanes + lane, candidate as usize, close);
                    search.list_close((self.scene, self.grid), pairs, &mut list.singles)?;
                    masks.remove(close);
                }
                if squares.simd_lt(ruler.reach_square).to_bitmask() as u16 & masks.present != 0 {
                    list.masked.push(MaskedItem {
                        cluster: candidate,
                        masks,
                        lane: lane as u8,
                        gap: gaps[lane],
                    });
                }
            }
        }
        list.neighbours.extend_from_slice(&search.kept[..kept]);
        for lane in 0..lanes {
            list.gaps
                .extend(search.gaps[..kept].iter().map(|gaps| gaps[lane]));
        }
        Ok(())
    }
}

/// The squared distances of `all` from one lane of `one`.
#[inline(always)]
fn squares_from<T: Precision, S: Simd>(
    all: &[Vector<T, S>; 3],
    one: &[Vector<T, S>; 3],
    lane: usize,
) -> Vector<T, S> {
    let (x, y) = (all[0] - one[0][lane], all[1] - one[1][lane]);
    let z = all[2] - one[2][lane];
    z.mul_add(z, y.mul_add(y, x * x))
}

/// The squared distance from each lane of `own` to the nearest of `other`.
#[inline(always)]
fn least_squares<T: Precision, S: Simd>(
    own: &[Vector<T, S>; 3],
    other: &[Vector<T, S>; 3],
) -> Vector<T, S> {
    /// A loop of a few lanes at a time keeps the compiler from running out of registers.
    const AT_ONCE: usize = 4;
    // From memory a lane is broadcast by the load, where from a register it takes a shuffle.
    let (other, lanes) = black_box((other, width::<T, S>()));
    let mut least = splat::<T, S>(own[0].token(), f64::INFINITY);
    for first in (0..lanes.min(width::<T, S>())).step_by(AT_ONCE) {
        for lane in first..first + AT_ONCE.min(width::<T, S>()) {
            least = least.min(squares_from::<T, S>(own, other, lane % width::<T, S>()));
        }
    }
    least
}

/// Turns squared distances into ticks beyond the cutoff, rounded down.
struct Ruler<T> {
    close_square: T,
    reach_square: T,
    ticks_per_length: T,
    /// The ticks at the cutoff, and half a tick that makes rounding go down.
    zero: T,
}

impl<T: Precision> Ruler<T> {
    #[inline(always)]
    fn new(scene: &Scene, scale: f64) -> Self {
        let ticks_per_length = TICKS / scene.skin;
        Self {
            close_square: T::narrow((CLOSE * scene.term.cutoff() * scale).powi(2)),
            reach_square: T::narrow((scene.reach() * scale).powi(2)),
            ticks_per_length: T::narrow(ticks_per_length / scale),
            zero: T::narrow((scene.reach() - scene.skin) * ticks_per_length + 0.5),
        }
    }

    #[inline(always)]
    fn gaps<S: Simd>(&self, squares: Vector<T, S>) -> [u8; MAX_LANES] {
        let ticks = squares.sqrt().mul_sub(self.ticks_per_length, self.zero);
        let ticks = ticks.max(T::narrow(0.0)).min(T::narrow(NEVER.into()));
        let mut gaps = [NEVER; MAX_LANES];
        for (gap, ticks) in gaps.iter_mut().zip(ticks.as_slice()) {
            *gap = ticks.to_byte();
        }
        gaps
    }
}
