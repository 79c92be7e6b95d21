//! The checker's inner loops, on a tile of values whose index bits stand for elements.
//!
//! Eight consecutive values are one vector, so bits 0 to 2 are lanes and the rest choose vectors. For two elements
//! i < j, the excess at S is (f(S+i+j) - f(S+i)) - (f(S+j) - f(S)), always computed in that order.

use super::{larger, smaller};
use crate::runtime::Simd;

pub const LANE_BITS: usize = 3;
/// The most bits that one call of [`across`] pairs with its outer bit.
pub const INNER_BITS: usize = 4;
const WIDTH: usize = 1 << LANE_BITS;

pub type Vector = [f64; WIDTH];

/// The largest excess, the largest negated excess, and the largest negated gain: how far the values are from
/// submodular, supermodular and monotone.
pub type Breaches = [f64; 3];

#[inline(always)]
fn zip(a: Vector, b: Vector, combine: impl Fn(f64, f64) -> f64) -> Vector {
    let mut out = a;
    for lane in 0..WIDTH {
        out[lane] = combine(a[lane], b[lane]);
    }
    out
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
pub fn within(simd: Simd, tile: &[Vector]) -> Breaches {
    let [first, second, third, pair01, pair02, pair12] = simd.run(
        #[inline(always)]
        || {
            let mut most = [[0.0; WIDTH]; 6];
            for &vector in tile {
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

/// The pairs of one higher bit with each lane bit, and its gains.
pub fn with_lanes(simd: Simd, tile: &[Vector], outer: usize) -> Breaches {
    let stride = 1 << (outer - LANE_BITS);
    let ([first, second, third], least) = simd.run(
        #[inline(always)]
        || {
            let mut most = [[0.0; WIDTH]; 3];
            let mut least = [0.0; WIDTH];
            for index in corners(tile.len(), stride) {
                let gains = zip(tile[index + stride], tile[index], |with, without| with - without);
                least = zip(gains, least, smaller);
                most[0] = zip(step::<0>(gains), most[0], larger);
                most[1] = zip(step::<1>(gains), most[1], larger);
                most[2] = zip(step::<2>(gains), most[2], larger);
            }
            (most, least)
        },
    );
    [
        largest(first, 1, 0)
            .max(largest(second, 2, 0))
            .max(largest(third, 4, 0)),
        largest(first, 1, 1)
            .max(largest(second, 2, 2))
            .max(largest(third, 4, 4)),
        largest(least.map(|gain| -gain), 0, 0),
    ]
}

/// The pairs of `outer` with each of up to [`INNER_BITS`] lower bits, none of them lanes. Unless `BOTH`, only the
/// first breach is found.
pub fn across<const BOTH: bool>(simd: Simd, tile: &[Vector], outer: usize, inner: &[usize]) -> Breaches {
    match inner.len() {
        1 => cubes::<1, 2, BOTH>(simd, tile, outer, inner),
        2 => cubes::<2, 4, BOTH>(simd, tile, outer, inner),
        3 => cubes::<3, 8, BOTH>(simd, tile, outer, inner),
        _ => cubes::<4, 16, BOTH>(simd, tile, outer, inner),
    }
}

/// Holds the gains of `outer` at the corners of a cube in registers, so that each load serves several inequalities.
fn cubes<const BITS: usize, const CORNERS: usize, const BOTH: bool>(
    simd: Simd,
    tile: &[Vector],
    outer: usize,
    inner: &[usize],
) -> Breaches {
    let stride = |bit: usize| 1usize << (bit - LANE_BITS);
    let offsets: [usize; CORNERS] = std::array::from_fn(|corner| {
        (0..BITS)
            .filter(|bit| corner >> bit & 1 == 1)
            .map(|bit| stride(inner[bit]))
            .sum()
    });
    let without = &tile[..tile.len() - stride(outer)];
    let with = &tile[stride(outer)..];
    let (most, least) = simd.run(
        #[inline(always)]
        || {
            let mut most = [[0.0; WIDTH]; BITS];
            let mut least = [[0.0; WIDTH]; BITS];
            for index in corners(tile.len(), offsets[CORNERS - 1] | stride(outer)) {
                let mut gains = [[0.0; WIDTH]; CORNERS];
                for corner in 0..CORNERS {
                    let index = index + offsets[corner];
                    gains[corner] = zip(with[index], without[index], |with, without| with - without);
                }
                edges::<0, BITS, CORNERS, BOTH>(&gains, &mut most, &mut least);
                edges::<1, BITS, CORNERS, BOTH>(&gains, &mut most, &mut least);
                edges::<2, BITS, CORNERS, BOTH>(&gains, &mut most, &mut least);
                edges::<3, BITS, CORNERS, BOTH>(&gains, &mut most, &mut least);
            }
            (most, least)
        },
    );
    let most = most.into_iter().flatten();
    let least = least.into_iter().flatten();
    [
        most.fold(0.0, f64::max),
        least.fold(0.0, |all, excess| all.max(-excess)),
        0.0,
    ]
}

#[inline(always)]
fn edges<const BIT: usize, const BITS: usize, const CORNERS: usize, const BOTH: bool>(
    gains: &[Vector; CORNERS],
    most: &mut [Vector; BITS],
    least: &mut [Vector; BITS],
) {
    if BIT >= BITS {
        return;
    }
    // Reducing a cube's edges first keeps the running extremes off the critical path.
    let mut highest = [0.0; WIDTH];
    let mut lowest = [0.0; WIDTH];
    for edge in 0..CORNERS / 2 {
        let low = (edge >> BIT << (BIT + 1)) | (edge & ((1 << BIT) - 1));
        let excess = zip(gains[low | 1 << BIT], gains[low], |after, before| after - before);
        highest = if edge == 0 {
            excess
        } else {
            zip(excess, highest, larger)
        };
        lowest = if edge == 0 {
            excess
        } else {
            zip(excess, lowest, smaller)
        };
    }
    most[BIT] = zip(highest, most[BIT], larger);
    if BOTH {
        least[BIT] = zip(lowest, least[BIT], smaller);
    }
}
