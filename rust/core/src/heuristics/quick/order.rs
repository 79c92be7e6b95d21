//! Putting the picks in order, the most useful first: greedy among the picks alone.
//!
//! A late pick matters only to its neighbors, and the lists of a model have those. An early one matters to everybody,
//! so the first picks are ordered on their scores for a sample of all clients.

use fastrand::Rng;

use super::Task;
use super::models::Model;
use crate::constraints::Constraint;
use crate::data::subsets::complement;
use crate::functions::listed::{List, Listed};
use crate::greedy::Greedy;
use crate::runtime::{Context, Result};

/// The most scores that the first picks are ordered on. Where that is enough for all, the order is exact.
const MOST_SCORES: usize = 1 << 22;
/// The most picks that compete for the first places.
const MOST_RIVALS: usize = 2048;
/// A sample of the clients decides one place for this many of them.
const CLIENTS_FOR_A_PLACE: usize = 16;

impl Task<'_> {
    /// The candidates at some sites of a model, in order.
    pub(super) fn order(&self, model: &Model, sites: &[usize], random: &mut Rng) -> Result<Vec<usize>> {
        let lists = sites.iter().map(|&site| model.listed.lists[site].clone()).collect();
        let among_picks = Listed {
            base: model.listed.base.clone(),
            lists,
            site_values: sites.iter().map(|&site| model.listed.site_values[site]).collect(),
        };
        let order = greedy_order(self.context, &among_picks, sites.len())?;
        let picks: Vec<usize> = order.into_iter().map(|place| model.candidates[sites[place]]).collect();
        if picks.is_empty() {
            return Ok(picks);
        }

        let rivals = picks.len().min(MOST_RIVALS);
        let sample = self.sample_clients(MOST_SCORES / rivals, None, random);
        let places = match sample.clients.len() == self.clients.len() {
            true => rivals,
            false => rivals.min(sample.clients.len() / CLIENTS_FOR_A_PLACE),
        };
        let base: Vec<f64> = sample
            .clients
            .iter()
            .zip(&sample.weights)
            .map(|(&client, weight)| self.floors[client] * weight)
            .collect();
        let column = |scores: Vec<f64>| {
            List::full(
                scores
                    .iter()
                    .zip(&sample.weights)
                    .map(|(score, weight)| score * weight)
                    .collect(),
            )
        };
        let lists = self
            .part
            .matrix
            .columns(self.context, &sample.clients, &picks[..rivals])?
            .into_iter()
            .map(column)
            .collect();
        let site_values = self.part.site_values(&picks[..rivals]);
        let first = greedy_order(
            self.context,
            &Listed {
                base,
                lists,
                site_values,
            },
            places,
        )?;

        let rest = complement(picks.len(), &first);
        Ok(first.into_iter().chain(rest).map(|place| picks[place]).collect())
    }
}

fn greedy_order(context: &Context, function: &Listed, count: usize) -> Result<Vec<usize>> {
    let constraint = Constraint {
        limit: count,
        ..Constraint::default()
    };
    let mut greedy = Greedy::new(context, function, constraint.room(&[]), &[])?;
    while let Some(pick) = greedy.next(context, true)? {
        greedy.take(context, pick)?;
    }
    Ok(greedy.chosen)
}
