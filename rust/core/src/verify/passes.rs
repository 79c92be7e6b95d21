//! How the checker walks a table that is far larger than the cache.
//!
//! A pass reads the table once, in tiles. A tile varies the lowest few elements, so that memory is read in runs,
//! and two groups of the others. Each pair of elements is checked in the first pass that varies both.

use std::ops::Range;

use crate::functions::table::{Run, Runs};
use crate::kernels::cube::{LANE_BITS, WIDTH, place};

/// The fewest elements that every tile varies: runs of 64 values.
const RUN_BITS: usize = 6;
/// A tile of float64 values takes at most 512 KiB.
const TILE_BITS: usize = 16;
/// So many float64 values take 8 MiB, which a last-level cache can keep from one pass to the next.
const BLOCK_BITS: u32 = 20;
// Every pass fits a block by itself, so none is left out.
const _: () = assert!(TILE_BITS <= BLOCK_BITS as usize);
const TILES_IN_A_TASK: usize = 8;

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

    /// The elements that a tile varies.
    fn mask(&self) -> u64 {
        spread(self.tile_length() - 1, &self.elements)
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

/// Some tiles of one pass.
pub struct Task {
    pub pass: usize,
    pub tiles: Range<usize>,
}

/// All tiles, in the order that reads memory least. Consecutive passes that vary few elements between them go through
/// the table together, block by block, so that all but the first find the block in the cache.
pub fn tasks(passes: &[Pass]) -> impl Iterator<Item = Task> + Send {
    let mut next = 0;
    let bundles = std::iter::from_fn(move || {
        let mut varied = 0;
        let mut tasks = Vec::new();
        while let Some(pass) = passes.get(next)
            && (varied | pass.mask()).count_ones() <= BLOCK_BITS
        {
            varied |= pass.mask();
            tasks.extend((0..pass.tiles()).step_by(TILES_IN_A_TASK).map(|first| Task {
                pass: next,
                tiles: first..pass.tiles().min(first + TILES_IN_A_TASK),
            }));
            next += 1;
        }
        tasks.sort_by_key(|task| passes[task.pass].base(task.tiles.start) & !varied);
        (!tasks.is_empty()).then_some(tasks)
    });
    bundles.flatten()
}
