//! Points of few dimensions, or on the sphere, as a space. The searches are those of `data/boxes`.

use std::sync::Arc;

use super::{Role, Sink, Space};
use crate::data::boxes::{LEAF, Point, Sweep, in_axes, parts, relocate};
use crate::data::implicit::{ImplicitMatrix, RankingQuery};
use crate::data::{Metric, Rankings, Side};
use crate::kernels::Float;
use crate::runtime::{Context, Result};

struct Map<T, const AXES: usize> {
    matrix: ImplicitMatrix,
    /// In their own order.
    clients: Vec<Point<T, AXES>>,
    is_whole: bool,
}

/// The matrix must have boxes.
pub fn map_of(context: &Context, matrix: ImplicitMatrix) -> Result<Arc<dyn Space>> {
    let is_whole = matrix.pairwise.rounding.is_some() || in_axes!(matrix, has_whole_distances(context, &matrix))?;
    in_axes!(matrix, new_map(context, matrix, is_whole))
}

/// Whether the coordinates, as the boxes hold them, make them so. Rounding leaves a whole number whole.
fn has_whole_distances<T: Float, const AXES: usize>(context: &Context, matrix: &ImplicitMatrix) -> Result<bool> {
    let pairwise = &matrix.pairwise;
    let mut are_whole = pairwise.keeps_whole();
    let is_whole = |point: &Point<T, AXES>| point.coordinates.iter().all(|&along| along.fract() == T::zero());
    for side in [&pairwise.candidates, &pairwise.clients] {
        let all = Vec::from_iter(0..side.count());
        are_whole = are_whole && pairwise.locate(context, side.at(&all))?.iter().all(is_whole);
    }
    Ok(are_whole)
}

fn new_map<T: Float, const AXES: usize>(
    context: &Context,
    matrix: ImplicitMatrix,
    is_whole: bool,
) -> Result<Arc<dyn Space>> {
    let pairwise = &matrix.pairwise;
    let all = Vec::from_iter(0..pairwise.clients.count());
    let clients = pairwise.locate::<T, AXES>(context, pairwise.clients.at(&all))?;
    Ok(Arc::new(Map {
        matrix,
        clients,
        is_whole,
    }))
}

impl<T: Float, const AXES: usize> Map<T, AXES> {
    fn side(&self, role: Role) -> &Side {
        match role {
            Role::Clients => &self.matrix.pairwise.clients,
            Role::Sites => &self.matrix.pairwise.candidates,
        }
    }

    fn sweep<'a>(&'a self, context: &'a Context, levels: &'a [f64]) -> Sweep<'a, T, AXES> {
        Sweep::new(context, &self.matrix.pairwise, &self.clients, levels)
    }
}

impl<T: Float, const AXES: usize> Space for Map<T, AXES> {
    fn count(&self, role: Role) -> usize {
        self.side(role).count()
    }

    fn is_whole(&self) -> bool {
        self.is_whole
    }

    fn above(&self, context: &Context, sites: &[usize], levels: &[f64], sink: Sink) -> Result<()> {
        self.sweep(context, levels).list(sites, sink)
    }

    fn gains_above(&self, context: &Context, sites: &[usize], levels: &[f64], weights: &[f64]) -> Result<Vec<f64>> {
        self.sweep(context, levels).gains(sites, weights)
    }

    fn best(&self, context: &Context, sites: &[usize], depth: usize, floor: f64) -> Result<Rankings> {
        self.matrix.rank_for_all(context, sites, depth, floor, None)
    }

    fn nearest_seeds(&self, context: &Context, role: Role, seeds: &[usize]) -> Result<Rankings> {
        let side = self.side(role);
        let all = Vec::from_iter(0..side.count());
        let query = RankingQuery {
            clients: side.at(&all),
            sites: side.at(seeds),
            depth: 1,
            floor: f64::NEG_INFINITY,
        };
        self.matrix.rank(context, query)
    }

    fn of_clients(&self, context: &Context, clients: &[usize]) -> Result<Arc<dyn Space>> {
        let matrix = ImplicitMatrix {
            pairwise: Arc::new(self.matrix.pairwise.of_clients(clients.to_vec())),
            ..self.matrix
        };
        new_map::<T, AXES>(context, matrix, self.is_whole)
    }

    fn spatial_order(&self, context: &Context) -> Result<Vec<usize>> {
        let mut points = self.clients.clone();
        parts(context, &mut points, LEAF, LEAF)?;
        Ok(points.iter().map(|point| point.position as usize).collect())
    }

    fn relocate(&self, context: &Context, sites: &[usize], fixed: usize, weights: &[f64]) -> Result<Vec<usize>> {
        relocate(context, &self.matrix.pairwise, &self.clients, weights, sites, fixed)
    }

    fn features(&self) -> Option<&ImplicitMatrix> {
        Some(&self.matrix)
    }

    fn cost_of_a_pair(&self) -> f64 {
        match self.matrix.pairwise.metric {
            Metric::Haversine => 1.0,
            _ => 0.5,
        }
    }

    fn memory(&self) -> usize {
        self.matrix.memory
    }
}
