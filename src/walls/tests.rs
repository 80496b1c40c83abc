use super::*;
use crate::api::cell::dot;
use crate::testing::term_checks::{
    AXES, Results, Sample, assert_close, assert_totals_close, derivative, levels,
};
use std::f64::consts::TAU;

/// The census of atoms with this net charge.
fn holding(charge: f64) -> Census {
    Census {
        charge,
        ..Census::default()
    }
}

fn cell() -> Cell {
    Cell::new([16.0, 1.0], [-13.0, 9.0]).with_origin([-3.0, 2.0])
}

/// Walls among the atoms, with waves that repeat, mirror each other and meet across walls.
fn layout() -> Vec<(Wall, Vec<Wave>)> {
    let waves = |count: i32, amplitude: f64| {
        let wave = |n: i32| {
            Wave::new(
                [n % 7 - 3, n % 3 - 1],
                amplitude / f64::from(n + 1),
                n.into(),
            )
        };
        (0..count).map(wave).collect()
    };
    let fixed = |wall| Wall {
        reference_area: Some(cell().area()),
        ..wall
    };
    vec![
        (fixed(Wall::new(-0.5, -0.025)), waves(25, 0.03)),
        (fixed(Wall::new(2.5, 0.01)), waves(4, -0.02)),
        (fixed(Wall::new(6.0, 0.04)), vec![]),
    ]
}

fn build(layout: &[(Wall, Vec<Wave>)], cell: &Cell) -> Walls {
    let mut walls = Walls::default();
    for (index, (wall, waves)) in layout.iter().enumerate() {
        walls.set(index, *wall).unwrap();
        waves
            .iter()
            .for_each(|&wave| walls.add_wave(index, wave).unwrap());
    }
    walls.resolve(cell, &holding(0.0), 1.0, 0.0).unwrap();
    walls
}

fn evaluate(walls: &Walls, level: Level, sample: &Sample) -> Results {
    let mut results = Results::zeros(sample.charges.len());
    walls.add_to(level, 1.0, &sample.system(), &mut results.outputs(0));
    results.totals = walls.totals(level, &sample.system());
    results
}

/// The value and the wave number of a wave at a point.
fn wave_at(wave: &Wave, [x, y]: [f64; 2]) -> (f64, f64) {
    let ([first, second], origin) = (cell().reciprocal(), cell().origin);
    let vector = [0, 1].map(|axis| dot(wave.index.map(f64::from), [first[axis], second[axis]]));
    let angle = dot(vector, [x - origin[0], y - origin[1]]) + wave.phase;
    (wave.amplitude * angle.cos(), dot(vector, vector).sqrt())
}

fn naive_potential([x, y, z]: [f64; 3]) -> f64 {
    let mut potential = 0.0;
    for (wall, waves) in layout() {
        let distance = (z - wall.z).abs();
        potential -= TAU * wall.sigma * distance;
        for (value, number) in waves.iter().map(|wave| wave_at(wave, [x, y])) {
            let profile = if number > 0.0 {
                (-number * distance).exp() / number
            } else {
                -distance
            };
            potential += TAU * value * profile;
        }
    }
    potential
}

/// The points of a regular grid, row by row.
fn grid(rows: usize, columns: usize) -> impl Iterator<Item = [f64; 2]> {
    let Cell {
        vectors: [first, second],
        origin,
    } = cell();
    (0..rows * columns).map(move |at| {
        let fractions = [
            (at % columns) as f64 / columns as f64,
            (at / columns) as f64 / rows as f64,
        ];
        [0, 1].map(|axis| origin[axis] + dot(fractions, [first[axis], second[axis]]))
    })
}

fn mapped_wall(values: &[f64], rows: usize, columns: usize, tolerance: f64) -> Walls {
    let mut walls = Walls::default();
    walls.set(0, Wall::new(0.0, 0.0)).unwrap();
    walls
        .add_map(0, &Map::new(values, rows, columns).unwrap())
        .unwrap();
    walls
        .resolve(&cell(), &holding(0.0), 1.0, tolerance)
        .unwrap();
    walls
}

