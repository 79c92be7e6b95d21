//! The scores that are above the clients' levels, for many sites at once.
//!
//! A client gains from the sites within its *radius*, which is minus its level. Each box of sites keeps the clients
//! whose radius touches it, in their own order. At a leaf, each site meets them a run at a time.

use std::sync::Mutex;

use super::run::{RUN, Run, Visitor};
use super::{Bounds, LEAF, Norm, Point, halve, leaf_for, parts};
use crate::data::space::Sink;
use crate::data::{Pairwise, ScoreList};
use crate::kernels::{Float, Lanes};
use crate::runtime::{Context, Result};

/// The sites are divided into about this many parts, each of which looks at all clients. The order of a sum depends on
/// the shape of the tree, so that must not depend on the threads.
const PARTS: usize = 32;
/// A box that keeps this share of the clients that it was handed is small beside their radii. If it has at most so many
/// sites, its halves are not filtered again.
const NEARLY_ALL: f64 = 0.85;
const MOST_UNFILTERED: usize = 4 * LEAF;

/// Takes a few sites, and the clients who may gain from them.
type VisitLeaf<'a, T, const AXES: usize> = &'a mut dyn FnMut(&[Point<T, AXES>], &[Visitor<T, AXES>]) -> Result<()>;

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
            let mut run = Run::default();
            let mut lists = vec![ScoreList::default(); LEAF];
            self.descend_from_top(part, &mut |sites, visitors| {
                for sites in sites.chunks(LEAF) {
                    lists.iter_mut().for_each(ScoreList::clear);
                    for visitors in visitors.chunks(RUN) {
                        self.context.check()?;
                        run.load(visitors, self.levels, &[]);
                        self.context.simd.run(
                            #[inline(always)]
                            || run.list(self.pairwise, sites, &mut lists),
                        );
                    }
                    for (site, list) in sites.iter().zip(&lists) {
                        sink(site.position as usize, list)?;
                    }
                }
                Ok(())
            })
        })
    }

    /// [`crate::data::space::Space::gains_above`].
    pub fn gains(&self, sites: &[usize], weights: &[f64]) -> Result<Vec<f64>> {
        let all = Mutex::new(vec![0.0; sites.len()]);
        self.for_each_part(sites, |part| {
            let mut run = Run::default();
            self.descend_from_top(part, &mut |sites, visitors| {
                let mut gains = vec![Lanes::default(); sites.len()];
                for visitors in visitors.chunks(RUN) {
                    self.context.check()?;
                    run.load(visitors, self.levels, weights);
                    self.context.simd.run(
                        #[inline(always)]
                        || run.add_gains(self.pairwise, sites, &mut gains),
                    );
                }
                let mut all = all.lock().unwrap();
                for (site, gain) in sites.iter().zip(gains) {
                    all[site.position as usize] = gain.total();
                }
                Ok(())
            })
        })?;
        Ok(all.into_inner().unwrap())
    }

    fn for_each_part(&self, sites: &[usize], task: impl Fn(&mut [Point<T, AXES>]) -> Result<()> + Sync) -> Result<()> {
        if sites.is_empty() {
            return Ok(());
        }
        let context = self.context;
        let mut points = self.pairwise.locate(context, self.pairwise.candidates.at(sites))?;
        let longest = sites.len().div_ceil(PARTS);
        let parts = parts(context, &mut points, self.leaf(), longest)?;
        context.for_each(sites.len() * self.clients.len(), parts.into_iter(), task)
    }

    fn leaf(&self) -> usize {
        leaf_for(self.pairwise.candidates.count())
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
            return visit(sites, visitors);
        }
        for half in halve(sites, self.leaf()) {
            self.context.check()?;
            let kept = self.filter(half, visitors.iter().copied());
            if (kept.len() as f64) < NEARLY_ALL * visitors.len() as f64 {
                self.descend(half, &kept, visit)?;
            } else if half.len() <= MOST_UNFILTERED {
                visit(half, &kept)?;
            } else {
                // Holding a copy at every depth would take much memory for little gain.
                drop(kept);
                self.descend(half, visitors, visit)?;
            }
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
