//! What every search returns.

use crate::constraints::Room;
use crate::functions::Assignment;
use crate::relaxations::lagrangian::Certificate;

/// A selection, and what is proven about it. Values leave out the function's offset.
#[derive(Clone, Default)]
pub struct Outcome {
    pub indices: Vec<usize>,
    pub gains: Vec<f64>,
    pub value: f64,
    /// The value of the empty set.
    pub empty: f64,
    /// An upper bound on the optimum.
    pub bound: Option<f64>,
    /// The proven share of the optimum.
    pub ratio: Option<f64>,
    pub optimal: bool,
    pub evaluations: u64,
    /// For each client, if the search has come by them anyway.
    pub assignments: Option<Vec<Assignment>>,
    /// From a search on a location model: the last level of each client, times its weight.
    pub levels: Option<Vec<f64>>,
    /// If one was asked for, and there was time to find it.
    pub certificate: Option<Certificate>,
}

impl Outcome {
    /// Where any element is better than none and nothing was picked, takes the first that `room` admits.
    pub(crate) fn pick_any(&mut self, room: &Room, size: usize) {
        if self.indices.is_empty()
            && let Some(element) = (0..size).find(|&element| room.admits(element))
        {
            self.indices.push(element);
            self.gains.push(0.0);
        }
    }
}
