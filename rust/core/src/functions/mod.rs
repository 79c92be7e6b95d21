//! Set functions: the one trait, and a file for each kind.

pub mod colored_matroid;
pub mod coverage;
pub mod graph_cut;
pub mod listed;
mod load;
mod location;
pub mod log_determinant;
pub mod matroids;
pub mod modular;
pub mod oracle;
pub mod polynomial;
mod properties;
mod scores;
pub mod separable;
pub mod sum;
pub mod table;
mod terms;
pub mod worst_case;

pub use load::Load;
pub use location::{LocationModel, Part, SpatialPart};
pub use properties::{Effort, Properties, Structure};
pub use scores::{Assignment, Column, Columns, Scores, Sieve, lists_of};
pub use terms::{Curve, Form, WeightedRows, terms_of};

pub use crate::data::subsets::complement;
use crate::rounding::Drift;
use crate::runtime::{Context, Result};

/// Immutable data that gives a value to every subset of `0..size`.
pub trait SetFunction: Send + Sync {
    fn size(&self) -> usize;

    fn properties(&self) -> Properties;

    /// The state of the empty set.
    fn empty(&self, context: &Context) -> Result<BoxedState<'_>>;

    /// The same function in a layout that is faster for many short passes, if there is one.
    fn for_many_passes(&self, _context: &Context) -> Result<Option<Box<dyn SetFunction>>> {
        Ok(None)
    }

    /// For each member of a set, about how much less the set is worth without it, or less than that. It is worth
    /// offering where a gain takes far less time than cloning a state.
    fn contributions(&self, _context: &Context, _set: &[usize]) -> Result<Option<Vec<f64>>> {
        Ok(None)
    }

    /// Its scores, if it is facility location. It may then be a part of a [`LocationModel`].
    fn scores(&self) -> Option<&dyn Scores> {
        None
    }

    /// What else it is, if that opens a concave relaxation to it.
    fn form(&self) -> Form<'_> {
        Form::Opaque
    }
}

/// How far a run of greedy has come.
#[derive(Clone, Copy)]
pub struct Steps {
    pub taken: usize,
    /// At most this many will follow.
    pub left: usize,
}

/// A function at one set. Elements passed to it are distinct, and not yet in the set.
pub trait State<'f>: Fork<'f> + Send + Sync {
    fn value(&self) -> f64;

    /// Writes the gain of each element.
    fn gains(&mut self, context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()>;

    fn add(&mut self, context: &Context, elements: &[usize]) -> Result<()>;

    /// Adds the elements one by one, and returns what each gained.
    fn add_in_order(&mut self, context: &Context, elements: &[usize]) -> Result<Vec<f64>> {
        add_one_by_one(self, context, elements)
    }

    /// How far the function may be from submodular and monotone: a gain may be this much above the same element's
    /// gain at a subset, or below zero. A table that passed its check within a tolerance has some.
    fn slack(&self) -> f64 {
        0.0
    }

    /// The most that a superset can gain by leaving out members of this set. Only a function that has bounds without
    /// being monotone is asked.
    fn burden(&self) -> f64 {
        0.0
    }

    /// The error that [`Properties::rounding`] leaves out, in the value and in the gains that were last asked for.
    fn drift(&self) -> Drift {
        Drift::default()
    }

    /// Whether `rival` gains more than `leader` by more than a tie, found without rounding either gain. Only a
    /// function with a finite `coarse_from` in its rounding is asked.
    fn outgains(&self, _context: &Context, _rival: usize, _leader: usize) -> Result<bool> {
        Ok(false)
    }

    /// How many gains take as long as [`Self::estimates`], if that is available.
    fn estimate_cost(&self) -> Option<usize> {
        None
    }

    /// Close upper bounds on all gains, found from what has changed.
    fn estimates(&mut self, _context: &Context) -> Result<Option<&[f64]>> {
        Ok(None)
    }

    /// Called before each step of greedy. The state may turn to a form in which the steps that are left take less
    /// time, and then returns the effort of its gains from now on. They keep their bits.
    fn condense(&mut self, _context: &Context, _steps: Steps) -> Result<Option<Effort>> {
        Ok(None)
    }

    /// Writes the value of this set joined with each subset of `0..log2(out.len())`, in bitmask order.
    fn tabulate(&self, context: &Context, out: &mut [f64]) -> Result<()> {
        tabulate_by_adding(self, context, out)
    }
}

/// Tabulates by taking each element in turn, and leaving the lower ones to the state that results.
pub fn tabulate_by_adding<'f>(state: &(impl State<'f> + ?Sized), context: &Context, out: &mut [f64]) -> Result<()> {
    if out.len() >= 16 {
        context.check()?;
    }
    out[0] = state.value();
    for element in 0..out.len().ilog2() as usize {
        let mut larger = state.fork();
        larger.add(context, &[element])?;
        larger.tabulate(context, &mut out[1 << element..2 << element])?;
    }
    Ok(())
}

pub type BoxedState<'f> = Box<dyn State<'f> + 'f>;

/// Lets a boxed state be cloned.
pub trait Fork<'f> {
    fn fork(&self) -> BoxedState<'f>;
}

impl<'f, S: State<'f> + Clone + 'f> Fork<'f> for S {
    fn fork(&self) -> BoxedState<'f> {
        Box::new(self.clone())
    }
}

impl Clone for BoxedState<'_> {
    fn clone(&self) -> Self {
        (**self).fork()
    }
}

/// The state of a set.
pub fn state_of<'f>(context: &Context, function: &'f dyn SetFunction, set: &[usize]) -> Result<BoxedState<'f>> {
    let mut state = function.empty(context)?;
    if !set.is_empty() {
        state.add(context, set)?;
    }
    Ok(state)
}

pub fn gains_of(context: &Context, state: &mut BoxedState, elements: &[usize]) -> Result<Vec<f64>> {
    let mut gains = vec![0.0; elements.len()];
    state.gains(context, elements, &mut gains)?;
    Ok(gains)
}

/// [`State::add_in_order`] by asking for each gain, and then adding that element.
pub fn add_one_by_one<'f>(
    state: &mut (impl State<'f> + ?Sized),
    context: &Context,
    elements: &[usize],
) -> Result<Vec<f64>> {
    let mut gains = vec![0.0; elements.len()];
    for (element, gain) in elements.chunks(1).zip(gains.chunks_mut(1)) {
        context.check()?;
        state.gains(context, element, gain)?;
        state.add(context, element)?;
    }
    Ok(gains)
}
