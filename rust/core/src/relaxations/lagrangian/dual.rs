//! The Lagrangian dual of facility location.
//!
//! Give each client any *level*. A client gets at most its level, plus what each open site offers it above that. So
//!
//! ```text
//! f(S) <= sum of the levels + sum over the sites in S of their own values and their gains at those levels.
//! ```
//!
//! The lowest such bound is that of the linear program. A client's level rises while the shares of its better sites
//! add up to more than one, and falls while they add up to less.
//!
//! A step reads all lists once, for the gains, and the lists of the sites that have a share twice more.

use super::Shortlist;
use crate::constraints::Room;
use crate::kernels::{larger, sum, sum_by};
use crate::relaxations::primal_dual::{Dual, Share};
use crate::relaxations::{LinearBound, Subproblem};
use crate::rounding::Rounding;
use crate::runtime::{Context, Result};

pub struct Levels<'a> {
    shortlist: &'a Shortlist,
    open: Vec<usize>,
    /// The sites still to be decided, ascending.
    free: Vec<usize>,
    /// For each client, what the open sites give it. No level is below that.
    floors: Vec<f64>,
    /// For each client, its present level, times its weight.
    levels: Vec<f64>,
    /// The entries of the free sites' lists.
    entries: usize,
}

/// A site's value that a client's level passes on its way.
struct Breakpoint {
    client: usize,
    /// The bits of its distance from the level, which sort as that does.
    distance: u64,
    value: f64,
    share: f64,
}

impl Dual for Levels<'_> {
    fn multipliers(&self) -> &[f64] {
        &self.levels
    }

    fn bound(&self, context: &Context) -> Result<LinearBound> {
        let mut gains = vec![0.0; self.free.len()];
        let cost = 16 + self.entries / self.free.len().max(1) / 2;
        self.shortlist
            .listed
            .gains(context, cost, &self.free, &self.levels, &mut gains)?;
        // The levels are summed in lanes, and each gain along a list, in two halves.
        let rounding = Rounding::of_sums(self.levels.len(), false);
        let mut bound = LinearBound {
            constant: sum(&self.levels),
            error: rounding.error(sum_by(&self.levels, &self.levels, |level, _| level.abs()), 0),
            prices: gains,
        };
        bound.allow_for(rounding.error(1.0, self.levels.len() / 2));
        bound.add_site_values(
            &self.shortlist.listed.site_values,
            Subproblem {
                open: &self.open,
                free: &self.free,
            },
        );
        Ok(bound)
    }

    fn follow(&mut self, context: &Context, support: &[Share], step: f64) -> Result<()> {
        context.simd.run(
            #[inline(always)]
            || self.move_levels(support, step),
        );
        Ok(())
    }

    fn distance(&self, other: &[f64]) -> f64 {
        let moves: Vec<f64> = self
            .levels
            .iter()
            .zip(other)
            .map(|(level, other)| level - other)
            .collect();
        sum_by(&moves, &self.shortlist.client_scales, |moved, scale| {
            moved * (moved / scale)
        })
    }

    fn stiffness(&self, position: usize) -> f64 {
        self.shortlist.reaches[self.free[position]]
    }

    fn cost(&self) -> usize {
        self.entries + 32 * self.levels.len()
    }

    fn can_gain(&self, site: usize) -> bool {
        let listed = &self.shortlist.listed;
        let gain = listed.gain(site, &self.floors);
        let error = Rounding::of_sums(self.levels.len(), false).error(gain, self.levels.len());
        gain + error + listed.site_values[site] > 0.0
    }
}

impl<'a> Levels<'a> {
    /// Starts from `levels`, one for each client.
    pub fn new(shortlist: &'a Shortlist, Subproblem { open, free }: Subproblem, room: &Room, levels: &[f64]) -> Self {
        let floors = shortlist.listed.levels(open);
        // With one pick left, the plain gains are exact.
        let levels = if room.picks == 1 { &floors } else { levels };
        Self {
            shortlist,
            open: open.to_vec(),
            free: free.to_vec(),
            levels: levels
                .iter()
                .zip(&floors)
                .map(|(&level, &floor)| level.max(floor))
                .collect(),
            floors,
            entries: free.iter().map(|&site| shortlist.listed.cost(site)).sum(),
        }
    }

    /// The exact proximal step. A level sets out along its slope, and each site's value that it passes takes that
    /// site's share off the slope. It may come to rest at such a value, where the optimum tends to be.
    #[inline(always)]
    fn move_levels(&mut self, support: &[Share], step: f64) {
        let mut ends = self.ends_at_first_slope(support, step);
        for Breakpoint {
            client, value, share, ..
        } in self.breakpoints(support, &ends)
        {
            let slowing = step * self.shortlist.client_scales[client] * share;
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
        self.levels = ends;
    }

    /// Where each level would end if it kept the slope that it has now.
    #[inline(always)]
    fn ends_at_first_slope(&self, support: &[Share], step: f64) -> Vec<f64> {
        // Slices of one known length let the loops over full columns be vectorized.
        let clients = self.levels.len();
        let levels = &self.levels[..clients];
        // The shares of the sites that give a client more than its level, and of those that give at least as much.
        let mut above = vec![0.0; clients];
        let mut reaching = vec![0.0; clients];
        for &Share { element: site, share } in support {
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
            .map(|client| levels[client] + step * self.shortlist.client_scales[client] * slope(client))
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
        for &Share { element: site, share } in support {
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
}
