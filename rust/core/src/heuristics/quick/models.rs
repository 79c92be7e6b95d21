//! The rounds of the quick selection. Each builds a small function that stands in for the true one, and maximizes it.

use fastrand::Rng;

use super::sampling::Sample;
use super::sizes::Sizes;
use super::{Service, Task};
use crate::constraints::Constraint;
use crate::data::ScoreList;
use crate::data::implicit::{Cells, Nearby, NearbyQuery};
use crate::functions::SetFunction;
use crate::functions::listed::{List, Listed};
use crate::greedy::Greedy;
use crate::heuristics::Interchange;
use crate::runtime::{Error, Limit, Result};

/// Swaps go through the candidates at most this often. Later passes find next to nothing.
const SWAP_PASSES: usize = 4;

/// A score that a client was taken to have, whatever is picked.
pub struct Assumed {
    pub client: usize,
    pub level: f64,
}

pub struct FirstRound {
    pub picks: Vec<usize>,
    pub assumed: Vec<Assumed>,
}

/// A stand-in for the function. Its sites are places in `candidates`.
pub struct Model {
    pub listed: Listed,
    pub candidates: Vec<usize>,
}

impl Task<'_> {
    /// Greedy and swaps, where each client has for nothing the score of the worst neighbor that it kept.
    pub(super) fn first_round(&self, sizes: &Sizes, random: &mut Rng) -> Result<FirstRound> {
        let sample = self.sample_clients(sizes.clients, None, random);
        let candidates = self.sample_candidates(sizes.candidates, random);
        let floors: Vec<f64> = sample.clients.iter().map(|&client| self.floors[client]).collect();
        let nearby = self.nearby(sizes, &sample, &floors, &candidates, random)?;

        let has_all = sizes.neighbors >= sizes.candidates;
        let assume = |(&place, &lowest): (&usize, &f64)| Assumed {
            client: sample.clients[place],
            level: if has_all || lowest.is_infinite() {
                floors[place]
            } else {
                lowest
            },
        };
        let assumed: Vec<Assumed> = nearby.places.iter().zip(&nearby.lowest).map(assume).collect();
        let levels: Vec<f64> = assumed.iter().map(|assumed| assumed.level).collect();
        let model = self.model(nearby, &sample, &levels, candidates)?;

        let constraint = self.room.restricted_to(&model.candidates);
        let mut greedy = Greedy::new(self.context, &model.listed, constraint.room(&[]), &[])?;
        self.context.start_progress(constraint.limit as u64);
        greedy.finish(self.context, false)?;
        let picks = self.swap_and_order(&model, &constraint, greedy.chosen, random)?;
        Ok(FirstRound { picks, assumed })
    }

    /// Swaps, where each client knows some picks of `service`, and the candidates that beat its third best.
    /// The model is then right about those picks, and errs only on the low side, so its gains are true gains.
    pub(super) fn later_round(&self, sizes: &Sizes, service: &Service, random: &mut Rng) -> Result<Vec<usize>> {
        let picks = &service.indices[self.initial.len()..];
        let sample = self.sample_clients(sizes.clients, Some(service), random);
        let mut candidates = self.promising_candidates(sizes.candidates, service, random)?;
        let mut ascending = picks.to_vec();
        ascending.sort_unstable();
        candidates.retain(|candidate| ascending.binary_search(candidate).is_err());
        if candidates.is_empty() {
            return Ok(picks.to_vec());
        }
        let threshold = |&client: &usize| service.rankings.score(client, 2).max(self.floors[client]);
        let thresholds: Vec<f64> = sample.clients.iter().map(threshold).collect();
        let mut nearby = self.nearby(sizes, &sample, &thresholds, &candidates, random)?;

        // The picks follow the other candidates.
        let mut lists = vec![ScoreList::default(); service.indices.len()];
        for (number, &place) in nearby.places.iter().enumerate() {
            for known in service.known(sample.clients[place]) {
                lists[known.pick as usize].push(number, known.score);
            }
        }
        nearby.lists.extend(lists.drain(self.initial.len()..));
        let open = (candidates.len()..candidates.len() + picks.len()).collect();
        candidates.extend(picks);

        let floors: Vec<f64> = nearby
            .places
            .iter()
            .map(|&place| self.floors[sample.clients[place]])
            .collect();
        let model = self.model(nearby, &sample, &floors, candidates)?;
        self.swap_and_order(&model, &self.room.restricted_to(&model.candidates), open, random)
    }

    /// The model whose only sites are the picks of `service`, with the scores that it knows.
    pub(super) fn model_of_picks(&self, service: &Service) -> Model {
        let weights = self.part.weights;
        let base: Vec<f64> = self
            .floors
            .iter()
            .zip(weights)
            .map(|(floor, weight)| floor * weight)
            .collect();
        let mut lists = vec![ScoreList::default(); service.indices.len()];
        for &client in &self.clients {
            for known in service.known(client) {
                lists[known.pick as usize].push(client, known.score * weights[client]);
            }
        }
        let lists = lists
            .into_iter()
            .map(|list| List::new(list, &base, usize::MAX))
            .collect();
        Model {
            listed: Listed {
                base,
                lists,
                site_values: self.part.site_values(&service.indices),
            },
            candidates: service.indices.clone(),
        }
    }

    fn nearby(
        &self,
        sizes: &Sizes,
        sample: &Sample,
        thresholds: &[f64],
        candidates: &[usize],
        random: &mut Rng,
    ) -> Result<Nearby> {
        let matrix = self.part.matrix;
        // With one cell, a search is small, and its lists are exact.
        let pairs = if sizes.cells > 1 { sizes.pairs() as usize } else { 0 };
        let codes = matrix.codes_in_place_of_points(self.context, pairs, &self.candidates, self.picks)?;
        let cells = Cells::new(self.context, matrix, codes, candidates, sizes.cells, random)?;
        let count = if sizes.neighbors >= sizes.candidates {
            candidates.len()
        } else {
            sizes.neighbors
        };
        let query = NearbyQuery {
            clients: &sample.clients,
            thresholds,
            candidates,
            cells: &cells,
            probes: sizes.probes,
            count,
        };
        matrix.nearby(self.context, query)
    }

    /// Weights the lists. `levels` has what each client has with no pick, by its number in them.
    fn model(&self, nearby: Nearby, sample: &Sample, levels: &[f64], candidates: Vec<usize>) -> Result<Model> {
        let weights: Vec<f64> = nearby.places.iter().map(|&place| sample.weights[place]).collect();
        let base: Vec<f64> = levels
            .iter()
            .zip(&weights)
            .map(|(level, weight)| level * weight)
            .collect();
        let mut lists = nearby.lists;
        let entries = lists.iter().map(|list| list.clients.len()).sum();
        self.context.for_each(entries, lists.chunks_mut(64), |lists| {
            for list in lists {
                list.filter_map(|client, score| Some(score * weights[client]).filter(|&value| value > base[client]));
            }
            Ok(())
        })?;
        let lists = lists
            .into_iter()
            .map(|list| List::new(list, &base, base.len() / 2))
            .collect();
        Ok(Model {
            listed: Listed {
                base,
                lists,
                site_values: self.part.site_values(&candidates),
            },
            candidates,
        })
    }

    /// Improves the `open` sites of a model, and returns them as candidates, the most useful first.
    fn swap_and_order(
        &self,
        model: &Model,
        constraint: &Constraint,
        open: Vec<usize>,
        random: &mut Rng,
    ) -> Result<Vec<usize>> {
        let rounding = model.listed.properties().rounding;
        let mut swaps = Interchange::new(&model.listed, constraint, rounding, &[], open);
        let all = Vec::from_iter(0..model.candidates.len());
        match swaps.descend(self.context, &all, SWAP_PASSES, |_, _| Ok(())) {
            Ok(()) | Err(Error::Limit(Limit::Time)) => {}
            Err(error) => return Err(error),
        }
        // This is short beside the exact pass, and a deadline here would lose the round.
        self.context
            .with_deadline(f64::INFINITY, || self.order(model, &swaps.set(), random))
    }
}
