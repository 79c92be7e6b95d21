//! Maximum coverage: bitsets where the sets are dense, lists where they are not. Both give the same bits.

use super::separable::{Separable, rules::Largest};
use super::{BoxedState, Column, Columns, Properties, Scores, SetFunction, State};
use crate::data::subsets::members;
use crate::data::{Matrix, Sparse};
use crate::kernels::{Lanes, Scalar, all_whole, sum};
use crate::runtime::{Context, Error, Result};

/// A word of 64 items is read in about the time of half a list entry.
const SPARSEST_BITSET: usize = 128;

/// The coverage function of lists whose entries are all 1.
pub fn from_lists(context: &Context, lists: Sparse, weights: Vec<f64>) -> Result<Box<dyn SetFunction>> {
    if lists.indices.len() * SPARSEST_BITSET <= lists.rows * lists.columns() {
        return Ok(Box::new(
            Separable::new(context, Largest, lists, weights, None)?.with_row_ceiling(1.0),
        ));
    }
    let words = lists.rows.div_ceil(64);
    let mut bits = vec![0; words * lists.columns()];
    for (set, bits) in bits.chunks_mut(words).enumerate() {
        lists
            .entries(set)
            .for_each(|(item, _)| bits[item / 64] |= 1 << (item % 64));
    }
    Ok(Box::new(Bitsets::new(context, bits, weights)?))
}

/// The coverage function of a matrix, or `None` if it holds anything but 0 and 1.
pub fn from_matrix<T: Scalar>(
    context: &Context,
    matrix: &Matrix<T>,
    weights: Vec<f64>,
) -> Result<Option<Box<dyn SetFunction>>> {
    const BLOCK: usize = 256;
    let words = matrix.rows.div_ceil(64);
    let mut bits = vec![0u64; words * matrix.columns];
    let packed = context.for_each(
        matrix.data.len(),
        bits.chunks_mut(BLOCK * words).enumerate(),
        |(block, bits)| {
            let data = &matrix.data[block * BLOCK * matrix.column_stride..];
            for word in 0..words {
                context.check()?;
                let mut binary = true;
                for (set, bits) in bits.chunks_mut(words).enumerate() {
                    for item in 64 * word..matrix.rows.min(64 * word + 64) {
                        let entry = data[item * matrix.row_stride + set * matrix.column_stride].to_f64();
                        bits[word] |= u64::from(entry == 1.0) << (item % 64);
                        binary &= (entry == 0.0) | (entry == 1.0);
                    }
                }
                if !binary {
                    return Err(Error::BadEntry);
                }
            }
            Ok(())
        },
    );
    match packed {
        Err(Error::BadEntry) => return Ok(None),
        other => other?,
    }
    let sets = Bitsets::new(context, bits, weights)?;
    if sets.entries() * SPARSEST_BITSET > matrix.rows * matrix.columns {
        return Ok(Some(Box::new(sets)));
    }
    let mut starts = vec![0];
    let mut indices = Vec::new();
    for set in 0..matrix.columns {
        indices.extend(sets.items(set));
        starts.push(indices.len());
    }
    let lists = Sparse {
        rows: matrix.rows,
        starts,
        values: vec![1.0; indices.len()],
        indices,
    };
    from_lists(context, lists, sets.weights).map(Some)
}

struct Bitsets {
    /// The words of each set, one set after the other.
    bits: Vec<u64>,
    words: usize,
    weights: Vec<f64>,
    unweighted: bool,
    properties: Properties,
}

impl Bitsets {
    fn new(context: &Context, bits: Vec<u64>, weights: Vec<f64>) -> Result<Self> {
        let words = weights.len().div_ceil(64);
        let total = sum(&weights);
        let unweighted = weights.iter().all(|&weight| weight == 1.0);
        let mut properties = Properties::summing(weights.len(), all_whole(context, &weights)?);
        properties.set_ceiling(total);
        properties.effort.per_gain = 4 * words;
        Ok(Self {
            bits,
            words,
            weights,
            unweighted,
            properties,
        })
    }

    #[inline(always)]
    fn set(&self, set: usize) -> &[u64] {
        &self.bits[set * self.words..][..self.words]
    }

    fn items(&self, set: usize) -> impl Iterator<Item = u32> {
        self.set(set)
            .iter()
            .zip(0..)
            .flat_map(|(&word, index)| members(word).map(move |bit| 64 * index + bit as u32))
    }

    #[inline(always)]
    fn weigh(&self, words: impl Iterator<Item = u64>) -> f64 {
        if self.unweighted {
            return words.map(|word| u64::from(word.count_ones())).sum::<u64>() as f64;
        }
        let mut lanes = Lanes::default();
        for (word, weights) in words.zip(self.weights.chunks(64)) {
            members(word).for_each(|bit| lanes.add(bit, weights[bit]));
        }
        lanes.total()
    }
}

impl SetFunction for Bitsets {
    fn size(&self) -> usize {
        self.bits.len() / self.words
    }

    fn properties(&self) -> Properties {
        self.properties
    }

    fn empty(&self, _context: &Context) -> Result<BoxedState<'_>> {
        Ok(Box::new(Covered {
            function: self,
            covered: vec![0; self.words],
        }))
    }

    fn scores(&self) -> Option<&dyn Scores> {
        Some(self)
    }
}

impl Scores for Bitsets {
    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn entries(&self) -> usize {
        self.bits.iter().map(|word| word.count_ones() as usize).sum()
    }
}

impl Columns for Bitsets {
    fn columns(&self, context: &Context, sites: &[usize], visit: &mut dyn FnMut(usize, Column)) -> Result<()> {
        let ones = vec![1.0; self.weights.len()];
        for (position, &set) in sites.iter().enumerate() {
            context.check()?;
            let items: Vec<u32> = self.items(set).collect();
            visit(
                position,
                Column {
                    clients: Some(&items),
                    scores: &ones[..items.len()],
                },
            );
        }
        Ok(())
    }
}

#[derive(Clone)]
struct Covered<'f> {
    function: &'f Bitsets,
    covered: Vec<u64>,
}

impl<'f> State<'f> for Covered<'f> {
    fn value(&self) -> f64 {
        self.function.weigh(self.covered.iter().copied())
    }

    fn gains(&mut self, context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        let Self { function, covered } = &*self;
        context.fill(function.properties.effort.per_gain, elements, out, |sets, out| {
            context.simd.run(
                #[inline(always)]
                || {
                    for (&set, out) in sets.iter().zip(out) {
                        *out = function.weigh(
                            function
                                .set(set)
                                .iter()
                                .zip(covered)
                                .map(|(set, covered)| set & !covered),
                        );
                    }
                },
            );
            Ok(())
        })
    }

    fn add(&mut self, _context: &Context, elements: &[usize]) -> Result<()> {
        for &set in elements {
            self.covered
                .iter_mut()
                .zip(self.function.set(set))
                .for_each(|(covered, set)| *covered |= set);
        }
        Ok(())
    }
}
