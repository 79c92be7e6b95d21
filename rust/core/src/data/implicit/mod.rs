//! Questions about a matrix of scores that is never held, each answered while its tiles are in cache.
//!
//! A *score* is a similarity, or minus a distance, so that more is always better. Scores have the very bits that the
//! stored matrix would have.

mod above;
mod ceilings;
mod cells;
mod errors;
mod found;
mod gauge;
mod means;
mod nearby;
mod ranking;
pub mod sifter;

use std::sync::Arc;

pub use ceilings::Rise;
pub use cells::Cells;
pub use gauge::ByCodes;
pub use nearby::{Nearby, NearbyQuery};
pub use ranking::{RankingQuery, Record, Report};

use super::{Metric, Pairwise, ScoreList, TILE};
use crate::kernels::Float;
use crate::runtime::{Context, Result};

/// The type in which scores are computed.
#[derive(Clone, Copy)]
pub enum Precision {
    Single,
    Double,
}

#[derive(Clone)]
pub struct ImplicitMatrix {
    pub pairwise: Arc<Pairwise>,
    pub precision: Precision,
    /// About how many bytes lists of its scores may take.
    pub memory: usize,
}

impl ImplicitMatrix {
    /// For each of some sites, its scores for some clients.
    pub fn columns(&self, context: &Context, clients: &[usize], sites: &[usize]) -> Result<Vec<Vec<f64>>> {
        in_precision!(self.columns_in(context, clients, sites))
    }

    fn columns_in<T: Float>(&self, context: &Context, clients: &[usize], sites: &[usize]) -> Result<Vec<Vec<f64>>> {
        let pairwise = &self.pairwise;
        let sign = pairwise.metric.sign::<f64>();
        let tasks = sites.len().div_ceil(2 * TILE).next_multiple_of(context.threads());
        let width = sites.len().div_ceil(tasks.max(1)).max(1);
        let tiles = pairwise.pack_tiles::<T>(context, pairwise.candidates.at(sites), width)?;
        let mut columns = vec![Vec::new(); sites.len()];
        context.for_each(
            clients.len() * sites.len(),
            columns.chunks_mut(width).zip(&tiles),
            |(columns, sites)| {
                columns
                    .iter_mut()
                    .for_each(|column| column.reserve_exact(clients.len()));
                pairwise.stream(context, sites, &pairwise.clients, clients.iter().copied(), |_, tile| {
                    for (column, entries) in columns.iter_mut().zip(tile) {
                        column.extend(entries.iter().map(|&entry| sign * entry.to_f64()));
                    }
                })
            },
        )?;
        Ok(columns)
    }

    /// About how long one score takes, in multiplications of a float32 matrix product.
    pub fn multiplications_for_a_pair(&self) -> usize {
        if self.pairwise.metric.is_binary() {
            return self.pairwise.dimension() / 4 + 32;
        }
        let for_precision = if matches!(self.precision, Precision::Double) {
            2
        } else {
            1
        };
        let for_metric = match self.pairwise.metric {
            Metric::Manhattan => 4,
            Metric::Haversine => 16,
            _ => 1,
        };
        (self.pairwise.dimension() + 16) * for_precision * for_metric
    }

    /// How many scores may be listed.
    pub fn most_listed(&self) -> usize {
        ScoreList::most_entries(self.memory, self.pairwise.clients.count())
    }
}

/// Calls a method that is generic over the type of a matrix's scores: one of the matrix itself, or of another `owner`.
macro_rules! in_precision {
    ($matrix:ident.$method:ident($($argument:expr),*)) => {
        in_precision!($matrix, $matrix.$method($($argument),*))
    };
    ($matrix:expr, $owner:ident.$method:ident($($argument:expr),*)) => {
        match $matrix.precision {
            $crate::data::implicit::Precision::Single => $owner.$method::<f32>($($argument),*),
            $crate::data::implicit::Precision::Double => $owner.$method::<f64>($($argument),*),
        }
    };
}
pub(crate) use in_precision;
