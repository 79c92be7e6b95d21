//! Coverage within a radius: a site scores 1 with the clients that are no further away, and has no score for the others.

use std::sync::Arc;

use super::{Role, Sink, Space};
use crate::data::{Rankings, ScoreList};
use crate::runtime::{Context, Result};

pub struct Within {
    pub distances: Arc<dyn Space>,
    pub radius: f64,
}

impl Within {
    /// The distances' scores above this level are those within the radius.
    fn edge(&self) -> f64 {
        (-self.radius).next_down()
    }
}

impl Space for Within {
    fn count(&self, role: Role) -> usize {
        self.distances.count(role)
    }

    fn is_distance(&self) -> bool {
        false
    }

    fn is_whole(&self) -> bool {
        true
    }

    fn above(&self, context: &Context, sites: &[usize], levels: &[f64], sink: Sink) -> Result<()> {
        let edge = self.edge();
        let for_distances = |&level: &f64| if level < 1.0 { edge } else { f64::INFINITY };
        let levels: Vec<f64> = levels.iter().map(for_distances).collect();
        self.distances.above(context, sites, &levels, &|position, list| {
            let covered = ScoreList {
                clients: list.clients.clone(),
                scores: vec![1.0; list.clients.len()],
            };
            sink(position, &covered)
        })
    }

    /// All sites that cover a client tie. The nearest of them are taken.
    fn best(&self, context: &Context, sites: &[usize], depth: usize, floor: f64) -> Result<Rankings> {
        let nearest = self.distances.best(context, sites, depth, self.edge())?;
        let mut rankings = Rankings::new(self.count(Role::Clients), depth, floor);
        for client in 0..self.count(Role::Clients) {
            for place in nearest.sites(client) {
                rankings.of(client).insert(1.0, place as u32);
            }
        }
        Ok(rankings)
    }

    fn nearest_seeds(&self, context: &Context, role: Role, seeds: &[usize]) -> Result<Rankings> {
        self.distances.nearest_seeds(context, role, seeds)
    }

    fn of_clients(&self, context: &Context, clients: &[usize]) -> Result<Arc<dyn Space>> {
        Ok(Arc::new(Self {
            distances: self.distances.of_clients(context, clients)?,
            radius: self.radius,
        }))
    }

    fn spatial_order(&self, context: &Context) -> Result<Vec<usize>> {
        self.distances.spatial_order(context)
    }

    fn cost_of_a_pair(&self) -> f64 {
        self.distances.cost_of_a_pair()
    }

    fn memory(&self) -> usize {
        self.distances.memory()
    }
}
