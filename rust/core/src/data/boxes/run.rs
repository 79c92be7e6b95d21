//! The inner loops of a sweep: one site against a run of clients.

use super::finishing::{NEAR, any_arc, near_arc};
use super::{Norm, Point};
use crate::data::{Metric, Pairwise, ScoreList};
use crate::kernels::{Float, LANES, Lanes, larger};

/// The most clients of a run. It fits the fastest cache.
pub const RUN: usize = 256;

/// A client who may gain from the sites of a box.
#[derive(Clone, Copy)]
pub struct Visitor<T, const AXES: usize> {
    pub coordinates: [T; AXES],
    /// No site within its radius has a larger sum.
    pub largest_sum: T,
    pub client: u32,
}

/// Some visitors, field by field. Visitors with no weight fill it up to a multiple of [`LANES`].
pub struct Run<T, const AXES: usize> {
    count: usize,
    axes: [[T; RUN]; AXES],
    largest_sums: [T; RUN],
    clients: [u32; RUN],
    radii: [f64; RUN],
    weights: [f64; RUN],
    /// Scratch, with a place for each.
    sums: [T; RUN],
    terms: [f64; RUN],
    places: [u32; RUN],
}

impl<T: Float, const AXES: usize> Default for Run<T, AXES> {
    fn default() -> Self {
        Self {
            count: 0,
            axes: [[T::zero(); RUN]; AXES],
            largest_sums: [T::zero(); RUN],
            clients: [0; RUN],
            radii: [0.0; RUN],
            weights: [0.0; RUN],
            sums: [T::zero(); RUN],
            terms: [0.0; RUN],
            places: [0; RUN],
        }
    }
}

impl<T: Float, const AXES: usize> Run<T, AXES> {
    /// `weights` may be empty if no gains are asked for.
    pub fn load(&mut self, visitors: &[Visitor<T, AXES>], levels: &[f64], weights: &[f64]) {
        self.count = visitors.len();
        for (place, visitor) in (0..RUN).zip(visitors) {
            for axis in 0..AXES {
                self.axes[axis][place] = visitor.coordinates[axis];
            }
            self.largest_sums[place] = visitor.largest_sum;
            self.clients[place] = visitor.client;
            self.radii[place] = -levels[visitor.client as usize];
            self.weights[place] = weights.get(visitor.client as usize).copied().unwrap_or(0.0);
        }
        let filling = self.count..self.padded();
        self.radii[filling].fill(0.0);
    }

    #[inline(always)]
    fn padded(&self) -> usize {
        self.count.next_multiple_of(LANES).min(RUN)
    }

    #[inline(always)]
    fn sum(&self, norm: Norm, site: &Point<T, AXES>, place: usize) -> T {
        norm.sum::<T, AXES>(|axis| site.coordinates[axis] - self.axes[axis][place])
    }

    #[inline(always)]
    fn find_sums(&mut self, norm: Norm, site: &Point<T, AXES>) {
        for place in 0..self.padded() {
            self.sums[place] = self.sum(norm, site, place);
        }
    }

    /// Adds to each site's gain what it saves these clients. On the sphere that is a little too much.
    #[inline(always)]
    pub fn add_gains(&mut self, pairwise: &Pairwise, sites: &[Point<T, AXES>], gains: &mut [Lanes]) {
        let padded = self.padded();
        let is_near = self.radii[..padded]
            .iter()
            .fold(true, |all, &radius| all & (radius <= NEAR));
        for (site, gain) in sites.iter().zip(gains) {
            match (pairwise.metric, pairwise.rounding) {
                (Metric::Euclidean, None) => self.find_terms(site, |sum| sum.sqrt().to_f64()),
                (Metric::Haversine, None) if is_near => self.find_terms(site, near_arc),
                (Metric::Haversine, None) => self.find_terms(site, any_arc),
                _ => {
                    self.find_sums(Norm::of(pairwise.metric), site);
                    pairwise.finish(&mut self.sums[..padded]);
                    for place in 0..padded {
                        self.terms[place] = self.term(place, self.sums[place].to_f64());
                    }
                }
            }
            gain.add_run::<_, f64, 0>(&self.terms[..padded], [], |term, []| term);
        }
    }

    #[inline(always)]
    fn find_terms(&mut self, site: &Point<T, AXES>, distance: impl Fn(T) -> f64) {
        for place in 0..self.padded() {
            self.terms[place] = self.term(place, distance(self.sum(Norm::SQUARED, site, place)));
        }
    }

    #[inline(always)]
    fn term(&self, place: usize, distance: f64) -> f64 {
        self.weights[place] * larger(self.radii[place] - distance, 0.0)
    }

    /// Adds to each site's list the scores that are above these clients' levels. Only the sums that may be are finished.
    #[inline(always)]
    pub fn list(&mut self, pairwise: &Pairwise, sites: &[Point<T, AXES>], lists: &mut [ScoreList]) {
        for (site, list) in sites.iter().zip(lists) {
            self.find_sums(Norm::of(pairwise.metric), site);
            let mut near = 0;
            for place in 0..self.count.min(RUN) {
                let sum = self.sums[place];
                self.sums[near % RUN] = sum;
                self.places[near % RUN] = place as u32;
                near += usize::from(sum <= self.largest_sums[place]);
            }
            pairwise.finish(&mut self.sums[..near]);
            for (&place, &distance) in self.places.iter().zip(&self.sums[..near]) {
                if distance.to_f64() < self.radii[place as usize] {
                    list.push(self.clients[place as usize] as usize, -distance.to_f64());
                }
            }
        }
    }
}
