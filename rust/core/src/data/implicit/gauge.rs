//! The two ways in which an approximate search compares points: by their scores, or by estimates from their codes.

use std::marker::PhantomData;

use fastrand::Rng;

use super::{ImplicitMatrix, RankingQuery};
use crate::data::best_few::best_in_order;
use crate::data::screen::{Purpose, Screen};
use crate::data::{Packed, Pairwise, PointSet, Side, TILE};
use crate::kernels::Float;
use crate::kernels::codes::{self, Code, Panels};
use crate::runtime::{Context, Result, Simd};

/// Codes tell near points apart if these are this many times their errors apart.
const LEAST_SEPARATION: f64 = 3.0;
/// They stand in for the points unless more than one client in this many is nearer than that to its best site.
const CLIENTS_FOR_A_BLURRED: usize = 4;

/// Gives each pair a *reading*. Times the `sign`, it rises with the score.
pub(super) trait Gauge: Sync {
    type Reading: Float;
    type Clients;
    type Candidates: Send + Sync;

    fn sign(&self) -> Self::Reading;
    /// What a reading times the sign must beat to stand for more than `score`.
    fn threshold(&self, score: f64) -> Self::Reading;
    /// The score that a reading times the sign stands for.
    fn score(&self, signed: Self::Reading) -> f64;

    fn clients(&self, indices: impl ExactSizeIterator<Item = usize>) -> Self::Clients;
    fn candidates(&self, indices: &[usize]) -> Self::Candidates;
    /// What a candidate takes in that form.
    fn bytes_for_a_point(&self) -> usize;

    /// Visits the readings of the clients at some places, by their positions in `places`.
    fn compare(
        &self,
        clients: &Self::Clients,
        places: &[u32],
        candidates: &Self::Candidates,
        visit: Visit<Self::Reading>,
    );
}

type Visit<'a, T> = &'a mut dyn FnMut(usize, &[T]);

/// Its readings are the entries of the matrix.
pub(super) struct ByTiles<'a, T> {
    pairwise: &'a Pairwise,
    simd: Simd,
    precision: PhantomData<T>,
}

impl<'a, T> ByTiles<'a, T> {
    pub fn new(simd: Simd, pairwise: &'a Pairwise) -> Self {
        Self {
            pairwise,
            simd,
            precision: PhantomData,
        }
    }
}

impl<T: Float> Gauge for ByTiles<'_, T> {
    type Reading = T;
    type Clients = Packed<T>;
    type Candidates = Packed<T>;

    fn sign(&self) -> T {
        self.pairwise.metric.sign()
    }

    fn threshold(&self, score: f64) -> T {
        T::round_down_from(score)
    }

    fn score(&self, signed: T) -> f64 {
        signed.to_f64()
    }

    fn clients(&self, indices: impl ExactSizeIterator<Item = usize>) -> Packed<T> {
        self.pairwise.packed(self.simd, &self.pairwise.clients, indices)
    }

    fn candidates(&self, indices: &[usize]) -> Packed<T> {
        let side = &self.pairwise.candidates;
        self.pairwise.packed(self.simd, side, indices.iter().copied())
    }

    fn bytes_for_a_point(&self) -> usize {
        self.pairwise.dimension() * size_of::<T>()
    }

    fn compare(&self, clients: &Packed<T>, places: &[u32], candidates: &Packed<T>, visit: Visit<T>) {
        let mut gathered = Packed::default();
        let mut tile = Vec::new();
        self.pairwise.gather(clients, places, &mut gathered);
        self.pairwise.tile(self.simd, &gathered, candidates, &mut tile);
        for (position, entries) in tile.chunks(candidates.count()).enumerate() {
            visit(position, entries);
        }
    }
}

/// Its readings are estimates of the closeness, which are the same for every set of instructions.
#[derive(Clone, Copy)]
pub struct ByCodes<'a> {
    screen: &'a Screen,
    simd: Simd,
}

impl<'a> Gauge for ByCodes<'a> {
    type Reading = f32;
    type Clients = Vec<Code<'a>>;
    type Candidates = Panels;

