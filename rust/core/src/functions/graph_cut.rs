//! Representation less redundancy: the chosen columns' sums, minus a multiple of the entries among the chosen.

use rustc_hash::FxHashSet;

use super::separable::{Source, column_sums};
use super::{BoxedState, Form, Properties, SetFunction, State};
use crate::data::subsets::membership;
use crate::kernels::{Lanes, all_whole, sum};
use crate::rounding::{Drift, EXACT_BELOW, ExactSum, unless_cancelled};
use crate::runtime::{Context, Result};

/// A value this many times smaller than its terms may have lost digits that matter, and is added up again exactly.
const CANCELLED: f64 = 128.0;

pub struct GraphCut<S> {
    matrix: S,
    transposed: S,
    redundancy: f64,
    singles: Vec<f64>,
    properties: Properties,
    /// For each element, the size of the sums whose difference is its gain.
    magnitudes: Vec<f64>,
    largest_magnitude: f64,
}

impl<S: Source> GraphCut<S> {
    pub fn new(context: &Context, matrix: S, transposed: S, diagonal: &[f64], redundancy: f64) -> Result<Self> {
        let columns = column_sums(context, &matrix)?;
        let rows = column_sums(context, &transposed)?;
        let into = off_diagonal_sums(context, &matrix, &columns, diagonal)?;
        let out_of = off_diagonal_sums(context, &transposed, &rows, diagonal)?;
        let from_itself = |element: usize| (1.0 - redundancy) * diagonal[element];
        let single = |element: usize| {
            let plain = columns[element] - redundancy * diagonal[element];
            unless_cancelled(plain, into[element] + from_itself(element))
        };
        let singles = (0..diagonal.len()).map(single).collect();
        let magnitude = |(column, row): (&f64, &f64)| column + redundancy * (column + row);
        let magnitudes: Vec<f64> = columns.iter().zip(&rows).map(magnitude).collect();
        let whole = redundancy.fract() == 0.0
            && sum(&magnitudes) < EXACT_BELOW
            && matrix.stored().map_or(Ok(false), |all| all_whole(context, all))?;
        // Gains only fall, so the function is monotone if each element gains something when it comes last.
        let is_monotone = (0..diagonal.len()).all(|element| {
            let last = into[element] + from_itself(element) - redundancy * (into[element] + out_of[element]);
            last >= -4.0 * f64::EPSILON * (into[element] + from_itself(element).abs())
        });
        let mut properties = Properties::summing(diagonal.len(), whole);
        properties.structure.monotone_submodular = is_monotone;
        properties.rounding.drifts = !whole;
        properties.effort.per_gain = 1;
        let largest_magnitude = magnitudes.iter().copied().fold(0.0, f64::max);
        Ok(Self {
            matrix,
            transposed,
            redundancy,
            singles,
            properties,
            magnitudes,
            largest_magnitude,
        })
    }
}

/// The `sums` of the columns less their own entries. A column that its own entry dwarfs is added up again without it.
fn off_diagonal_sums(context: &Context, source: &impl Source, sums: &[f64], diagonal: &[f64]) -> Result<Vec<f64>> {
    let mut others: Vec<f64> = sums.iter().zip(diagonal).map(|(sum, own)| sum - own).collect();
    let is_dwarfed = |&column: &usize| diagonal[column] > CANCELLED * others[column];
    let dwarfed: Vec<usize> = (0..sums.len()).filter(is_dwarfed).collect();
    source.visit(context, &dwarfed, &mut |position, column| {
        let mut lanes = Lanes::default();
        column.for_each(|row, entry| {
            if row != dwarfed[position] {
                lanes.add(row, entry);
            }
        });
        others[dwarfed[position]] = lanes.total();
    })?;
    Ok(others)
}

impl<S: Source> SetFunction for GraphCut<S> {
    fn size(&self) -> usize {
        self.singles.len()
    }

    fn properties(&self) -> Properties {
        self.properties
    }

