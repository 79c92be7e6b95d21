//! Whether some number of sets can cover all items, where all cost the same.
//!
//! After presolve, a problem on a map often falls into *components* that share no set. One tree over all of them would
//! go through every combination of their branches. So each has a tree of its own, and the fewest sets of the whole are
//! the forced ones plus the fewest of each component. The sum of their bounds is thus a bound, whether or not the trees
//! were finished.

use super::components::{Component, components};
use super::search;
use crate::constraints::{Costs, SetCover};
use crate::exact::Goal;
use crate::exact::cheapest::with_cheapest;
use crate::runtime::{Context, Error, Result};

/// Presolve takes about as long as reading each entry this many times.
pub const PRESOLVE_PASSES: u64 = 16;

pub enum Answer {
    /// By the sets with these names.
    Covered(Vec<usize>),
    Impossible,
    Unknown,
}

pub struct Decision {
    pub answer: Answer,
    /// How many entries were read.
    pub work: u64,
}

/// What a tree has found out about a component.
struct Finding {
    /// The names of the smallest cover, if one was found.
    cover: Option<Vec<usize>>,
    /// No cover has fewer sets.
    fewest: usize,
    work: u64,
}

/// `problem` has costs of 1 and no slack. Its trees read about `effort` entries in all.
pub fn decide(context: &Context, problem: SetCover, most: usize, effort: u64) -> Result<Decision> {
    let mut work = PRESOLVE_PASSES * problem.items.entries() as u64;
    let mut cover = Vec::new();
    let problem = problem.presolved(context, &mut cover)?;
    let components = components(&problem);
    let mut fewest = cover.len();
    let mut is_covered = true;
    let mut effort_left = effort;
    let mut entries_left = problem.items.entries();
    let count = components.len();
    for (place, component) in components.into_iter().enumerate() {
        if fewest > most {
            break;
        }
        let entries = component.problem.items.entries();
        let share = entries as f64 / entries_left as f64;
        // The last is the largest. It only has to say whether the sets that are left will do.
        let wanted = (place + 1 == count).then_some(most - fewest);
        let finding = fewest_sets(context, component, wanted, (share * effort_left as f64) as u64)?;
        fewest += finding.fewest;
        is_covered &= finding.cover.is_some();
        cover.extend(finding.cover.into_iter().flatten());
        work += finding.work;
        effort_left = effort_left.saturating_sub(finding.work);
        entries_left -= entries;
    }
    let answer = if fewest > most {
        Answer::Impossible
    } else if is_covered && cover.len() <= most {
        Answer::Covered(cover)
    } else {
        context.check()?;
        Answer::Unknown
    };
    Ok(Decision { answer, work })
}

/// Ends early once it is known whether `wanted` sets are enough.
fn fewest_sets(context: &Context, component: Component, wanted: Option<usize>, effort: u64) -> Result<Finding> {
    let Component { problem, names } = component;
    let goal = Goal {
        work_limit: Some(effort),
        wanted: wanted.map(|most| -(most as f64)),
        is_quiet: true,
        ..Goal::default()
    };
    let ceiling = (wanted.unwrap_or(problem.item_count()) + 1) as f64;
    let costs = Costs::new(vec![1.0; names.len()]);
    with_cheapest(context, &costs, &goal, ceiling, |cheapest| {
        match search(context, problem, cheapest, &|_, _| Ok(true)) {
            Ok(()) | Err(Error::Limit(_)) => {}
            Err(error) => return Err(error),
        }
        let sets = cheapest.solver.incumbent.choice().indices;
        Ok(Finding {
            cover: (cheapest.cost() < ceiling).then(|| sets.iter().map(|&set| names[set]).collect()),
            fewest: cheapest.least().ceil() as usize,
            work: cheapest.solver.meter.work(),
        })
    })
}
