//! Facility location's entries as scores: a similarity as it is, and a distance negated.

use std::sync::Arc;

use super::Separable;
use super::rules::{Row, Rule};
use super::source::{Rows, Source};
use crate::data::implicit::{ImplicitMatrix, RankingQuery};
use crate::data::space::Space;
use crate::data::{Rankings, ScoreList};
use crate::functions::scores::{MOST_LISTED, levels_by_ranking_all};
use crate::functions::{Column, Columns, Scores, Sieve};
use crate::runtime::{Context, Result};

impl<R: Rule, S: Source> Scores for Separable<R, S> {
    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn floor(&self) -> f64 {
        self.rule.start()
    }

    fn entries(&self) -> usize {
        self.source
            .stored()
            .map_or(self.weights.len() * self.source.width(), <[_]>::len)
    }

    fn most_listed(&self) -> usize {
        let of_features = self.features().map(|matrix| matrix.memory);
        let memory = self.space().map(|space| space.memory()).or(of_features);
        memory.map_or(MOST_LISTED, |memory| {
            ScoreList::most_entries(memory, self.weights.len())
        })
    }

    fn multiplications(&self) -> usize {
        self.features().map_or(0, ImplicitMatrix::multiplications_for_a_pair)
    }

    fn features(&self) -> Option<&ImplicitMatrix> {
        self.source.implicit()
    }

    fn space(&self) -> Option<&Arc<dyn Space>> {
        self.source.space()
    }

    fn best(&self, context: &Context, sites: &[usize], depth: usize, floor: f64) -> Result<Rankings> {
        self.source.best(context, R::SIGN.unwrap_or(1.0), sites, depth, floor)
    }

    fn levels_of(&self, context: &Context, clients: &[usize], sites: &[usize]) -> Result<Vec<f64>> {
        let sign = R::SIGN.unwrap_or(1.0);
        if let Some(levels) = self.source.read_levels(sign, clients, sites, self.floor()) {
            return Ok(levels);
        }
        let Some(matrix) = self.features() else {
            return levels_by_ranking_all(context, self, clients, sites);
        };
        let query = RankingQuery {
            clients: matrix.pairwise.clients.at(clients),
            sites: matrix.pairwise.candidates.at(sites),
            depth: 1,
            floor: self.floor(),
        };
        let rankings = matrix.rank(context, query)?;
        Ok((0..clients.len()).map(|place| rankings.score(place, 0)).collect())
    }

    fn above(&self, context: &Context, sieve: Sieve) -> Result<bool> {
        self.source.above(context, R::SIGN.unwrap_or(1.0), sieve)
    }

    fn row(&self, client: usize) -> Option<Vec<f64>> {
        let sign = R::SIGN?;
        Some(
            self.source
                .read_row(client)?
                .into_iter()
                .map(|entry| sign * entry)
                .collect(),
        )
    }

    fn gains_above(&self, context: &Context, sites: &[usize], levels: &[f64]) -> Result<Vec<f64>> {
        if let Some(space) = self.space() {
            return space.gains_above(context, sites, levels, &self.weights);
        }
        if let Some(matrix) = self.features() {
            return matrix.gains_above(context, sites, levels, &self.weights);
        }
        let rule = self.rule;
        let rows = Rows {
            weights: &self.weights,
            levels,
            derived: levels,
        };
        let mut gains = vec![0.0; sites.len()];
        self.source.sums(
            context,
            rows,
            sites,
            &mut gains,
            #[inline(always)]
            move |row: Row, entry| row.weight * rule.gain(row, entry),
        )?;
        Ok(gains)
    }
}

impl<R: Rule, S: Source> Columns for Separable<R, S> {
    fn columns(&self, context: &Context, sites: &[usize], visit: &mut dyn FnMut(usize, Column)) -> Result<()> {
        if !self.properties.structure.distance {
            return self.source.visit(context, sites, visit);
        }
        let mut scores = Vec::new();
        self.source.visit(context, sites, &mut |position, column| {
            scores.resize(column.scores.len(), 0.0);
            context.simd.run(
                #[inline(always)]
                || {
                    scores
                        .iter_mut()
                        .zip(column.scores)
                        .for_each(|(score, distance)| *score = -distance)
                },
            );
            visit(
                position,
                Column {
                    scores: &scores,
                    ..column
                },
            );
        })
    }
}
