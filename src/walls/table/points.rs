//! Finds lists of points, `x y value` or `x y z value`, that would pass for a narrow grid.
//!
//! A list does not say where the cell ends, so it cannot be turned into a map. It shows in what
//! survives shuffling, rounding and missing lines: two fields take their values in nearly every
//! combination, or cover an area, and the last holds numbers of another kind. All of this is ours.

use super::Table;

/// The fields of a list: two coordinates and a density, and perhaps a height and two indices.
const FIELDS: std::ops::RangeInclusive<usize> = 3..=6;
/// The fields of `x y z value`. A wider table is a list only on the evidence of its lattice.
const PLAIN_FIELDS: usize = 4;
/// A list with a field on each line needs this many points, so that small grids are spared.
const FEWEST_ALONG_LINES: usize = 9;
/// Densities that avoid repeats by this small a chance are coordinates, whatever stands beside.
const BEYOND_DOUBT: f64 = 1e-4;
/// The same beside numbers of another kind. A whole lattice of 2 x 3 has 0.015.
const DOUBTFUL: f64 = 0.02;
/// Lattices hold at least this share of their sites. The two columns of a smooth density trace a
/// curve, which holds less unless it is short.
const SPARSE: f64 = 0.25;
/// Where chance says little, as for 2 x 2, a lattice must hold this share of its sites.
const DENSE: f64 = 0.66;
/// A full lattice with this many values along each edge counts even if rounding repeats its sites.
const BROAD: usize = 5;
/// The ratio of two spans at which the numbers are taken to be on different scales.
const SCALES_APART: f64 = 4.0;
/// The fewest points that can be said to cover an area.
const FEWEST_SCATTERED: usize = 12;
/// The fewest uneven values that can be said to lie along an axis, in order and shuffled.
const FEWEST_ON_AXIS: [usize; 2] = [5, 8];
/// The widest gap of an axis over its narrowest. Rounding or a missing point gives 2.
const UNEVENNESS: f64 = 3.0;

/// The distinct values in rising order. Adding 0 makes the two zeros one.
fn levels(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut levels: Vec<f64> = values.map(|value| value + 0.0).collect();
    levels.sort_unstable_by(f64::total_cmp);
    levels.dedup();
    levels
}

/// One column of a table, or one row.
struct Field {
    values: Vec<f64>,
    levels: Vec<f64>,
}

impl Field {
    fn new<'a>(values: impl Iterator<Item = &'a f64>) -> Self {
        let values: Vec<f64> = values.copied().collect();
        let levels = levels(values.iter().copied());
        Self { values, levels }
    }

    fn span(&self) -> f64 {
        self.levels[self.levels.len() - 1] - self.levels[0]
    }

    /// Which third of the span each value lies in.
    fn thirds(&self) -> impl Iterator<Item = usize> {
        let third = |value: &f64| (3.0 * (value - self.levels[0]) / self.span()) as usize;
        self.values.iter().map(move |value| third(value).min(2))
    }

    /// Whether most magnitudes here, 0 apart, occur in neither coordinate.
    fn is_foreign_to(&self, x: &Self, y: &Self) -> bool {
        let known = levels(x.levels.iter().chain(&y.levels).map(|value| value.abs()));
        let mut own = levels(self.levels.iter().map(|value| value.abs()));
        own.retain(|&value| value != 0.0);
        let is_new = |value: &&f64| known.binary_search_by(|it| it.total_cmp(value)).is_err();
        2 * own.iter().filter(is_new).count() > own.len()
    }

    fn is_on_another_scale_than(&self, other: &Self) -> bool {
        self.span().max(other.span()) >= SCALES_APART * self.span().min(other.span())
    }
}

/// Two fields, seen as points on the lattice of every combination of their values.
struct Lattice {
    points: usize,
    occupied: usize,
    edges: [usize; 2],
}

impl Lattice {
    fn new(x: &Field, y: &Field) -> Self {
        let site = |(x, y): (&f64, &f64)| [x + 0.0, y + 0.0].map(f64::to_bits);
        let mut sites: Vec<_> = x.values.iter().zip(&y.values).map(site).collect();
        sites.sort_unstable();
        sites.dedup();
        Self {
            points: x.values.len(),
            occupied: sites.len(),
            edges: [x.levels.len(), y.levels.len()],
        }
    }

