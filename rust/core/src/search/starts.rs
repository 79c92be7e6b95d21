//! The q-enumeration of section 2: every starting set, finished greedily.
//!
//! Starts are numbered in the order that breaks ties, and handed out in rounds. Within a round, a task sees only its
//! own work and that of earlier rounds, so even the count of evaluations is the same for any number of threads.

use rustc_hash::FxHashSet;

use super::Plan;
use super::greedy::Greedy;
use crate::bounds::Penalties;
use crate::functions::SetFunction;
use crate::subsets::{Combination, Fingerprint, binomial, rank};
use crate::{Context, Result};

const TASKS_IN_A_ROUND: u64 = 64;
const MOST_STARTS_IN_A_TASK: u64 = 512;
/// The most partial sets that are remembered: 64 MiB of them.
const REMEMBERED: usize = 1 << 21;
/// Fewer starts than this are done before a Lagrangian bound would be.
const STARTS_WORTH_A_BOUND: u64 = 64;

/// A finished pass.
#[derive(Clone)]
struct Pass {
    value: f64,
    /// The size and rank of its start.
    order: (usize, u64),
    set: Fingerprint,
    chosen: Vec<usize>,
    gains: Vec<f64>,
}

impl Pass {
    fn is_better_than(&self, other: &Self) -> bool {
        // One set reached in two orders may round to two values.
        let tied = self.set == other.set || self.value == other.value;
        if tied { self.order < other.order } else { self.value > other.value }
    }

    /// Whether a pass of that order, which cannot exceed `bound`, is sure to lose to this one.
    fn dismisses(&self, bound: f64, order: (usize, u64)) -> bool {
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
    best: Option<Pass>,
    /// Partial sets that an earlier start has passed through: going on from one would only tie with that start.
    visited: FxHashSet<Fingerprint>,
}

#[derive(Default)]
struct Task<'f> {
    best: Option<Pass>,
    visited: FxHashSet<Fingerprint>,
    evaluations: u64,
    /// All but the last element of the latest start, with exact gains: close bounds for every start that shares it.
    prefix: Option<Greedy<'f>>,
}

