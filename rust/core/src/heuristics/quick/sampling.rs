//! Which clients and candidates a round takes, where it cannot take all.

use fastrand::Rng;

use super::{Service, Task};
use crate::data::draw::{Drawn, draw};
use crate::data::implicit::RankingQuery;
use crate::kernels::sum;
use crate::runtime::Result;

/// Under quotas, each group has at least this many candidates for each pick that is its even share.
const CANDIDATES_FOR_A_PLACE: usize = 8;
/// So many of the candidates with the highest values of their own take part in every round.
const VALUABLE_FOR_A_PICK: usize = 4;
/// So many candidates are drawn for a high value or a low cost, for each that is drawn whatever those are.
const FAVOURED_FOR_A_DRAW: f64 = 3.0;

/// Some clients, with weights that make them stand for all.
pub struct Sample {
    pub clients: Vec<usize>,
    pub weights: Vec<f64>,
}

impl Task<'_> {
    /// About `count` clients. With the `service` of a selection, those who would be missed most are the likeliest.
    pub(super) fn sample_clients(&self, count: usize, service: Option<&Service>, random: &mut Rng) -> Sample {
        let weights = self.part.weights;
        let importances = match service {
            Some(service) => self.sensitivities(service),
            None => self.clients.iter().map(|&client| weights[client]).collect(),
        };
        let drawn = draw(&importances, count, random);
        let client = |drawn: &Drawn| self.clients[drawn.position];
        Sample {
            clients: drawn.iter().map(client).collect(),
            weights: drawn
                .iter()
                .map(|drawn| weights[client(drawn)] / drawn.chance)
                .collect(),
        }
    }

    /// For each client with a weight, the sum of three shares: of all weight, of the weight that its pick serves, and
    /// of all shortfall. Sampling by these keeps small and remote clusters in view (Feldman and Langberg, 2011).
    fn sensitivities(&self, service: &Service) -> Vec<f64> {
        let weights = self.part.weights;
        let sizes = service.sizes(weights);
        let total_weight: f64 = sizes.iter().sum();
        let shortfalls = self.shortfalls(service);
        let total_shortfall = shortfalls.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let sensitivity = |(&client, shortfall): (&usize, f64)| {
            let own_share = weights[client] / sizes[service.server(client)] / sizes.len() as f64;
            weights[client] / total_weight + own_share + shortfall / total_shortfall
        };
        self.clients.iter().zip(shortfalls).map(sensitivity).collect()
    }

    /// For each client with a weight, how much worse it is served than the best served, times its weight.
    fn shortfalls(&self, service: &Service) -> Vec<f64> {
        let highest = service.levels.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        self.clients
            .iter()
            .map(|&client| self.part.weights[client] * (highest - service.levels[client]))
            .collect()
    }

    /// About `count` candidates at random, ascending. Where they are clients too, weight makes them likelier.
    pub(super) fn sample_candidates(&self, count: usize, random: &mut Rng) -> Vec<usize> {
        let weights = self.part.weights;
        let mut importances = vec![1.0; self.candidates.len()];
        if self.part.matrix.pairwise.clients_are_candidates() {
            let mean = weights.iter().sum::<f64>() / weights.len() as f64;
            for (importance, &candidate) in importances.iter_mut().zip(&self.candidates) {
                *importance += weights[candidate] / mean;
            }
        }
        let drawn = draw(&self.favoured(importances), count, random);
        let chosen = drawn.iter().map(|drawn| self.candidates[drawn.position]).collect();
        self.with_every_group(self.with_most_valuable(chosen), random)
    }

    /// About `count` candidates that may improve on a selection, ascending: mostly those nearest to the mean of each
    /// pick's clients, and some that are served badly themselves.
    pub(super) fn promising_candidates(&self, count: usize, service: &Service, random: &mut Rng) -> Result<Vec<usize>> {
        let Self { context, part, .. } = *self;
        let pairwise = &part.matrix.pairwise;
        let picks = service.indices.len();
        let mut clients_of = vec![Vec::new(); picks];
        for &client in &self.clients {
            clients_of[service.server(client)].push(client);
        }

        // A candidate belongs to the pick that would serve it if it were a client.
        let own_rankings;
        let rankings = if pairwise.clients_are_candidates() {
            &service.rankings
        } else {
            let all: Vec<usize> = (0..pairwise.candidates.count()).collect();
            let query = RankingQuery {
                clients: pairwise.candidates.at(&all),
                sites: pairwise.candidates.at(&service.indices),
                depth: 1,
                floor: part.floor,
            };
            own_rankings = part.matrix.rank(context, query)?;
            &own_rankings
        };
        let mut candidates_of = vec![Vec::new(); picks];
        for &candidate in &self.candidates {
            candidates_of[rankings.site(candidate, 0).unwrap_or(0)].push(candidate);
        }

        let remote = count / 4;
        let central = fair_share(&candidates_of, count - remote);
        let work = (self.clients.len() + self.candidates.len()) * pairwise.dimension();
        let found = context.map(work, picks, |pick| {
            let mean = part
                .matrix
                .mean(context, pairwise.clients.at(&clients_of[pick]), |client| {
                    part.weights[client]
                })?;
            part.matrix.nearest_to(context, &mean, &candidates_of[pick], central)
        })?;
        let mut chosen = found.concat();

        let level = |&candidate: &usize| rankings.score(candidate, 0);
        let highest = self.candidates.iter().map(level).fold(f64::NEG_INFINITY, f64::max);
        let weight = |candidate: usize| {
            if pairwise.clients_are_candidates() {
                part.weights[candidate]
            } else {
                1.0
            }
        };
        let shortfalls: Vec<f64> = self
            .candidates
            .iter()
            .map(|candidate| weight(*candidate) * (highest - level(candidate)))
            .collect();
        chosen.extend(
            draw(&self.favoured(shortfalls), remote, random)
                .iter()
                .map(|drawn| self.candidates[drawn.position]),
        );
        Ok(self.with_every_group(self.with_most_valuable(chosen), random))
    }

    /// The importances of the candidates, raised for those that are likely picks by their own values or costs.
    ///
    /// Nobody knows how far down the order of values the picks reach. So the extra chance falls as one over the rank,
    /// which gives every order of magnitude of ranks the same number of draws.
    fn favoured(&self, mut importances: Vec<f64>) -> Vec<f64> {
        let mut factors = vec![1.0; self.candidates.len()];
        for merits in self.merits() {
            let mut descending = merits.clone();
            descending.sort_unstable_by(|a, b| b.total_cmp(a));
            let rank = |merit: &f64| descending.partition_point(|other| other >= merit);
            let extras: Vec<f64> = merits
                .iter()
                .map(|merit| 1.0 / (rank(merit) + VALUABLE_FOR_A_PICK * self.picks) as f64)
                .collect();
            let mean = sum(&extras) / extras.len() as f64;
            for (factor, extra) in factors.iter_mut().zip(extras) {
                *factor += FAVOURED_FOR_A_DRAW * extra / mean;
            }
        }
        for (importance, factor) in importances.iter_mut().zip(factors) {
            *importance *= factor;
        }
        importances
    }

    /// The ways in which some candidates are better than others wherever they lie: a higher value, or a lower cost.
    pub(super) fn merits(&self) -> Vec<Vec<f64>> {
        let cheapness = |&site: &usize| -self.room.constraint.cost(site).unwrap_or(0.0);
        let mut merits = vec![
            self.part.site_values(&self.candidates),
            self.candidates.iter().map(cheapness).collect(),
        ];
        merits.retain(|merits| merits.iter().any(|&merit| merit != merits[0]));
        merits
    }

    /// Adds the candidates whose own values stand out, which no sample would find.
    fn with_most_valuable(&self, mut chosen: Vec<usize>) -> Vec<usize> {
        let count = VALUABLE_FOR_A_PICK * self.picks;
        let value = |site: &usize| self.part.site_value(*site);
        let mut order = self.candidates.clone();
        if count < order.len() {
            let (best, next, _) = order.select_nth_unstable_by(count, |a, b| value(b).total_cmp(&value(a)));
            chosen.extend(best.iter().filter(|site| value(site) > value(next)));
        }
        chosen
    }

    /// Adds candidates of the groups that have few, so that their quotas can be used. The result ascends.
    fn with_every_group(&self, mut chosen: Vec<usize>, random: &mut Rng) -> Vec<usize> {
        if let Some(quotas) = &self.room.constraint.quotas {
            let even_share = self.picks.div_ceil(self.room.quotas.len());
            let mut wanted: Vec<usize> = self
                .room
                .quotas
                .iter()
                .map(|quota| CANDIDATES_FOR_A_PLACE * even_share.min(*quota))
                .collect();
            let mut others = self.candidates.clone();
            random.shuffle(&mut others);
            let mut is_wanted = |candidate: &usize| {
                let wanted = &mut wanted[quotas.groups[*candidate]];
                let was_short = *wanted > 0;
                *wanted = wanted.saturating_sub(1);
                was_short
            };
            for candidate in &chosen {
                is_wanted(candidate);
            }
            // With more groups than picks, not all of them can be used anyway.
            let most = chosen.len();
            chosen.extend(others.into_iter().filter(is_wanted).take(most));
        }
        chosen.sort_unstable();
        chosen.dedup();
        chosen
    }
}

/// The most that each group may keep, so that they keep at most `total` between them. At least 1.
fn fair_share(groups: &[Vec<usize>], total: usize) -> usize {
    let kept = |share: usize| groups.iter().map(|group| group.len().min(share)).sum::<usize>();
    // No group keeps much more than its even share: its list entries grow as the square of that.
    let shares: Vec<usize> = (1..=2 * total.div_ceil(groups.len())).collect();
    shares.partition_point(|&share| kept(share) <= total).max(1)
}
