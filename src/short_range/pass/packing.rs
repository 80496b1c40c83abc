//! Copies the points of a step into the clusters.

use super::grid::{Grid, STILL, STILL_GHOSTS};
use super::lanes::{Precision, prefetch, width};
use super::wells::Wells;
use super::{CHANNELS, CLUSTERS_PER_BLOCK, Pass, Scene, charge_gain};
use crate::api::error::Result;
use crate::runtime::memory::resize;
use crate::runtime::simd::{MAX_LANES, dispatch};
use crate::runtime::workers::Chunks;
use crate::short_range::term::Term;
use bytemuck::cast_slice;
use fearless_simd::Simd;
use std::sync::atomic::{AtomicBool, Ordering};

/// Points are asked for this many clusters before they are packed, as they lie all over memory.
const AHEAD: usize = 4;

impl<T: Precision> Pass<T> {
    pub fn pack(&mut self, scene: &Scene) -> Result<()> {
        if self.is_sparse {
            return Ok(());
        }
        let grid = &self.grid;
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
        let packer = Packer {
            scene,
            grid,
            wells: &self.wells,
            scale: self.scale,
            is_kept: self.kept.is_some().into(),
        };
        workers.for_each_part((packed, ticks), blocks, |block, (packed, (ticks, most))| {
            let first = block * CLUSTERS_PER_BLOCK;
            dispatch!(scene.machine.level, simd => packer.pack(simd, first, packed.0, ticks.0));
            for (most, ticks) in most.0.iter_mut().zip(&*ticks.0) {
                *most = ticks.iter().fold(0, |most, &ticks| most.max(ticks));
            }
        });
        self.kept = self.kept.filter(|_| packer.is_kept.into_inner());
        Ok(())
    }
}

/// What the blocks of clusters share.
struct Packer<'a, T> {
    scene: &'a Scene<'a>,
    grid: &'a Grid,
    wells: &'a Wells<T>,
    scale: f64,
    /// Whether all still clusters so far have the bits that they had.
    is_kept: AtomicBool,
}

impl<T: Precision> Packer<'_, T> {
    /// Packs the clusters from number `first` on.
    #[inline(always)]
    fn pack<S: Simd>(&self, _: S, first: usize, packed: &mut [T], ticks: &mut [[u8; MAX_LANES]]) {
        let (grid, lanes) = (self.grid, width::<T, S>());
        let (places, moved) = (self.scene.points, self.scene.ticks);
        let clusters = packed.chunks_exact_mut(CHANNELS * lanes).zip(ticks);
        for (cluster, (packed, ticks)) in (first..).zip(clusters) {
            self.ask_for(cluster + AHEAD, lanes);
            let points = &grid.points[cluster * lanes..][..lanes];
            let (mut coordinates, mut gathered) = ([[0.0; MAX_LANES]; 3], [0; MAX_LANES]);
            for (lane, &point) in points.iter().enumerate() {
                let [xs, ys, zs] = &mut coordinates;
                [xs[lane], ys[lane], zs[lane]] = places[point as usize];
                gathered[lane] = moved[point as usize];
            }
            *ticks = gathered;
            let mut fresh = [T::default(); CHANNELS * MAX_LANES];
            let fresh = &mut fresh[..CHANNELS * lanes];
            self.weigh(
                points,
                grid.clusters[cluster].members.len(),
                &mut fresh[3 * lanes..],
            );
            for (fresh, coordinates) in fresh.chunks_exact_mut(lanes).zip(&coordinates) {
                for (fresh, coordinate) in fresh.iter_mut().zip(coordinates) {
                    *fresh = T::coordinate(coordinate * self.scale);
                }
            }
            if matches!(grid.part_of(cluster), STILL | STILL_GHOSTS)
                && self.is_kept.load(Ordering::Relaxed)
                && cast_slice::<T, u8>(fresh) != cast_slice::<T, u8>(packed)
            {
                self.is_kept.store(false, Ordering::Relaxed);
            }
            packed.copy_from_slice(fresh);
        }
    }

    #[inline(always)]
    fn ask_for(&self, cluster: usize, lanes: usize) {
        let points = self.grid.points.get(cluster * lanes..(cluster + 1) * lanes);
        for &point in points.unwrap_or_default() {
            prefetch(self.scene.points, point as usize);
            if let Term::Coulomb { charges, .. } = self.scene.term {
                prefetch(charges, point as usize);
            }
        }
    }

    /// The lanes beyond the `members` get a weight that has no term.
    #[inline(always)]
    fn weigh(&self, points: &[u32], members: usize, weights: &mut [T]) {
        let atoms = points.iter().map(|&point| self.scene.atom(point as usize));
        match self.scene.term {
            Term::Coulomb {
                charges, largest, ..
            } => {
                let (gain, mut gathered) = (charge_gain(largest), [0.0; MAX_LANES]);
                for (charge, atom) in gathered.iter_mut().zip(atoms) {
                    *charge = charges[atom];
                }
                for (lane, (weight, charge)) in weights.iter_mut().zip(gathered).enumerate() {
                    *weight = T::narrow(if lane < members { charge * gain } else { 0.0 });
                }
            }
            Term::LennardJones { table, types } => {
                for (lane, (weight, atom)) in weights.iter_mut().zip(atoms).enumerate() {
                    let class = table.classes[types[atom] as usize];
                    *weight = self.wells.encode(if lane < members { class } else { 0 });
                }
            }
        }
    }
}
