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

use crate::{Context, Result};

/// What a search may assume about a function.
#[derive(Clone, Copy)]
pub struct Properties {
    /// Known to be monotone and submodular. Without it nothing is skipped and nothing is claimed.
    pub proven: bool,
    /// Every value is a whole number, so bounds round down.
    pub integral: bool,
    /// The most by which rounding changes a value or a gain, relative to its size.
    pub rounding: f64,
    /// Rounding that does not scale with the value, because terms cancel.
    pub cancellation: f64,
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
    pub fn summing(terms: usize, integral: bool) -> Self {
        Self {
            proven: true,
            integral,
            rounding: (terms / crate::kernels::LANES + 32) as f64 * f64::EPSILON,
            cancellation: 0.0,
            offset: 0.0,
            distance: false,
            ceiling: f64::INFINITY,
            cost: terms,
            batch: 1,
        }
    }

    /// Makes a computed bound true in spite of rounding. `magnitude` is the total size of what was summed.
    pub fn secure(&self, bound: f64, magnitude: f64) -> f64 {
        let bound = (bound + 2.0 * self.rounding * (magnitude + self.hidden()) + self.cancellation).min(self.ceiling);
        if self.integral { bound.floor() } else { bound }
    }

    /// The gap that rounding can explain at `value`. A bound this close proves a selection optimal.
    pub fn tolerance(&self, value: f64) -> f64 {
        (value.abs() + self.hidden()) * (8.0 * self.rounding + if self.integral { 0.0 } else { 1e-12 })
            + 2.0 * self.cancellation
    }

    /// In a sum of distances and other terms, how much may have cancelled within a value.
    fn hidden(&self) -> f64 {
        if self.distance { 0.0 } else { self.offset }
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

    /// How far rounding may lift a gain above the same element's gain at a subset, or sink it below zero.
    fn slack(&self) -> f64 {
        0.0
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

/// Adds the elements one by one, and returns what each gained.
pub fn replay(context: &Context, state: &mut Boxed, elements: &[usize]) -> Result<Vec<f64>> {
    let step = |&element| {
        context.check()?;
        let gain = gains_of(context, state, &[element])?[0];
        state.add(context, &[element])?;
        Ok(gain)
    };
    elements.iter().map(step).collect()
}
