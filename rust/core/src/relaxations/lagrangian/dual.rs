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
use super::proximal::{ProximalStep, SharedColumn};
use crate::constraints::Room;
use crate::kernels::{sum, sum_by};
use crate::relaxations::primal_dual::{Dual, Share};
use crate::relaxations::{LinearBound, Subproblem};
use crate::rounding::Rounding;
use crate::runtime::{Context, Result};

/// With fewer entries in the lists that have a share, one thread moves all levels.
const SHARED_WORK: usize = 1 << 18;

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
        let work: usize = support
            .iter()
            .map(|share| self.shortlist.listed.cost(share.element))
            .sum();
        // A client's move does not depend on the others', so the number of runs changes nothing.
        let runs = if work < SHARED_WORK { 1 } else { context.threads() };
        let length = self.levels.len().div_ceil(runs).max(1);
        let runs = (0..).step_by(length).zip(self.levels.chunks_mut(length));
        context.for_each(work, runs, |(first, levels)| {
            let clients = first..first + levels.len();
            let column = |share: &Share| SharedColumn {
                column: self.shortlist.listed.column(share.element),
                share: share.share,
            };
            let step = ProximalStep {
                support: support.iter().map(column).collect(),
                floors: &self.floors[clients.clone()],
                scales: &self.shortlist.client_scales[clients.clone()],
                clients,
                length: step,
            };
            context.simd.run(
                #[inline(always)]
                || step.move_levels(levels),
            );
            Ok(())
        })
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
}
