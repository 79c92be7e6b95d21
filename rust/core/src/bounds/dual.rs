//! The Lagrangian dual of facility location, minimized by the primal-dual hybrid gradient method (Chambolle and Pock).
//!
//! For any level per client, f(S) is at most the sum of the levels plus, for each site of S, what it would add to
//! clients at those levels. Every choice of levels thus gives a true bound, and the search only makes it lower. It
//! plays two sides: each site's share moves toward the higher gains, and each client's level moves toward the value
//! at which the shares of its better sites add up to one.

use super::projection::project;
use super::{Packing, Shortlist};
use crate::functions::Properties;
use crate::kernels::{larger, sum, sum_by};
use crate::rounding::{Rounding, SafeBound};
use crate::search::Room;
use crate::{Context, Result};

/// After this many steps, the two sides' step sizes are balanced by how far each has moved.
const EPOCH: usize = 20;

/// Where a search stands, so that a related one can go on from there.
#[derive(Clone)]
pub struct Iterate {
    levels: Vec<f64>,
    /// The sites with a share, ascending.
    shares: Vec<(usize, f64)>,
    /// The step of the levels, in units of each client's scale.
    level_step: f64,
    /// The product of the two sides' steps, which must be small enough for the method to be stable.
    product: f64,
}

impl Iterate {
    /// Starts from a good selection.
    pub fn at(shortlist: &Shortlist, sites: &[usize]) -> Self {
        let mut shares: Vec<_> = sites.iter().map(|&site| (site, 1.0)).collect();
        shares.sort_unstable_by_key(|&(site, _)| site);
        Self { levels: shortlist.levels(sites), shares, level_step: 0.15, product: 1.0 }
    }
}

pub struct Dual<'a> {
    shortlist: &'a Shortlist,
    room: Room<'a>,
    free: Vec<usize>,
    /// What the open sites give. No level is below it.
    floors: Vec<f64>,
    /// At the best levels so far: their sum, the sum of their sizes, and the packing of the free sites' gains.
    constant: f64,
    magnitude: f64,
    pub packing: Packing,
    levels: Vec<f64>,
    /// How far each free site is open: an estimate of the fractional optimum.
    pub shares: Vec<f64>,
    /// The free sites' gains at the present levels, and at those before.
    gains: [Vec<f64>; 2],
    level_step: f64,
    product: f64,
    /// The squared length of the levels' last move, in the norm of their steps.
    moved: f64,
    /// The steps so far, and the levels and shares at the start of the epoch.
    epoch: (usize, Vec<f64>, Vec<f64>),
    /// The entries that one step reads.
    pub cost: usize,
}

impl<'a> Dual<'a> {
    /// `free` ascends.
    pub fn new(
        context: &Context,
        shortlist: &'a Shortlist,
        room: Room<'a>,
        (open, free): (&[usize], &[usize]),
        start: &Iterate,
    ) -> Result<Self> {
        let floors = shortlist.levels(open);
        // With one pick left, the plain gains are exact.
        let levels = if room.picks == 1 { &floors } else { &start.levels };
        let levels: Vec<f64> = levels.iter().zip(&floors).map(|(&level, &floor)| level.max(floor)).collect();
        let mut shares = vec![0.0; free.len()];
        for (site, share) in &start.shares {
            free.binary_search(site).into_iter().for_each(|position| shares[position] = *share);
        }
        let mut dual = Self {
            shortlist,
            packing: Packing::new(&room, &[], Vec::new()),
            room,
            free: free.to_vec(),
            constant: f64::INFINITY,
            magnitude: 0.0,
            epoch: (0, levels.clone(), shares.clone()),
            levels,
            shares,
            gains: Default::default(),
            level_step: start.level_step,
            product: start.product,
            moved: 0.0,
            cost: free.iter().map(|&site| shortlist.cost(site) + 32).sum::<usize>() + 32 * floors.len(),
            floors,
        };
        dual.evaluate(context)?;
        dual.gains[1] = dual.gains[0].clone();
        Ok(dual)
    }

    pub fn iterate(&self) -> Iterate {
        let shares = self.support().collect();
        Iterate { levels: self.levels.clone(), shares, level_step: self.level_step, product: self.product }
    }

    /// The bound before rounding is accounted for.
    pub fn value(&self) -> f64 {
        self.constant + self.packing.total
    }

    /// Whether a site adds anything to the open ones.
    pub fn can_gain(&self, site: usize) -> bool {
        self.shortlist.gain(site, &self.floors) > 0.0
    }

    /// About where the bound is heading: the value of the present shares at the present levels.
    pub fn forecast(&self) -> f64 {
        sum(&self.levels) + sum_by(&self.shares, &self.gains[0], |share, gain| share * gain)
    }

    /// Turns a total of the packing into a true bound.
    pub fn safe_bound(&self, properties: &Properties) -> SafeBound {
        let clients = self.levels.len();
        let rounding = Rounding::of_sums(clients, false);
        // The levels are summed in lanes, and each gain along a list, in two halves.
        let steps = clients / 2 + self.packing.picks.len();
        let allowance = rounding.error(self.magnitude, 0) + rounding.error(self.packing.total, steps);
        properties.safe_bound(self.constant, allowance)
    }

    /// Takes one step. Returns whether the bound fell.
    pub fn step(&mut self, context: &Context) -> Result<bool> {
        context.check()?;
        context.simd.run(
            #[inline(always)]
            || {
                self.move_shares();
                self.move_levels();
            },
        );
        self.epoch.0 += 1;
        if self.epoch.0.is_multiple_of(EPOCH) {
            self.balance();
        }
        self.evaluate(context)
    }

