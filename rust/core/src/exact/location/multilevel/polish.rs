//! From the picks of a descent to a selection for the real clients.

use super::RANK;
use super::descent::Descender;
use crate::data::subsets::membership;
use crate::exact::location::attempt::Attempt;
use crate::exact::node::Node;
use crate::exact::relaxed::Heuristic;
use crate::exact::solver::Solver;
use crate::functions::{LocationModel, SpatialPart};
use crate::relaxations::lagrangian::Shortlist;
use crate::runtime::{Context, Error, Limit, Result};

/// Swaps try this many of the sites with the largest shares for each pick.
const RIVALS_FOR_A_PICK: usize = 6;
/// Where more sites than this have a share for each pick, the clients lie evenly, and no site stands out.
const SHARES_WHERE_EVEN: usize = 8;

pub struct Polisher<'a> {
    solver: &'a Solver<'a>,
    model: &'a LocationModel<'a>,
    part: SpatialPart<'a>,
    /// Until it has once made a selection worse, as it does where sites differ in more than their places.
    relocation_pays: bool,
}

impl<'a> Polisher<'a> {
    pub fn new(solver: &'a Solver<'a>, model: &'a LocationModel<'a>, part: SpatialPart<'a>) -> Self {
        Self {
            solver,
            model,
            part,
            relocation_pays: true,
        }
    }

    /// Offers the picks of the descent, after swaps with the sites of the largest shares. Returns the lists of those.
    pub fn polish(&mut self, context: &Context, node: &Node<()>, descender: &Descender) -> Result<Shortlist> {
        let solver = self.solver;
        let picks = &descender.picks;
        let mut rivals = descender.support();
        let moved = match self.relocation_pays && rivals.len() > SHARES_WHERE_EVEN * picks.len() {
            true => Some(self.relocated(context, picks)?),
            false => None,
        };
        rivals.truncate(RIVALS_FOR_A_PICK * picks.len());
        let sites = [&rivals[..], picks, moved.as_deref().unwrap_or_default(), &node.open].concat();
        let attempt = Attempt::deepest(context, solver, self.model, &sites, RANK)?;
        let mut attempt = attempt.ok_or(Error::Limit(Limit::Memory))?;
        attempt.can_deepen = false;

        let value = |sites: &[usize]| attempt.shortlist.appraise(sites).value;
        let mut start = picks;
        if let Some(moved) = &moved {
            self.relocation_pays = value(moved) >= value(picks);
            if self.relocation_pays {
                start = moved;
            }
        }
        let (initial, movable) = start.split_at(solver.initial.len());
        attempt.polish(context, initial, movable.to_vec(), &rivals)?;
        Ok(attempt.shortlist)
    }

    /// The initial sites, and the other picks' new places as far as they fit.
    fn relocated(&self, context: &Context, picks: &[usize]) -> Result<Vec<usize>> {
        let initial = self.solver.initial;
        let moved = self
            .part
            .space
            .relocate(context, picks, initial.len(), self.part.scores.weights())?;
        let mut room = self.solver.constraint.room(initial);
        let mut is_taken = membership(self.model.size(), initial);
        let mut sites = initial.to_vec();
        for site in moved {
            if !is_taken[site] && room.try_take(site) {
                is_taken[site] = true;
                sites.push(site);
            }
        }
        Ok(sites)
    }
}
