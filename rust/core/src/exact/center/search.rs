//! What a search over radii knows: its best selection, its bound and its witnesses.

use std::ops::Range;
use std::sync::Mutex;

use super::witnesses::Witnesses;
use crate::exact::Goal;
use crate::exact::log::SearchLog;
use crate::heuristics::farthest::{Distances, Totals, Traversal};
use crate::runtime::{Context, Result, Standing};

/// A round adds a witness for each pick, but at least this many.
const FEWEST_NEW_WITNESSES: usize = 4;

/// The best selection so far.
#[derive(Clone)]
pub struct Best {
    pub sites: Vec<usize>,
    pub totals: Totals,
    pub radius: f64,
}

impl Best {
    pub fn of(context: &Context, traversal: &mut Traversal) -> Result<Self> {
        Ok(Self {
            sites: traversal.sites.clone(),
            totals: traversal.totals(context)?,
            radius: traversal.radius(),
        })
    }
}

/// What all copies of a search show to the user.
#[derive(Default)]
pub struct Shown {
    log: SearchLog,
    /// The best value and the best bound of any of them.
    standing: Mutex<Option<Standing>>,
}

#[derive(Clone)]
pub struct Search<'a> {
    pub distances: &'a dyn Distances,
    pub goal: &'a Goal,
    /// The most sites, the initial ones included.
    pub limit: usize,
    pub best: Best,
    /// No selection has a smaller radius.
    pub least: f64,
    pub witnesses: Witnesses,
    /// How many sites were opened, in all traversals.
    pub evaluations: u64,
    pub shown: &'a Shown,
}

impl Search<'_> {
    /// How many sites may be added to the initial ones.
    pub fn picks(&self) -> usize {
        self.limit - self.goal.initial.len()
    }

    /// The radii that have to be decided to close the gap.
    pub fn open(&self) -> Range<f64> {
        self.least..self.close_enough()
    }

    pub fn is_open(&self) -> bool {
        !self.open().is_empty()
    }

    /// Where rounding has taken a last digit from the factor of two, no search is begun for its sake.
    pub fn is_close(&self) -> bool {
        let margin = if self.goal.gap >= 0.5 { 1e-6 } else { 0.0 };
        self.least >= self.close_enough() * (1.0 - margin)
    }

    /// The bound that would close the gap.
    fn close_enough(&self) -> f64 {
        let radius = self.best.radius;
        if self.goal.gap == 0.0 || radius.is_infinite() {
            return radius;
        }
        let least = radius - self.goal.gap * radius;
        let is_within = (radius - least) / radius <= self.goal.gap;
        if is_within { least } else { least.next_up().min(radius) }
    }

    /// States that the witnesses cannot be covered within `radius`.
    pub fn rule_out(&mut self, radius: f64) {
        self.least = self.witnesses.next_distance(radius, self.best.radius);
    }

    pub fn add_witnesses(&mut self, context: &Context, clients: &[usize]) -> Result<()> {
        self.witnesses.add(context, self.distances, clients, self.best.radius)?;
        self.least = self.least.max(self.witnesses.least_radius(self.best.radius));
        Ok(())
    }

    /// About how many entries' work [`Self::try_on_all`] is.
    pub fn trial_cost(&self) -> u64 {
        (self.limit * self.distances.site_cost()) as u64
    }

    /// Fills `picks` up, keeps them if they are the best, and returns them. If they leave clients beyond `radius`,
    /// some become witnesses: those that farthest-first would go on to serve, which are well spread. They may be the
    /// share `margin` short of the radius.
    pub fn try_on_all(&mut self, context: &Context, picks: &[usize], radius: f64, margin: f64) -> Result<Vec<usize>> {
        let initial = &self.goal.initial;
        let mut traversal = Traversal::new(context, self.distances, [initial, picks].concat())?;
        while traversal.sites.len() < self.limit && !traversal.is_at_end {
            traversal.step(context)?;
        }
        let filled = traversal.sites[initial.len()..].to_vec();
        if traversal.radius() < self.best.radius {
            self.best = Best::of(context, &mut traversal)?;
            self.show(context);
        }
        if traversal.radius() > radius {
            let near = radius * (1.0 - margin);
            let wanted = self.picks().max(FEWEST_NEW_WITNESSES);
            while traversal.served.len() < wanted && traversal.radius() > near && !traversal.is_at_end {
                traversal.step(context)?;
            }
            let missed = traversal
                .served
                .iter()
                .chain(&traversal.farthest)
                .filter(|far| far.distance > near);
            self.add_witnesses(context, &missed.map(|far| far.client).collect::<Vec<_>>())?;
        }
        self.evaluations += traversal.sites.len() as u64;
        Ok(filled)
    }

    /// A copy for another thread, which [`Self::join`] takes back.
    pub fn fork(&mut self) -> Self {
        self.witnesses.halve_room();
        self.clone()
    }

    /// Learns what a fork has found, but not its `evaluations`. The witnesses here keep their numbers.
    pub fn join(&mut self, fork: Self) {
        if fork.best.radius < self.best.radius {
            self.best = fork.best;
        }
        self.least = self.least.max(fork.least);
        self.witnesses.join(fork.witnesses, self.best.radius);
    }

    pub fn begin_radius(&self, context: &Context) {
        let standing = self.show(context);
        self.shown
            .log
            .begin(context, "radius", self.witnesses.listed(), standing);
    }

    pub fn end(&self, context: &Context) {
        self.shown.log.begin(context, "end", 0, self.standing());
    }

    fn standing(&self) -> Standing {
        Standing {
            value: -self.best.radius,
            bound: -self.least,
        }
    }

    fn show(&self, context: &Context) -> Standing {
        let own = self.standing();
        let mut shown = self.shown.standing.lock().unwrap();
        let standing = shown.get_or_insert(own);
        standing.value = standing.value.max(own.value);
        standing.bound = standing.bound.min(own.bound);
        self.shown.log.show(context, *standing);
        *standing
    }
}
