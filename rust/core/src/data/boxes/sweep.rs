//! The scores that are above the clients' levels, for many sites at once.
//!
//! A client gains from the sites within its *radius*, which is minus its level. Each box of sites keeps the clients
//! whose radius touches it, in their own order. At a leaf, one client after the other meets all its sites at once.

use std::sync::Mutex;

use super::{Bounds, Norm, Point, halve, leaf_for, parts};
use crate::data::space::Sink;
use crate::data::{Pairwise, ScoreList};
use crate::kernels::{Float, for_each_bit, larger};
use crate::runtime::{Context, Result};

/// The most sites of a leaf.
const LEAF: usize = 16;
/// The sites are divided into about this many parts for each thread. Each part looks at all clients.
const PARTS_FOR_A_THREAD: usize = 8;
/// A box that keeps this share of the clients that it was handed is small beside their radii. If it has at most so many
/// sites, its halves are not filtered again.
const NEARLY_ALL: f64 = 0.85;
const MOST_UNFILTERED: usize = 8 * LEAF;
/// So many clients are filtered at a time.
const RUN: usize = 256;

/// A client who may gain from the sites of a box.
#[derive(Clone, Copy)]
struct Visitor<T, const AXES: usize> {
    coordinates: [T; AXES],
    /// No site within its radius has a larger sum.
    largest_sum: T,
    client: u32,
}

/// Up to [`LEAF`] sites, and the clients that may gain from them.
struct Leaf<'a, T, const AXES: usize> {
    sites: &'a [Point<T, AXES>],
    /// The sites' coordinates. The last site fills the lanes that are left.
    axes: [[T; LEAF]; AXES],
    visitors: &'a [Visitor<T, AXES>],
}

impl<T: Float, const AXES: usize> Leaf<'_, T, AXES> {
    #[inline(always)]
    fn sums(&self, norm: Norm, visitor: &Visitor<T, AXES>) -> [T; LEAF] {
        let mut sums = [T::zero(); LEAF];
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum = norm.sum::<T, AXES>(|axis| self.axes[axis][lane] - visitor.coordinates[axis]);
        }
        sums
    }
}

type VisitLeaf<'a, T, const AXES: usize> = &'a mut dyn FnMut(&Leaf<T, AXES>) -> Result<()>;

pub struct Sweep<'a, T, const AXES: usize> {
    context: &'a Context,
    pairwise: &'a Pairwise,
    norm: Norm,
    clients: &'a [Point<T, AXES>],
    levels: &'a [f64],
    /// One for each client.
    largest_sums: Vec<T>,
}

impl<'a, T: Float, const AXES: usize> Sweep<'a, T, AXES> {
    pub fn new(context: &'a Context, pairwise: &'a Pairwise, clients: &'a [Point<T, AXES>], levels: &'a [f64]) -> Self {
        let mut largest_sums = vec![T::zero(); levels.len()];
        context.simd.run(
            #[inline(always)]
            || {
                for (sum, level) in largest_sums.iter_mut().zip(levels) {
                    *sum = pairwise.largest_sum(-level);
                }
            },
        );
        Self {
            context,
            pairwise,
            norm: Norm::of(pairwise.metric),
            clients,
            levels,
            largest_sums,
        }
    }

    /// [`crate::data::space::Space::above`].
    pub fn list(&self, sites: &[usize], sink: Sink) -> Result<()> {
        self.for_each_part(sites, |part| {
            let mut found: [Found<T>; LEAF] = Default::default();
            let mut list = ScoreList::default();
            self.descend_from_top(part, &mut |leaf| {
                self.context.simd.run(
                    #[inline(always)]
                    || self.find(leaf, &mut found),
                );
                for (site, found) in leaf.sites.iter().zip(&mut found) {
                    self.context.check()?;
                    self.context.simd.run(
                        #[inline(always)]
                        || self.finish(found, &mut list),
                    );
                    sink(site.position as usize, &list)?;
                }
                Ok(())
            })
        })
    }

    /// [`crate::data::space::Space::gains_above`]. Each sum goes through the clients in order, so the shape of the tree
    /// does not change it.
    pub fn gains(&self, sites: &[usize], weights: &[f64]) -> Result<Vec<f64>> {
        let all = Mutex::new(vec![0.0; sites.len()]);
        self.for_each_part(sites, |part| {
            self.descend_from_top(part, &mut |leaf| {
                let gains = self.context.simd.run(
                    #[inline(always)]
                    || self.gains_in(leaf, weights),
                );
                let mut all = all.lock().unwrap();
                for (site, gain) in leaf.sites.iter().zip(gains) {
                    all[site.position as usize] = gain;
                }
                Ok(())
            })
        })?;
        Ok(all.into_inner().unwrap())
    }

    #[inline(always)]
    fn gains_in(&self, leaf: &Leaf<T, AXES>, weights: &[f64]) -> [f64; LEAF] {
        let mut gains = [0.0; LEAF];
        for visitor in leaf.visitors {
            let radius = -self.levels[visitor.client as usize];
            let weight = weights[visitor.client as usize];
            let mut distances = leaf.sums(self.norm, visitor);
            self.pairwise.finish_from_below(&mut distances, radius);
            for lane in 0..LEAF {
                gains[lane] += weight * larger(radius - distances[lane].to_f64(), 0.0);
            }
        }
        gains
    }