    fn empty(&self, _context: &Context) -> Result<BoxedState<'_>> {
        Ok(Box::new(Cut {
            function: self,
            overlaps: vec![0.0; self.size()],
            value: 0.0,
            members: Vec::new(),
            magnitude: 0.0,
            recount: Recount::default(),
        }))
    }

    fn contributions(&self, context: &Context, set: &[usize]) -> Result<Option<Vec<f64>>> {
        let is_member = membership(self.size(), set);
        let error = |member: usize| self.properties.rounding.error(self.magnitudes[member], 2 * set.len());
        let mut contributions: Vec<f64> = set.iter().map(|&member| self.singles[member] - error(member)).collect();
        for source in [&self.matrix, &self.transposed] {
            source.visit(context, set, &mut |position, column| {
                column.for_each(|other, entry| {
                    if is_member[other] && other != set[position] {
                        contributions[position] -= self.redundancy * entry;
                    }
                });
            })?;
        }
        Ok(Some(contributions))
    }

    fn form(&self) -> Form<'_> {
        Form::Cut {
            matrix: &self.matrix,
            redundancy: self.redundancy,
        }
    }
}

struct Cut<'f, S> {
    function: &'f GraphCut<S>,
    /// For each element, its entries with the chosen ones, in both directions.
    overlaps: Vec<f64>,
    value: f64,
    members: Vec<usize>,
    /// The members' magnitudes together.
    magnitude: f64,
    recount: Recount,
}

/// The exact value of a state's first members. It catches up with the others only when that is needed.
#[derive(Clone, Default)]
struct Recount {
    members: FxHashSet<usize>,
    value: ExactSum,
}

impl Recount {
    fn add(&mut self, context: &Context, function: &GraphCut<impl Source>, element: usize) -> Result<()> {
        let penalty = -function.redundancy;
        function.transposed.visit(context, &[element], &mut |_, row| {
            row.for_each(|other, entry| {
                if self.members.contains(&other) {
                    self.value.add_product(penalty, entry);
                }
            });
        })?;
        // From here on it is a member, so that its own entry counts once.
        self.members.insert(element);
        function.matrix.visit(context, &[element], &mut |_, column| {
            column.for_each(|other, entry| {
                self.value.add(entry);
                if self.members.contains(&other) {
                    self.value.add_product(penalty, entry);
                }
            });
        })
    }
}

impl<S> Clone for Cut<'_, S> {
    fn clone(&self) -> Self {
        Self {
            overlaps: self.overlaps.clone(),
            members: self.members.clone(),
            recount: self.recount.clone(),
            ..*self
        }
    }
}

impl<S> Cut<'_, S> {
    fn gain(&self, element: usize) -> f64 {
        self.function.singles[element] - self.function.redundancy * self.overlaps[element]
    }
}

impl<'f, S: Source> State<'f> for Cut<'f, S> {
    fn value(&self) -> f64 {
        self.value
    }

    fn gains(&mut self, _context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        out.iter_mut()
            .zip(elements)
            .for_each(|(out, &element)| *out = self.gain(element));
        Ok(())
    }

    fn add(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        for &element in elements {
            self.value += self.gain(element);
            self.members.push(element);
            self.magnitude += self.function.magnitudes[element];
            for source in [&self.function.matrix, &self.function.transposed] {
                source.visit(context, &[element], &mut |_, column| {
                    column.for_each(|other, entry| self.overlaps[other] += entry);
                })?;
            }
        }
        if self.function.properties.rounding.drifts && self.magnitude > CANCELLED * self.value.abs() {
            for &member in &self.members[self.recount.members.len()..] {
                self.recount.add(context, self.function, member)?;
            }
            self.value = unless_cancelled(self.value, self.recount.value.total());
        }
        Ok(())
    }

    fn drift(&self) -> Drift {
        let rounding = self.function.properties.rounding;
        Drift {
            in_value: rounding.error(self.magnitude, 2 * self.members.len()),
            in_each_gain: rounding.error(self.function.largest_magnitude, 2 * self.members.len()),
        }
    }
}
