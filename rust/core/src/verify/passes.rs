//! How the checker walks a table that is far larger than the cache.
//!
//! A pass reads the table once, in tiles. A tile varies the lowest few elements, so that memory is read in runs,
//! and two groups of the others. Each pair of elements is checked in the first pass that varies both.

use crate::functions::table::{Run, Runs};
use crate::kernels::cube::{LANE_BITS, WIDTH, place};

/// The fewest elements that every tile varies: runs of 64 values.
const RUN_BITS: usize = 6;
/// A tile of float64 values takes at most 512 KiB.
const TILE_BITS: usize = 16;

pub struct Pass {
    /// The elements that a tile varies, ascending. Below, a bit is a position in this list.
    pub elements: Vec<usize>,
    /// For each bit, the lower bits that it is checked against. They are consecutive.
    pub partners: Vec<Vec<usize>>,
    /// The bits whose gains are checked.
    pub singles: Vec<usize>,
    /// The elements that choose the tile.
    others: Vec<usize>,
    /// The first tile, and where the kernels want it.
    pub runs: Runs,
}

/// The mask that has the elements named by the bits of `index`.
pub fn spread(index: usize, elements: &[usize]) -> u64 {
    crate::data::subsets::members(index as u64)
        .map(|bit| 1 << elements[bit])
        .sum()
}

impl Pass {
    pub fn all(n: usize) -> Vec<Self> {
        let count = n.saturating_sub(RUN_BITS).div_ceil((TILE_BITS - RUN_BITS) / 2).max(2);
        // Longer runs are read faster, so they take what room the groups leave.
        let fits = |&low: &usize| low + 2 * (n - low).div_ceil(count) <= TILE_BITS;
        let low = (RUN_BITS..=n.min(RUN_BITS + 2)).rfind(fits).unwrap_or(n);
        let group = |index: usize| low + (n - low) * index / count..low + (n - low) * (index + 1) / count;
        let mut checked = vec![0u64; n];
        let mut pass = |first: usize, second: usize| {
            let elements: Vec<usize> = (0..low).chain(group(first)).chain(group(second)).collect();
            let mut is_new = |high: usize, low: usize| {
                let seen = &mut checked[elements[high]];
                let bit = 1 << elements[low];
                let was_checked = *seen & bit != 0;
                *seen |= bit;
                !was_checked
            };
            let bits = 0..elements.len();
            let partners = bits
                .clone()
                .map(|high| (0..high).filter(|&low| is_new(high, low)).collect())
                .collect();
            let singles = bits.filter(|&bit| is_new(bit, bit)).collect();
            let run = |index: usize| Run {
                mask: spread(index, &elements[low..]),
                place: place((index << low) / WIDTH) * WIDTH,
            };
            let runs = Runs {
                starts: (0..1 << (elements.len() - low)).map(run).collect(),
                length: 1 << low,
            };
            let others = (0..n).filter(|element| !elements.contains(element)).collect();
            Self {
                elements,
                partners,
                singles,
                others,
                runs,
            }
        };
        let pairs = (1..count).flat_map(|second| (0..second).map(move |first| (first, second)));
        pairs.map(|(first, second)| pass(first, second)).collect()
    }

    pub fn tiles(&self) -> usize {
        1 << self.others.len()
    }

    pub fn tile_length(&self) -> usize {
        1 << self.elements.len()
    }

    pub fn is_vectorized(&self) -> bool {
        self.elements.len() >= LANE_BITS
    }

    /// The set that a tile's first value belongs to.
    pub fn base(&self, tile: usize) -> u64 {
        spread(tile, &self.others)
    }

    /// How many inequalities a tile holds.
    pub fn inequalities(&self) -> u64 {
        (self.partners.iter().map(Vec::len).sum::<usize>() * self.tile_length() / 4) as u64
    }
}
