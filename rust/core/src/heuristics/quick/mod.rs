//! A good selection from features, in far less work than it takes to look at every pair.
//!
//! A client is nearly always served by one of its best few n / k candidates. So approximate neighbor lists of that
//! length stand in for the matrix, and greedy and swaps run on them. Where such lists would be too long, because k is
//! small, clients and candidates are sampled (`sizes`, `sampling`).
//!
//! The search goes in rounds (`models`), and each ends with an exact pass over all clients and the picks (`service`):
//!
//! - The first knows no picks. It takes each client to have its worst listed score for nothing, which is about right
//!   unless the client lies in a cluster that is both large and tight.
//! - A later round starts from the picks so far, whose scores it has exactly, and tries as candidates the points in
//!   the middle of each pick's clients, and those that are served badly. That mends what sampling or the first round
//!   missed. It is made only while it promises to pay.
//!
//! Every choice depends on the seed and on sizes alone, so the threads change nothing. A deadline does.

mod count;
mod feature_model;
mod models;
mod order;
mod sampling;
mod service;
mod sizes;

use fastrand::Rng;

pub use self::feature_model::FeatureModel;
pub use self::service::Service;
use self::sizes::{Sizes, Speed};
use crate::constraints::{Constraint, Room};
use crate::data::subsets::complement;
use crate::runtime::{Context, Error, Limit, Result};

const MOST_ROUNDS: usize = 8;
/// A second round is made if it may recover this share of a selection's scale.
const WORTH_RECOVERING: f64 = 0.005;
/// A round finds about a tenth of what the one before did. It is made if that one gained this share, or for a round
/// that is cheap, this share.
const WORTH_FOLLOWING: f64 = 0.02;
const WORTH_FOLLOWING_CHEAPLY: f64 = 0.002;

#[derive(Clone, Copy)]
pub struct SelectOptions {
    pub seed: u64,
    /// About the most that the lists of a round may take. Longer lists than the default allows gain next to nothing.
    pub list_bytes: usize,
}

impl Default for SelectOptions {
    fn default() -> Self {
        Self {
            seed: 0,
            list_bytes: 600_000_000,
        }
    }
}

/// What all rounds share.
struct Task<'a> {
    context: &'a Context,
    part: FeatureModel<'a>,
    initial: &'a [usize],
    /// What the initial elements leave of the constraint.
    room: Room<'a>,
    /// About how many picks will be made: all that fit, unless sites have a cost.
    picks: usize,
    /// For each client, what it has from the initial elements.
    floors: Vec<f64>,
    /// The clients with a weight.
    clients: Vec<usize>,
    /// The candidates that fit the room.
    candidates: Vec<usize>,
    list_bytes: usize,
}

/// Picks as many elements as the constraint allows and as pay their cost, `initial` first and then the most useful.
///
/// Under a deadline it does as much as there is time for, but it always evaluates a full selection.
pub fn select(
    context: &Context,
    part: FeatureModel,
    constraint: &Constraint,
    initial: &[usize],
    SelectOptions { seed, list_bytes }: SelectOptions,
) -> Result<Service> {
    let mut task = Task::new(context, part, constraint, initial, list_bytes)?;
    let random = &mut Rng::with_seed(seed);
    let speed = Speed::measure(&task)?;
    task.room.picks = task.room.picks.min(task.candidates.len());
    task.picks = task.expected_picks(random)?;
    task.search(&speed, random)
}

/// Picks that were made elsewhere, about in the order of their use. They follow `initial`.
pub fn in_order(
    context: &Context,
    part: FeatureModel,
    constraint: &Constraint,
    initial: &[usize],
    picks: &[usize],
) -> Result<Vec<usize>> {
    let task = Task::new(context, part, constraint, initial, 0)?;
    let model = task.model_of_picks(&Service::new(context, part, picks.to_vec())?);
    task.order(&model, &Vec::from_iter(0..picks.len()), &mut Rng::with_seed(0))
}

