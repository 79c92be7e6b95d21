//! Distances that are held in a matrix, dense or sparse, or that are searched for along roads.

use std::collections::BinaryHeap;
use std::sync::OnceLock;

use super::{Distances, Far, Nearest, Reach, Totals};
use crate::data::Rankings;
use crate::functions::Scores;
use crate::kernels::smaller;
use crate::runtime::{Context, Result};

pub struct Stored<'f> {
    scores: &'f dyn Scores,
    /// For each client, its entries, if the matrix is sparse and so cannot be read by rows.
    rows: Option<Vec<Vec<Reach>>>,
    size: usize,
    /// In a space, those of all clients are found at once.
    nearest_sites: OnceLock<Rankings>,
}

impl<'f> Stored<'f> {
    pub fn new(context: &Context, scores: &'f dyn Scores, size: usize) -> Result<Self> {
        let mut rows = None;
        if scores.row(0).is_none() && scores.space().is_none() {
            let rows = rows.insert(vec![Vec::new(); scores.weights().len()]);
            scores.columns(context, &Vec::from_iter(0..size), &mut |site, column| {
                column.for_each(|client, score| rows[client].push(Reach::new(site, score)));
            })?;
        }
        Ok(Self {
            scores,
            rows,
            size,
            nearest_sites: OnceLock::new(),
        })
    }

    fn row(&self, client: usize) -> Vec<Reach> {
        if let Some(rows) = &self.rows {
            return rows[client].clone();
        }
        let scores = self.scores.row(client).unwrap_or_default();
        scores
            .into_iter()
            .enumerate()
            .map(|(site, score)| Reach::new(site, score))
            .collect()
    }
}

impl Distances for Stored<'_> {
    fn begin(&self) -> Box<dyn Nearest + '_> {
        let weights = self.scores.weights();
        let unserved = |client: usize| Far {
            distance: f64::INFINITY,
            client,
        };
        Box::new(StoredNearest {
            scores: self.scores,
            distances: vec![f64::INFINITY; weights.len()],
            queue: (0..weights.len())
                .filter(|&client| weights[client] > 0.0)
                .map(unserved)
                .collect(),
            sites: Vec::new(),
            gains: Vec::new(),
        })
    }

    fn within(&self, context: &Context, clients: &[usize], limit: f64) -> Result<Vec<Vec<Reach>>> {
        if let Some(space) = self.scores.space() {
            return space.rows_within(context, clients, limit);
        }
        context.map(clients.len() * self.size, clients.len(), |place| {
            let mut row = self.row(clients[place]);
            row.retain(|reach| reach.distance < limit);
            row.shrink_to_fit();
            Ok(row)
        })
    }

    fn nearest_site(&self, context: &Context, client: usize) -> Result<Option<Reach>> {
        if let Some(space) = self.scores.space() {
            let nearest = match self.nearest_sites.get() {
                Some(known) => known,
                None => {
                    let found = space.best(context, &Vec::from_iter(0..self.size), 1, f64::NEG_INFINITY)?;
                    self.nearest_sites.get_or_init(|| found)
                }
            };
            return Ok(nearest
                .site(client, 0)
                .map(|site| Reach::new(site, nearest.score(client, 0))));
        }
        Ok(self
            .row(client)
            .into_iter()
            .min_by(|a, b| a.distance.total_cmp(&b.distance)))
    }

    fn site_cost(&self) -> usize {
        4 * self.scores.entries() / self.size
    }
}

struct StoredNearest<'f> {
    scores: &'f dyn Scores,
    /// One for each client.
    distances: Vec<f64>,
    /// Each client with a weight, under a distance that it once had.
    queue: BinaryHeap<Far>,
    sites: Vec<usize>,
    gains: Vec<f64>,
}

impl Nearest for StoredNearest<'_> {
    fn open(&mut self, context: &Context, site: usize) -> Result<()> {
        let weights = self.scores.weights();
        let penalty = -self.scores.floor();
        let mut gain = 0.0;
        self.scores.columns(context, &[site], &mut |_, column| {
            column.for_each(|client, score| {
                let before = self.distances[client];
                if -score < before {
                    self.distances[client] = 0.0 - score;
                    gain += weights[client] * (smaller(before, penalty) + score).max(0.0);
                }
            });
        })?;
        self.sites.push(site);
        self.gains.push(gain);
        Ok(())
    }

    fn farthest(&mut self, _context: &Context) -> Result<Option<Far>> {
        while let Some(mut top) = self.queue.peek_mut() {
            if top.distance == self.distances[top.client] {
                return Ok(Some(*top));
            }
            top.distance = self.distances[top.client];
        }
        Ok(None)
    }

    fn totals(&mut self, context: &Context) -> Result<Totals> {
        let mut sites = self.sites.clone();
        sites.sort_unstable();
        Ok(Totals::new(
            self.scores,
            self.scores.assign(context, &sites)?,
            self.gains.clone(),
        ))
    }
}
