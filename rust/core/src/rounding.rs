//! The one model of rounding error. `docs/proofs.md` states it for users.
//!
//! It has three parts, which are kept apart so that none can stand in for another:
//!
//! 1. How far a computed number can be from the truth: [`Rounding`] for what a function's structure says beforehand,
//!    and [`Drift`] for what only the state of one set can know.
//! 2. An *allowance*, which adds those errors to a bound, and so makes it a [`SafeBound`] (the word is from Neumaier
//!    and Shcherbina, 2004). More rounding only ever makes a bound weaker.
//! 3. The [`Resolution`] at which a safe bound proves a value optimal. It has a fixed cap, so that however wide an
//!    allowance is, it cannot make a proof. Where the allowance is wider than the cap, there is no proof.
//!
//! Targets and budgets, which users compute with rounding of their own, have their margins here too.

/// The kernels spread every long sum over this many partial sums, which divides its error by as much.
pub const LANES: usize = 16;

const EPSILON: f64 = f64::EPSILON;
/// Every whole number below this is a float, so that sums and products which stay below it are exact.
pub const EXACT_BELOW: f64 = (1u64 << 53) as f64;
/// Values within this share of each other are a tie.
pub const TIE: f64 = 1e-12;
/// Nothing is called optimal if something may be better by more than this share.
const COARSEST_PROOF: f64 = 1e-10;
/// Costs may pass the budget by this share of it, so that three costs of 0.1 fit a budget of 0.3.
const BUDGET_MARGIN: f64 = 1e-13;

/// The error in a function's values and gains that is in proportion to their size.
#[derive(Clone, Copy)]
pub struct Rounding {
    /// Every value is a whole number. Below [`EXACT_BELOW`] there is then no error, and bounds round down.
    pub whole: bool,
    /// Values may all be whole without the function knowing it, as those of an oracle, of a table of floats, or of
    /// features whose scores are not stored.
    pub maybe_whole: bool,
    /// Values are read from a table or asked of an oracle, and so are exact by definition. Gains still round.
    pub looked_up: bool,
    /// The error of a value or a gain as a share of it, before one rounding for each element of the set.
    pub relative: f64,
    /// In a sum of functions, how often scaling and adding their values rounds. That error is in proportion to any
    /// constant in them too.
    pub of_terms: usize,
    /// Whether states may have [`Drift`] as well.
    pub drifts: bool,
    /// Gains from this size on have lost digits that matter, and the state must be asked which of two close ones is
    /// the larger.
    pub coarse_from: f64,
}

/// The error at one set that is out of proportion to its value and gains, because terms have cancelled.
#[derive(Clone, Copy, Default)]
pub struct Drift {
    pub in_value: f64,
    pub in_each_gain: f64,
}

impl Rounding {
    /// For sums of `terms` terms of one sign, in [`LANES`] lanes. A term may have a few roundings of
    /// its own.
    pub fn of_sums(terms: usize, whole: bool) -> Self {
        Self {
            whole,
            maybe_whole: false,
            looked_up: false,
            relative: (terms / LANES + 32) as f64 * EPSILON,
            of_terms: 0,
            drifts: false,
            coarse_from: f64::INFINITY,
        }
    }

    pub fn is_exact(&self, magnitude: f64) -> bool {
        self.whole && magnitude < EXACT_BELOW
    }

    /// The most error in a sum, whose terms have `magnitude` in all, that was built up in `steps` steps.
    pub fn error(&self, magnitude: f64, steps: usize) -> f64 {
        if self.is_exact(magnitude) {
            0.0
        } else {
            (self.relative + steps as f64 * EPSILON) * magnitude
        }
    }

    /// The most error in `value + gains`, where `steps` counts the members of the set and the gains.
    pub fn allowance(&self, value: f64, gains: f64, steps: usize) -> f64 {
        // True values that are floats themselves cannot lie between a sum and its nearest float.
        let magnitude = if self.looked_up {
            gains.abs()
        } else {
            value.abs() + gains.abs()
        };
        self.error(magnitude, steps)
    }

    /// The least computed value that counts as reaching `target`, which has `offset` in it. The margin is a share of
    /// what is asked for beyond the `empty` set, or of the value if that is less, so that a constant widens it only
    /// by the last digits, which a sum of functions does not know.
    pub fn enough_for(&self, target: f64, offset: f64, empty: f64) -> f64 {
        let wanted = target - offset;
        let scale = wanted.abs().min((wanted - empty).abs());
        let margin = (TIE / 2.0 + 2.0 * self.relative) * scale;
        // Adding the offset rounds, so a value up to half a digit short of that already shows as the target.
        let mut least = wanted - (target - target.next_down()).min(f64::MAX) / 2.0;
        if least + offset < target {
            least = least.next_up();
        }
        if self.is_exact(wanted.abs()) {
            return (least - margin.min(0.25)).ceil();
        }
        // An offset that cancels part of a value leaves its last digits, which no set should be ruled out for.
        let from_offset = if wanted.abs() > target.abs() { 8 } else { 0 };
        let roundings = self.of_terms.max(from_offset) as f64;
        least - margin.max(roundings * EPSILON / 2.0 * wanted.abs())
    }

    /// Makes a lower bound on a cost true, where it came of this function's gains and a sum of `steps` costs.
    pub fn lowered_cost(&self, cost: f64, steps: usize) -> f64 {
        cost * (1.0 - 4.0 * self.relative - steps as f64 * EPSILON)
    }
}

/// The value of a set whose terms have both signs: the `plain` sum of its gains, unless that has lost digits that a
/// tie or a target could turn on. In 1e18 + 100 - 1e18, plain addition leaves 128.
pub fn unless_cancelled(plain: f64, truth: f64) -> f64 {
    let is_accurate = (plain - truth).abs() <= TIE / 8.0 * truth.abs();
    if is_accurate { plain } else { truth }
}