#[test]
fn atoms_feel_the_textbook_potential() {
    let sample = Sample::random(cell(), 8.0, 23);
    let potentials: Vec<f64> = sample
        .positions
        .iter()
        .copied()
        .map(naive_potential)
        .collect();
    let energies: Vec<f64> = potentials
        .iter()
        .zip(&sample.charges)
        .map(|(v, q)| v * q)
        .collect();
    for level in levels() {
        let results = evaluate(&build(&layout(), &cell()), level, &sample);
        assert_close(&results.potentials, &potentials, 1e-14);
        assert_close(&results.energies, &energies, 1e-14);
        assert_totals_close(results.totals, results.sum_of_atoms(), 1e-14);
        for atom in 0..sample.charges.len() {
            let energy =
                |moved: &Sample| moved.charges[atom] * naive_potential(moved.positions[atom]);
            assert_close(
                &results.forces[atom],
                &sample.force_by_differences(atom, energy),
                1e-9,
            );
        }
    }
}

#[test]
fn mutual_energy_is_half_the_integral_of_density_times_potential() {
    let mut integral = 0.0;
    for (wall, waves) in layout() {
        for point in grid(8, 8) {
            let density = wall.sigma + waves.iter().map(|wave| wave_at(wave, point).0).sum::<f64>();
            integral +=
                density * naive_potential([point[0], point[1], wall.z]) * cell().area() / 64.0;
        }
    }
    assert_close(
        &[build(&layout(), &cell()).mutual().energy],
        &[0.5 * integral],
        1e-13,
    );
}

#[test]
fn virials_are_derivatives_under_strain() {
    let sample = Sample::random(cell(), 8.0, 9);
    // A shear in xz or yz slides each wall by its height, which turns the phases of its waves.
    let parts = |(to, from): (usize, usize), amount: f64| {
        let (sample, mut layout) = (sample.strained((to, from), amount), layout());
        let [first, second] = cell().reciprocal();
        for (wall, waves) in layout.iter_mut().filter(|_| from == 2) {
            if to == 2 {
                wall.z *= 1.0 + amount;
                continue;
            }
            for wave in waves {
                wave.phase -=
                    amount * wall.z * dot(wave.index.map(f64::from), [first[to], second[to]]);
            }
        }
        let walls = build(&layout, &sample.cell);
        [walls.totals(Level::new(), &sample.system()), walls.mutual()]
    };
    for (part, totals) in parts((0, 0), 0.0).into_iter().enumerate() {
        let virial = AXES.map(|axes| -derivative(|amount| parts(axes, amount)[part].energy));
        assert_close(&totals.virial, &virial, 1e-9);
        assert_close(&[totals.virial[..3].iter().sum()], &[totals.energy], 1e-13);
    }
}

#[test]
fn a_charge_on_a_sheet_feels_no_force_along_z() {
    let mut sample = Sample::random(cell(), 0.0, 5);
    sample
        .positions
        .iter_mut()
        .for_each(|position| position[2] = -0.5);
    let results = evaluate(&build(&layout()[..1], &cell()), Level::new(), &sample);
    assert!(
        results
            .forces
            .iter()
            .all(|force| force[0] != 0.0 && force[2] == 0.0)
    );
}

#[test]
fn walls_keep_their_charge_and_pattern() {
    let (small, large) = (Cell::rectangle(2.0, 4.0), Cell::rectangle(4.0, 8.0));
    let mut walls = Walls::default();
    walls.set(0, Wall::new(0.0, 0.25)).unwrap();
    walls.add_wave(0, Wave::new([0, 0], 0.25, 0.0)).unwrap();
    let balance = Ok(Balance {
        net: 3.0,
        magnitude: 4.0,
    });
    assert_eq!(walls.resolve(&small, &holding(-1.0), 1.0, 0.0), balance);
    walls.set(0, Wall::new(1.0, 0.25)).unwrap();
    assert_eq!(walls.resolve(&large, &holding(-1.0), 1.0, 0.0), balance);
    assert_eq!(walls.sheets[0].density, 4.0 / 32.0);

    walls.set(1, Wall::neutralizing(3.0)).unwrap();
    walls
        .set(
            2,
            Wall {
                sigma: f64::NAN,
                ..Wall::neutralizing(4.0)
            },
        )
        .unwrap();
    assert_eq!(
        walls.resolve(&large, &holding(-1.0), 1.0, 0.0),
        Ok(Balance {
            net: 0.0,
            magnitude: 7.0
        })
    );
    assert_eq!(
        [1, 2].map(|index| walls.sheets[index].density),
        [-1.5 / 32.0; 2]
    );
    walls.clear();
    assert!(walls.is_empty());
}

#[test]
fn a_changing_cell_leaves_no_trace() {
    let sample = Sample::random(cell(), 8.0, 9);
    let mut walls = build(&layout(), &Cell::rectangle(3.0, 40.0));
    walls.resolve(&cell(), &holding(0.0), 1.0, 0.0).unwrap();
    let fresh = build(&layout(), &cell());
    let [old, new] = [&walls, &fresh].map(|walls| evaluate(walls, Level::new(), &sample));
    assert_close(old.forces.as_flattened(), new.forces.as_flattened(), 1e-14);
    assert_totals_close(walls.mutual(), fresh.mutual(), 1e-14);
}

