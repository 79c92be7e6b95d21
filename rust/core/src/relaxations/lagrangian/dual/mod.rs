//! The Lagrangian dual of facility location, minimized by the primal-dual hybrid gradient method (Chambolle and Pock,
//! 2011), with step sizes that adapt as in PDLP (Applegate and others, 2021).
//!
//! Give each client any *level*. A client gets at most its level, plus what each open site offers it above that. So
//!
//! ```text
//! f(S) <= sum of the levels + sum over the sites in S of their gains at those levels,
//! ```
//!
//! and packing the gains into the constraint bounds every feasible S. The lowest such bound is that of the linear
//! program. The invariant: `constant` and `packing` belong to one and the same choice of levels, the best so far. As
//! every choice gives a true bound, nothing that follows can make a proof false. It only decides how fast they come.
//!
//! The bound is not smooth in the levels, and subgradient steps crawl. The method therefore plays two sides of the
//! saddle point against each other:
//!
//! - each site has a *share*, how far it is open, which moves toward the higher gains and is projected back into the
//!   constraint;
//! - each client's level rises while the shares of its better sites add up to more than one, and falls while they add
//!   up to less.
//!
//! A step reads all lists once, for the gains, and the lists of the sites that have a share twice more.

mod moves;

use super::Shortlist;
use crate::constraints::{Packing, Room};
use crate::functions::Properties;
use crate::kernels::{sum, sum_by};
use crate::relaxations::{Descent, Subproblem};
use crate::rounding::{Rounding, SafeBound};
use crate::runtime::{Context, Result};

/// After this many steps, the two sides' step sizes are balanced by how far each has moved.
const EPOCH: usize = 20;

#[derive(Clone, Copy)]
struct Share {
    site: usize,
    share: f64,
}

#[derive(Clone, Copy)]
struct StepSizes {
    /// The step of the levels, in units of each client's scale.
    level: f64,
    /// The product of the two sides' steps, which must be small enough for the method to be stable.
    product: f64,
}

pub struct Iterate {
    /// One for each client.
    levels: Vec<f64>,
    /// The sites with a share, ascending.
    shares: Vec<Share>,
    step_sizes: StepSizes,
}

impl Iterate {
    /// Starts from a good selection.
    pub fn at(shortlist: &Shortlist, sites: &[usize]) -> Self {
        let mut shares: Vec<_> = sites.iter().map(|&site| Share { site, share: 1.0 }).collect();
        shares.sort_unstable_by_key(|share| share.site);
        Self {
            levels: shortlist.listed.levels(sites),
            shares,
            step_sizes: StepSizes {
                level: 0.15,
                product: 1.0,
            },
        }
    }
}

/// Both sides, as they stood when an epoch began.
struct EpochStart {
    levels: Vec<f64>,
    shares: Vec<f64>,
}

pub struct Dual<'a> {
    shortlist: &'a Shortlist,
    /// What the open sites leave of the constraint.
    room: Room<'a>,
    /// The sites still to be decided, ascending.
    free: Vec<usize>,
    /// For each client, what the open sites give it. No level is below that.
    floors: Vec<f64>,

    /// The sum of the best levels so far.
    constant: f64,
    /// The sum of their sizes, which bounds the rounding of that.
    magnitude: f64,
    /// The free sites' gains at those levels, packed.
    packing: Packing,

    /// For each client, its present level.
    levels: Vec<f64>,
    /// For each free site, its present share.
    shares: Vec<f64>,
    /// For each free site, its gain at the present levels.
    gains: Vec<f64>,
    /// The same, one step earlier.
    previous_gains: Vec<f64>,
    step_sizes: StepSizes,
    /// The squared length of the levels' last move, in the norm of their steps.
    moved: f64,
    steps: usize,
    epoch_start: EpochStart,
    /// The entries that one step reads.
    step_cost: usize,
}