    #[inline(always)]
    fn find(&self, leaf: &Leaf<T, AXES>, found: &mut [Found<T>; LEAF]) {
        let lanes_in_use = (1 << leaf.sites.len()) - 1;
        for visitor in leaf.visitors {
            let sums = leaf.sums(self.norm, visitor);
            let mut are_near = 0;
            for (lane, &sum) in sums.iter().enumerate() {
                are_near |= u32::from(sum <= visitor.largest_sum) << lane;
            }
            for_each_bit(are_near & lanes_in_use, |lane| {
                found[lane].clients.push(visitor.client);
                found[lane].sums.push(sums[lane]);
            });
        }
    }

    /// Empties `found` into the list of the scores that are truly above the levels.
    #[inline(always)]
    fn finish(&self, found: &mut Found<T>, list: &mut ScoreList) {
        self.pairwise.finish(&mut found.sums);
        list.clear();
        for (client, distance) in found.clients.drain(..).zip(found.sums.drain(..)) {
            if -distance.to_f64() > self.levels[client as usize] {
                list.push(client as usize, -distance.to_f64());
            }
        }
    }

    fn for_each_part(&self, sites: &[usize], task: impl Fn(&mut [Point<T, AXES>]) -> Result<()> + Sync) -> Result<()> {
        if sites.is_empty() {
            return Ok(());
        }
        let context = self.context;
        let mut points = self.pairwise.locate(context, self.pairwise.candidates.at(sites))?;
        let longest = sites.len().div_ceil(PARTS_FOR_A_THREAD * context.threads());
        let parts = parts(context, &mut points, self.leaf(), longest)?;
        context.for_each(sites.len() * self.clients.len(), parts.into_iter(), task)
    }

    fn leaf(&self) -> usize {
        leaf_for(self.pairwise.candidates.count(), LEAF)
    }

    fn descend_from_top(&self, sites: &mut [Point<T, AXES>], visit: VisitLeaf<T, AXES>) -> Result<()> {
        let visitor = |(point, &largest_sum): (&Point<T, AXES>, &T)| Visitor {
            coordinates: point.coordinates,
            largest_sum,
            client: point.position,
        };
        let visitors = self.filter(sites, self.clients.iter().zip(&self.largest_sums).map(visitor));
        self.descend(sites, &visitors, visit)
    }

    fn descend(
        &self,
        sites: &mut [Point<T, AXES>],
        visitors: &[Visitor<T, AXES>],
        visit: VisitLeaf<T, AXES>,
    ) -> Result<()> {
        if sites.len() <= self.leaf() {
            return self.visit_leaves(sites, visitors, visit);
        }
        for half in halve(sites, self.leaf()) {
            self.context.check()?;
            let kept = self.filter(half, visitors.iter().copied());
            if (kept.len() as f64) < NEARLY_ALL * visitors.len() as f64 {
                self.descend(half, &kept, visit)?;
            } else if half.len() <= MOST_UNFILTERED {
                self.visit_leaves(half, &kept, visit)?;
            } else {
                // Holding a copy at every depth would take much memory for little gain.
                drop(kept);
                self.descend(half, visitors, visit)?;
            }
        }
        Ok(())
    }

    fn visit_leaves(
        &self,
        sites: &[Point<T, AXES>],
        visitors: &[Visitor<T, AXES>],
        visit: VisitLeaf<T, AXES>,
    ) -> Result<()> {
        for sites in sites.chunks(self.leaf()) {
            self.context.check()?;
            let along = |axis: usize| std::array::from_fn(|lane| sites[lane.min(sites.len() - 1)].coordinates[axis]);
            visit(&Leaf {
                sites,
                axes: std::array::from_fn(along),
                visitors,
            })?;
        }
        Ok(())
    }

    /// The visitors whose radius touches the box around some sites.
    fn filter(
        &self,
        sites: &[Point<T, AXES>],
        mut visitors: impl ExactSizeIterator<Item = Visitor<T, AXES>>,
    ) -> Vec<Visitor<T, AXES>> {
        let bounds = Bounds::around(sites);
        let nobody = Visitor {
            coordinates: [T::zero(); AXES],
            largest_sum: T::zero(),
            client: 0,
        };
        let mut kept = Vec::new();
        // Every visitor is written, and the count moves on only for those who stay: a branch would be mispredicted.
        let mut run = [nobody; RUN];
        while visitors.len() > 0 {
            let mut count = 0;
            for visitor in visitors.by_ref().take(RUN) {
                run[count % RUN] = visitor;
                count += usize::from(bounds.least_sum(self.norm, &visitor.coordinates) <= visitor.largest_sum);
            }
            kept.extend_from_slice(&run[..count]);
        }
        kept
    }
}

/// The clients that may be within their radius of one site, with their sums.
#[derive(Default)]
struct Found<T> {
    clients: Vec<u32>,
    sums: Vec<T>,
}
