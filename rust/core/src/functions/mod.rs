//! Set functions: the one trait, and a file for each kind.

pub mod colored_matroid;
pub mod coverage;
mod facilities;
pub mod graph_cut;
pub mod log_determinant;
pub mod matroids;
pub mod modular;
pub mod oracle;
pub mod polynomial;
pub mod separable;
pub mod sum;
pub mod table;
pub mod worst_case;

pub use facilities::{Column, Facilities};

use crate::rounding::{Drift, Resolution, Rounding, SafeBound};
use crate::{Context, Result};

/// What a search may assume about a function.
#[derive(Clone, Copy)]
pub struct Properties {
    /// Known to be monotone and submodular. Without it no bound is claimed.
    pub proven: bool,
    /// Known to be submodular, so that an element's last gain bounds its next. Without it nothing is skipped.
    pub submodular: bool,
    pub rounding: Rounding,
    /// Gains from this size on have lost digits that matter, and close ones are left to [`State::outgains`].
    pub coarse_from: f64,
    /// Any element is better than none, even one that gains nothing.
    pub needs_a_pick: bool,
    /// Whether states may have [`State::drift`].
    pub drifts: bool,
    /// What users see is a state's value plus this. Kept apart, a large constant costs comparisons no digits.
    pub offset: f64,
    /// The value is minus a total distance, and gaps are relative to that.
    pub distance: bool,
    /// No value is higher.
    pub ceiling: f64,
    /// About how many entries one gain reads.
    pub cost: usize,
    /// The fewest gains worth asking for at once.
    pub batch: usize,
}

impl Properties {
    /// The properties of a monotone submodular function whose sums have `terms` terms.
    pub fn summing(terms: usize, whole: bool) -> Self {
        Self {
            proven: true,
            submodular: true,
            rounding: Rounding::of_sums(terms, whole),
            coarse_from: f64::INFINITY,
            needs_a_pick: false,
            drifts: false,
            offset: 0.0,
            distance: false,
            ceiling: f64::INFINITY,
            cost: terms,
            batch: 1,
        }
    }

    pub(crate) fn safe_bound(&self, constant: f64, allowance: f64) -> SafeBound {
        SafeBound { constant, allowance, whole: self.rounding.whole, ceiling: self.ceiling }
    }

    /// States that no value is above the computed sum `total`.
    pub(crate) fn set_ceiling(&mut self, total: f64) {
        self.ceiling = self.safe_bound(total, self.rounding.error(total, 0)).at(0.0);
    }

    /// What proves a value optimal, given that of the `empty` set and the `allowance` of a bound near it.
    pub(crate) fn resolution(&self, empty: f64, allowance: f64) -> Resolution {
        Resolution { rounding: self.rounding, origin: if self.distance { 0.0 } else { empty }, allowance }
    }
}

/// Immutable data that gives a value to every subset of `0..size`.
pub trait SetFunction: Send + Sync {
    fn size(&self) -> usize;

    fn properties(&self) -> Properties;

    /// The state of the empty set.
    fn empty(&self, context: &Context) -> Result<Boxed<'_>>;

    /// The same function in a layout that is faster for many short passes, if there is one.
    fn for_many_passes(&self, _context: &Context) -> Result<Option<Box<dyn SetFunction>>> {
        Ok(None)
    }

    /// The function as a weighted sum of facility locations, if it is one. That opens the Lagrangian bound to it.
    fn facilities(&self) -> Option<Vec<(f64, &dyn Facilities)>> {
        None
    }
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

    /// The error that [`Properties::rounding`] leaves out, in the value and in the gains that were last asked for.
    fn drift(&self) -> Drift {
        Drift::default()
    }

    /// Whether `rival` gains more than `leader` by more than a tie, found without rounding either gain. Only a
    /// function with a finite [`Properties::coarse_from`] is asked.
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

pub type Boxed<'f> = Box<dyn State<'f> + 'f>;

/// Lets a boxed state be cloned.
pub trait Fork<'f> {
    fn fork(&self) -> Boxed<'f>;
}

impl<'f, S: State<'f> + Clone + 'f> Fork<'f> for S {
    fn fork(&self) -> Boxed<'f> {
        Box::new(self.clone())
    }
}

impl Clone for Boxed<'_> {
    fn clone(&self) -> Self {
        (**self).fork()
    }
}

/// The state of a set.
pub fn state_of<'f>(context: &Context, function: &'f dyn SetFunction, set: &[usize]) -> Result<Boxed<'f>> {
    let mut state = function.empty(context)?;
    if !set.is_empty() {
        state.add(context, set)?;
    }
    Ok(state)
}

/// The elements of `0..size` that are not in `set`.
pub fn complement(size: usize, set: &[usize]) -> Vec<usize> {
    let mut outside = vec![true; size];
    set.iter().for_each(|&element| outside[element] = false);
    (0..size).filter(|&element| outside[element]).collect()
}

pub fn gains_of(context: &Context, state: &mut Boxed, elements: &[usize]) -> Result<Vec<f64>> {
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