    fn support(&self) -> impl Iterator<Item = (usize, f64)> {
        self.free.iter().copied().zip(self.shares.iter().copied()).filter(|&(_, share)| share > 0.0)
    }

    fn share_steps(&self) -> Vec<f64> {
        let step = self.product / self.level_step;
        self.free.iter().map(|&site| step * self.shortlist.site_scales[site]).collect()
    }

    fn evaluate(&mut self, context: &Context) -> Result<bool> {
        let mut gains = vec![0.0; self.free.len()];
        context.fill(self.cost / self.free.len().max(1) / 2, &self.free, &mut gains, |sites, gains| {
            context.simd.run(
                #[inline(always)]
                || {
                    for (&site, gain) in sites.iter().zip(gains) {
                        *gain = self.shortlist.gain(site, &self.levels);
                    }
                },
            );
            Ok(())
        })?;
        let (constant, packing) = (sum(&self.levels), Packing::new(&self.room, &self.free, gains.clone()));
        self.gains = [gains, std::mem::take(&mut self.gains[0])];
        let fell = constant + packing.total < self.value();
        if fell {
            self.magnitude = sum_by(&self.levels, &self.levels, |level, _| level.abs());
            (self.constant, self.packing) = (constant, packing);
        }
        Ok(fell)
    }

    #[inline(always)]
    fn move_shares(&mut self) {
        let (steps, [now, before]) = (self.share_steps(), &self.gains);
        let ahead = |at: usize| self.shares[at] + steps[at] * (2.0 * now[at] - before[at]);
        let mut shares: Vec<f64> = (0..steps.len()).map(ahead).collect();
        project(&self.room, &self.free, &self.packing, &steps, &mut shares);
        // The steps shrink when the two sides' moves interact more than their lengths allow, as in PDLP.
        let (mut interaction, mut lengths) = (0.0, self.moved);
        for (at, (new, old)) in shares.iter().zip(&self.shares).enumerate().filter(|(_, (new, old))| new != old) {
            interaction += (new - old) * (now[at] - before[at]);
            lengths += (new - old) * (new - old) / steps[at];
        }
        let factor = if interaction.abs() > lengths / 4.0 { 0.7 } else { 1.05 };
        (self.product, self.shares) = ((self.product * factor).clamp(1e-4, 8.0), shares);
    }

    /// The exact proximal step: a level moves with its slope, which changes at each site's value that it passes.
    #[inline(always)]
    fn move_levels(&mut self) {
        let (shortlist, clients) = (self.shortlist, self.levels.len());
        let (levels, support): (_, Vec<_>) = (&self.levels[..clients], self.support().collect());
        // The shares of the sites that give a client more than its level, and at least as much.
        let (mut above, mut reaching) = (vec![0.0; clients], vec![0.0; clients]);
        for &(site, share) in &support {
            let (above, reaching) = (&mut above[..clients], &mut reaching[..clients]);
            shortlist.column(site).for_each_of(clients, |client, value| {
                above[client] += if value > levels[client] { share } else { 0.0 };
                reaching[client] += if value >= levels[client] { share } else { 0.0 };
            });
        }
        let step = |client: usize| self.level_step * shortlist.client_scales[client];
        let slope = |client: usize| larger(above[client] - 1.0, 0.0) - larger(1.0 - reaching[client], 0.0);
        let mut ends: Vec<f64> = (0..clients).map(|client| levels[client] + step(client) * slope(client)).collect();
        let (mut passed, floors) = (Vec::new(), &self.floors[..clients]);
        let stops: Vec<f64> = ends.iter().zip(floors).map(|(&end, &floor)| larger(end, floor)).collect();
        for &(site, share) in &support {
            shortlist.column(site).for_each_of(clients, |client, value| {
                if (value - levels[client]) * (stops[client] - value) > 0.0 {
                    passed.push((client, (value - levels[client]).abs().to_bits(), value, share));
                }
            });
        }
        passed.sort_unstable_by_key(|&(client, distance, ..)| (client, distance));
        for (client, _, value, share) in passed {
            let (end, slowing) = (&mut ends[client], step(client) * share);
            *end = match value > levels[client] {
                true => (*end - slowing).max(value).min(*end),
                false => (*end + slowing).min(value).max(*end),
            };
        }
        ends.iter_mut().zip(floors).for_each(|(end, &floor)| *end = larger(*end, floor));
        self.moved = self.level_distance(&ends);
        self.levels = ends;
    }

    /// The squared distance from the present levels, in the norm of their steps.
    #[inline(always)]
    fn level_distance(&self, other: &[f64]) -> f64 {
        let moves: Vec<f64> = self.levels.iter().zip(other).map(|(level, other)| level - other).collect();
        sum_by(&moves, &self.shortlist.client_scales, |moved, scale| moved * (moved / scale)) / self.level_step
    }

    fn balance(&mut self) {
        let moves = self.shares.iter().zip(&self.epoch.2).zip(self.share_steps());
        let shares: f64 = moves.map(|((share, old), step)| (share - old).powi(2) / step).sum();
        let ratio = self.level_distance(&self.epoch.1) / shares;
        if !ratio.is_nan() {
            self.level_step = (self.level_step * ratio.powf(0.25).clamp(0.5, 2.0)).clamp(1e-3, 1e9);
        }
        self.epoch = (self.epoch.0, self.levels.clone(), self.shares.clone());
    }
}