    fn sign(&self) -> f32 {
        1.0
    }

    fn threshold(&self, score: f64) -> f32 {
        self.screen.encoding.closeness(score) as f32
    }

    fn score(&self, signed: f32) -> f64 {
        self.screen.encoding.score(signed)
    }

    fn clients(&self, indices: impl ExactSizeIterator<Item = usize>) -> Vec<Code<'a>> {
        self.screen.clients.rows(indices, Purpose::Estimate)
    }

    fn candidates(&self, indices: &[usize]) -> Panels {
        self.screen
            .candidates
            .columns(indices.iter().copied(), Purpose::Estimate)
    }

    fn bytes_for_a_point(&self) -> usize {
        self.screen.candidates.bytes_for_a_point()
    }

    fn compare(&self, clients: &Vec<Code>, places: &[u32], candidates: &Panels, visit: Visit<f32>) {
        let rows: Vec<Code> = places.iter().map(|&place| clients[place as usize]).collect();
        codes::multiply(self.simd, &rows, candidates, visit);
    }
}

impl ByCodes<'_> {
    /// The `count` of some `others` that seem best for each of some clients or candidates, the best first, one point
    /// after the other.
    pub(super) fn nearest(
        &self,
        context: &Context,
        pairwise: &Pairwise,
        points: PointSet,
        others: &Side,
        count: usize,
    ) -> Result<Vec<u32>> {
        let own = self
            .screen
            .codes_of(pairwise, points.side)
            .expect("they are of one side");
        let others = self
            .screen
            .encoding
            .encode(context, pairwise, others)?
            .all_columns(Purpose::Estimate);
        let mut nearest = vec![0; points.indices.len() * count];
        let blocks = points.indices.chunks(TILE).zip(nearest.chunks_mut(TILE * count));
        context.for_each(points.indices.len() * others.count(), blocks, |(indices, nearest)| {
            let rows = own.rows(indices.iter().copied(), Purpose::Estimate);
            let mut scratch = Vec::new();
            codes::multiply(self.simd, &rows, &others, &mut |row, readings| {
                self.simd.run(
                    #[inline(always)]
                    || best_in_order(self.simd, readings, &mut scratch, &mut nearest[row * count..][..count]),
                );
            });
            Ok(())
        })?;
        Ok(nearest)
    }
}

impl ImplicitMatrix {
    /// Codes to stand in for the points in a search over about `pairs` pairs, for about `picks` of some `candidates`.
    /// `None` if they would not pay, or would blur what decides among those, as within tight clusters.
    pub fn codes_in_place_of_points(
        &self,
        context: &Context,
        pairs: usize,
        candidates: &[usize],
        picks: usize,
    ) -> Result<Option<ByCodes<'_>>> {
        let Some(screen) = self.pairwise.whole_screen(context, pairs)? else {
            return Ok(None);
        };
        let gauge = ByCodes {
            screen,
            simd: context.simd,
        };
        // A client is about as near to its pick as to the best of so many random sites.
        let mut random = Rng::with_seed(0);
        let sites = random.choose_multiple(candidates.iter().copied(), picks.max(TILE));
        let clients = random.choose_multiple(0..self.pairwise.clients.count(), TILE);
        let best = RankingQuery {
            clients: self.pairwise.clients.at(&clients),
            sites: self.pairwise.candidates.at(&sites),
            depth: 1,
            floor: f64::NEG_INFINITY,
        };
        let best = self.rank(context, best)?;
        let is_blurred = |&(place, &client): &(usize, &usize)| {
            let site = sites[best.site(place, 0).unwrap_or(0)];
            let separation = screen.clients.separation(client, &screen.candidates, site);
            let is_itself = self.pairwise.clients_are_candidates() && client == site;
            separation < LEAST_SEPARATION && !is_itself
        };
        let blurred = clients.iter().enumerate().filter(is_blurred).count();
        Ok((CLIENTS_FOR_A_BLURRED * blurred <= clients.len()).then_some(gauge))
    }
}
