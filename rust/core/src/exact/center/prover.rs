//! Raising the bound, by showing that no selection covers the witnesses within a radius.

use super::radii::Radii;
use super::search::Search;
use crate::exact::covering::{Answer, decide};
use crate::runtime::{Context, Result};

#[derive(Default)]
pub struct Prover {
    radii: Radii,
    /// How many entries have been read.
    pub work: u64,
}

impl Prover {
    /// Returns the most entries that a radius of the next turn may take.
    pub fn prepare(&mut self, search: &Search) -> u64 {
        self.radii.renew(&search.open());
        self.radii.effort
    }

    /// Tries radii until `allowance` entries are read, or no more are worth trying with this effort.
    pub fn turn(&mut self, context: &Context, search: &mut Search, allowance: u64) -> Result<()> {
        let end = self.work.saturating_add(allowance);
        while search.is_open()
            && self.work < end
            && let Some(radius) = self.radii.next(&search.open())
        {
            search.begin_radius(context);
            let problem = search.witnesses.set_cover(radius);
            let decision = decide(context, problem, search.picks(), self.radii.effort)?;
            self.work += decision.work;
            match decision.answer {
                Answer::Impossible => search.rule_out(radius),
                Answer::Unknown => self.radii.give_up(radius),
                Answer::Covered(picks) => {
                    self.radii.postpone(radius);
                    search.try_on_all(context, &picks, radius, 0.0)?;
                    self.work += search.trial_cost();
                }
            }
        }
        Ok(())
    }
}
