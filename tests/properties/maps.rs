//! The map reader: a grid is read exactly, however it is spelt, and a list of points never is.

use crate::seeded;
use crate::support::systems::random;
use proptest::prelude::*;
use proptest::sample::select;
use rand::RngExt;
use rand::seq::SliceRandom;
use rbse2d::{Error, Map};
use std::f64::consts::TAU;
use std::path::Path;

fn read(bytes: &[u8]) -> Result<Map, Error> {
    let name = format!(
        "map-{}-{:?}",
        std::process::id(),
        std::thread::current().id()
    );
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, bytes).unwrap();
    let map = Map::read(&path);
    std::fs::remove_file(&path).unwrap();
    map
}

fn rounded(value: f64, decimals: usize) -> f64 {
    format!("{value:.decimals$}").parse().unwrap()
}

fn text_of(rows: &[Vec<f64>], separator: &str, line_end: &str) -> String {
    let line = |row: &Vec<f64>| {
        let cells: Vec<_> = row.iter().map(|value| format!("{value:e}")).collect();
        cells.join(separator) + line_end
    };
    rows.iter().map(line).collect()
}

fn transposed(rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let column = |index| rows.iter().map(|row| row[index]).collect();
    (0..rows[0].len()).map(column).collect()
}

/// The kinds of density that people put on a wall.
#[derive(Debug, Clone, Copy)]
enum Pattern {
    Waves,
    Patch,
    Noise,
    NoisyStripes,
    /// Sites with one of a few charges, at random.
    Sites(i32),
    Checkerboard,
}

fn pattern() -> impl Strategy<Value = Pattern> {
    use Pattern::*;
    let kinds = vec![Waves, Patch, Noise, NoisyStripes, Checkerboard];
    prop_oneof![5 => select(kinds), 1 => (2..6).prop_map(Sites)]
}

/// Densities of the order of `size`.
fn grid(pattern: Pattern, [rows, columns]: [usize; 2], size: f64, seed: u64) -> Vec<Vec<f64>> {
    let mut random = random(seed);
    let modes = [(); 2].map(|()| [(); 2].map(|()| f64::from(random.random_range(-2..=2))));
    let phase = random.random_range(0.0..1.0) * f64::from(random.random_range(0..2));
    let centre = [(); 2].map(|()| random.random_range(0.0..1.0));
    let mut density = |row: usize, column: usize| {
        let [s1, s2] = [column as f64 / columns as f64, row as f64 / rows as f64];
        let wave = |[m1, m2]: [f64; 2]| (TAU * (m1 * s1 + m2 * s2 + phase)).cos();
        match pattern {
            Pattern::Waves => wave(modes[0]) + 0.5 * wave(modes[1]),
            Pattern::Patch => (-12.0 * (s1 - centre[0]).hypot(s2 - centre[1]).powi(2)).exp(),
            Pattern::Noise => random.random_range(-1.0..1.0),
            Pattern::NoisyStripes => wave([1.0, 0.0]) + random.random_range(-0.2..0.2),
            Pattern::Sites(kinds) => f64::from(random.random_range(0..kinds) - kinds / 2),
            Pattern::Checkerboard => [1.0, -1.0][(2 * row / rows + 2 * column / columns) % 2],
        }
    };
    let mut row_at = |row| (0..columns).map(|at| size * density(row, at)).collect();
    (0..rows).map(&mut row_at).collect()
}

/// How a list of points departs from the whole lattice in order.
#[derive(Debug, Clone)]
struct Listing {
    cell: [f64; 2],
    /// The first point, in cell widths.
    start: f64,
    tilt: f64,
    height: Option<f64>,
    decimals: usize,
    missing: f64,
    is_shuffled: bool,
    is_transposed: bool,
}

fn listing() -> impl Strategy<Value = Listing> {
    let shape = (
        [8.0..60.0, 8.0..60.0],
        select(vec![0.0, -0.5, 3.0]),
        select(vec![0.0, 0.0, 0.0, 0.5, -0.3]),
        select(vec![None, Some(0.0), Some(-12.5)]),
    );
    let damage = (
        select(vec![0, 1, 6]),
        select(vec![0.0, 0.01, 0.25]),
        any::<[bool; 2]>(),
    );
    (shape, damage).prop_map(|(shape, (decimals, missing, order))| Listing {
        cell: shape.0,
        start: shape.1,
        tilt: shape.2,
        height: shape.3,
        decimals,
        missing,
        is_shuffled: order[0],
        is_transposed: order[1],
    })
}

