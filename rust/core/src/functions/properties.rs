//! What a function tells the searches about itself: what is true of it, how it rounds, and what it costs to ask.

use crate::rounding::{Resolution, Rounding, SafeBound};

#[derive(Clone, Copy)]
pub struct Properties {
    pub structure: Structure,
    pub rounding: Rounding,
    pub effort: Effort,
}

/// Mathematical facts. Proofs rest on them, so a wrong one makes a false claim.
#[derive(Clone, Copy)]
pub struct Structure {
    /// Without it there is no guarantee.
    pub monotone_submodular: bool,
    /// It is the sum of such a function and a modular one, whose scores may be negative.
    pub monotone_plus_modular: bool,
    /// An element's last gain bounds its next. Without it nothing is skipped.
    pub submodular: bool,
    /// Any element is better than none, even one that gains nothing.
    pub needs_a_pick: bool,
    /// What users see is a state's value plus this. Kept apart, a large constant costs comparisons no digits.
    pub offset: f64,
    /// The value is minus a total distance or cost, and gaps are relative to that.
    pub distance: bool,
    /// No value is higher.
    pub ceiling: f64,
}

impl Structure {
    /// Without it no bound is claimed.
    pub fn has_bounds(&self) -> bool {
        self.monotone_submodular || self.monotone_plus_modular
    }
}

/// Hints for scheduling. A wrong one costs only time.
#[derive(Clone, Copy)]
pub struct Effort {
    /// About how many entries one gain reads.
    pub per_gain: usize,
    /// The fewest gains worth asking for at once.
    pub batch: usize,
}

impl Effort {
    /// The effort of the sum of two functions.
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self {
            per_gain: self.per_gain + other.per_gain,
            batch: self.batch.max(other.batch),
        }
    }
}

impl Properties {
    /// For a monotone submodular function that is 0 at the empty set, and whose gains are sums of `terms` terms of
    /// one sign. If it is `whole`, every value is a whole number. Other functions change the fields that differ.
    pub fn summing(terms: usize, whole: bool) -> Self {
        let structure = Structure {
            monotone_submodular: true,
            monotone_plus_modular: false,
            submodular: true,
            needs_a_pick: false,
            offset: 0.0,
            distance: false,
            ceiling: f64::INFINITY,
        };
        Self {
            structure,
            rounding: Rounding::of_sums(terms, whole),
            effort: Effort {
                per_gain: terms,
                batch: 1,
            },
        }
    }

    /// For a function that is either known to be both monotone and submodular, or not known to be either.
    pub(crate) fn set_known(&mut self, is_known: bool) {
        self.structure.monotone_submodular = is_known;
        self.structure.submodular = is_known;
    }

    /// States that no value is above the computed sum `total`.
    pub(crate) fn set_ceiling(&mut self, total: f64) {
        self.structure.ceiling = self.safe_bound(total, self.rounding.error(total, 0)).at(0.0);
    }

    pub(crate) fn safe_bound(&self, constant: f64, allowance: f64) -> SafeBound {
        SafeBound {
            constant,
            allowance,
            whole: self.rounding.whole,
            ceiling: self.structure.ceiling,
        }
    }

    /// What proves a value optimal, given that of the `empty` set and the `allowance` of a bound near it.
    pub(crate) fn resolution(&self, empty: f64, allowance: f64) -> Resolution {
        let origin = if self.structure.distance { 0.0 } else { empty };
        Resolution {
            rounding: self.rounding,
            origin,
            allowance,
        }
    }
}
