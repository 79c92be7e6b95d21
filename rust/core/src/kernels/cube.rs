//! The checker's inner loops, on a tile of values whose index bits stand for elements.
//!
//! Eight consecutive values are one vector, so bits 0 to 2 are lanes and the rest choose vectors. For two elements
//! i < j, the excess at S is (f(S+i+j) - f(S+i)) - (f(S+j) - f(S)), always computed in that order.
//!
//! A kernel reads up to 32 vectors whose indices differ by powers of two. Those would all fall into one set of the
//! cache, and drive each other out. So a tile is held with gaps: see [`place`].

use std::ops::Range;

use super::{larger, smaller};
use crate::runtime::Simd;

pub const LANE_BITS: usize = 3;
/// The most bits that one call of [`across`] pairs with its outer bit.
pub const INNER_BITS: usize = 4;
const WIDTH: usize = 1 << LANE_BITS;

/// So many vectors lie side by side, with no gap.
pub const RUN: usize = 32;

pub type Vector = [f64; WIDTH];

/// Where the vector of an index is. The places of indices with no bit in common add up.
#[inline(always)]
pub const fn place(index: usize) -> usize {
    index + index / RUN + index / (RUN * RUN * 2)
}

#[derive(Clone, Copy)]
pub struct Tile<'a> {
    /// Each at its [`place`].
    pub vectors: &'a [Vector],
    /// How many there are, without the gaps.
    pub count: usize,
}

/// The largest excess, the largest negated excess, and the largest negated gain: how far the values are from
/// submodular, supermodular and monotone.
pub type Breaches = [f64; 3];

#[inline(always)]
fn zip<const N: usize>(a: [f64; N], b: [f64; N], combine: impl Fn(f64, f64) -> f64) -> [f64; N] {
    let mut out = a;
    for lane in 0..N {
        out[lane] = combine(a[lane], b[lane]);
    }
    out
}

#[inline(always)]
fn difference<const N: usize>(after: [f64; N], before: [f64; N]) -> [f64; N] {
    zip(after, before, |after, before| after - before)
}

/// Each lane's partner across `BIT`, less the lane itself. A lane that has the bit holds its partner's negative.
#[inline(always)]
fn step<const BIT: usize>(vector: Vector) -> Vector {
    let mut out = vector;
    for lane in 0..WIDTH {
        out[lane] = vector[lane ^ (1 << BIT)] - vector[lane];
    }
    out
}

/// The largest lane whose bits under `mask` equal `bits`.
fn largest(vector: Vector, mask: usize, bits: usize) -> f64 {
    (0..WIDTH)
        .filter(|lane| lane & mask == bits)
        .map(|lane| vector[lane])
        .fold(0.0, f64::max)
}

/// The indices below `count` that have none of the bits of `taken`.
#[inline(always)]
fn corners(count: usize, taken: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(0), move |&index| {
        Some(((index | taken) + 1) & !taken).filter(|&next| next < count)
    })
}

/// All pairs of two lane bits, and the gains of the lane bits.
pub fn within(simd: Simd, tile: Tile) -> Breaches {
    let [first, second, third, pair01, pair02, pair12] = simd.run(
        #[inline(always)]
        || {
            let mut most = [[0.0; WIDTH]; 6];
            for index in 0..tile.count {
                let vector = tile.vectors[place(index)];
                let gains = [step::<0>(vector), step::<1>(vector), step::<2>(vector)];
                let all = [
                    gains[0],
                    gains[1],
                    gains[2],
                    step::<0>(gains[1]),
                    step::<0>(gains[2]),
                    step::<1>(gains[2]),
                ];
                for index in 0..6 {
                    most[index] = zip(all[index], most[index], larger);
                }
            }
            most
        },
    );
    [
        largest(pair01, 3, 0)
            .max(largest(pair02, 5, 0))
            .max(largest(pair12, 6, 0)),
        largest(pair01, 3, 1)
            .max(largest(pair02, 5, 1))
            .max(largest(pair12, 6, 2)),
        largest(first, 1, 1)
            .max(largest(second, 2, 2))
            .max(largest(third, 4, 4)),
    ]
}

/// The extremes of some excesses, lane by lane.
#[derive(Clone, Copy)]
struct Extremes<const N: usize> {
    most: [f64; N],
    /// Left at 0 unless all kinds of breach are wanted.
    least: [f64; N],
}

impl<const N: usize> Extremes<N> {
    const NONE: Self = Self {
        most: [0.0; N],
        least: [0.0; N],
    };

    #[inline(always)]
    fn of_edge(after: [f64; N], before: [f64; N]) -> Self {
        let excess = difference(after, before);
        Self {
            most: excess,
            least: excess,
        }
    }

    /// The four edges of a square, where `left` and `right` each add an element to `bottom`, and `top` adds both.
    /// Rounding keeps the order, so the extreme of two differences with a common term takes only one subtraction.
    #[inline(always)]
    fn of_square(gains: &[[f64; N]], corner: usize, step: usize) -> Self {
        let bottom = gains[corner];
        let left = gains[corner + step];
        let right = gains[corner + 2 * step];
        let top = gains[corner + 3 * step];
        let higher = zip(left, right, larger);
        let lower = zip(left, right, smaller);
        Self {
            most: zip(difference(higher, bottom), difference(top, lower), larger),
            least: zip(difference(lower, bottom), difference(top, higher), smaller),
        }
    }

    #[inline(always)]
    fn include<const ALL: bool>(&mut self, other: Self) {
        self.most = zip(self.most, other.most, larger);
        if ALL {
            self.least = zip(self.least, other.least, smaller);
        }
    }