    fn sites(&self) -> f64 {
        self.edges[0] as f64 * self.edges[1] as f64
    }

    /// Whether it has two dimensions, and points on this share of its sites.
    fn holds(&self, share: f64) -> bool {
        self.edges.iter().all(|&edge| edge > 1) && self.occupied as f64 >= share * self.sites()
    }

    /// About the chance that n points, thrown at random on M sites, repeat as few: the birthday
    /// product, times `n^2 / (2 M k)` for the k-th repeat while that exceeds 1.
    fn chance(&self) -> f64 {
        let expected = (self.points as f64).powi(2) / (2.0 * self.sites());
        let apart = (0..self.occupied).map(|taken| 1.0 - taken as f64 / self.sites());
        let repeats = (1..=self.points - self.occupied).map(|k| (expected / k as f64).max(1.0));
        apart.chain(repeats).map(f64::ln).sum::<f64>().exp()
    }
}

/// Whether points cover an area, as those of a tilted or irregular mesh do. Of three by three bins
/// a tilt and missing points may leave three empty. A ring misses the middle one.
fn covers_an_area(x: &Field, y: &Field) -> bool {
    let mut bins = [[false; 3]; 3];
    (x.thirds().zip(y.thirds())).for_each(|(column, row)| bins[row][column] = true);
    let empty = bins.as_flattened().iter().filter(|&&is_held| !is_held);
    x.values.len() >= FEWEST_SCATTERED && bins[1][1] && empty.count() <= 3
}

fn are_points(fields: &[Field]) -> bool {
    let is_evident = |pair: &[Field]| {
        let lattice = Lattice::new(&pair[0], &pair[1]);
        lattice.holds(SPARSE) && lattice.chance() < BEYOND_DOUBT
    };
    if fields.windows(2).any(is_evident) {
        return true;
    }
    let [x, y, .., density] = fields else {
        return false;
    };
    if fields.len() > PLAIN_FIELDS || density.levels == [0.0] {
        return false;
    }
    let lattice = Lattice::new(x, y);
    let is_broad = lattice.edges.iter().all(|&edge| edge >= BROAD);
    let is_plain = lattice.occupied == lattice.points || lattice.points >= FEWEST_SCATTERED;
    let is_apart = density.is_on_another_scale_than(x) && density.is_on_another_scale_than(y);
    let is_lattice = lattice.holds(SPARSE) && lattice.chance() < DOUBTFUL
        || lattice.holds(DENSE) && (is_broad || is_plain && is_apart);
    is_lattice && density.is_foreign_to(x, y) || is_apart && covers_an_area(x, y)
}

/// Whether the table lists points, one on each line or one in each column.
pub(super) fn is_list(table: &Table) -> bool {
    let (values, width) = (&table.values, table.columns);
    let columns = (0..width).map(|column| Field::new(values[column..].iter().step_by(width)));
    let rows = values.chunks(width).map(|row| Field::new(row.iter()));
    FIELDS.contains(&width) && are_points(&columns.collect::<Vec<_>>())
        || FIELDS.contains(&table.lines.len())
            && width >= FEWEST_ALONG_LINES
            && are_points(&rows.collect::<Vec<_>>())
}

/// Whether the values at which `is_on_edge` holds are coordinates along one axis, in any order:
/// all different, about evenly spaced, and on a larger scale than the rest.
pub(super) fn is_axis(values: &[f64], is_on_edge: impl Fn(usize) -> bool) -> bool {
    let part = |on_edge: bool| {
        let is_on_edge = &is_on_edge;
        let chosen = (values.iter().enumerate()).filter(move |at| is_on_edge(at.0) == on_edge);
        chosen.map(|(_, value)| value)
    };
    let edge = Field::new(part(true));
    let gaps = levels(edge.levels.windows(2).map(|pair| pair[1] - pair[0]));
    let largest = part(false).fold(0.0, |largest, value| value.abs().max(largest));
    edge.values.len() >= FEWEST_ON_AXIS[usize::from(!edge.values.is_sorted())]
        && edge.levels.len() == edge.values.len()
        && gaps[gaps.len() - 1] <= UNEVENNESS * gaps[0]
        && largest > 0.0
        && edge.span() >= 2.0 * SCALES_APART * largest
}
