//! The checker's inner loops, on a tile of values whose index bits stand for elements.
//!
//! Eight consecutive values are one vector, so bits 0 to 2 are lanes and the rest choose vectors. For two elements
//! i < j, the excess at S is (f(S+i+j) - f(S+i)) - (f(S+j) - f(S)), always computed in that order.
//!
//! A kernel reads up to 32 vectors whose indices differ by powers of two. Those would all fall into one set of the
//! cache, and drive each other out. So a tile is held with gaps: see [`place`].

use std::ops::Range;

use super::registers::Registers;

pub const LANE_BITS: usize = 3;
/// The most bits that one call of [`across`] pairs with its outer bit.
pub const INNER_BITS: usize = 4;
pub const WIDTH: usize = 1 << LANE_BITS;

/// So many vectors lie side by side, with no gap.
const RUN: usize = 32;

pub type Vector<T> = [T; WIDTH];

/// Where the vector of an index is. The places of indices with no bit in common add up.
#[inline(always)]
pub const fn place(index: usize) -> usize {
    index + index / RUN + index / (RUN * RUN * 2)
}

#[derive(Clone, Copy)]
pub struct Tile<'a, T> {
    /// Each at its [`place`].
    pub vectors: &'a [Vector<T>],
    /// How many there are, without the gaps.
    pub count: usize,
}

/// The largest excess, the largest negated excess, and the largest negated gain: how far the values are from
/// submodular, supermodular and monotone. One that is not positive is no breach.
pub type Breaches = [f64; 3];

/// The kinds of breach, as positions in [`Breaches`].
pub const SUBMODULAR: usize = 0;
pub const SUPERMODULAR: usize = 1;
pub const MONOTONE: usize = 2;

/// The indices below `count` that have none of the bits of `taken`.
#[inline(always)]
fn corners(count: usize, taken: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(0), move |&index| {
        Some(((index | taken) + 1) & !taken).filter(|&next| next < count)
    })
}

/// The largest lane whose bits under `mask` equal `bits`.
fn largest<T: Copy + Into<f64>>(lanes: &[T], mask: usize, bits: usize) -> f64 {
    (0..lanes.len())
        .filter(|lane| lane & mask == bits)
        .map(|lane| lanes[lane].into())
        .fold(f64::NEG_INFINITY, f64::max)
}

fn least<T: Copy + Into<f64>>(lanes: &[T]) -> f64 {
    lanes.iter().map(|&lane| lane.into()).fold(f64::INFINITY, f64::min)
}

/// Each lane's partner across `BIT`, less the lane itself. A lane that has the bit holds its partner's negative.
#[inline(always)]
fn step<R: Registers<WIDTH>, const BIT: usize>(registers: R, vector: Vector<R::Number>) -> Vector<R::Number> {
    let mut partners = vector;
    for lane in 0..WIDTH {
        partners[lane] = vector[lane ^ (1 << BIT)];
    }
    registers.difference(partners, vector)
}

/// All pairs of two lane bits, and the gains of the lane bits.
pub fn within<R: Registers<WIDTH>>(registers: R, tile: Tile<R::Number>) -> Breaches {
    let [first, second, third, pair01, pair02, pair12] = registers.run(
        #[inline(always)]
        || {
            let mut most = [[R::LOWEST; WIDTH]; 6];
            for index in 0..tile.count {
                let vector = tile.vectors[place(index)];
                let first = step::<R, 0>(registers, vector);
                let second = step::<R, 1>(registers, vector);
                let third = step::<R, 2>(registers, vector);
                let pair01 = step::<R, 0>(registers, second);
                let pair02 = step::<R, 0>(registers, third);
                let pair12 = step::<R, 1>(registers, third);
                let all = [first, second, third, pair01, pair02, pair12];
                for index in 0..6 {
                    most[index] = registers.larger(all[index], most[index]);
                }
            }
            most
        },
    );
    [
        largest(&pair01, 3, 0)
            .max(largest(&pair02, 5, 0))
            .max(largest(&pair12, 6, 0)),
        largest(&pair01, 3, 1)
            .max(largest(&pair02, 5, 1))
            .max(largest(&pair12, 6, 2)),
        largest(&first, 1, 1)
            .max(largest(&second, 2, 2))
            .max(largest(&third, 4, 4)),
    ]
}

/// The extremes of the excesses so far, lane by lane. Unless `ALL`, only the largest are kept.
struct Extremes<R: Registers<N>, const N: usize, const ALL: bool> {
    registers: R,
    most: [R::Number; N],
    least: [R::Number; N],
    /// Only of the gains that were paired with the lanes, which all are once.
    least_gain: [R::Number; N],
}