    fn breaches(self) -> Breaches {
        let most = self.most.into_iter().fold(0.0, f64::max);
        let least = self.least.into_iter().fold(0.0, f64::min);
        [most, 0.0 - least, 0.0]
    }
}

/// The pairs of one higher bit with each lane bit, and its gains. Unless `ALL`, only the first breach is found.
pub fn with_lanes<const ALL: bool>(simd: Simd, tile: Tile, outer: usize) -> Breaches {
    let stride = 1 << (outer - LANE_BITS);
    let run = stride.min(RUN);
    let (excesses, least_gains) = simd.run(
        #[inline(always)]
        || {
            let mut excesses = Extremes::<4>::NONE;
            let mut least_gains = [0.0; WIDTH];
            for index in corners(tile.count, stride | (run - 1)) {
                let without = &tile.vectors[place(index)..][..run];
                let with = &tile.vectors[place(index + stride)..][..run];
                for at in 0..run {
                    let gains = difference(with[at], without[at]);
                    // Each of these orders takes one shuffle, or none.
                    let lanes = |[a, b, c, d]: [usize; 4]| [gains[a], gains[b], gains[c], gains[d]];
                    let mut found = Extremes::of_edge(lanes([1, 5, 3, 7]), lanes([0, 4, 2, 6]));
                    found.include::<ALL>(Extremes::of_edge(lanes([2, 3, 6, 7]), lanes([0, 1, 4, 5])));
                    found.include::<ALL>(Extremes::of_edge(lanes([4, 5, 6, 7]), lanes([0, 1, 2, 3])));
                    excesses.include::<ALL>(found);
                    if ALL {
                        least_gains = zip(least_gains, gains, smaller);
                    }
                }
            }
            (excesses, least_gains)
        },
    );
    let [submodular, supermodular, _] = excesses.breaches();
    [submodular, supermodular, largest(least_gains.map(|gain| -gain), 0, 0)]
}

/// The pairs of `outer` with each of up to [`INNER_BITS`] lower bits, none of them lanes. Unless `ALL`, only the
/// first breach is found.
pub fn across<const ALL: bool>(simd: Simd, tile: Tile, outer: usize, inner: Range<usize>) -> Breaches {
    // The gains of a cube should fit the registers.
    if simd.has_wide_registers() {
        in_registers::<WIDTH, ALL>(simd, tile, outer, inner)
    } else {
        in_registers::<4, ALL>(simd, tile, outer, inner)
    }
}

fn in_registers<const N: usize, const ALL: bool>(
    simd: Simd,
    tile: Tile,
    outer: usize,
    inner: Range<usize>,
) -> Breaches {
    match inner.len() {
        1 => cubes::<2, N, ALL>(simd, tile, outer, inner.start),
        2 => cubes::<4, N, ALL>(simd, tile, outer, inner.start),
        3 => cubes::<8, N, ALL>(simd, tile, outer, inner.start),
        _ => cubes::<16, N, ALL>(simd, tile, outer, inner.start),
    }
}

/// Finds the gains of `outer` at all corners of a cube at once, so that each load serves several inequalities. It
/// takes `N` lanes of a vector at a time.
fn cubes<const CORNERS: usize, const N: usize, const ALL: bool>(
    simd: Simd,
    tile: Tile,
    outer: usize,
    first: usize,
) -> Breaches {
    let stride = 1 << (first - LANE_BITS);
    let outer_stride = 1 << (outer - LANE_BITS);
    // The cubes that differ only in the bits below `first` are taken in one go.
    let run = stride.min(RUN);
    let varied = outer_stride | ((CORNERS - 1) * stride) | (run - 1);
    let extremes = simd.run(
        #[inline(always)]
        || {
            let mut extremes = Extremes::NONE;
            for index in corners(tile.count, varied) {
                let without = &tile.vectors[place(index)..];
                let with = &without[place(outer_stride)..];
                // With the corners side by side, their places are constants.
                if stride == 1 {
                    include_run::<CORNERS, N, ALL>(&without[..CORNERS], &with[..CORNERS], 1, 1, &mut extremes);
                } else {
                    include_run::<CORNERS, N, ALL>(without, with, stride, run, &mut extremes);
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
fn include_run<const CORNERS: usize, const N: usize, const ALL: bool>(
    without: &[Vector],
    with: &[Vector],
    stride: usize,
    run: usize,
    extremes: &mut Extremes<N>,
) {
    let length = run * WIDTH / N;
    let mut lower: [&[[f64; N]]; CORNERS] = [&[]; CORNERS];
    let mut upper = lower;
    for_corners!(lower[corner] = &without[place(corner * stride)..].as_flattened().as_chunks().0[..length]);
    for_corners!(upper[corner] = &with[place(corner * stride)..].as_flattened().as_chunks().0[..length]);
    for at in 0..length {
        let mut gains = [[0.0; N]; CORNERS];
        for_corners!(gains[corner] = difference(upper[corner][at], lower[corner][at]));
        edges::<CORNERS, N, ALL>(&gains, extremes);
    }
}

/// Takes in every edge of a cube: those of its two low bits, and then those of the others.
#[inline(always)]
fn edges<const CORNERS: usize, const N: usize, const ALL: bool>(
    gains: &[[f64; N]; CORNERS],
    extremes: &mut Extremes<N>,
) {
    for corner in 0..CORNERS / 4 {
        extremes.include::<ALL>(Extremes::of_square(gains, 4 * corner, 1));
    }
    let half = CORNERS / 2;
    match CORNERS {
        16 => {
            for corner in 0..4 {
                extremes.include::<ALL>(Extremes::of_square(gains, corner, 4))
            }
        }
        2 | 8 => {
            for corner in 0..half {
                extremes.include::<ALL>(Extremes::of_edge(gains[half + corner], gains[corner]))
            }
        }
        _ => {}
    }
}