impl<'a> Task<'a> {
    fn new(
        context: &'a Context,
        part: FeatureModel<'a>,
        constraint: &'a Constraint,
        initial: &'a [usize],
        list_bytes: usize,
    ) -> Result<Self> {
        let room = constraint.room(initial);
        let start = Service::new(context, part, initial.to_vec())?;
        let candidates = room.admitted(part.matrix.pairwise.candidates.count(), initial);
        let clients = (0..part.weights.len())
            .filter(|&client| part.weights[client] > 0.0)
            .collect();
        Ok(Self {
            context,
            part,
            initial,
            picks: room.picks,
            room,
            floors: start.levels,
            clients,
            candidates,
            list_bytes,
        })
    }

    fn search(&mut self, speed: &Speed, random: &mut Rng) -> Result<Service> {
        let Some(sizes) = Sizes::within_time(self, speed) else {
            return self.serve(Vec::new(), random);
        };
        let Some(first) = self.in_time(speed, || self.first_round(&sizes, random))? else {
            return self.serve(Vec::new(), random);
        };
        let mut best = self.serve(first.picks, random)?;
        let weights = self.part.weights;
        let was_expected = 2 * self.new_picks(&best) > self.picks && self.new_picks(&best) < 2 * self.picks;
        if !sizes.is_sampled(self)
            && (was_expected || self.picks == self.room.picks)
            && best.recoverable(self.part, &first.assumed) <= WORTH_RECOVERING * best.scale(weights)
        {
            return Ok(best);
        }
        for _ in 1..MOST_ROUNDS {
            if self.picks < self.room.picks {
                self.picks = self.new_picks(&best);
            }
            let Some(sizes) = Sizes::within_time(self, speed) else {
                break;
            };
            let Some(picks) = self.in_time(speed, || self.later_round(&sizes, &best, random))? else {
                break;
            };
            let next = self.serve(picks, random)?;
            let gain = next.value - best.value;
            if gain > 0.0 {
                best = next;
            }
            let worth = if sizes.is_cheap(self) {
                WORTH_FOLLOWING_CHEAPLY
            } else {
                WORTH_FOLLOWING
            };
            if gain <= worth * best.scale(weights) {
                break;
            }
        }
        Ok(best)
    }

    fn new_picks(&self, service: &Service) -> usize {
        service.indices.len() - self.initial.len()
    }

    /// Runs `round`, unless it would not leave the time for an exact pass.
    fn in_time<T>(&self, speed: &Speed, round: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        let deadline = self.context.deadline() - speed.exact_pass(self);
        match self.context.with_deadline(deadline, round) {
            Err(Error::Limit(Limit::Time)) => Ok(None),
            result => result.map(Some),
        }
    }

    /// Fills up the picks with the most valuable that fit and cost nothing, and makes the exact pass. The time for that
    /// has been set aside. With no picks to go by, as many as were expected are made at any cost.
    fn serve(&self, mut picks: Vec<usize>, random: &mut Rng) -> Result<Service> {
        let mut room = self.room.clone();
        picks.retain(|&pick| room.try_take(pick));
        if room.picks > 0 {
            let mut others = complement(
                self.part.matrix.pairwise.candidates.count(),
                &[self.initial, &picks].concat(),
            );
            random.shuffle(&mut others);
            others.sort_by(|&a, &b| self.part.site_value(b).total_cmp(&self.part.site_value(a)));
            let is_free = |&other: &usize| self.part.site_value(other) >= 0.0;
            let (free, costly): (Vec<usize>, Vec<usize>) = others.into_iter().partition(is_free);
            picks.extend(free.into_iter().filter(|&other| room.try_take(other)));
            if picks.is_empty() {
                picks.extend(
                    costly
                        .into_iter()
                        .filter(|&other| room.try_take(other))
                        .take(self.picks),
                );
            }
        }
        let indices = [self.initial, &picks].concat();
        self.context
            .with_deadline(f64::INFINITY, || Service::new(self.context, self.part, indices))
    }
}
