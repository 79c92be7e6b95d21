//! The q-enumeration of section 2: every starting set, finished greedily.
//!
//! Starts are numbered in the order that breaks ties, and handed out in rounds. Within a round, a task sees only its
//! own work and that of earlier rounds, so even the count of evaluations is the same for any number of threads.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{Greedy, Plan};
use crate::data::subsets::{Combination, Fingerprint, binomial, rank};
use crate::functions::SetFunction;
use crate::relaxations::Subproblem;
use crate::relaxations::lagrangian::Penalties;
use crate::runtime::{Context, Result};

const TASKS_IN_A_ROUND: u64 = 64;
const MOST_STARTS_IN_A_TASK: u64 = 512;
/// The most partial sets that are remembered: 64 MiB of them.
const REMEMBERED: usize = 1 << 21;
/// Fewer starts than this are done before a Lagrangian bound would be.
const STARTS_WORTH_A_BOUND: u64 = 64;

/// The place of a start among all of them. Of two equal results, that of the earlier start wins.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Order {
    size: usize,
    /// Among the starts of that size.
    rank: u64,
}

/// What greedy made of one start.
#[derive(Clone)]
struct Completion {
    value: f64,
    order: Order,
    set: Fingerprint,
    chosen: Vec<usize>,
    gains: Vec<f64>,
}

impl Completion {
    fn is_better_than(&self, other: &Self) -> bool {
        // One set reached in two orders may round to two values.
        let tied = self.set == other.set || self.value == other.value;
        if tied {
            self.order < other.order
        } else {
            self.value > other.value
        }
    }

    /// Whether a completion of that order, which cannot exceed `bound`, is sure to lose to this one.
    fn prunes(&self, bound: f64, order: Order) -> bool {
        bound < self.value || bound == self.value && order > self.order
    }
}

/// What all tasks of a round share.
struct Round<'r, 'f> {
    context: &'r Context,
    root: &'r Greedy<'f>,
    /// The elements that starts are made of.
    elements: Vec<usize>,
    fill: bool,
    penalties: Option<Penalties>,
    best: Option<Completion>,
    /// Partial sets that an earlier start has passed through: going on from one would only tie with that start.
    visited: FxHashSet<Fingerprint>,
    evaluations: u64,
}

#[derive(Default)]
struct Task<'f> {
    best: Option<Completion>,
    visited: FxHashSet<Fingerprint>,
    evaluations: u64,
    /// All but the last element of the latest start, with exact gains: close bounds for every start that shares it.
    prefix: Option<Greedy<'f>>,
}