impl<R: Registers<N>, const N: usize, const ALL: bool> Extremes<R, N, ALL> {
    #[inline(always)]
    fn new(registers: R) -> Self {
        Self {
            registers,
            most: [R::LOWEST; N],
            least: [R::HIGHEST; N],
            least_gain: [R::HIGHEST; N],
        }
    }

    #[inline(always)]
    fn include(&mut self, most: [R::Number; N], least: [R::Number; N]) {
        self.most = self.registers.larger(self.most, most);
        if ALL {
            self.least = self.registers.smaller(self.least, least);
        }
    }

    #[inline(always)]
    fn include_edge(&mut self, after: [R::Number; N], before: [R::Number; N]) {
        let excess = self.registers.difference(after, before);
        self.include(excess, excess);
    }

    /// The four edges of a square, where `left` and `right` each add an element to `bottom`, and `top` adds both.
    /// Rounding keeps the order, so the extreme of two differences with a common term takes only one subtraction.
    #[inline(always)]
    fn include_square(&mut self, gains: &[[R::Number; N]], corner: usize, step: usize) {
        let registers = self.registers;
        let bottom = gains[corner];
        let left = gains[corner + step];
        let right = gains[corner + 2 * step];
        let top = gains[corner + 3 * step];
        let higher = registers.larger(left, right);
        let lower = registers.smaller(left, right);
        self.include(
            registers.larger(registers.difference(higher, bottom), registers.difference(top, lower)),
            registers.smaller(registers.difference(lower, bottom), registers.difference(top, higher)),
        );
    }

    /// Every edge of a cube: those of its two low bits, and then those of the others.
    #[inline(always)]
    fn include_cube<const CORNERS: usize>(&mut self, gains: &[[R::Number; N]; CORNERS]) {
        for corner in 0..CORNERS / 4 {
            self.include_square(gains, 4 * corner, 1);
        }
        let half = CORNERS / 2;
        match CORNERS {
            16 => {
                for corner in 0..4 {
                    self.include_square(gains, corner, 4);
                }
            }
            2 | 8 => {
                for corner in 0..half {
                    self.include_edge(gains[half + corner], gains[corner]);
                }
            }
            _ => {}
        }
    }

    /// The edges of the lane bits, in two registers of consecutive gains.
    #[inline(always)]
    fn include_lanes(&mut self, with: [[R::Number; N]; 2], without: [[R::Number; N]; 2]) {
        let registers = self.registers;
        let gains = [
            registers.difference(with[0], without[0]),
            registers.difference(with[1], without[1]),
        ];
        if ALL {
            self.least_gain = registers.smaller(self.least_gain, registers.smaller(gains[0], gains[1]));
        }
        let first = self.lane_excesses::<0>(gains.as_flattened());
        let second = self.lane_excesses::<1>(gains.as_flattened());
        let third = self.lane_excesses::<2>(gains.as_flattened());
        self.include(
            registers.larger(registers.larger(first, second), third),
            registers.smaller(registers.smaller(first, second), third),
        );
    }

    #[inline(always)]
    fn lane_excesses<const BIT: usize>(&self, gains: &[R::Number]) -> [R::Number; N] {
        let mut before = self.most;
        let mut after = self.most;
        for lane in 0..N {
            let source = lanes_without::<N>(BIT)[lane];
            before[lane] = gains[source];
            after[lane] = gains[source | 1 << BIT];
        }
        self.registers.difference(after, before)
    }

    fn breaches(self) -> Breaches {
        [largest(&self.most, 0, 0), -least(&self.least), -least(&self.least_gain)]
    }
}

/// The lanes of two registers that do not have a bit, in an order that takes one shuffle or none.
#[inline(always)]
const fn lanes_without<const N: usize>(bit: usize) -> &'static [usize] {
    match (N, bit) {
        (4, 0) => &[0, 4, 2, 6],
        (4, 1) => &[0, 1, 4, 5],
        (4, _) => &[0, 1, 2, 3],
        (_, 0) => &[0, 2, 8, 10, 4, 6, 12, 14],
        (_, 1) => &[0, 1, 8, 9, 4, 5, 12, 13],
        (_, _) => &[0, 1, 2, 3, 8, 9, 10, 11],
    }
}

/// Some vectors, as registers.
#[inline(always)]
fn in_registers<T, const N: usize>(vectors: &[Vector<T>]) -> &[[T; N]] {
    vectors.as_flattened().as_chunks().0
}