impl Listing {
    fn of(&self, grid: &[Vec<f64>], seed: u64) -> Vec<Vec<f64>> {
        let mut random = random(seed);
        let mut points: Vec<Vec<f64>> = Vec::new();
        for (row, densities) in grid.iter().enumerate() {
            for (column, &density) in densities.iter().enumerate() {
                let s2 = row as f64 / grid.len() as f64;
                let s1 = column as f64 / densities.len() as f64 + self.tilt * s2;
                let place = [(s1, self.cell[0]), (s2, self.cell[1])]
                    .map(|(share, width)| rounded((self.start + share) * width, self.decimals));
                let fields = place.into_iter().chain(self.height).chain([density]);
                points.push(fields.collect());
            }
        }
        for _ in 0..(self.missing * points.len() as f64).ceil() as usize {
            points.remove(random.random_range(0..points.len()));
        }
        if self.is_shuffled {
            points.shuffle(&mut random);
        }
        if self.is_transposed {
            points = transposed(&points);
        }
        points
    }
}

fn is_list_error(outcome: &Result<Map, Error>) -> bool {
    matches!(outcome, Err(Error::File(message)) if message.contains("list of x, y"))
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_list_of_points_is_refused(
        pattern in pattern(),
        shape in [5..24usize, 5..24usize],
        listing in listing(),
        seed: u64,
    ) {
        let text = text_of(&listing.of(&grid(pattern, shape, 0.05, seed), seed), " ", "\n");
        let outcome = read(text.as_bytes());
        prop_assert!(is_list_error(&outcome), "{:?} for\n{text}", outcome.map(drop));
    }

    /// A short edge may count along by chance, which is refused as a label. Nothing else is.
    #[test]
    fn a_narrow_grid_is_not_taken_for_a_list(
        pattern in pattern(),
        shape in [5..80usize, 3..7usize],
        decimals in select(vec![2, 3, 17]),
        is_transposed: bool,
        seed: u64,
    ) {
        let mut rows = grid(pattern, shape, 0.05, seed);
        rows.iter_mut().flatten().for_each(|value| *value = rounded(*value, decimals));
        if is_transposed {
            rows = transposed(&rows);
        }
        let text = text_of(&rows, " ", "\n");
        match read(text.as_bytes()) {
            Ok(map) => prop_assert_eq!(map, Map::new(&rows.concat(), rows.len(), rows[0].len())?),
            Err(error) => prop_assert!(error.to_string().contains("the first"), "{error}\n{text}"),
        }
    }

    #[test]
    fn every_spelling_of_a_grid_gives_its_numbers(
        rows in (1..9usize).prop_flat_map(|width| {
            prop::collection::vec(prop::collection::vec(-1e3..1e3, width), 1..9)
        }),
        separator in select(vec![" ", "   ", "\t", ", ", ";"]),
        line_end in select(vec!["\n", "\r\n", "\r", " # remark\n\n"]),
        is_utf16: bool,
    ) {
        let text = format!("\u{FEFF}# no labels\n{}", text_of(&rows, separator, line_end));
        let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let found = read(if is_utf16 { &wide } else { text.as_bytes() })?;
        prop_assert_eq!(found, Map::new(&rows.concat(), rows.len(), rows[0].len())?);
    }

    #[test]
    fn any_bytes_give_a_map_or_an_error_about_the_file(
        bytes in prop_oneof![
            prop::collection::vec(any::<u8>(), 0..60),
            prop::collection::vec(select(b"0011259--..,,;;  \t\n\n\neD#\"".to_vec()), 0..60),
        ],
    ) {
        let outcome = read(&bytes);
        prop_assert!(matches!(outcome, Ok(_) | Err(Error::File(_))), "{outcome:?}");
    }
}