impl Descent for Dual<'_> {
    type Iterate = Iterate;

    fn step(&mut self, context: &Context) -> Result<bool> {
        context.check()?;
        context.simd.run(
            #[inline(always)]
            || {
                self.move_shares();
                self.move_levels();
            },
        );
        self.steps += 1;
        if self.steps.is_multiple_of(EPOCH) {
            self.balance();
        }
        self.evaluate(context)
    }

    fn step_cost(&self) -> usize {
        self.step_cost
    }

    fn packing(&self) -> &Packing {
        &self.packing
    }

    fn safe_bound(&self, properties: &Properties) -> SafeBound {
        let clients = self.levels.len();
        let rounding = Rounding::of_sums(clients, false);
        // The levels are summed in lanes, and each gain along a list, in two halves.
        let steps = clients / 2 + self.packing.portions.len();
        let allowance = rounding.error(self.magnitude, 0) + rounding.error(self.packing.total, steps);
        properties.safe_bound(self.constant, allowance)
    }

    fn value(&self) -> f64 {
        self.constant + self.packing.total
    }

    /// The value of the present shares at the present levels.
    fn forecast(&self) -> f64 {
        sum(&self.levels) + sum_by(&self.shares, &self.gains, |share, gain| share * gain)
    }

    fn shares(&self) -> &[f64] {
        &self.shares
    }

    fn can_gain(&self, site: usize) -> bool {
        self.shortlist.listed.gain(site, &self.floors) > 0.0
    }

    fn iterate(&self) -> Iterate {
        Iterate {
            levels: self.levels.clone(),
            shares: self.support(),
            step_sizes: self.step_sizes,
        }
    }
}

impl<'a> Dual<'a> {
    pub fn new(
        context: &Context,
        shortlist: &'a Shortlist,
        Subproblem { open, free }: Subproblem,
        room: Room<'a>,
        start: &Iterate,
    ) -> Result<Self> {
        let floors = shortlist.listed.levels(open);
        // With one pick left, the plain gains are exact.
        let levels = if room.picks == 1 { &floors } else { &start.levels };
        let levels: Vec<f64> = levels
            .iter()
            .zip(&floors)
            .map(|(&level, &floor)| level.max(floor))
            .collect();
        let mut shares = vec![0.0; free.len()];
        for Share { site, share } in &start.shares {
            if let Ok(position) = free.binary_search(site) {
                shares[position] = *share;
            }
        }
        let mut dual = Self {
            shortlist,
            packing: Packing::new(&room, &[], Vec::new()),
            room,
            free: free.to_vec(),
            constant: f64::INFINITY,
            magnitude: 0.0,
            epoch_start: EpochStart {
                levels: levels.clone(),
                shares: shares.clone(),
            },
            levels,
            shares,
            gains: Vec::new(),
            previous_gains: Vec::new(),
            step_sizes: start.step_sizes,
            moved: 0.0,
            steps: 0,
            step_cost: free.iter().map(|&site| shortlist.listed.cost(site) + 32).sum::<usize>() + 32 * floors.len(),
            floors,
        };
        dual.evaluate(context)?;
        dual.previous_gains = dual.gains.clone();
        Ok(dual)
    }

    /// For each client, its present level, times its weight.
    pub fn levels(&self) -> &[f64] {
        &self.levels
    }

    /// The sites with a share.
    fn support(&self) -> Vec<Share> {
        let all = self
            .free
            .iter()
            .zip(&self.shares)
            .map(|(&site, &share)| Share { site, share });
        all.filter(|site| site.share > 0.0).collect()
    }

    /// Finds the gains at the present levels, and keeps their bound if it is the lowest yet.
    fn evaluate(&mut self, context: &Context) -> Result<bool> {
        let mut gains = vec![0.0; self.free.len()];
        let cost = self.step_cost / self.free.len().max(1) / 2;
        self.shortlist
            .listed
            .gains(context, cost, &self.free, &self.levels, &mut gains)?;
        let constant = sum(&self.levels);
        let packing = Packing::new(&self.room, &self.free, gains.clone());
        self.previous_gains = std::mem::replace(&mut self.gains, gains);
        let fell = constant + packing.total < self.value();
        if fell {
            self.constant = constant;
            self.magnitude = sum_by(&self.levels, &self.levels, |level, _| level.abs());
            self.packing = packing;
        }
        Ok(fell)
    }
}
