//! The least largest distance: the p-center problem.
//!
//! A radius can be had if k sites cover all clients within it. Farthest-first gives a first radius, and a search over
//! radii does the rest. It covers only some clients, the *witnesses* (Chen and Chen, 2009). If they cannot be covered,
//! neither can all. If they can, the cover is tried on all clients, and some that it misses become witnesses.

mod radii;
mod witnesses;

use self::radii::Radii;
use self::witnesses::{Answer, Witnesses};
use super::log::SearchLog;
use super::start::GRACE;
use super::{Goal, Solved, Status};
use crate::functions::SetFunction;
use crate::greedy::Outcome;
use crate::heuristics::farthest::{Distances, Totals, Traversal, distances_of};
use crate::runtime::{Context, Error, Result, Standing};

/// A round adds a witness for each pick, but at least this many.
const FEWEST_NEW_WITNESSES: usize = 4;

pub struct Center {
    pub outcome: Outcome,
    /// The largest distance of a client with a weight. It is infinite if one is not served.
    pub radius: f64,
    /// No selection has a smaller one.
    pub least_radius: f64,
}

/// The best selection so far.
struct Best {
    sites: Vec<usize>,
    totals: Totals,
    radius: f64,
}

struct Search<'a> {
    distances: &'a dyn Distances,
    goal: &'a Goal,
    /// The most sites, the initial ones included.
    limit: usize,
    best: Best,
    /// No selection has a smaller radius.
    least: f64,
    witnesses: Witnesses,
    /// How many sites were opened, in all traversals.
    evaluations: u64,
    log: SearchLog,
}

/// `function` is one facility location on distances. Returns the best selection even if the search was cut short.
pub fn center(context: &Context, function: &dyn SetFunction, limit: usize, goal: &Goal) -> Result<Solved<Center>> {
    let Some(scores) = function.scores().filter(|_| function.properties().structure.distance) else {
        return Err(Error::Invalid(
            "center needs a function that is built on distances".into(),
        ));
    };
    let distances = distances_of(context, scores, function.size())?;
    let mut first = Traversal::new(context, &*distances, goal.initial.clone())?;
    context.start_progress((limit - goal.initial.len()) as u64);
    // A step is never left half done for the sake of the time, so that the picks so far have their radius.
    while first.sites.len() < limit && !first.is_at_end {
        if context.elapsed() > goal.seconds + GRACE && !first.sites.is_empty() {
            break;
        }
        context.check()?;
        first.step(context)?;
        context.advance_progress(1);
    }
    let mut search = Search {
        distances: &*distances,
        goal,
        limit,
        best: Best {
            sites: first.sites.clone(),
            totals: first.totals(context)?,
            radius: first.radius(),
        },
        least: 0.0,
        witnesses: Witnesses::new(function.size(), &goal.initial, scores.most_listed()),
        evaluations: first.sites.len() as u64,
        log: SearchLog::default(),
    };

    context.set_deadline(goal.seconds + GRACE);
    let searched = search.run(context, first);
    context.resume();
    search.log.begin(context, "end", 0, search.standing());
    let is_close = search.is_close();
    let Search { best, least, .. } = search;
    let outcome = Outcome {
        indices: best.sites,
        gains: best.totals.gains,
        value: best.totals.value,
        empty: function.empty(context)?.value(),
        optimal: least >= best.radius,
        evaluations: search.evaluations,
        assignments: Some(best.totals.assignments),
        ..Outcome::default()
    };
    let reached = if outcome.optimal { Status::Optimal } else { Status::Gap };
    let center = Center {
        outcome,
        radius: best.radius,
        least_radius: least.min(best.radius),
    };
    Ok(Solved::new(center, searched, is_close.then_some(reached)))
}

impl Search<'_> {
    fn run(&mut self, context: &Context, first: Traversal) -> Result<()> {
        if first.is_at_end || self.limit == self.goal.initial.len() {
            self.least = first.radius();
            return Ok(());
        }
        if first.sites.len() == self.limit
            && let Some(half) = self.distances.half_the_separation(context, &first, &self.best.totals)?
        {
            self.least = half;
            if self.is_close() {
                return Ok(());
            }
        }
        context.set_deadline(self.goal.seconds);
        if self.least < self.close_enough() {
            let apart: Vec<usize> = first
                .served
                .iter()
                .chain(&first.farthest)
                .map(|far| far.client)
                .collect();
            drop(first);
            self.add_witnesses(context, &apart)?;
        }
        let mut radii = Radii::default();
        while self.least < self.close_enough() {
            self.log
                .begin(context, "radius", self.witnesses.listed(), self.standing());
            self.log.show(context, self.standing());
            let radius = radii.next(self.least..self.close_enough());
            if !self.decide(context, radius, radii.effort)? {
                radii.leave_undecided(radius);
            }
        }
        Ok(())
    }

    fn standing(&self) -> Standing {
        Standing {
            value: -self.best.radius,
            bound: -self.least,
        }
    }

    /// Where rounding has taken a last digit from the factor of two, no search is begun for its sake.
    fn is_close(&self) -> bool {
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

    fn add_witnesses(&mut self, context: &Context, clients: &[usize]) -> Result<()> {
        self.witnesses.add(context, self.distances, clients, self.best.radius)?;
        self.least = self.least.max(self.witnesses.least_radius(self.best.radius));
        Ok(())
    }

    /// Finds a selection within `radius`, or raises the bound above it. Returns `false` if `effort`, in entries read,
    /// was not enough for either.
    fn decide(&mut self, context: &Context, radius: f64, mut effort: u64) -> Result<bool> {
        let initial = &self.goal.initial;
        let picks = self.limit - initial.len();
        let mut start = self.best.sites[initial.len()..].to_vec();
        while self.least <= radius && radius < self.best.radius {
            if effort == 0 {
                return Ok(false);
            }
            match self.witnesses.cover(context, radius, picks, &start, &mut effort)? {
                Answer::Covered(sites) => start = sites,
                Answer::Impossible => {
                    self.least = self.witnesses.next_distance(radius, self.best.radius);
                    break;
                }
                Answer::Unknown => return Ok(false),
            }
            self.try_on_all(context, [initial, &start[..]].concat(), radius)?;
            effort = effort.saturating_sub((2 * self.limit * self.distances.site_cost()) as u64);
        }
        Ok(true)
    }

    /// Fills a selection up, and keeps it if it is the best. Clients that its own sites leave beyond `radius` become
    /// witnesses: those that farthest-first would go on to serve, which are well spread.
    fn try_on_all(&mut self, context: &Context, sites: Vec<usize>, radius: f64) -> Result<()> {
        let mut traversal = Traversal::new(context, self.distances, sites)?;
        while traversal.sites.len() < self.limit && !traversal.is_at_end {
            traversal.step(context)?;
        }
        if traversal.radius() < self.best.radius {
            self.best = Best {
                sites: traversal.sites.clone(),
                totals: traversal.totals(context)?,
                radius: traversal.radius(),
            };
        }
        if traversal.radius() > radius {
            let wanted = (self.limit - self.goal.initial.len()).max(FEWEST_NEW_WITNESSES);
            while traversal.served.len() < wanted && traversal.radius() > radius && !traversal.is_at_end {
                traversal.step(context)?;
            }
            let missed = traversal
                .served
                .iter()
                .chain(&traversal.farthest)
                .filter(|far| far.distance > radius);
            self.add_witnesses(context, &missed.map(|far| far.client).collect::<Vec<_>>())?;
        }
        self.evaluations += traversal.sites.len() as u64;
        Ok(())
    }
}
