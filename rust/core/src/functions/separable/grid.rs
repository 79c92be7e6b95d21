//! Many values of a separable function at once, as a grid: each subset of the higher elements joined with each subset
//! of the lowest few, whose sums stay in registers while the rows go by.

use super::Separable;
use super::rules::Rule;
use super::source::Source;
use crate::kernels::{LANES, larger};
use crate::runtime::{Context, Result};

const LOW_BITS: usize = 5;
const WIDTH: usize = 1 << LOW_BITS;

/// Whether so many values make a grid whose tables are small, for so many rows.
pub fn suits(rows: usize, values: usize) -> bool {
    rows <= 1 << 18 && (WIDTH..=WIDTH * (32_768 / rows).clamp(8, 128)).contains(&values)
}

/// Writes the level that each subset of the entries leads to from `out[0]`.
#[inline(always)]
fn double(rule: impl Rule, entries: &[f64], out: &mut [f64]) {
    for (element, &entry) in entries.iter().enumerate() {
        let (without, with) = out.split_at_mut(1 << element);
        with.iter_mut()
            .zip(without)
            .for_each(|(with, without)| *with = rule.combine(*without, entry));
    }
}

pub fn tabulate<R: Rule, S: Source>(
    context: &Context,
    function: &Separable<R, S>,
    levels: &[f64],
    out: &mut [f64],
) -> Result<()> {
    let bits = out.len().ilog2() as usize;
    let height = levels.len();
    let mut entries = vec![R::MISSING; bits * height];
    function
        .source
        .visit(context, &(0..bits).collect::<Vec<_>>(), &mut |element, column| {
            column.for_each(|row, entry| entries[row * bits + element] = entry);
        })?;
    fill(
        context,
        function.rule,
        &function.weights,
        &function.caps,
        levels,
        &entries,
        out,
    )
}

fn fill<R: Rule>(
    context: &Context,
    rule: R,
    weights: &[f64],
    caps: &[f64],
    levels: &[f64],
    entries: &[f64],
    out: &mut [f64],
) -> Result<()> {
    let height = levels.len();
    let grid = out.as_chunks_mut::<WIDTH>().0;
    let count = grid.len();
    let mut low = vec![Aligned([rule.start(); WIDTH]); height];
    let mut high = vec![0.0; height * count];
    context.simd.run(
        #[inline(always)]
        || {
            let tables = low.iter_mut().zip(high.chunks_mut(count));
            for (row, ((low, high), entries)) in tables.zip(entries.chunks(entries.len() / height)).enumerate() {
                high[0] = levels[row];
                double(rule, &entries[..LOW_BITS], &mut low.0);
                double(rule, &entries[LOW_BITS..], high);
                if R::SIGN.is_some() {
                    // Weighting keeps the order, so it can come before the maximum, and outside the hot loop.
                    low.0.iter_mut().for_each(|level| *level *= weights[row]);
                    high.iter_mut().for_each(|level| *level *= weights[row]);
                }
            }
            for (subset, out) in grid.iter_mut().enumerate() {
                if subset % 16 == 0 {
                    context.check()?;
                }
                let mut totals = [0.0; WIDTH];
                for lane in 0..LANES.min(height) {
                    let mut sums = [0.0; WIDTH];
                    let mut row = lane;
                    while row < height {
                        let level = high[row * count + subset];
                        let low = &low[row].0;
                        let weight = weights[row];
                        let cap = caps[row];
                        for at in 0..WIDTH {
                            sums[at] += match R::SIGN {
                                Some(_) => larger(level, low[at]),
                                None => weight * rule.worth(rule.combine(level, low[at]), cap),
                            };
                        }
                        row += LANES;
                    }
                    (0..WIDTH).for_each(|at| totals[at] += sums[at]);
                }
                *out = totals;
            }
            Ok(())
        },
    )
}

/// A vector that straddles two cache lines takes two loads.
#[derive(Clone)]
#[repr(align(64))]
struct Aligned([f64; WIDTH]);
