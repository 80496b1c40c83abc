//! Seeded systems, and the ones in `tests/reference`.

use super::case::{Case, Results};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rbse2d::ewald2d::{Sheet, SheetWave};
use serde_json::{Value, from_value};
use std::ops::Range;

pub fn random(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed)
}

impl Case {
    /// Adds ions of alternating sign at the points that `draw` makes of three uniform numbers,
    /// but none within 0.5 of another.
    pub fn with_ions_at(
        mut self,
        count: usize,
        seed: u64,
        draw: impl Fn(&Self, [f64; 3]) -> [f64; 3],
    ) -> Self {
        let mut random = random(seed);
        for index in 0..count {
            let position = loop {
                let candidate = draw(&self, [(); 3].map(|()| random.random()));
                // Large systems are only compared with themselves, so close pairs do no harm.
                if count > 2000 || self.has_room_at(candidate) {
                    break candidate;
                }
            };
            self = self.with_ion([1.0, -1.0][index % 2], position);
        }
        self
    }

    /// Adds ions of alternating sign, spread evenly over the cell and the heights.
    pub fn with_film(self, count: usize, heights: Range<f64>, seed: u64) -> Self {
        self.with_ions_at(count, seed, |case, [s1, s2, s3]| {
            case.point([s1, s2], heights.start + s3 * (heights.end - heights.start))
        })
    }

    fn has_room_at(&self, point: [f64; 3]) -> bool {
        let [[ax, ay], [bx, by]] = self.lattice;
        let area = ax * by - ay * bx;
        self.positions.iter().all(|other| {
            let [x, y, z] = [0, 1, 2].map(|axis| point[axis] - other[axis]);
            let [m1, m2] = [x * by - y * bx, y * ax - x * ay].map(|s| (s / area).round());
            (x - m1 * ax - m2 * bx).powi(2) + (y - m1 * ay - m2 * by).powi(2) + z * z > 0.25
        })
    }

    /// Adds a wave to the latest wall.
    pub fn with_wave(mut self, mode: [i32; 2], amplitude: f64, phase: f64) -> Self {
        self.sheets.last_mut().unwrap().waves.push(SheetWave {
            mode,
            amplitude,
            phase,
        });
        self
    }
}

/// A 1:1 electrolyte in a square cell.
pub fn electrolyte(count: usize, width: f64, height: f64, seed: u64) -> Case {
    let name = format!("{count} ions in {width} x {width} x {height}");
    Case::square(&name, width).with_film(count, 0.0..height, seed)
}

/// A small neutral system with every feature: tilt, an origin, mixed valences, an uncharged atom,
/// and two walls whose waves meet in equal and in opposite modes.
pub fn medley(seed: u64) -> Case {
    let mut case = Case::new("medley", [[9.0, 0.0], [3.5, 8.0]]).with_film(24, 0.5..5.5, seed);
    case.charges[..4].copy_from_slice(&[3.0, -0.4, 0.0, 0.4]);
    case.with_wall(0.0, -2.0 / 72.0)
        .with_wave([1, 0], 0.03, 0.4)
        .with_wave([1, -2], 0.02, -1.0)
        .with_wall(6.0, -1.0 / 72.0)
        .with_wave([-1, 0], 0.05, 0.9)
        .with_wave([1, -2], 0.01, 0.3)
        .shifted([-2.0, 1.5, -1.0])
}

/// Rock salt with neighbours at 1, cut along (100): `side` x `side` ions in each layer.
pub fn rock_salt_100(side: usize, layers: usize) -> Case {
    let mut case = Case::square("NaCl (100)", side as f64);
    for index in 0..side * side * layers {
        let site = [index % side, index / side % side, index / (side * side)];
        let charge = [1.0, -1.0][site.iter().sum::<usize>() % 2];
        case = case.with_ion(charge, site.map(|entry| entry as f64));
    }
    case
}

/// The systems in `tests/reference`, with their answers from a separate Ewald2D in NumPy. The
/// virials, by finite strain, are good to about 1e-9 and the rest to 1e-13.
pub fn reference_cases() -> Vec<(Case, Results)> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/reference");
    let mut cases = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|ending| ending == "json") {
            let data = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
            cases.push(parse(&path.file_stem().unwrap().to_string_lossy(), &data));
        }
    }
    assert_eq!(cases.len(), 8);
    cases.sort_by(|left, right| left.0.name.cmp(&right.0.name));
    cases
}

fn parse(name: &str, data: &Value) -> (Case, Results) {
    let mut case = Case::new(name, from_value(data["cell"].clone()).unwrap());
    case.positions = from_value(data["positions"].clone()).unwrap();
    case.charges = from_value(data["charges"].clone()).unwrap();
    for sheet in data["sheets"].as_array().unwrap() {
        let [z, sigma] = ["z", "sigma"].map(|key| sheet[key].as_f64().unwrap());
        case.sheets.push(Sheet::uniform(z, sigma));
        for wave in sheet["waves"].as_array().into_iter().flatten() {
            let (m1, m2, amplitude, phase) = from_value(wave.clone()).unwrap();
            case = case.with_wave([m1, m2], amplitude, phase);
        }
    }
    let answers = Results {
        energy: data["energy"].as_f64().unwrap(),
        virial: from_value(data["virial"].clone()).unwrap(),
        forces: from_value(data["forces"].clone()).unwrap(),
        potentials: from_value(data["potentials"].clone()).unwrap(),
        ..Results::default()
    };
    (case, answers)
}
