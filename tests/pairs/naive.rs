//! Every pair in every image, with no list and no polynomial.

use crate::system::{CHAIN, Results, SITE_WEIGHT, System, add};
use std::f64::consts::FRAC_2_SQRT_PI;

fn square(gap: [f64; 3]) -> f64 {
    gap.iter().map(|part| part * part).sum()
}

/// The gaps from all near images of `there` to `here`, with the shortest first.
fn gaps(system: &System, here: [f64; 3], there: [f64; 3]) -> Vec<[f64; 3]> {
    let [[ax, _], [bx, by]] = system.vectors;
    let mut gap = here;
    add(&mut gap, -1.0, there);
    let (rows, columns) = ((7.0 / by + 0.5) as i32, (7.0 / ax + 0.5) as i32);
    let mut gaps = Vec::new();
    for row in (-rows..=rows).map(|row| row - (gap[1] / by).round() as i32) {
        let nearest = -((gap[0] + f64::from(row) * bx) / ax).round() as i32;
        gaps.extend(
            (-columns..=columns).map(|column| system.shifted(gap, [nearest + column, row])),
        );
    }
    gaps.sort_by(|left, right| square(*left).total_cmp(&square(*right)));
    gaps
}

fn table_index(system: &System, first: usize, second: usize) -> usize {
    let [first, second] = [first, second].map(|atom| system.types[atom] as usize);
    first.min(second) * system.type_count + first.max(second)
}

fn is_excluded(system: &System, first: usize, second: usize) -> bool {
    let has = |atom: usize, mask: i32| system.groups[atom] & mask != 0;
    let together = system.molecules[first] == system.molecules[second];
    system.excluded[table_index(system, first, second)] != 0
        || system.rules.iter().any(|&(one, other, same)| {
            same.is_none_or(|same| same == together)
                && ((has(first, one) && has(second, other))
                    || (has(first, other) && has(second, one)))
        })
}

fn special_kind(system: &System, first: usize, second: usize) -> Option<usize> {
    let counts = system.special_counts.get(first)?;
    let partners = &system.special_ids[first * (CHAIN - 1)..][..counts[2] as usize];
    let place = partners.iter().position(|&id| id as usize == second)?;
    counts.iter().position(|&count| place < count as usize)
}

/// The potential and the field / r of a unit charge.
fn coulomb(system: &System, kind: Option<usize>, r: f64) -> [f64; 2] {
    let Some(term) = system.coulomb else {
        return [0.0; 2];
    };
    let (factor, reach) = match kind {
        Some(kind) if term.special_reach > 0.0 => (term.special_factors[kind], term.special_reach),
        Some(kind) => (term.special_factors[kind], f64::INFINITY),
        None => (1.0, term.cutoff),
    };
    let gaussian = FRAC_2_SQRT_PI * term.alpha * (-(term.alpha * r).powi(2)).exp();
    if r >= reach {
        return [0.0; 2];
    } else if r == 0.0 {
        return [-term.prefactor * gaussian, 0.0];
    }
    let potential = (factor - libm::erf(term.alpha * r)) / r;
    [potential, (potential + gaussian) / (r * r)].map(|value| term.prefactor * value)
}

/// The energy and the force / r.
fn lennard_jones(system: &System, index: usize, kind: Option<usize>, r: f64) -> [f64; 2] {
    let (epsilon, sigma, cutoff) = (
        system.epsilons[index],
        system.sigmas[index],
        system.cutoffs[index],
    );
    let factor = kind.map_or(1.0, |kind| system.factors[kind]);
    if r >= cutoff || factor * epsilon == 0.0 {
        return [0.0; 2];
    }
    let plain = |r: f64| 4.0 * epsilon * ((sigma / r).powi(12) - (sigma / r).powi(6));
    let mut energy = plain(r) - if system.shift { plain(cutoff) } else { 0.0 };
    let mut force = 24.0 * epsilon * (2.0 * (sigma / r).powi(12) - (sigma / r).powi(6)) / (r * r);
    let [inner, here, outer] = [system.switch_start, r, cutoff].map(|length| length * length);
    if inner > 0.0 && here > inner {
        let cube = (outer - inner).powi(3);
        let switch = (outer - here).powi(2) * (outer + 2.0 * here - 3.0 * inner) / cube;
        force = force * switch + energy * 12.0 * (outer - here) * (here - inner) / cube;
        energy *= switch;
    }
    [factor * energy, factor * force]
}

/// Sums one term, for which `pair` gives the potential, the energy and the force / r.
fn sum_term(
    system: &System,
    places: &[[f64; 3]],
    pair: impl Fn(usize, usize, Option<usize>, f64) -> [f64; 3],
) -> Results {
    let mut results = Results::zeros(places.len());
    for (first, second) in
        (0..places.len()).flat_map(|at| (0..places.len()).map(move |to| (at, to)))
    {
        let kind = special_kind(system, first, second);
        let is_far = kind.is_none() && (places[first][2] - places[second][2]).abs() > 7.0;
        if is_far || is_excluded(system, first, second) {
            continue;
        }
        let gaps = gaps(system, places[first], places[second])
            .into_iter()
            .enumerate();
        for (rank, gap) in gaps.skip(usize::from(first == second)) {
            let [potential, energy, force] = pair(
                first,
                second,
                kind.filter(|_| rank == 0),
                square(gap).sqrt(),
            );
            let [x, y, z] = gap;
            results.potentials[first] += potential;
            results.energies[first] += 0.5 * energy;
            add(&mut results.forces[first], force, gap);
            add(
                &mut results.virials[first],
                0.5 * force,
                [x * x, y * y, z * z, x * y, x * z, y * z],
            );
        }
    }
    results
}

pub fn sum(system: &System) -> Results {
    let (mut places, charges) = (system.positions.clone(), &system.charges);
    let mut shares: Vec<_> = (0..places.len()).map(|atom| vec![(atom, 1.0)]).collect();
    for [centre, first, second] in system.sites.iter().map(|site| site.map(|at| at as usize)) {
        for outer in [first, second] {
            let arm = gaps(system, system.positions[outer], system.positions[centre])[0];
            add(&mut places[centre], SITE_WEIGHT, arm);
        }
        shares[centre] = vec![
            (centre, 1.0 - 2.0 * SITE_WEIGHT),
            (first, SITE_WEIGHT),
            (second, SITE_WEIGHT),
        ];
    }
    let charged = sum_term(system, &places, |first, second, kind, r| {
        let [potential, field] = coulomb(system, kind, r).map(|value| value * charges[second]);
        [
            potential,
            potential * charges[first],
            field * charges[first],
        ]
    });
    let mut results = sum_term(system, &system.positions, |first, second, kind, r| {
        let [energy, force] = lennard_jones(system, table_index(system, first, second), kind, r);
        [0.0, energy, force]
    });
    results.energy = [&charged, &results].map(|term| term.energies.iter().sum());
    for (site, shares) in shares.iter().enumerate() {
        for &(atom, share) in shares {
            add(&mut results.forces[atom], share, charged.forces[site]);
            add(&mut results.virials[atom], share, charged.virials[site]);
            results.energies[atom] += share * charged.energies[site];
        }
    }
    results.potentials = charged.potentials;
    for &virial in &results.virials {
        add(&mut results.virial, 1.0, virial);
    }
    results
}
