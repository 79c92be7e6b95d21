//! The paper's G(q), its relatives for other constraints, and the bound that a run proves.

use super::greedy::Greedy;
use super::{Constraint, Outcome, starts};
use crate::functions::SetFunction;
use crate::{Context, Result};

/// Which member of the family to run.
#[derive(Default)]
pub struct Plan {
    pub initial: Vec<usize>,
    /// The size of the starting sets. Under a budget, smaller ones are tried too.
    pub q: usize,
    /// Go on when nothing gains.
    pub fill: bool,
    /// Stochastic greedy: how many elements each step looks at, and the seed.
    pub sample: Option<(usize, u64)>,
    /// Under a budget, how many picks the rival run that ignores costs may make.
    pub rival_picks: usize,
    /// The share of the optimum that this plan always reaches, or 0.
    pub guarantee: f64,
}

pub fn maximize(
    context: &Context,
    function: &dyn SetFunction,
    constraint: &Constraint,
    plan: &Plan,
) -> Result<Outcome> {
    let repacked = if plan.q > 0 { function.for_many_passes(context)? } else { None };
    let function = repacked.as_deref().unwrap_or(function);
    let (mut root, empty) = Greedy::new(context, function, constraint.room(&[]), &plan.initial)?;
    let (properties, room, start) = (root.properties, root.room.clone(), root.value());
    context.expect(room.picks as u64);
    // Stochastic greedy makes no pass over all elements at the start, so it has no bound from there.
    let bounded = properties.proven && plan.sample.is_none();
    let first_bound = if bounded { root.bound(context, &room)? } else { f64::INFINITY };

    let mut run = match plan.sample {
        Some((size, seed)) => stochastic(context, root, size, seed, plan.fill)?,
        None if plan.q > 0 => starts::best(context, function, root, plan)?,
        None => guarded(context, root, plan.rival_picks, plan.fill)?,
    };

    let value = run.value();
    let mut outcome = Outcome { value, empty, ..Outcome::default() };
    if properties.proven {
        let mut resolution = properties.resolution(empty, run.safe_bound(0.0).allowance);
        let mut bound = first_bound;
        if plan.guarantee > 0.0 {
            let guaranteed = run.bound_by_guarantee(start, plan.guarantee, room.picks == 1 && plan.q == 0);
            bound = bound.min(guaranteed.at(0.0));
            resolution.allowance = guaranteed.allowance;
        }
        if !resolution.proves(value, bound) {
            bound = bound.min(run.bound(context, &room)?);
        }
        outcome.bound = Some(bound.max(value));
        outcome.ratio = Some(resolution.ratio(value, bound, empty, plan.guarantee));
        outcome.optimal = resolution.proves(value, bound);
    }
    outcome.evaluations = run.evaluations;
    outcome.indices = run.chosen;
    outcome.gains = run.gains;
    if properties.needs_a_pick {
        outcome.pick_any(&room, function.size());
    }
    Ok(outcome)
}

/// Greedy. Under a budget, gain per cost can miss one large element, so a rival that ignores costs runs too.
fn guarded<'f>(context: &Context, mut run: Greedy<'f>, rival_picks: usize, fill: bool) -> Result<Greedy<'f>> {
    if !run.by_cost {
        run.finish(context, fill)?;
        return Ok(run);
    }
    let (mut rival, shared) = (run.clone(), run.evaluations);
    run.finish(context, fill)?;
    rival.by_cost = false;
    for _ in 0..rival_picks {
        let Some(pick) = rival.next(context, fill)? else { break };
        rival.take(context, pick)?;
    }
    let evaluations = run.evaluations + rival.evaluations - shared;
    let mut best = if rival.value() > run.value() { rival } else { run };
    best.evaluations = evaluations;
    if fill {
        best.finish(context, fill)?;
    }
    Ok(best)
}

/// Takes the best of a random sample at each step (Mirzasoleiman and others, 2015).
fn stochastic<'f>(context: &Context, mut run: Greedy<'f>, size: usize, seed: u64, fill: bool) -> Result<Greedy<'f>> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut pool = Pool::new(run.candidates(&run.room));
    while run.room.picks > 0 {
        let pick = match run.best_of(context, pool.draw(size, &mut random))? {
            Some(pick) if pick.1 > 0.0 => pick,
            // Nothing in the sample gains, which is no reason to stop while something outside it does.
            _ => match run.next(context, fill)? {
                Some(pick) => pick,
                None => break,
            },
        };
        run.take(context, pick)?;
        pool.remove(pick.0);
        context.advance(1);
    }
    Ok(run)
}

/// The elements that have not been picked, in the order that the draws so far have left them.
struct Pool {
    elements: Vec<usize>,
    /// Where each element is in `elements`.
    places: Vec<usize>,
}

impl Pool {
    /// `elements` ascend.
    fn new(elements: Vec<usize>) -> Self {
        let mut places = vec![0; elements.last().map_or(0, |last| last + 1)];
        for (place, &element) in elements.iter().enumerate() {
            places[element] = place;
        }
        Self { elements, places }
    }

    fn swap(&mut self, first: usize, second: usize) {
        self.places.swap(self.elements[first], self.elements[second]);
        self.elements.swap(first, second);
    }

    /// A random sample, by the first steps of a Fisher-Yates shuffle.
    fn draw(&mut self, size: usize, random: &mut fastrand::Rng) -> &[usize] {
        let size = size.min(self.elements.len());
        for place in 0..size {
            let other = random.u64(place as u64..self.elements.len() as u64) as usize;
            self.swap(place, other);
        }
        &self.elements[..size]
    }

    fn remove(&mut self, element: usize) {
        self.swap(self.places[element], self.elements.len() - 1);
        self.elements.pop();
    }
}
