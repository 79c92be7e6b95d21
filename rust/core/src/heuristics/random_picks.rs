//! What random picks are worth: the mark against which the gain of a selection means something.

use fastrand::Rng;

use crate::constraints::Constraint;
use crate::functions::{LocationModel, Scores, SetFunction, complement, state_of};
use crate::kernels::{sum, sum_by};
use crate::runtime::{Context, Result};

/// All draws together look at this share of the clients, and at least this many. Each looks at this many at least.
const CLIENTS_FOR_A_SAMPLED: usize = 32;
const FEWEST_SAMPLED: usize = 1024;
const FEWEST_IN_A_DRAW: usize = 256;

pub struct Draws {
    /// The most elements in a selection, with the initial ones.
    pub size: usize,
    /// How many selections to average.
    pub count: usize,
    pub seed: u64,
}

/// An estimate of the mean value of random selections that keep `initial`, and are within the constraint.
pub fn random_value(
    context: &Context,
    function: &dyn SetFunction,
    constraint: &Constraint,
    initial: &[usize],
    draws: Draws,
) -> Result<f64> {
    // A function whose columns are short is quicker to value exactly.
    let has_long_columns = function.properties().effort.per_gain > FEWEST_SAMPLED;
    let model = has_long_columns.then(|| LocationModel::of(function)).flatten();
    let random = &mut Rng::with_seed(draws.seed);
    let mut others = complement(function.size(), initial);
    let mut mean = 0.0;
    for _ in 0..draws.count {
        let picks = draw(constraint, initial, &mut others, draws.size, random);
        let value = match &model {
            Some(model) => estimate(context, model, &picks, draws.count, random)?,
            None => state_of(context, function, &picks)?.value(),
        };
        mean += value / draws.count as f64;
    }
    Ok(mean)
}

/// Takes `others` in a random order while they fit. It shuffles only as many as it looks at.
fn draw(constraint: &Constraint, initial: &[usize], others: &mut [usize], size: usize, random: &mut Rng) -> Vec<usize> {
    let mut room = constraint.room(initial);
    let mut picks = initial.to_vec();
    for place in 0..others.len() {
        if picks.len() >= size {
            break;
        }
        others.swap(place, random.usize(place..others.len()));
        if room.try_take(others[place]) {
            picks.push(others[place]);
        }
    }
    picks
}

/// The value of one of several draws, from a sample of the clients.
fn estimate(context: &Context, model: &LocationModel, picks: &[usize], draws: usize, random: &mut Rng) -> Result<f64> {
    let mut value: f64 = picks.iter().map(|&site| model.site_values[site]).sum();
    for part in &model.parts {
        let in_all = (part.scores.weights().len() / CLIENTS_FOR_A_SAMPLED).max(FEWEST_SAMPLED);
        let sample = Sample::new(part.scores, (in_all / draws).max(FEWEST_IN_A_DRAW), random);
        let levels = part.scores.levels_of(context, &sample.clients, picks)?;
        value += part.factor * sum_by(&levels, &sample.weights, |level, weight| level * weight);
    }
    Ok(value)
}

/// Some clients, ascending, and the weight that each stands for.
#[derive(Default)]
struct Sample {
    clients: Vec<usize>,
    weights: Vec<f64>,
}

impl Sample {
    /// Stratified sampling: the clients lie side by side, each as wide as its weight. That line is cut into `size` equal
    /// pieces, and a random point of each names a client. So the heavy clients are never missed.
    fn new(scores: &dyn Scores, size: usize, random: &mut Rng) -> Self {
        let weights = scores.weights();
        if weights.len() <= size {
            return Self {
                clients: Vec::from_iter(0..weights.len()),
                weights: weights.to_vec(),
            };
        }
        let piece = sum(weights) / size as f64;
        let mut points = (0..size).map(|place| (place as f64 + random.f64()) * piece).peekable();
        let mut sample = Self::default();
        let mut end = 0.0;
        for (client, weight) in weights.iter().enumerate() {
            end += weight;
            let hits = std::iter::from_fn(|| points.next_if(|&point| point < end)).count();
            if hits > 0 {
                sample.clients.push(client);
                sample.weights.push(hits as f64 * piece);
            }
        }
        sample
    }
}