/// The most that costs may add up to within `budget`. If they and the budget are all whole, that is the budget.
pub fn capacity(budget: f64, whole_costs: bool) -> f64 {
    let exact = whole_costs && budget.fract() == 0.0 && budget < EXACT_BELOW;
    if exact { budget } else { budget * (1.0 + BUDGET_MARGIN) }
}

/// A constant, to which a computed total of gains is added to give a true upper bound.
#[derive(Clone, Copy)]
pub struct SafeBound {
    pub constant: f64,
    /// Covers the errors of the constant and of the largest total that will be added.
    pub allowance: f64,
    /// Whether the bound may be rounded down to a whole number.
    pub whole: bool,
    /// No value is higher.
    pub ceiling: f64,
}

impl SafeBound {
    pub fn at(&self, total: f64) -> f64 {
        let bound = self.unrounded(total).min(self.ceiling);
        if self.whole { bound.floor() } else { bound }
    }

    /// The bound without what is known of the function's values.
    pub fn unrounded(&self, total: f64) -> f64 {
        self.constant + (total + self.allowance)
    }
}

/// How close a safe bound must come to a value to prove it optimal.
#[derive(Clone, Copy)]
pub struct Resolution {
    pub rounding: Rounding,
    /// Shares are counted from here: the value of the empty set, or 0 for a total distance.
    pub origin: f64,
    /// The allowance of a bound near the values in question.
    pub allowance: f64,
}

impl Resolution {
    /// The gap above `value` that rounding alone can explain, so that more search is unlikely to close it.
    pub fn noise(&self, value: f64) -> f64 {
        (TIE + 16.0 * self.rounding.relative) * value.abs() + 8.0 * self.allowance
    }

    /// The widest gap above `value` that is a proof.
    pub fn tolerance(&self, value: f64) -> f64 {
        if self.rounding.is_exact(value.abs()) {
            return 0.0;
        }
        let tolerance = self.noise(value).min(COARSEST_PROOF * (value - self.origin).abs());
        let looks_whole = self.rounding.maybe_whole && value.fract() == 0.0 && value.abs() < EXACT_BELOW;
        if looks_whole { tolerance.min(0.5) } else { tolerance }
    }

    pub fn proves(&self, value: f64, bound: f64) -> bool {
        bound - value <= self.tolerance(value)
    }

    /// The proven share of the optimum, counted from the `empty` set. It is raised to the `guarantee` of the method,
    /// or to 1, only across a gap that is too fine to count. A value below the empty set's has no share.
    pub fn ratio(&self, value: f64, bound: f64, empty: f64, guarantee: f64) -> Option<f64> {
        if value + self.allowance < empty {
            return None;
        }
        Some(self.share(value, bound, empty, guarantee))
    }

    fn share(&self, value: f64, bound: f64, empty: f64, guarantee: f64) -> f64 {
        if bound <= value {
            return 1.0;
        }
        let share_from = |value: f64| ((value - empty) / (bound - empty)).max(0.0);
        if self.proves(value, bound) && share_from(value) >= 1.0 - COARSEST_PROOF {
            return 1.0;
        }
        // Beside a large constant, what was gained over the empty set has few digits.
        let share = share_from(value - self.allowance);
        if share >= guarantee - COARSEST_PROOF {
            share.max(guarantee)
        } else {
            share
        }
    }
}

/// A running sum that keeps what rounding took from it, and so has about twice the digits of a float.
#[derive(Clone, Copy, Default)]
pub struct Compensated {
    /// What plain addition gives.
    pub rounded: f64,
    /// The truth less that.
    pub error: f64,
}

impl Compensated {
    pub fn new(value: f64) -> Self {
        Self {
            rounded: value,
            error: 0.0,
        }
    }

    /// The float nearest to the sum of some terms, or the next one.
    pub fn sum(terms: impl Iterator<Item = f64>) -> f64 {
        terms.fold(Self::default(), Self::plus).nearest()
    }

    /// Knuth's TwoSum.
    #[must_use]
    pub fn plus(self, term: f64) -> Self {
        let rounded = self.rounded + term;
        if !rounded.is_finite() {
            return Self::new(rounded);
        }
        let absorbed = rounded - self.rounded;
        let lost = (self.rounded - (rounded - absorbed)) + (term - absorbed);
        Self {
            rounded,
            error: self.error + lost,
        }
    }

    pub fn nearest(self) -> f64 {
        self.rounded + self.error
    }

    /// The largest float that is not above the sum.
    pub fn rounded_down(self) -> f64 {
        let sum = Self::new(self.rounded).plus(self.error);
        if sum.error < 0.0 {
            sum.rounded.next_down()
        } else {
            sum.rounded
        }
    }
}

/// A sum with no error at all, as floats whose digits do not overlap, smallest first (Shewchuk, 1997).
#[derive(Clone, Default)]
pub struct ExactSum(Vec<f64>);

impl ExactSum {
    pub fn add(&mut self, mut term: f64) {
        let mut kept = 0;
        for place in 0..self.0.len() {
            let sum = Compensated::new(self.0[place]).plus(term);
            self.0[kept] = sum.error;
            kept += usize::from(sum.error != 0.0);
            term = sum.rounded;
        }
        self.0.truncate(kept);
        self.0.push(term);
    }

    pub fn add_product(&mut self, first: f64, second: f64) {
        let product = first * second;
        self.add(product);
        self.add(first.mul_add(second, -product));
    }

    pub fn total(&self) -> f64 {
        Compensated::sum(self.0.iter().copied())
    }
}
