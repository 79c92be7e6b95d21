//! How the two sides of the dual move, and how their step sizes adapt.

use super::{Dual, EpochStart, Share};
use crate::constraints::project;
use crate::kernels::{larger, sum_by};

/// A site's value that a client's level passes on its way.
struct Breakpoint {
    client: usize,
    /// The bits of its distance from the level, which sort as that does.
    distance: u64,
    value: f64,
    share: f64,
}

impl Dual<'_> {
    fn share_steps(&self) -> Vec<f64> {
        let step = self.step_sizes.product / self.step_sizes.level;
        self.free
            .iter()
            .map(|&site| step * self.shortlist.site_scales[site])
            .collect()
    }

    /// A gradient step on the gains as they are about to be, which is what keeps the two sides from circling.
    #[inline(always)]
    pub(super) fn move_shares(&mut self) {
        let steps = self.share_steps();
        let now = &self.gains;
        let before = &self.previous_gains;
        let ahead = |at: usize| self.shares[at] + steps[at] * (2.0 * now[at] - before[at]);
        let mut shares: Vec<f64> = (0..steps.len()).map(ahead).collect();
        project(&self.room, &self.free, &self.packing, &steps, &mut shares);

        // The steps shrink when the two sides' moves interact more than their lengths allow, and else grow slowly.
        let mut interaction = 0.0;
        let mut lengths = self.moved;
        for (at, (new, old)) in shares.iter().zip(&self.shares).enumerate() {
            if new != old {
                interaction += (new - old) * (now[at] - before[at]);
                lengths += (new - old) * (new - old) / steps[at];
            }
        }
        let factor = if interaction.abs() > lengths / 4.0 { 0.7 } else { 1.05 };
        self.step_sizes.product = (self.step_sizes.product * factor).clamp(1e-4, 8.0);
        self.shares = shares;
    }

    /// The exact proximal step. A level sets out along its slope, and each site's value that it passes takes that
    /// site's share off the slope. It may come to rest at such a value, where the optimum tends to be.
    #[inline(always)]
    pub(super) fn move_levels(&mut self) {
        let support = self.support();
        let mut ends = self.ends_at_first_slope(&support);
        for Breakpoint {
            client, value, share, ..
        } in self.breakpoints(&support, &ends)
        {
            let slowing = self.level_step(client) * share;
            let end = ends[client];
            ends[client] = if value > self.levels[client] {
                (end - slowing).max(value).min(end)
            } else {
                (end + slowing).min(value).max(end)
            };
        }
        for (end, &floor) in ends.iter_mut().zip(&self.floors) {
            *end = larger(*end, floor);
        }
        self.moved = self.level_distance(&ends);
        self.levels = ends;
    }

    #[inline(always)]
    fn level_step(&self, client: usize) -> f64 {
        self.step_sizes.level * self.shortlist.client_scales[client]
    }

    /// Where each level would end if it kept the slope that it has now.
    #[inline(always)]
    fn ends_at_first_slope(&self, support: &[Share]) -> Vec<f64> {
        // Slices of one known length let the loops over full columns be vectorized.
        let clients = self.levels.len();
        let levels = &self.levels[..clients];
        // The shares of the sites that give a client more than its level, and of those that give at least as much.
        let mut above = vec![0.0; clients];
        let mut reaching = vec![0.0; clients];
        for &Share { site, share } in support {
            let above = &mut above[..clients];
            let reaching = &mut reaching[..clients];
            self.shortlist
                .listed
                .column(site)
                .for_each_of(clients, |client, value| {
                    above[client] += if value > levels[client] { share } else { 0.0 };
                    reaching[client] += if value >= levels[client] { share } else { 0.0 };
                });
        }
        let slope = |client: usize| larger(above[client] - 1.0, 0.0) - larger(1.0 - reaching[client], 0.0);
        (0..clients)
            .map(|client| levels[client] + self.level_step(client) * slope(client))
            .collect()
    }

    /// The values strictly between the levels and their `ends`: for each client, the nearest first.
    #[inline(always)]
    fn breakpoints(&self, support: &[Share], ends: &[f64]) -> Vec<Breakpoint> {
        let clients = self.levels.len();
        let levels = &self.levels[..clients];
        let stops: Vec<f64> = ends
            .iter()
            .zip(&self.floors)
            .map(|(&end, &floor)| larger(end, floor))
            .collect();
        let mut passed = Vec::new();
        for &Share { site, share } in support {
            self.shortlist
                .listed
                .column(site)
                .for_each_of(clients, |client, value| {
                    if (value - levels[client]) * (stops[client] - value) > 0.0 {
                        let distance = (value - levels[client]).abs().to_bits();
                        passed.push(Breakpoint {
                            client,
                            distance,
                            value,
                            share,
                        });
                    }
                });
        }
        passed.sort_unstable_by_key(|point| (point.client, point.distance));
        passed
    }

    /// The squared distance from the present levels, in the norm of their steps.
    #[inline(always)]
    fn level_distance(&self, other: &[f64]) -> f64 {
        let moves: Vec<f64> = self
            .levels
            .iter()
            .zip(other)
            .map(|(level, other)| level - other)
            .collect();
        sum_by(&moves, &self.shortlist.client_scales, |moved, scale| {
            moved * (moved / scale)
        }) / self.step_sizes.level
    }

    /// Lengthens the steps of the side that has moved further in this epoch, and begins the next.
    pub(super) fn balance(&mut self) {
        let moves = self.shares.iter().zip(&self.epoch_start.shares).zip(self.share_steps());
        let share_distance: f64 = moves.map(|((share, old), step)| (share - old).powi(2) / step).sum();
        let ratio = self.level_distance(&self.epoch_start.levels) / share_distance;
        if !ratio.is_nan() {
            self.step_sizes.level = (self.step_sizes.level * ratio.powf(0.25).clamp(0.5, 2.0)).clamp(1e-3, 1e9);
        }
        self.epoch_start = EpochStart {
            levels: self.levels.clone(),
            shares: self.shares.clone(),
        };
    }
}
