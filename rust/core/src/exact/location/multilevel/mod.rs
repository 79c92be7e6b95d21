//! The Lagrangian bound on a map or along roads, from coarse to fine.
//!
//! The lists of all sites would hold about 4 n² / k scores, and the dual would read them a hundred times. But near
//! places are alike. So the dual runs on a few sites for each pick (`working_set`), and on one client for each cell of
//! clients (`coarse`). Its levels are handed down to the real clients, and one pass prices all sites at them. Only that
//! pass makes a bound, so nothing else here can make a proof false.
//!
//! The bound counts the k highest prices, and these all lie wherever the coarse model has erred most. An error of a
//! percent in one place would thus cost a percent in all. So each site's *defect*, its true price less its price in
//! the coarse model, becomes a value of its own in the next coarse model, which then levels the true prices. That is
//! the defect correction of multigrid methods (Brandt, 1977). What the cells still hide falls with the square of their
//! width, and they are made finer whenever a round gains little (`sizes`).

mod coarse;
mod descent;
mod polish;
mod sizes;
mod working_set;

use fastrand::Rng;

use self::coarse::CoarseClients;
use self::descent::Descender;
use self::polish::Polisher;
use self::sizes::Sizes;
use super::pass::{Pass, price_and_fix};
use crate::data::space::{Cells, Role};
use crate::exact::node::Node;
use crate::exact::solver::Solver;
use crate::functions::{LocationModel, SpatialPart};
use crate::runtime::{Context, Error, Limit, Result};

/// The rank of the shortlists.
const RANK: usize = 3;
/// Where a pass has no more scores than this, the lists of all sites are the quicker way.
const SHORT_PASS: usize = 1 << 16;
/// A round that has not closed this share of the gap is followed by a finer one.
const GOOD_PROGRESS: f64 = 0.3;
/// Where no finer one fits, rounds have stalled when this many in a row have not closed this share.
const PATIENCE: usize = 3;
const LEAST_PROGRESS: f64 = 0.03;
/// The proximal step that fits the levels to the real clients: after the first round, and after one on new cells.
const FIRST_SMOOTHING: f64 = 0.5;
const LATER_SMOOTHING: f64 = 0.1;

/// Lowers the bound of `node` until the lists of its sites are short, or rounds gain no more. `levels` are then those of
/// the last pass.
pub fn search(
    context: &Context,
    solver: &Solver,
    model: &LocationModel,
    part: SpatialPart,
    node: &mut Node<()>,
    levels: &mut Option<Vec<f64>>,
) -> Result<()> {
    // Even a small model gets a round if users allow no memory for lists.
    let short_pass = SHORT_PASS.min(part.space.memory() / 64);
    if solver.incumbent.choice().indices.is_empty() || scores_in_a_pass(solver, model, node) <= short_pass {
        return Ok(());
    }
    let mut multilevel = Multilevel::new(context, solver, model, part, node)?;
    let mut smoothing = Some(FIRST_SMOOTHING);
    let mut stalls = 0;
    while !solver.is_solved() && stalls < PATIENCE {
        let gap_before = solver.bound() - solver.incumbent.value();
        match multilevel.round(context, node, smoothing) {
            Err(Error::Limit(Limit::Memory)) => break,
            ended => ended?,
        }
        let pass = Pass {
            levels: &multilevel.levels,
            // The work of a round is counted with its pass, so that a limit never ends one before it has a bound.
            entries: scores_in_a_pass(solver, model, node) + multilevel.sizes.work(),
            is_first: multilevel.rounds == 1,
        };
        *levels = Some(pass.levels.to_vec());
        price_and_fix(context, solver, model, node, pass, &mut multilevel.descender.prices)?;
        if scores_in_a_pass(solver, model, node) <= SHORT_PASS.max(multilevel.sizes.entries / 2) {
            break;
        }
        let closed = 1.0 - (solver.bound() - solver.incumbent.value()) / gap_before;
        let has_grown = closed < GOOD_PROGRESS && multilevel.grow();
        smoothing = has_grown.then_some(LATER_SMOOTHING);
        stalls = if has_grown || closed > LEAST_PROGRESS {
            0
        } else {
            stalls + 1
        };
    }
    Ok(())
}

