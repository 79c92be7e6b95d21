//! Fixed point: values as whole multiples of one unit, in 32 bits. Twice as many fit a register as of float64, and
//! their differences do not round.

use pulp::Simd;

use super::Scalar;
use super::cube::{Vector, WIDTH};
use super::registers::Units;
use crate::runtime::Narrow;

/// A value on the grid lies in `0..2^BITS`, so that a difference of two differences fits an `i32`.
const BITS: u32 = 30;

/// The multiples of a power of two.
#[derive(Clone, Copy)]
pub struct Grid {
    pub registers: Units,
    pub unit: f64,
    /// Floats of this size are one unit apart. So adding it rounds a value to the grid, and leaves the count of units
    /// in the sum's lowest bits. It also moves 0 to the middle of the range.
    shift: f64,
}

impl Grid {
    /// One that holds all values up to `magnitude`, unless that is near the ends of float64.
    pub fn holding(registers: Units, magnitude: f64) -> Option<Self> {
        let middle = f64::from(1 << (BITS - 1));
        let power_above = 2.0 * f64::from_bits(magnitude.to_bits() & f64::INFINITY.to_bits());
        // With half of the range to spare, no value rounds up to its end.
        let unit = 2.0 * power_above / middle;
        let shift = unit * (1.0 / f64::EPSILON + middle);
        (unit.is_normal() && shift.is_finite()).then_some(Self { registers, unit, shift })
    }
}

/// How well some values fit a grid.
#[derive(Clone, Copy, PartialEq)]
pub enum Fit {
    /// Some are out of its range, or not numbers.
    Outside,
    /// Each is within half a unit.
    Rounded,
    Exact,
}

type Register = <Narrow as Simd>::f64s;
type Bits = [u64; Narrow::F64_LANES];

/// Puts values on a grid, and notes how they fit.
pub struct Quantizer {
    simd: Narrow,
    shift: Register,
    /// Lane by lane, the bits in which some shifted value differed from the shift.
    changed: Register,
    /// The bits in which some value differed from its place on the grid. Only -0 differs in its sign alone.
    rounded: Register,
}

impl Quantizer {
    #[inline(always)]
    pub fn new(grid: Grid) -> Self {
        let simd = grid.registers.0;
        Self {
            simd,
            shift: simd.splat_f64s(grid.shift),
            changed: simd.splat_f64s(0.0),
            rounded: simd.splat_f64s(0.0),
        }
    }

    #[inline(always)]
    pub fn convert<T: Scalar>(&mut self, values: &Vector<T>) -> Vector<i32> {
        let simd = self.simd;
        let mut registers: [Register; WIDTH / Narrow::F64_LANES] = pulp::cast(values.map(T::to_f64));
        for register in &mut registers {
            let shifted = simd.add_f64s(*register, self.shift);
            let on_grid = simd.sub_f64s(shifted, self.shift);
            self.changed = simd.or_f64s(self.changed, simd.xor_f64s(shifted, self.shift));
            self.rounded = simd.or_f64s(self.rounded, simd.xor_f64s(on_grid, *register));
            *register = shifted;
        }
        pulp::cast::<_, Vector<u64>>(registers).map(|bits| bits as i32)
    }

    #[inline(always)]
    pub fn fit(&self) -> Fit {
        let any = |register: Register, mask: u64| pulp::cast::<_, Bits>(register).iter().any(|bits| bits & mask != 0);
        if any(self.changed, u64::MAX << BITS) {
            Fit::Outside
        } else if any(self.rounded, u64::MAX >> 1) {
            Fit::Rounded
        } else {
            Fit::Exact
        }
    }
}
