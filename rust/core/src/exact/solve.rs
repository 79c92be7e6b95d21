//! From greedy to a proof: swaps, then bounds and branching, for as long as time allows.

use super::incumbent::{Choice, Incumbent, evaluate};
use super::{combined, enumeration, facilities, marginal_gains, ordering, start, swaps};
use crate::constraints::Constraint;
use crate::functions::SetFunction;
use crate::greedy::{Greedy, Outcome};
use crate::runtime::{Context, Error, Result};

/// When to stop.
pub struct Goal {
    pub initial: Vec<usize>,
    pub gap: f64,
    /// The share of the optimum that greedy always reaches under the constraint, or 0.
    pub guarantee: f64,
    /// Infinite for no limit.
    pub seconds: f64,
    /// A limit on the entries read, which unlike time gives the same result on every machine.
    pub work_limit: Option<u64>,
    /// A feasible selection made elsewhere. The outcome describes it, with the bound that the search reaches.
    pub certified: Option<Vec<usize>>,
    /// Makes the search a question: is any set worth this much? It ends at the first, and looks for no lesser one.
    pub wanted: Option<f64>,
}

impl Default for Goal {
    /// The optimum, however long it takes.
    fn default() -> Self {
        Self {
            initial: Vec::new(),
            gap: 0.0,
            guarantee: 0.0,
            seconds: f64::INFINITY,
            work_limit: None,
            certified: None,
            wanted: None,
        }
    }
}

pub struct Solved<T = Outcome> {
    pub outcome: T,
    /// Why the search was cut short, unless that was a limit.
    pub interruption: Option<Error>,
}

/// Returns the best selection even if the search was cut short.
pub fn solve(context: &Context, function: &dyn SetFunction, constraint: &Constraint, goal: &Goal) -> Result<Solved> {
    let root = Greedy::new(context, function, constraint.room(&[]), &goal.initial)?;
    let empty = root.empty;
    let certified = goal
        .certified
        .clone()
        .map(|indices| evaluate(context, function, indices))
        .transpose()?;
    let best = Incumbent::new(function, constraint, goal, Choice::of(&root), empty);
    let room = root.room.clone();
    if let Some(choice) = &certified {
        best.accept(context, choice.clone());
    }

    let searched = search(context, root, goal, &best);
    context.resume();
    let mut choice = certified.unwrap_or_else(|| best.choice());
    if choice.gains.is_none() {
        let deadline = goal.seconds + start::GRACE;
        choice = ordering::most_useful_first(context, function, constraint, &goal.initial, choice.indices, deadline)?;
    }
    let Choice { indices, gains, value } = choice;
    let bound = best.bound().max(value);
    let resolution = best.resolution();
    let has_bounds = best.properties.structure.has_bounds();
    let mut outcome = Outcome {
        indices,
        gains: gains.unwrap_or_default(),
        value,
        empty,
        bound: has_bounds.then_some(bound),
        ratio: resolution
            .ratio(value, bound, empty, goal.guarantee)
            .filter(|_| has_bounds),
        optimal: resolution.proves(value, bound),
        evaluations: best.evaluations(),
        assignments: None,
    };
    if best.properties.structure.needs_a_pick {
        let mut mended = outcome.clone();
        mended.pick_any(&room, function.size());
        if goal.certified.is_none() {
            outcome = mended;
        } else if mended.indices != outcome.indices {
            outcome.optimal = false;
        }
    }
    let interruption = searched.err().filter(|error| !matches!(error, Error::OutOfTime));
    Ok(Solved { outcome, interruption })
}

pub(super) fn search<'f>(context: &Context, mut root: Greedy<'f>, goal: &Goal, best: &Incumbent<'f>) -> Result<()> {
    let has_bounds = best.properties.structure.has_bounds();
    context.set_deadline(goal.seconds + start::GRACE);
    let is_hurried = start::is_hurried(context, goal, best);
    start::begin(context, &mut root, goal, best, is_hurried)?;
    if root.candidates(&root.room).is_empty() {
        best.update_bound(context, f64::NEG_INFINITY);
        return Ok(());
    }
    if has_bounds && best.is_solved() {
        return Ok(());
    }
    if context.has_deadline() {
        context.set_deadline(goal.seconds - ordering::seconds(context, &root, best)?);
    }
    if has_bounds && facilities::suit(best.function) {
        if facilities::search(context, best, is_hurried)? {
            return Ok(());
        }
    } else if has_bounds && combined::search(context, best)? {
        return Ok(());
    }
    swaps::improve_incumbent(context, best, &root.candidates(&root.room))?;
    if has_bounds {
        marginal_gains::search(context, root, best)
    } else {
        enumeration::enumerate(context, best)
    }
}