#[test]
fn a_map_passes_through_its_table() {
    for (rows, columns) in [
        (1, 1),
        (1, 2),
        (2, 1),
        (2, 2),
        (3, 5),
        (4, 6),
        (5, 4),
        (6, 7),
    ] {
        let values = Sample::random(cell(), 0.0, rows * columns).charges;
        // Just above a sheet the field along z is 2 pi times the local density.
        let probes = Sample {
            cell: cell(),
            positions: grid(rows, columns).map(|[x, y]| [x, y, 1e-20]).collect(),
            charges: vec![1.0 / TAU; values.len()],
        };
        let results = evaluate(
            &mapped_wall(&values, rows, columns, 0.0),
            Level::new(),
            &probes,
        );
        let densities: Vec<f64> = results.forces.iter().map(|force| force[2]).collect();
        assert_close(&densities, &values, 1e-13);
    }
}

#[test]
fn a_map_holds_only_the_waves_in_it() {
    let wave = Wave::new([2, -1], 0.3, 0.7);
    let values: Vec<f64> = grid(12, 10).map(|point| wave_at(&wave, point).0).collect();
    let series = Map::new(&values, 12, 10).unwrap().series().unwrap();
    assert_eq!(series.len(), 1);
    assert_eq!(series[0].0, wave.index);
    assert!((series[0].1 - Complex64::from_polar(0.3, 0.7)).norm() < 1e-15);

    // A checkerboard is cos(2 pi s1) cos(2 pi s2), with no favoured diagonal.
    let series = Map::new(&[1.0, -1.0, -1.0, 1.0], 2, 2)
        .unwrap()
        .series()
        .unwrap();
    assert_eq!(series, [([1, -1], 0.5.into()), ([1, 1], 0.5.into())]);
}

#[test]
fn dropped_waves_stay_within_the_tolerance() {
    let mut spike = vec![0.0; 64 * 64];
    spike[0] = 50.0;
    let mut probes = Sample::random(cell(), 25.0, 200);
    probes.charges.fill(1.0);
    // Above the spike all waves are in phase, which is the worst case.
    for position in &mut probes.positions[..100] {
        position[..2].copy_from_slice(&cell().origin);
    }
    let forces = |tolerance| {
        evaluate(
            &mapped_wall(&spike, 64, 64, tolerance),
            Level::new(),
            &probes,
        )
        .forces
    };
    let exact = forces(0.0);
    for tolerance in [1e-3, 1e-8] {
        let error = |(cut, full): (&[f64; 3], &[f64; 3])| {
            (0..3)
                .map(|axis| (cut[axis] - full[axis]).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        let worst = forces(tolerance)
            .iter()
            .zip(&exact)
            .map(error)
            .fold(0.0, f64::max);
        assert!(worst <= tolerance && worst > 1e-4 * tolerance, "{worst:e}");
    }
}

#[test]
fn bad_input_is_refused_and_changes_nothing() {
    let mut walls = build(&layout(), &cell());
    let before = walls.mutual();
    let flat = Wall {
        reference_area: Some(0.0),
        ..Wall::new(0.0, 1.0)
    };
    for result in [
        walls.set(4, Wall::new(0.0, 1.0)),
        walls.set(0, Wall::new(f64::NAN, 1.0)),
        walls.set(0, Wall::new(0.0, f64::INFINITY)),
        walls.set(0, flat),
        walls.add_wave(3, Wave::new([1, 0], 1.0, 0.0)),
        walls.add_wave(0, Wave::new([1, 0], 1.0, f64::NAN)),
        Map::new(&[], 0, 3).map(drop),
        Map::new(&[1.0; 5], 2, 3).map(drop),
        Map::new(&[1.0, f64::NAN], 2, 1).map(drop),
    ] {
        assert!(matches!(result, Err(Error::InvalidInput(_))), "{result:?}");
    }
    for result in [
        walls.add_wave(0, Wave::new([i32::MIN, 0], 1.0, 0.0)),
        Map::new(&[], usize::MAX, 2).map(drop),
    ] {
        assert!(matches!(result, Err(Error::Limit(_))), "{result:?}");
    }
    walls.resolve(&cell(), &holding(0.0), 1.0, 0.0).unwrap();
    assert_eq!(walls.mutual(), before);
}
