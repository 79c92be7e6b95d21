//! Each client's distance to the open sites, brought up to date lazily.
//!
//! Comparing every client with each new site reads all features k times, at the speed of memory. But distances only
//! fall, so a tile's old largest distance is an upper bound, as an old gain is for lazy greedy. Only the tile with the
//! highest bound must be brought up to date, and it then meets all the sites that it has missed in one matrix product.
//!
//! In few dimensions a tile is also a small region, and skips the sites that are too far from it to matter.
//!
//! The invariant: a tile's distances are those to the first `seen` sites, and the queue holds each tile once, under
//! its farthest client by them. So a tile on top that has seen all sites has the farthest client of all.

use std::collections::BinaryHeap;

use super::{Held, Tiled};
use crate::data::Packed;
use crate::functions::Assignment;
use crate::heuristics::farthest::{Far, Nearest, Totals};
use crate::kernels::{Float, larger, smaller};
use crate::runtime::{Context, Result};

/// Tiles are brought up to date in this many tasks. It is not the number of threads, which must not change a sum.
const TASKS: usize = 16;
/// A tile that has missed this many sites is brought up to date in parallel with others, in about this many waves.
const FAR_BEHIND: usize = 16;
const WAVES: usize = 32;
/// After this many new sites, all tiles are brought up to date in parallel.
const BATCH: usize = 512;

struct Tile<T> {
    number: usize,
    /// One for each of its clients.
    distances: Vec<T>,
    /// The sites at those distances, the lowest of equals.
    sites: Vec<u32>,
    /// How many of the open sites those take in.
    seen: usize,
    farthest: Far,
}

#[derive(Default)]
struct Scratch<T> {
    clients: Packed<T>,
    sites: Packed<T>,
    entries: Vec<T>,
    /// The places in the batch of the sites that a tile must meet.
    places: Vec<u32>,
    /// Those of the sites in `sites`, which the next tile may need too.
    gathered: Vec<u32>,
}

pub struct TiledNearest<'a, T> {
    layout: &'a Tiled<'a, T>,
    tiles: Vec<Tile<T>>,
    /// Each tile's farthest client, and its number.
    queue: BinaryHeap<(Far, usize)>,
    sites: Vec<usize>,
    /// For each site, its gain in the tiles that have seen it.
    gains: Vec<f64>,
    /// Every tile has seen the sites before this one.
    batch_start: usize,
    /// The sites from there on, or fewer if it is out of date.
    batch: Packed<T>,
    scratch: Scratch<T>,
}

/// The sites that some tiles have not seen.
#[derive(Clone, Copy)]
struct Batch<'a, T> {
    start: usize,
    sites: &'a Packed<T>,
    /// Their numbers.
    names: &'a [usize],
}

impl<T: Float> Tile<T> {
    /// Takes in the sites that it has not seen, and adds to `gains`, which has a place for each of the batch.
    fn update(
        &mut self,
        context: &Context,
        layout: &Tiled<T>,
        batch: Batch<T>,
        scratch: &mut Scratch<T>,
        gains: &mut [f64],
    ) {
        let pairwise = layout.pairwise();
        let clients = layout.clients_of(self.number);
        let held = layout.held.get(self.number);
        let unseen = (self.seen - batch.start) as u32..batch.sites.count() as u32;
        self.seen = batch.start + batch.sites.count();
        scratch.places.clear();
        scratch.places.extend(unseen);
        if let Some(Held { region, .. }) = held {
            pairwise.least_entries(context.simd, batch.sites, region, &mut scratch.entries);
            let may_matter = |&place: &u32| scratch.entries[place as usize].to_f64() <= self.farthest.distance;
            scratch.places.retain(may_matter);
        }
        if scratch.places.is_empty() {
            return;
        }

        let mut sites = batch.sites;
        if scratch.places.len() < sites.count() {
            if scratch.gathered != scratch.places {
                pairwise.gather(batch.sites, &scratch.places, &mut scratch.sites);
                scratch.gathered.clone_from(&scratch.places);
            }
            sites = &scratch.sites;
        }
        if held.is_none() {
            pairwise.pack(
                context.simd,
                &pairwise.clients,
                clients.iter().copied(),
                &mut scratch.clients,
            );
        }
        let points = held.map_or(&scratch.clients, |held| &held.points);
        pairwise.tile(context.simd, sites, points, &mut scratch.entries);
        context.simd.run(
            #[inline(always)]
            || {
                for (&place, entries) in scratch.places.iter().zip(scratch.entries.chunks(clients.len())) {
                    gains[place as usize] += self.lower(layout, batch.names[place as usize] as u32, entries);
                }
                let largest = self.distances.iter().copied().fold(T::zero(), larger);
                let farthest = clients
                    .iter()
                    .zip(&self.distances)
                    .filter(|&(_, &distance)| distance == largest);
                self.farthest = Far {
                    distance: largest.to_f64(),
                    client: farthest.map(|(&client, _)| client).min().unwrap_or(0),
                };
            },
        );
    }

    /// Lowers the distances to one site's `entries`, and returns what that gains.
    #[inline(always)]
    fn lower(&mut self, layout: &Tiled<T>, site: u32, entries: &[T]) -> f64 {
        let weights = &layout.weights[self.number * layout.length..];
        let mut gain = 0.0;
        for (place, (distance, &entry)) in self.distances.iter_mut().zip(entries).enumerate() {
            if entry <= *distance && (entry < *distance || site < self.sites[place]) {
                gain += weights[place] * (smaller(distance.to_f64(), layout.penalty) - entry.to_f64());
                *distance = entry;
                self.sites[place] = site;
            }
        }
        gain
    }
}

