//! The relaxation of any sum: each term bounds itself in the best way that its form allows, and the prices add up.

use super::concave::{CappedRows, ConcaveRows, Core, Factorization, Quadratic};
use super::lagrangian::{Depth, Levels, Shortlist};
use super::primal_dual::{Extension, Iterate, PrimalDual, Terms};
use super::{LinearBound, Relaxation, Subproblem};
use crate::constraints::{Packing, Room};
use crate::functions::sum::Scaled;
use crate::functions::{Form, LocationModel, Part, SetFunction, terms_of};
use crate::runtime::{Context, Result};

/// Facility location with up to this many scores keeps them all.
const FEW_SCORES: usize = 1 << 22;

/// A term that is not on the shortlist.
struct Term<'f> {
    factor: f64,
    function: &'f dyn SetFunction,
    /// For a cut.
    core: Option<Core>,
}

pub struct Combined<'f> {
    function: &'f dyn SetFunction,
    /// All terms that are facility locations, if their scores fit in memory.
    shortlist: Option<Shortlist>,
    terms: Vec<Term<'f>>,
}

fn has_extension(function: &dyn SetFunction) -> bool {
    !matches!(function.form(), Form::Opaque | Form::Modular(_) | Form::Sum(_))
}

impl<'f> Combined<'f> {
    /// `reference` is a good selection. `None` if no term has more to offer than its gains.
    pub fn new(context: &Context, function: &'f dyn SetFunction, reference: &[usize]) -> Result<Option<Self>> {
        let mut terms = terms_of(function);
        let part = |&Scaled { factor, term }: &Scaled<&'f dyn SetFunction>| {
            Some(Part {
                factor,
                scores: term.scores()?,
            })
        };
        // Modular terms have an exact bound of their own here.
        let model = LocationModel {
            parts: terms.iter().filter_map(part).collect(),
            site_values: vec![0.0; function.size()],
        };
        let shortlist = shortlist(context, &model, reference)?;
        if shortlist.is_some() {
            terms.retain(|scaled| scaled.term.scores().is_none());
        } else if !terms.iter().any(|scaled| has_extension(scaled.term)) {
            return Ok(None);
        }
        let prepare = |Scaled { factor, term }: Scaled<&'f dyn SetFunction>| {
            let core = match term.form() {
                Form::Cut { matrix, redundancy } => Some(Core::new(context, term, (matrix, redundancy), reference)?),
                _ => None,
            };
            Ok(Term {
                factor,
                function: term,
                core,
            })
        };
        Ok(Some(Self {
            function,
            shortlist,
            terms: terms.into_iter().map(prepare).collect::<Result<_>>()?,
        }))
    }

    /// About how many entries' work it is to price `count` elements, for the terms that are sums over rows.
    pub fn pass_cost(&self, count: usize) -> usize {
        let of_a_column = |term: &Term| match term.function.form() {
            Form::Concave(rows, curve) => ConcaveRows::column_cost(rows, curve),
            // The step sizes take a pass of their own.
            Form::Capped(rows, _) => 2 * rows.column_cost,
            _ => 1,
        };
        count * self.terms.iter().map(of_a_column).sum::<usize>()
    }

    /// [`Relaxation::begin`], without the pass for the bound by the function's gains.
    pub fn descent<'a>(
        &'a self,
        context: &Context,
        subproblem: Subproblem,
        room: Room<'a>,
        start: &Iterate,
    ) -> Result<PrimalDual<'a>> {
        let mut terms = Terms::default();
        let mut multipliers = start.multipliers.iter().map(Vec::as_slice);
        if let Some(shortlist) = &self.shortlist {
            let levels = multipliers.next().unwrap_or_default();
            terms
                .duals
                .push(Box::new(Levels::new(shortlist, subproblem, &room, levels)));
        }
        for &Term {
            factor,
            function,
            ref core,
        } in &self.terms
        {
            let term: Box<dyn Extension> = match (function.form(), core) {
                (Form::Concave(rows, curve), _) => Box::new(ConcaveRows::new(context, rows, curve, subproblem)?),
                (Form::LogDeterminant(determinant), _) => {
                    let picks = most_picks(&room, subproblem.free);
                    Box::new(Factorization::new(context, determinant, subproblem, picks)?)
                }
                (_, Some(core)) => Box::new(Quadratic::new(context, function, core, subproblem)?),
                (Form::Capped(rows, caps), _) => {
                    let slopes = multipliers.next().unwrap_or_default();
                    let dual = CappedRows::new(context, factor, (rows, caps), subproblem, slopes, &start.support)?;
                    terms.duals.push(Box::new(dual));
                    continue;
                }
                _ => {
                    let fixed = terms
                        .fixed
                        .get_or_insert_with(|| LinearBound::zero(subproblem.free.len()));
                    fixed.add(factor, &LinearBound::by_gains(context, function, subproblem)?);
                    continue;
                }
            };
            terms.extensions.push(Scaled { factor, term });
        }
        PrimalDual::new(context, terms, subproblem.free, room, start)
    }
}

/// No set of `free` elements that fits has more.
fn most_picks(room: &Room, free: &[usize]) -> usize {
    // The margin is for a sum of costs that fits a budget only to the last digit.
    (Packing::new(room, free, vec![1.0; free.len()]).total + 1e-6) as usize
}

/// The deepest shortlist worth having. It is never made deeper later, and so goes twice as deep as others begin.
fn shortlist(context: &Context, model: &LocationModel, reference: &[usize]) -> Result<Option<Shortlist>> {
    if !model.has_clients() {
        return Ok(None);
    }
    let usual = 2 * Depth::first_rank(model.size(), reference);
    let is_small = model.entries().max(model.clients() * reference.len()) <= FEW_SCORES;
    let rank = if is_small { usual.max(reference.len()) } else { usual };
    Shortlist::deepest(
        context,
        model,
        &Vec::from_iter(0..model.size()),
        Depth { reference, rank },
    )
}

impl Relaxation for Combined<'_> {
    type Iterate = Iterate;
    type Descent<'a>
        = PrimalDual<'a>
    where
        Self: 'a;

    fn iterate_at(&self, selection: &[usize]) -> Iterate {
        let levels = self
            .shortlist
            .iter()
            .map(|shortlist| shortlist.listed.levels(selection));
        Iterate::at(selection, levels.collect())
    }

    fn iterate_bytes(&self) -> usize {
        let slopes = |term: &Term| match term.function.form() {
            Form::Capped(_, caps) => caps.len(),
            _ => 0,
        };
        let levels = self.shortlist.as_ref().map_or(0, Shortlist::clients);
        size_of::<f64>() * (levels + self.terms.iter().map(slopes).sum::<usize>())
    }

    /// Only the function's own gains can tell that an element gains nothing: on the shortlist, some seem not to.
    fn begin<'a>(
        &'a self,
        context: &Context,
        subproblem: Subproblem,
        room: Room<'a>,
        start: &Iterate,
    ) -> Result<PrimalDual<'a>> {
        let by_gains = LinearBound::by_gains(context, self.function, subproblem)?;
        Ok(self.descent(context, subproblem, room, start)?.with_gains(by_gains))
    }
}
