//! A bound on every feasible set that falls with each poor element in the set. It rules out most starts of G(q)
//! before any work is done on them.

use super::Shortlist;
use crate::constraints::Room;
use crate::functions::SetFunction;
use crate::relaxations::{Descent, Relaxation, Subproblem};
use crate::rounding::SafeBound;
use crate::runtime::{Context, Result};

const STEPS: usize = 120;

pub struct Penalties {
    total: f64,
    penalties: Vec<f64>,
    bound: SafeBound,
}

impl Penalties {
    /// `added` is a good way to complete the open elements, which leave `room`.
    pub fn new(
        context: &Context,
        function: &dyn SetFunction,
        subproblem: Subproblem,
        room: &Room,
        added: &[usize],
    ) -> Result<Option<Self>> {
        let reference = [subproblem.open, added].concat();
        let Some(shortlist) = Shortlist::of_all_sites(context, function, &reference)? else {
            return Ok(None);
        };
        let start = shortlist.iterate_at(&reference);
        let mut dual = shortlist.begin(context, subproblem, room.clone(), &start)?;
        for _ in 0..STEPS.min(4 * subproblem.free.len()) {
            dual.step(context)?;
        }
        let mut penalties = vec![0.0; function.size()];
        for (position, &element) in subproblem.free.iter().enumerate() {
            penalties[element] = dual.packing().loss_with(room, position, element);
        }
        Ok(Some(Self {
            total: dual.packing().total,
            penalties,
            bound: dual.safe_bound(&function.properties()),
        }))
    }

    /// No feasible set that holds these elements is better.
    pub fn bound(&self, elements: &[usize]) -> f64 {
        let lost: f64 = elements.iter().map(|&element| self.penalties[element]).sum();
        self.bound.at(self.total - lost)
    }
}
