//! The one optimizer, which lowers the bound of any sum of terms within any constraint.
//!
//! Each term bounds itself by a constant plus a price for each element, and packing the sum of the prices into the
//! constraint bounds every feasible set. The lowest such bound is the maximum of the terms' concave extensions over
//! fractional selections. The method plays the two sides of that saddle point against each other:
//!
//! - each element has a *share*, how far it is chosen, which moves toward the higher prices and is projected back into
//!   the constraint (`shares`);
//! - a smooth term answers with its tangent there, and a piecewise linear one moves its multipliers (`terms`).
//!
//! With multipliers alone this is the primal-dual hybrid gradient method (Chambolle and Pock, 2011), with step sizes
//! that adapt as in PDLP (Applegate and others, 2021). With tangents alone it is the spectral projected gradient
//! method (Birgin, Martinez and Raydan, 2000), without a line search. With both, the steps are Condat's (2013).
//!
//! The invariant: `lowest` is a true bound, and `packing` is of its prices. As every iterate gives a true bound,
//! nothing here can make a proof false. It only decides how fast they come.

mod shares;
mod terms;

pub use self::terms::{Dual, Extension, Share};
use super::{Descent, LinearBound};
use crate::constraints::{Packing, Room};
use crate::functions::Properties;
use crate::functions::sum::Scaled;
use crate::kernels::sum_by;
use crate::rounding::SafeBound;
use crate::runtime::{Context, Result};

/// After this many steps, the two sides' step sizes are balanced by how far each has moved.
const EPOCH: usize = 20;
/// The weight of a new tangent in its mean with the lowest bound.
const NEW_WEIGHT: f64 = 0.25;

#[derive(Clone, Copy)]
struct StepSizes {
    /// The step of the multipliers.
    dual: f64,
    /// The product of the two sides' steps, which must be small enough for the method to be stable.
    product: f64,
    /// How fast the extensions' gradient falls along a move of the shares. 0 until it has been estimated.
    curvature: f64,
}

pub struct Iterate {
    /// Those of each dual, in order.
    pub multipliers: Vec<Vec<f64>>,
    /// Ascending.
    pub support: Vec<Share>,
    step_sizes: StepSizes,
}

impl Iterate {
    /// Starts from a good selection.
    pub fn at(selection: &[usize], multipliers: Vec<Vec<f64>>) -> Self {
        let mut support: Vec<_> = selection.iter().map(|&element| Share { element, share: 1.0 }).collect();
        support.sort_unstable_by_key(|share| share.element);
        Self {
            multipliers,
            support,
            step_sizes: StepSizes {
                dual: 0.15,
                product: 1.0,
                curvature: 0.0,
            },
        }
    }
}

/// The terms of a function, on one subproblem.
#[derive(Default)]
pub struct Terms<'a> {
    pub duals: Vec<Box<dyn Dual + 'a>>,
    pub extensions: Vec<Scaled<Box<dyn Extension + 'a>>>,
    /// The bound of the terms that have only one.
    pub fixed: Option<LinearBound>,
}

/// The parts of the prices, by how they answer a move of the shares. Each is empty if there is no such term.
#[derive(Clone, Default)]
struct Prices {
    of_duals: Vec<f64>,
    of_extensions: Vec<f64>,
}

/// Both sides, as they stood when an epoch began.
#[derive(Default)]
struct EpochStart {
    multipliers: Vec<Vec<f64>>,
    shares: Vec<f64>,
}

pub struct PrimalDual<'a> {
    terms: Terms<'a>,
    /// What the open elements leave of the constraint.
    room: Room<'a>,
    /// The elements still to be decided, ascending. The vectors below have a place for each.
    free: Vec<usize>,
    /// Upper bounds on their gains at the open elements, if those are known.
    gains: Option<Vec<f64>>,

    /// The lowest bound so far.
    lowest: LinearBound,
    /// Its prices, packed.
    packing: Packing,

    shares: Vec<f64>,
    /// The bound of the present iterate.
    present: LinearBound,
    prices: Prices,
    /// The same, one step earlier.
    previous_prices: Prices,
    /// That of all duals together.
    stiffness: Vec<f64>,
    step_sizes: StepSizes,
    /// The squared length of the multipliers' last move, in the norm of their steps.
    moved: f64,
    steps: usize,
    epoch_start: EpochStart,
}

impl Descent for PrimalDual<'_> {
    type Iterate = Iterate;

    fn step(&mut self, context: &Context) -> Result<bool> {
        context.check()?;
        let shares_before = context.simd.run(
            #[inline(always)]
            || self.move_shares(),
        );
        let support = self.support();
        self.move_multipliers(context, &support)?;
        self.steps += 1;
        if self.steps.is_multiple_of(EPOCH) {
            self.balance();
        }
        let fell = self.evaluate(context, &support)?;
        self.measure_curvature(&shares_before);
        Ok(fell)
    }

    fn step_cost(&self) -> usize {
        let count = self.shares.iter().filter(|&&share| share > 0.0).count();
        self.terms.cost(count) + 32 * self.free.len()
    }

    fn packing(&self) -> &Packing {
        &self.packing
    }

    fn safe_bound(&self, properties: &Properties) -> SafeBound {
        self.lowest.safe_bound(properties, &self.packing)
    }

    fn value(&self) -> f64 {
        self.lowest.constant + self.lowest.error + self.packing.total
    }

    /// The value of the present shares at the present prices.
    fn forecast(&self) -> f64 {
        let present = &self.present;
        present.constant + present.error + sum_by(&self.shares, &present.prices, |share, price| share * price)
    }

    fn shares(&self) -> &[f64] {
        &self.shares
    }

    fn most_gain(&self, element: usize) -> f64 {
        let is_dual_alone = self.terms.extensions.is_empty() && self.terms.fixed.is_none();
        match (&self.gains, &self.terms.duals[..]) {
            (Some(gains), _) => self
                .free
                .binary_search(&element)
                .map_or(0.0, |position| gains[position]),
            (None, [dual]) if is_dual_alone && !dual.can_gain(element) => 0.0,
            (None, _) => f64::INFINITY,
        }
    }

    fn iterate(&self) -> Iterate {
        Iterate {
            multipliers: self.multipliers(),
            support: self.support(),
            step_sizes: self.step_sizes,
        }
    }
}