impl<'a, T: Float> TiledNearest<'a, T> {
    pub fn new(layout: &'a Tiled<'a, T>) -> Self {
        let tile = |(number, clients): (usize, &[usize])| Tile {
            number,
            distances: vec![T::infinity(); clients.len()],
            sites: vec![0; clients.len()],
            seen: 0,
            farthest: Far {
                distance: f64::INFINITY,
                client: clients.iter().copied().min().unwrap_or(0),
            },
        };
        let mut served = Self {
            layout,
            tiles: layout.clients.chunks(layout.length).enumerate().map(tile).collect(),
            queue: BinaryHeap::new(),
            sites: Vec::new(),
            gains: Vec::new(),
            batch_start: 0,
            batch: Packed::default(),
            scratch: Scratch::default(),
        };
        served.requeue();
        served
    }

    fn requeue(&mut self) {
        self.queue = self.tiles.iter().map(|tile| (tile.farthest, tile.number)).collect();
    }

    fn pack_batch(&mut self, context: &Context) {
        let pairwise = self.layout.pairwise();
        let sites = &self.sites[self.batch_start..];
        if self.batch.count() != sites.len() {
            pairwise.pack(
                context.simd,
                &pairwise.candidates,
                sites.iter().copied(),
                &mut self.batch,
            );
        }
    }

    fn update_all(&mut self, context: &Context) -> Result<()> {
        self.update_where(context, |_| true)?;
        self.batch_start = self.sites.len();
        self.batch = Packed::default();
        self.scratch.gathered.clear();
        Ok(())
    }

    /// Whether a tile has a product to catch up on that is worth sharing out.
    fn is_far_behind(&self, tile: &Tile<T>) -> bool {
        self.layout.held.is_empty() && self.sites.len() - tile.seen >= FAR_BEHIND
    }

    /// Updates those of the tiles that are far behind which will be on top first.
    fn update_wave(&mut self, context: &Context) -> Result<()> {
        let behind = self.tiles.iter().filter(|tile| self.is_far_behind(tile));
        let mut bounds: Vec<Far> = behind.map(|tile| tile.farthest).collect();
        let first = bounds.len().saturating_sub(self.tiles.len().div_ceil(WAVES));
        let lowest = *bounds.select_nth_unstable(first).1;
        let latest = self.sites.len() - FAR_BEHIND;
        self.update_where(context, |tile| tile.seen <= latest && tile.farthest >= lowest)
    }

    fn update_where(&mut self, context: &Context, is_due: impl Fn(&Tile<T>) -> bool) -> Result<()> {
        self.pack_batch(context);
        let layout = self.layout;
        let batch = Batch {
            start: self.batch_start,
            sites: &self.batch,
            names: &self.sites[self.batch_start..],
        };
        let mut due: Vec<&mut Tile<T>> = self.tiles.iter_mut().filter(|tile| is_due(tile)).collect();
        due.sort_by_key(|tile| tile.seen);
        let at_once = due.len().div_ceil(TASKS).max(1);
        let mut gains = vec![vec![0.0; batch.sites.count()]; due.len().div_ceil(at_once)];
        let work = due.len() * layout.length * layout.pairwise().dimension() * (8 + batch.sites.count()) / 8;
        context.for_each(work, due.chunks_mut(at_once).zip(&mut gains), |(tiles, gains)| {
            let mut scratch = Scratch::default();
            tiles.iter_mut().try_for_each(|tile| {
                tile.update(context, layout, batch, &mut scratch, gains);
                context.check()
            })
        })?;
        for gains in gains {
            let totals = self.gains[self.batch_start..].iter_mut();
            totals.zip(gains).for_each(|(total, gain)| *total += gain);
        }
        self.requeue();
        Ok(())
    }
}

impl<T: Float> Nearest for TiledNearest<'_, T> {
    fn open(&mut self, context: &Context, site: usize) -> Result<()> {
        self.sites.push(site);
        self.gains.push(0.0);
        if self.sites.len() - self.batch_start == BATCH {
            self.update_all(context)?;
        }
        Ok(())
    }

    fn farthest(&mut self, context: &Context) -> Result<Option<Far>> {
        // The first sites lower most distances, and a bound is then no use.
        let mut patience = self.tiles.len() / 8 + 8;
        while let Some(&(farthest, number)) = self.queue.peek() {
            if self.tiles[number].seen == self.sites.len() {
                return Ok(Some(farthest));
            }
            if patience == 0 || farthest.distance.is_infinite() {
                self.update_all(context)?;
                continue;
            }
            if self.is_far_behind(&self.tiles[number]) {
                self.update_wave(context)?;
                continue;
            }
            patience -= 1;
            context.check()?;
            self.pack_batch(context);
            let batch = Batch {
                start: self.batch_start,
                sites: &self.batch,
                names: &self.sites[self.batch_start..],
            };
            let tile = &mut self.tiles[number];
            tile.update(
                context,
                self.layout,
                batch,
                &mut self.scratch,
                &mut self.gains[batch.start..],
            );
            self.queue.pop();
            self.queue.push((tile.farthest, number));
        }
        Ok(None)
    }

    fn totals(&mut self, context: &Context) -> Result<Totals> {
        self.update_all(context)?;
        let mut assignments = vec![Assignment::NONE; self.layout.scores.weights().len()];
        let in_tiles = self
            .tiles
            .iter()
            .flat_map(|tile| tile.distances.iter().zip(&tile.sites));
        for (&client, (&distance, &site)) in self.layout.clients.iter().zip(in_tiles) {
            assignments[client] = Assignment {
                site: distance.is_finite().then_some(site as usize),
                score: -distance.to_f64(),
            };
        }
        Ok(Totals::new(self.layout.scores, assignments, self.gains.clone()))
    }
}