impl<'f> Round<'_, 'f> {
    fn task(&self, size: usize, ranks: std::ops::Range<u64>) -> Result<Task<'f>> {
        let mut task = Task { best: self.best.clone(), ..Task::default() };
        let (mut combination, mut start) = (Combination::unrank(self.elements.len(), size, ranks.start), Vec::new());
        for rank in ranks {
            start.clear();
            start.extend(combination.members().iter().map(|&position| self.elements[position]));
            combination.advance();
            if !self.is_hopeless(&task, &start, (size, rank)) && self.root.room.admits_all(&start) {
                let mut run = self.begin(&mut task, &start)?;
                self.pass(&mut task, &mut run, (size, rank))?;
                task.evaluations += run.evaluations;
            }
        }
        Ok(task)
    }

    fn is_hopeless(&self, task: &Task, chosen: &[usize], order: (usize, u64)) -> bool {
        let both = self.penalties.as_ref().zip(task.best.as_ref());
        both.is_some_and(|(penalties, best)| best.dismisses(penalties.bound(chosen), order))
    }

    fn begin(&self, task: &mut Task<'f>, start: &[usize]) -> Result<Greedy<'f>> {
        let shared = if self.root.properties.proven { start.len().saturating_sub(1) } else { 0 };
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

    fn pass(&self, task: &mut Task, run: &mut Greedy, order: (usize, u64)) -> Result<()> {
        self.context.check()?;
        let (mut set, first) = (Fingerprint::of(&run.chosen), self.root.chosen.len());
        loop {
            if let Some(best) = task.best.as_ref().filter(|_| run.properties.proven) {
                let total = run.pack(&run.room, &run.candidates(&run.room)).total;
                if best.dismisses(run.safe_bound(total).at(total), order) {
                    return Ok(());
                }
            }
            let Some(pick) = run.next(self.context, self.fill)? else { break };
            set = set.with(pick.0);
            if self.visited.contains(&set) || !task.visited.insert(set) {
                return Ok(());
            }
            run.take(self.context, pick)?;
            if self.is_hopeless(task, &run.chosen[first..], order) {
                return Ok(());
            }
        }
        let (chosen, gains) = (run.chosen[first..].to_vec(), run.gains[first..].to_vec());
        keep_better(&mut task.best, Pass { value: run.value(), order, set, chosen, gains });
        Ok(())
    }

    /// Runs one start out of turn, the one that plain greedy begins with, so that there is a value to beat at once.
    fn seed(&mut self, q: usize) -> Result<u64> {
        let mut plain = self.root.clone();
        plain.evaluations = 0;
        while let Some(pick) =
            plain.next(self.context, true)?.filter(|_| plain.chosen.len() < self.root.chosen.len() + q)
        {
            plain.take(self.context, pick)?;
        }
        let position = |element| self.elements.binary_search(element).expect("picks are candidates");
        let mut positions: Vec<usize> = plain.chosen[self.root.chosen.len()..].iter().map(position).collect();
        positions.sort_unstable();
        let rank = rank(self.elements.len(), &positions);
        let task = self.task(positions.len(), rank..rank + 1)?;
        self.best = task.best;
        Ok(plain.evaluations + task.evaluations)
    }
}

fn keep_better(best: &mut Option<Pass>, pass: Pass) {
    if best.as_ref().is_none_or(|best| pass.is_better_than(best)) {
        *best = Some(pass);
    }
}

/// The best pass over all starts of size `plan.q`, which is below the most elements that can be added to `root`.
pub fn best<'f>(context: &Context, function: &dyn SetFunction, root: Greedy<'f>, plan: &Plan) -> Result<Greedy<'f>> {
    let elements = root.candidates(&root.room);
    let (count, visited) = (elements.len(), FxHashSet::default());
    let sizes = if root.by_cost { 0 } else { plan.q }..=plan.q;
    let total = sizes.clone().map(|size| binomial(count, size)).sum();
    let mut round = Round { context, root: &root, elements, fill: plan.fill, penalties: None, best: None, visited };
    let mut evaluations = root.evaluations;
    if root.properties.proven {
        evaluations += round.seed(plan.q)?;
        if let Some(best) = round.best.as_ref().filter(|_| total >= STARTS_WORTH_A_BOUND) {
            round.penalties = Penalties::new(context, function, &root, &best.chosen)?;
        }
    }

    context.expect(total);
    let work = root.properties.cost.max(64).saturating_mul(count);
    for size in sizes {
        let (mut done, starts) = (0, binomial(count, size));
        while done < starts {
            let length = (done / (4 * TASKS_IN_A_ROUND)).clamp(1, MOST_STARTS_IN_A_TASK);
            let end = starts.min(done + length * TASKS_IN_A_ROUND);
            let tasks = context.map(
                work.saturating_mul((end - done) as usize),
                (end - done).div_ceil(length) as usize,
                |index| {
                    let first = done + index as u64 * length;
                    let ranks = first..end.min(first + length);
                    let task = round.task(size, ranks.clone())?;
                    context.advance(ranks.end - ranks.start);
                    Ok(Task { prefix: None, ..task })
                },
            )?;
            for task in tasks {
                evaluations += task.evaluations;
                task.best.into_iter().for_each(|pass| keep_better(&mut round.best, pass));
                if round.visited.len() + task.visited.len() > REMEMBERED {
                    round.visited.clear();
                }
                round.visited.extend(task.visited);
            }
            done = end;
        }
    }

    let winner = round.best.expect("some start is feasible");
    let (start, rest) = winner.chosen.split_at(winner.order.0);
    let gains = [root.state().add_in_order(context, start)?, winner.gains[start.len()..].to_vec()].concat();
    let mut run = root;
    let first = run.chosen.len();
    run.enter(context, &[start, rest].concat())?;
    run.gains[first..].copy_from_slice(&gains);
    run.evaluations = evaluations;
    Ok(run)
}
