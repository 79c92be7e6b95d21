//! The Lagrangian relaxation of facility location (Cornuejols, Fisher and Nemhauser, 1977), which covers p-median and
//! maximum coverage too.
//!
//! `cutoffs` decides which scores can matter, `shortlist` holds those, and `dual` lowers the bound on them. Where
//! no shortlist fits in memory, `pricing` gives the bound of any levels from one pass over the scores.

mod cutoffs;
mod dual;
mod pricing;
mod shortlist;
mod sifting;

pub use cutoffs::Depth;
pub use pricing::{Priced, price};
pub use shortlist::Shortlist;

use self::dual::{Dual, Iterate};
use super::{Relaxation, Subproblem};
use crate::constraints::Room;
use crate::runtime::{Context, Result};

impl Relaxation for Shortlist {
    type Iterate = Iterate;
    type Descent<'a> = Dual<'a>;

    fn iterate_at(&self, selection: &[usize]) -> Iterate {
        Iterate::at(self, selection)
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
    ) -> Result<Dual<'a>> {
        Dual::new(context, self, subproblem, room, start)
    }
}