impl<'f> Round<'_, 'f> {
    fn task(&self, size: usize, ranks: Range<u64>) -> Result<Task<'f>> {
        let mut task = Task {
            best: self.best.clone(),
            ..Task::default()
        };
        let mut combination = Combination::unrank(self.elements.len(), size, ranks.start);
        let mut start = Vec::new();
        for rank in ranks {
            start.clear();
            start.extend(combination.members().iter().map(|&position| self.elements[position]));
            combination.advance();
            if !self.is_hopeless(&task, &start, Order { size, rank }) && self.root.room.admits_all(&start) {
                let mut run = self.begin(&mut task, &start)?;
                self.complete(&mut task, &mut run, Order { size, rank })?;
                task.evaluations += run.evaluations;
            }
        }
        Ok(task)
    }

    fn is_hopeless(&self, task: &Task, chosen: &[usize], order: Order) -> bool {
        let both = self.penalties.as_ref().zip(task.best.as_ref());
        both.is_some_and(|(penalties, best)| best.prunes(penalties.bound(chosen), order))
    }

    fn begin(&self, task: &mut Task<'f>, start: &[usize]) -> Result<Greedy<'f>> {
        let shared = if self.root.properties.structure.monotone_submodular {
            start.len().saturating_sub(1)
        } else {
            0
        };
        let (prefix, rest) = start.split_at(shared);
        let mut run = match &task.prefix {
            Some(known) if known.chosen[self.root.chosen.len()..] == *prefix => known.clone(),
            _ => {
                let mut run = self.root.clone();
                run.evaluations = 0;
                if !prefix.is_empty() {
                    run.enter(self.context, prefix)?;
                    run.evaluate(self.context, &run.candidates(&run.room))?;
                    task.evaluations += std::mem::take(&mut run.evaluations);
                    task.prefix = Some(run.clone());
                }
                run
            }
        };
        run.enter(self.context, rest)?;
        run.evaluations += 1;
        Ok(run)
    }

    fn complete(&self, task: &mut Task, run: &mut Greedy, order: Order) -> Result<()> {
        self.context.check()?;
        let mut set = Fingerprint::of(&run.chosen);
        let first = self.root.chosen.len();
        loop {
            if let Some(best) = task
                .best
                .as_ref()
                .filter(|_| run.properties.structure.monotone_submodular)
            {
                let total = run.pack(&run.room, &run.candidates(&run.room)).total;
                if best.prunes(run.safe_bound(total).at(total), order) {
                    return Ok(());
                }
            }
            let Some(pick) = run.next(self.context, self.fill)? else {
                break;
            };
            set = set.with(pick.element);
            if self.visited.contains(&set) || !task.visited.insert(set) {
                return Ok(());
            }
            run.take(self.context, pick)?;
            if self.is_hopeless(task, &run.chosen[first..], order) {
                return Ok(());
            }
        }
        let chosen = run.chosen[first..].to_vec();
        let gains = run.gains[first..].to_vec();
        keep_better(
            &mut task.best,
            Completion {
                value: run.value(),
                order,
                set,
                chosen,
                gains,
            },
        );
        Ok(())
    }

    /// Runs one start out of turn, the one that plain greedy begins with, so that there is a value to beat at once.
    fn seed(&mut self, q: usize) -> Result<()> {
        let mut plain = self.root.clone();
        plain.evaluations = 0;
        while let Some(pick) = plain.next(self.context, true)?
            && plain.chosen.len() < self.root.chosen.len() + q
        {
            plain.take(self.context, pick)?;
        }
        let position = |element| self.elements.binary_search(element).expect("picks are candidates");
        let mut positions: Vec<usize> = plain.chosen[self.root.chosen.len()..].iter().map(position).collect();
        positions.sort_unstable();
        let rank = rank(self.elements.len(), &positions);
        let task = self.task(positions.len(), rank..rank + 1)?;
        self.best = task.best;
        self.evaluations += plain.evaluations + task.evaluations;
        Ok(())
    }

    /// Completes the first starts of those that are `left` of one size, in parallel. Returns the rank to go on from.
    /// Rounds begin short, while the best still changes often.
    fn run(&mut self, size: usize, left: Range<u64>) -> Result<u64> {
        let length = (left.start / (4 * TASKS_IN_A_ROUND)).clamp(1, MOST_STARTS_IN_A_TASK);
        let end = left.end.min(left.start + length * TASKS_IN_A_ROUND);
        let count = end - left.start;
        let work_of_a_start = self
            .root
            .properties
            .effort
            .per_gain
            .max(64)
            .saturating_mul(self.elements.len());
        let work = work_of_a_start.saturating_mul(count as usize);
        let tasks = self.context.map(work, count.div_ceil(length) as usize, |index| {
            let first = left.start + index as u64 * length;
            let ranks = first..end.min(first + length);
            let task = self.task(size, ranks.clone())?;
            self.context.advance_progress(ranks.end - ranks.start);
            Ok(Task { prefix: None, ..task })
        })?;
        for task in tasks {
            self.evaluations += task.evaluations;
            if let Some(completion) = task.best {
                keep_better(&mut self.best, completion);
            }
            if self.visited.len() + task.visited.len() > REMEMBERED {
                self.visited.clear();
            }
            self.visited.extend(task.visited);
        }
        Ok(end)
    }
}

fn keep_better(best: &mut Option<Completion>, completion: Completion) {
    if best.as_ref().is_none_or(|best| completion.is_better_than(best)) {
        *best = Some(completion);
    }
}

/// The best completion over all starts of size `plan.q`, which is below the most elements that can be added to `root`.
pub fn best<'f>(context: &Context, function: &dyn SetFunction, root: Greedy<'f>, plan: &Plan) -> Result<Greedy<'f>> {
    let elements = root.candidates(&root.room);
    let count = elements.len();
    let visited = FxHashSet::default();
    let sizes = if root.by_cost { 0 } else { plan.q }..=plan.q;
    let total = sizes.clone().map(|size| binomial(count, size)).sum();
    let mut round = Round {
        context,
        root: &root,
        elements,
        fill: plan.fill,
        penalties: None,
        best: None,
        visited,
        evaluations: root.evaluations,
    };
    if root.properties.structure.monotone_submodular {
        round.seed(plan.q)?;
        if let Some(best) = round.best.as_ref().filter(|_| total >= STARTS_WORTH_A_BOUND) {
            let all = Subproblem {
                open: &root.chosen,
                free: &root.candidates(&root.room),
            };
            round.penalties = Penalties::new(context, function, all, &root.room, &best.chosen)?;
        }
    }

    context.start_progress(total);
    for size in sizes {
        let mut done = 0;
        let starts = binomial(count, size);
        while done < starts {
            done = round.run(size, done..starts)?;
        }
    }

    let evaluations = round.evaluations;
    let winner = round.best.expect("some start is feasible");
    let start = &winner.chosen[..winner.order.size];
    let gains = [
        root.state().add_in_order(context, start)?,
        winner.gains[start.len()..].to_vec(),
    ]
    .concat();
    let mut run = root;
    let first = run.chosen.len();
    run.enter(context, &winner.chosen)?;
    run.gains[first..].copy_from_slice(&gains);
    run.evaluations = evaluations;
    Ok(run)
}
