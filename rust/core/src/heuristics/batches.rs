//! A rough selection on a map or along roads, in a few looks at each client.
//!
//! It is greedy in batches, each on a fresh sample of the sites, and each about twice as large as all before it. The
//! sample is mostly of the sites nearest to the clients who are served badly, as in k-means++ (Arthur and
//! Vassilvitskii, 2007). It grows as the reach of a site shrinks, so every batch lists a few scores for each client.

use fastrand::Rng;

use crate::constraints::Constraint;
use crate::data::draw::draw;
use crate::functions::{LocationModel, SpatialPart};
use crate::greedy::Greedy;
use crate::relaxations::lagrangian::{Depth, Shortlist};
use crate::runtime::{Context, Result};

/// A batch has up to this many picks for each that was made before.
const GROWTH: usize = 2;
/// For each of its picks, the sample has so many sites near clients, and one more that is drawn from all that fit.
const SITES_NEAR_CLIENTS: usize = 2;
/// Where clients are few, a sample has enough sites for about this many scores.
const FEWEST_SCORES: usize = 1 << 18;
/// A batch that has less than this share of the picks that it might have is the last: sites no longer pay their cost.
const LEAST_YIELD: f64 = 1.0 / 32.0;

/// Adds to some feasible `picks`. They are feasible still if time runs out.
pub fn extend_in_batches(
    context: &Context,
    model: &LocationModel,
    part: SpatialPart,
    constraint: &Constraint,
    picks: &mut Vec<usize>,
) -> Result<()> {
    let SpatialPart { factor, scores, .. } = part;
    let weights = scores.weights();
    let random = &mut Rng::with_seed(0);
    let nearest = scores.best(context, &Vec::from_iter(0..model.size()), 1, scores.floor())?;
    let served = scores.best(context, picks, 1, scores.floor())?;
    let weighted = |client: usize, score: f64| factor * weights[client] * score;
    let mut levels: Vec<f64> = (0..weights.len())
        .map(|client| weighted(client, served.score(client, 0)))
        .collect();
    loop {
        let room = constraint.room(picks);
        let batch = (GROWTH * picks.len()).max(1);
        if room.picks == 0 {
            return Ok(());
        }
        let count = batch.max(FEWEST_SCORES / weights.len().max(1));
        let regret = |client: usize| (weighted(client, nearest.score(client, 0)) - levels[client]).max(0.0);
        let regrets: Vec<f64> = (0..weights.len()).map(regret).collect();
        let drawn = draw(&regrets, SITES_NEAR_CLIENTS * count, random);
        let others = room.admitted(model.size(), picks);
        let mut sites = random.choose_multiple(others, count);
        sites.extend(drawn.iter().filter_map(|drawn| nearest.site(drawn.position, 0)));
        sites.extend(&*picks);
        sites.sort_unstable();
        sites.dedup();

        let depth = Depth {
            reference: picks,
            rank: 1,
        };
        let Some(Shortlist { listed, .. }) = Shortlist::at(context, model, &sites, depth)? else {
            return Ok(());
        };
        let mut greedy = Greedy::new(context, &listed, constraint.room(&[]), picks)?;
        let known = picks.len();
        while picks.len() < known + batch
            && let Some(pick) = greedy.next(context, false)?
        {
            greedy.take(context, pick)?;
            picks.push(pick.element);
        }
        if ((picks.len() - known) as f64) < LEAST_YIELD * batch.min(room.picks) as f64 {
            return Ok(());
        }
        levels = listed.levels(picks);
    }
}