/// A client's level lets in about as many sites as there are for each pick.
fn scores_in_a_pass(solver: &Solver, model: &LocationModel, node: &Node<()>) -> usize {
    node.free.len() * model.clients() / solver.incumbent.choice().indices.len().max(1)
}

struct Multilevel<'a> {
    solver: &'a Solver<'a>,
    model: &'a LocationModel<'a>,
    part: SpatialPart<'a>,
    sizes: Sizes,
    client_cells: Cells,
    descender: Descender<'a>,
    polisher: Polisher<'a>,
    /// Those of the real clients.
    levels: Vec<f64>,
    random: Rng,
    rounds: usize,
}

impl<'a> Multilevel<'a> {
    fn new(
        context: &Context,
        solver: &'a Solver<'a>,
        model: &'a LocationModel<'a>,
        part: SpatialPart<'a>,
        node: &Node<()>,
    ) -> Result<Self> {
        let picks = solver.incumbent.choice().indices;
        let of_clients = part.space.best(context, &picks, 1, f64::NEG_INFINITY)?;
        let of_sites = part.space.nearest_seeds(context, Role::Sites, &picks)?;
        let site_cells = Cells::new(Role::Sites, of_sites, picks.len(), &vec![1.0; model.size()]);
        Ok(Self {
            solver,
            model,
            part,
            sizes: Sizes::first(part, picks.len(), scores_in_a_pass(solver, model, node)),
            client_cells: Cells::new(Role::Clients, of_clients, picks.len(), part.scores.weights()),
            descender: Descender::new(solver, site_cells),
            polisher: Polisher::new(solver, model, part),
            levels: vec![0.0; model.clients()],
            random: Rng::with_seed(0),
            rounds: 0,
        })
    }

    /// Returns whether a finer round fits in memory.
    fn grow(&mut self) -> bool {
        let finer = self.sizes.finer(self.part, self.descender.picks.len());
        let fits = finer.entries <= self.model.most_listed() / 2;
        if fits {
            self.sizes = finer;
        }
        fits
    }

    /// Improves the incumbent and the levels.
    fn round(&mut self, context: &Context, node: &mut Node<()>, smoothing: Option<f64>) -> Result<()> {
        let Self {
            solver, model, part, ..
        } = *self;
        let descender = &mut self.descender;
        self.rounds += 1;
        node.simplify(solver, false);
        descender.picks = solver.incumbent.choice().indices;
        descender
            .cells
            .refine(context, part.space, self.sizes.sites, &mut self.random)?;
        let Some(count) = self.sizes.clients else {
            descender.descend(context, model, node, &mut self.levels)?;
            self.polisher.polish(context, node, descender)?;
            return Ok(());
        };

        self.client_cells.refine(context, part.space, count, &mut self.random)?;
        let coarse = CoarseClients::new(context, part, &self.client_cells)?;
        let mut coarse_levels = coarse.restrict(&self.levels);
        let coarseness = model.clients() / count;
        descender.cycle(
            context,
            &coarse.seeds.model(model),
            coarseness,
            node,
            &mut coarse_levels,
        )?;
        coarse.prolong(&coarse_levels, &mut self.levels);

        let shortlist = self.polisher.polish(context, node, descender)?;
        if let Some(step) = smoothing {
            // One level for a whole cell misses the kinks at its clients' nearest sites. The step finds those, and
            // what it moves all of a cell by is then taken back: that is for the coarse model to decide.
            self.levels = descender.smoothed(context, &shortlist, node, &self.levels, step)?;
            coarse.prolong(&coarse_levels, &mut self.levels);
        }
        Ok(())
    }
}
