//! Copies the points of a step into the clusters.

use super::grid::{Grid, STILL, STILL_GHOSTS};
use super::lanes::{Precision, prefetch};
use super::wells::Wells;
use super::{CHANNELS, CLUSTERS_PER_BLOCK, Pass, Scene, charge_gain};
use crate::api::error::Result;
use crate::runtime::memory::resize;
use crate::runtime::simd::MAX_LANES;
use crate::runtime::workers::Chunks;
use crate::short_range::term::Term;
use bytemuck::cast_slice;
use std::sync::atomic::{AtomicBool, Ordering};

/// Points are asked for this many clusters before they are packed, as they lie all over memory.
const AHEAD: usize = 4;

impl<T: Precision> Pass<T> {
    pub fn pack(&mut self, scene: &Scene) -> Result<()> {
        if self.is_sparse {
            return Ok(());
        }
        let (grid, scale, wells) = (&self.grid, self.scale, &self.wells);
        let (clusters, lanes) = (grid.clusters.len(), grid.lanes);
        self.packed.resize(clusters * CHANNELS * lanes)?;
        resize(&mut self.ticks, clusters)?;
        resize(&mut self.most_ticks, clusters)?;
        let packed = Chunks(&mut self.packed[..], CLUSTERS_PER_BLOCK * CHANNELS * lanes);
        let ticks = (
            Chunks(&mut self.ticks, CLUSTERS_PER_BLOCK),
            Chunks(&mut self.most_ticks, CLUSTERS_PER_BLOCK),
        );
        let (blocks, workers) = (clusters.div_ceil(CLUSTERS_PER_BLOCK), scene.machine.workers);
        let is_kept = AtomicBool::new(self.kept.is_some());
        workers.for_each_part((packed, ticks), blocks, |block, (packed, (ticks, most))| {
            let mut before = [T::default(); CHANNELS * MAX_LANES];
            let before = &mut before[..CHANNELS * lanes];
            for (index, packed) in packed.0.chunks_exact_mut(CHANNELS * lanes).enumerate() {
                let cluster = block * CLUSTERS_PER_BLOCK + index;
                ask_for(scene, grid, cluster + AHEAD);
                let is_checked = matches!(grid.part_of(cluster), STILL | STILL_GHOSTS)
                    && is_kept.load(Ordering::Relaxed);
                if is_checked {
                    before.copy_from_slice(packed);
                }
                let points = &grid.points[cluster * lanes..][..lanes];
                let (coordinates, weights) = packed.split_at_mut(3 * lanes);
                most.0[index] = pack_places(scene, points, scale, coordinates, &mut ticks.0[index]);
                pack_weights(
                    scene,
                    &grid.points[grid.clusters[cluster].range()],
                    wells,
                    weights,
                );
                if is_checked && cast_slice::<T, u8>(before) != cast_slice::<T, u8>(packed) {
                    is_kept.store(false, Ordering::Relaxed);
                }
            }
        });
        self.kept = self.kept.filter(|_| is_kept.into_inner());
        Ok(())
    }
}

#[inline(always)]
fn ask_for(scene: &Scene, grid: &Grid, cluster: usize) {
    let points = grid
        .points
        .get(cluster * grid.lanes..(cluster + 1) * grid.lanes);
    for &point in points.unwrap_or_default() {
        prefetch(scene.points, point as usize);
        if let Term::Coulomb { charges, .. } = scene.term {
            prefetch(charges, point as usize);
        }
    }
}

/// Returns the most ticks that one of the points has moved.
#[inline(always)]
fn pack_places<T: Precision>(
    scene: &Scene,
    points: &[u32],
    scale: f64,
    coordinates: &mut [T],
    ticks: &mut [u8; MAX_LANES],
) -> u8 {
    let (xs, rest) = coordinates.split_at_mut(points.len());
    let (ys, zs) = rest.split_at_mut(points.len());
    let (places, moved, mut most) = (scene.points, scene.ticks, 0);
    for ((((&point, x), y), z), ticks) in points.iter().zip(xs).zip(ys).zip(zs).zip(ticks) {
        [*x, *y, *z] = places[point as usize].map(|value| T::coordinate(value * scale));
        *ticks = moved[point as usize];
        most = most.max(*ticks);
    }
    most
}

/// The lanes beyond the points get a weight that has no term.
#[inline(always)]
fn pack_weights<T: Precision>(scene: &Scene, points: &[u32], wells: &Wells<T>, weights: &mut [T]) {
    let (weights, padding) = weights.split_at_mut(points.len());
    padding.fill(match scene.term {
        Term::Coulomb { .. } => T::default(),
        Term::LennardJones { .. } => wells.encode(0),
    });
    let atoms = points.iter().map(|&point| scene.atom(point as usize));
    let weights = weights.iter_mut().zip(atoms);
    match scene.term {
        Term::Coulomb {
            charges, largest, ..
        } => {
            let gain = charge_gain(largest);
            weights.for_each(|(weight, atom)| *weight = T::narrow(charges[atom] * gain));
        }
        Term::LennardJones { table, types } => weights.for_each(|(weight, atom)| {
            *weight = wells.encode(table.classes[types[atom] as usize]);
        }),
    }
}
