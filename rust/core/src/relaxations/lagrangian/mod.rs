//! The Lagrangian relaxation of facility location (Cornuejols, Fisher and Nemhauser, 1977), which covers p-median and
//! maximum coverage too.
//!
//! `cutoffs` decides which scores can matter, `shortlist` holds those, and `dual` bounds the function on them. Where
//! no shortlist fits in memory, `pricing` gives the bound of any levels from one pass over the scores. Levels that
//! are good for all sites are a `certificate`.

mod certificate;
mod cutoffs;
mod dual;
mod penalties;
mod pricing;
mod proximal;
mod shortlist;

pub use certificate::Certificate;
pub use cutoffs::Depth;
pub use dual::Levels;
pub use penalties::Penalties;
pub use pricing::price;
pub use shortlist::Shortlist;

use super::primal_dual::{Iterate, PrimalDual, Terms};
use super::{Relaxation, Subproblem};
use crate::constraints::Room;
use crate::runtime::{Context, Result};

impl Relaxation for Shortlist {
    type Iterate = Iterate;
    type Descent<'a> = PrimalDual<'a>;

    fn iterate_at(&self, selection: &[usize]) -> Iterate {
        Iterate::at(selection, vec![self.listed.levels(selection)])
    }

    fn iterate_bytes(&self) -> usize {
        size_of::<f64>() * self.clients()
    }

    fn begin<'a>(
        &'a self,
        context: &Context,
        subproblem: Subproblem,
        room: Room<'a>,
        start: &Iterate,
    ) -> Result<PrimalDual<'a>> {
        let mut terms = Terms::default();
        terms
            .duals
            .push(Box::new(Levels::new(self, subproblem, &room, &start.multipliers[0])));
        PrimalDual::new(context, terms, subproblem.free, room, start)
    }
}
