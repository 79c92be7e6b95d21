//! How one row of a separable function values the chosen entries.

use crate::functions::{Curve, Form, WeightedRows};
use crate::kernels::{larger, smaller};

/// A row's standing: its level, and a second number derived from it that makes gains cheap.
#[derive(Clone, Copy)]
pub struct Row {
    pub weight: f64,
    pub level: f64,
    pub derived: f64,
}

/// Gains are written so that they cannot grow with the level, even after rounding.
pub trait Rule: Copy + Send + Sync + 'static {
    /// The entry that changes nothing, and that a sparse matrix leaves out.
    const MISSING: f64 = 0.0;
    /// Not read for facility location, where an entry that is too large shows in the sum.
    const LARGEST_ENTRY: f64 = f64::MAX;
    /// Whether whole entries give whole values.
    const WHOLE: bool = false;
    /// Whether [`Self::derive`] is used.
    const DERIVES: bool = false;
    /// Whether a gain is the entry times what the level lacks of 1.
    const LINEAR: bool = false;
    /// For facility location, what turns an entry into a score.
    const SIGN: Option<f64> = None;

    /// What a function of this rule is to the relaxations.
    fn form<'f>(self, _rows: WeightedRows<'f>, _caps: &'f [f64]) -> Form<'f> {
        Form::Opaque
    }

    /// The level with nothing chosen.
    fn start(self) -> f64 {
        0.0
    }

    #[inline(always)]
    fn combine(self, level: f64, entry: f64) -> f64 {
        level + entry
    }

    #[inline(always)]
    fn worth(self, level: f64, _cap: f64) -> f64 {
        level
    }

    #[inline(always)]
    fn derive(self, level: f64, _cap: f64) -> f64 {
        level
    }

    /// The gain of an entry, before weighting.
    fn gain(self, row: Row, entry: f64) -> f64;

    /// How much of that gain was lost between two standings.
    #[inline(always)]
    fn loss(self, before: Row, after: Row, entry: f64) -> f64 {
        self.gain(before, entry) - self.gain(after, entry)
    }
}

/// The largest entry: facility location.
#[derive(Clone, Copy)]
pub struct Largest;

impl Rule for Largest {
    const WHOLE: bool = true;
    const SIGN: Option<f64> = Some(1.0);

    #[inline(always)]
    fn combine(self, level: f64, entry: f64) -> f64 {
        larger(entry, level)
    }

    #[inline(always)]
    fn gain(self, row: Row, entry: f64) -> f64 {
        larger(entry - row.level, 0.0)
    }

    #[inline(always)]
    fn loss(self, before: Row, after: Row, entry: f64) -> f64 {
        larger(smaller(entry, after.level) - before.level, 0.0)
    }
}

/// Minus the smallest entry: p-median. A client with no site counts at distance `penalty`.
#[derive(Clone, Copy)]
pub struct Nearest {
    pub penalty: f64,
}

impl Rule for Nearest {
    const MISSING: f64 = f64::INFINITY;
    const WHOLE: bool = true;
    const SIGN: Option<f64> = Some(-1.0);

    fn start(self) -> f64 {
        -self.penalty
    }

    #[inline(always)]
    fn combine(self, level: f64, entry: f64) -> f64 {
        Largest.combine(level, -entry)
    }

    #[inline(always)]
    fn gain(self, row: Row, entry: f64) -> f64 {
        larger(-row.level - entry, 0.0)
    }

    #[inline(always)]
    fn loss(self, before: Row, after: Row, entry: f64) -> f64 {
        larger(-before.level - larger(entry, -after.level), 0.0)
    }
}

/// The chance that at least one of independent tries succeeds.
#[derive(Clone, Copy)]
pub struct Chance;

impl Rule for Chance {
    const LARGEST_ENTRY: f64 = 1.0;
    const LINEAR: bool = true;

    fn form<'f>(self, rows: WeightedRows<'f>, _caps: &'f [f64]) -> Form<'f> {
        Form::Concave(rows, Curve::Chance)
    }

    #[inline(always)]
    fn combine(self, level: f64, entry: f64) -> f64 {
        level + (1.0 - level) * entry
    }

    #[inline(always)]
    fn gain(self, row: Row, entry: f64) -> f64 {
        (1.0 - row.level) * entry
    }
}

/// The square root of the total.
#[derive(Clone, Copy)]
pub struct SquareRoot;

impl Rule for SquareRoot {
    const DERIVES: bool = true;

    fn form<'f>(self, rows: WeightedRows<'f>, _caps: &'f [f64]) -> Form<'f> {
        Form::Concave(rows, Curve::SquareRoot)
    }

    #[inline(always)]
    fn worth(self, level: f64, _cap: f64) -> f64 {
        level.sqrt()
    }

    #[inline(always)]
    fn derive(self, level: f64, _cap: f64) -> f64 {
        // Above zero, so that an entry of 0 at a level of 0 does not give 0 / 0.
        larger(level.sqrt(), f64::MIN_POSITIVE)
    }

    #[inline(always)]
    fn gain(self, row: Row, entry: f64) -> f64 {
        entry / ((row.level + entry).sqrt() + row.derived)
    }
}

/// log(1 + total).
#[derive(Clone, Copy)]
pub struct Logarithm;

impl Rule for Logarithm {
    fn form<'f>(self, rows: WeightedRows<'f>, _caps: &'f [f64]) -> Form<'f> {
        Form::Concave(rows, Curve::Logarithm)
    }

    #[inline(always)]
    fn worth(self, level: f64, _cap: f64) -> f64 {
        level.ln_1p()
    }

    #[inline(always)]
    fn gain(self, row: Row, entry: f64) -> f64 {
        if entry == 0.0 {
            0.0
        } else {
            (entry / (1.0 + row.level)).ln_1p()
        }
    }
}

/// total / (1 + total).
#[derive(Clone, Copy)]
pub struct Saturating;

impl Rule for Saturating {
    fn form<'f>(self, rows: WeightedRows<'f>, _caps: &'f [f64]) -> Form<'f> {
        Form::Concave(rows, Curve::Saturating)
    }

    #[inline(always)]
    fn worth(self, level: f64, _cap: f64) -> f64 {
        level / (1.0 + level)
    }

    #[inline(always)]
    fn gain(self, row: Row, entry: f64) -> f64 {
        entry / ((1.0 + row.level) * (1.0 + row.level + entry))
    }
}

/// The total, up to the row's cap.
#[derive(Clone, Copy)]
pub struct Capped;

impl Rule for Capped {
    const WHOLE: bool = true;
    const DERIVES: bool = true;

    fn form<'f>(self, rows: WeightedRows<'f>, caps: &'f [f64]) -> Form<'f> {
        Form::Capped(rows, caps)
    }

    #[inline(always)]
    fn worth(self, level: f64, cap: f64) -> f64 {
        smaller(level, cap)
    }

    #[inline(always)]
    fn derive(self, level: f64, cap: f64) -> f64 {
        larger(cap - level, 0.0)
    }

    #[inline(always)]
    fn gain(self, row: Row, entry: f64) -> f64 {
        smaller(entry, row.derived)
    }
}