impl Terms<'_> {
    /// About how many entries a step reads, where `count` elements have a share.
    fn cost(&self, count: usize) -> usize {
        let duals = self.duals.iter().map(|dual| dual.cost());
        let extensions = self.extensions.iter().map(|scaled| scaled.term.cost(count));
        duals.chain(extensions).sum()
    }
}

impl<'a> PrimalDual<'a> {
    /// The duals of `terms` have taken their multipliers from `start`.
    pub fn new(context: &Context, terms: Terms<'a>, free: &[usize], room: Room<'a>, start: &Iterate) -> Result<Self> {
        let mut shares = vec![0.0; free.len()];
        for Share { element, share } in &start.support {
            if let Ok(position) = free.binary_search(element) {
                shares[position] = *share;
            }
        }
        let stiffness = |position: usize| terms.duals.iter().map(|dual| dual.stiffness(position)).sum();
        let no_bound = LinearBound {
            constant: f64::INFINITY,
            ..LinearBound::zero(free.len())
        };
        let mut optimizer = Self {
            stiffness: (0..free.len()).map(stiffness).collect(),
            terms,
            packing: Packing::new(&room, free, no_bound.prices.clone()),
            room,
            free: free.to_vec(),
            gains: None,
            present: no_bound.clone(),
            lowest: no_bound,
            shares,
            prices: Prices::default(),
            previous_prices: Prices::default(),
            step_sizes: start.step_sizes,
            moved: 0.0,
            steps: 0,
            epoch_start: EpochStart::default(),
        };
        optimizer.begin_epoch();
        optimizer.evaluate(context, &optimizer.support())?;
        optimizer.previous_prices = optimizer.prices.clone();
        optimizer.guess_curvature();
        Ok(optimizer)
    }

    /// Takes in the whole function's bound by its gains, so that no bound of this descent is higher than that.
    pub fn with_gains(mut self, by_gains: LinearBound) -> Self {
        self.gains = Some(by_gains.prices.clone());
        self.keep_if_lower(by_gains);
        self
    }

    fn multipliers(&self) -> Vec<Vec<f64>> {
        self.terms
            .duals
            .iter()
            .map(|dual| dual.multipliers().to_vec())
            .collect()
    }

    /// The elements with a share.
    fn support(&self) -> Vec<Share> {
        let all = self.free.iter().zip(&self.shares);
        all.filter(|(_, share)| **share > 0.0)
            .map(|(&element, &share)| Share { element, share })
            .collect()
    }

    fn move_multipliers(&mut self, context: &Context, support: &[Share]) -> Result<()> {
        let step = self.step_sizes.dual;
        self.moved = 0.0;
        for dual in &mut self.terms.duals {
            let before = dual.multipliers().to_vec();
            dual.follow(context, support, step)?;
            self.moved += dual.distance(&before) / step;
        }
        Ok(())
    }

    /// Finds the present bound. Returns whether the lowest fell.
    fn evaluate(&mut self, context: &Context, support: &[Share]) -> Result<bool> {
        let mut of_duals = None;
        for dual in &self.terms.duals {
            accumulate(&mut of_duals, 1.0, dual.bound(context)?);
        }
        let mut of_extensions = None;
        for Scaled { factor, term } in &self.terms.extensions {
            accumulate(&mut of_extensions, *factor, term.tangent(context, support)?);
        }
        let prices_of = |part: &Option<LinearBound>| part.as_ref().map_or(Vec::new(), |bound| bound.prices.clone());
        let prices = Prices {
            of_duals: prices_of(&of_duals),
            of_extensions: prices_of(&of_extensions),
        };
        let mut total = None;
        for part in [of_duals, of_extensions, self.terms.fixed.clone()]
            .into_iter()
            .flatten()
        {
            accumulate(&mut total, 1.0, part);
        }
        self.previous_prices = std::mem::replace(&mut self.prices, prices);
        self.present = total.expect("a function has a term");

        let mut fell = self.keep_if_lower(self.present.clone());
        if !self.terms.extensions.is_empty() {
            // A mean of bounds is a bound. Where the shares zigzag across a ridge, it is lower than either side's.
            let mut mean = LinearBound::zero(self.free.len());
            mean.add(1.0 - NEW_WEIGHT, &self.lowest);
            mean.add(NEW_WEIGHT, &self.present);
            fell |= self.keep_if_lower(mean);
        }
        Ok(fell)
    }

    fn keep_if_lower(&mut self, bound: LinearBound) -> bool {
        if !bound.is_finite() {
            return false;
        }
        let packing = Packing::new(&self.room, &self.free, bound.prices.clone());
        let is_lower = bound.constant + bound.error + packing.total < self.value();
        if is_lower {
            self.lowest = bound;
            self.packing = packing;
        }
        is_lower
    }
}

fn accumulate(total: &mut Option<LinearBound>, factor: f64, bound: LinearBound) {
    match total {
        None if factor == 1.0 => *total = Some(bound),
        _ => total
            .get_or_insert_with(|| LinearBound::zero(bound.prices.len()))
            .add(factor, &bound),
    }
}