/// The pairs of one higher bit with each lane bit, and its gains. Unless `ALL`, only the first breach is found.
pub fn with_lanes<R: Registers<N>, const N: usize, const ALL: bool>(
    registers: R,
    tile: Tile<R::Number>,
    outer: usize,
) -> Breaches {
    let stride = 1 << (outer - LANE_BITS);
    let run = stride.min(RUN);
    let excesses = registers.run(
        #[inline(always)]
        || {
            let mut excesses = Extremes::<R, N, ALL>::new(registers);
            for index in corners(tile.count, stride | (run - 1)) {
                let without: &[[R::Number; N]] = in_registers(&tile.vectors[place(index)..][..run]);
                let with = in_registers(&tile.vectors[place(index + stride)..][..run]);
                // A run of one register takes it twice.
                if let ([with], [without]) = (with, without) {
                    excesses.include_lanes([*with; 2], [*without; 2]);
                }
                for (with, without) in with.as_chunks().0.iter().zip(without.as_chunks().0) {
                    excesses.include_lanes(*with, *without);
                }
            }
            excesses
        },
    );
    excesses.breaches()
}

/// The pairs of `outer` with each of up to [`INNER_BITS`] lower bits, none of them lanes. Unless `ALL`, only the
/// first breach is found.
pub fn across<R: Registers<N>, const N: usize, const ALL: bool>(
    registers: R,
    tile: Tile<R::Number>,
    outer: usize,
    inner: Range<usize>,
) -> Breaches {
    match inner.len() {
        1 => cubes::<R, N, 2, ALL>(registers, tile, outer, inner.start),
        2 => cubes::<R, N, 4, ALL>(registers, tile, outer, inner.start),
        3 => cubes::<R, N, 8, ALL>(registers, tile, outer, inner.start),
        _ => cubes::<R, N, 16, ALL>(registers, tile, outer, inner.start),
    }
}

/// Finds the gains of `outer` at all corners of a cube at once, so that each load serves several inequalities.
fn cubes<R: Registers<N>, const N: usize, const CORNERS: usize, const ALL: bool>(
    registers: R,
    tile: Tile<R::Number>,
    outer: usize,
    first: usize,
) -> Breaches {
    let stride = 1 << (first - LANE_BITS);
    let outer_stride = 1 << (outer - LANE_BITS);
    // The cubes that differ only in the bits below `first` are taken in one go.
    let run = stride.min(RUN);
    let varied = outer_stride | ((CORNERS - 1) * stride) | (run - 1);
    let extremes = registers.run(
        #[inline(always)]
        || {
            let mut extremes = Extremes::<R, N, ALL>::new(registers);
            for index in corners(tile.count, varied) {
                let without = &tile.vectors[place(index)..];
                let with = &without[place(outer_stride)..];
                // With the corners side by side, their places are constants.
                if stride == 1 {
                    include_run::<R, N, CORNERS, ALL>(&without[..CORNERS], &with[..CORNERS], 1, 1, &mut extremes);
                } else {
                    include_run::<R, N, CORNERS, ALL>(without, with, stride, run, &mut extremes);
                }
            }
            extremes
        },
    );
    extremes.breaches()
}

/// An array of up to 16 values, with no loop. The compiler does not unroll one of that size, and would then keep the
/// array in memory.
macro_rules! for_corners {
    ($array:ident[$corner:ident] = $value:expr) => {
        for_corners!($array[$corner] = $value; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($array:ident[$corner:ident] = $value:expr; $($number:literal)*) => {$(
        let $corner: usize = $number;
        if $corner < $array.len() {
            $array[$corner] = $value;
        }
    )*};
}

/// Takes in the `run` cubes whose lowest corners come first in `without` and `with`.
#[inline(always)]
fn include_run<R: Registers<N>, const N: usize, const CORNERS: usize, const ALL: bool>(
    without: &[Vector<R::Number>],
    with: &[Vector<R::Number>],
    stride: usize,
    run: usize,
    extremes: &mut Extremes<R, N, ALL>,
) {
    let length = run * WIDTH / N;
    let mut lower: [&[[R::Number; N]]; CORNERS] = [&[]; CORNERS];
    let mut upper = lower;
    for_corners!(lower[corner] = &in_registers(&without[place(corner * stride)..])[..length]);
    for_corners!(upper[corner] = &in_registers(&with[place(corner * stride)..])[..length]);
    for at in 0..length {
        let mut gains = [[R::LOWEST; N]; CORNERS];
        for_corners!(gains[corner] = extremes.registers.difference(upper[corner][at], lower[corner][at]));
        extremes.include_cube(&gains);
    }
}
