//! The paper's list of 2^n values, read in place in either order.

use std::sync::Arc;

use super::{BoxedState, Properties, SetFunction, State};
use crate::data::Buffer;
use crate::data::subsets::{binomial, members};
use crate::kernels::Scalar;
use crate::kernels::cube::{Vector, WIDTH};
use crate::kernels::grid::{Fit, Grid, Quantizer};
use crate::kernels::registers::Registers;
use crate::runtime::{Context, Result, Simd};

/// A number in a table. Whole numbers are also read exactly, as `i128`, where differences cannot overflow.
pub trait TableValue: Scalar {
    const WHOLE: bool;
    fn to_i128(self) -> i128;
}

macro_rules! entries {
    ($whole:literal: $($type:ty)*) => {$(
        impl TableValue for $type {
            const WHOLE: bool = $whole;

            #[inline(always)]
            fn to_i128(self) -> i128 {
                self as i128
            }
        }
    )*};
}
entries!(false: f32 f64);
entries!(true: i8 i16 i32 i64 u8 u16 u32 u64);

/// Some stretches of consecutive bitmasks, all of one length.
pub struct Runs {
    pub starts: Vec<Run>,
    pub length: usize,
}

pub struct Run {
    pub mask: u64,
    /// Where its values are to go.
    pub place: usize,
}

impl Runs {
    /// The same runs, to be put side by side.
    pub fn without_gaps(&self) -> Self {
        let packed = |(index, run): (usize, &Run)| Run {
            mask: run.mask,
            place: index * self.length,
        };
        Self {
            starts: self.starts.iter().enumerate().map(packed).collect(),
            length: self.length,
        }
    }
}

/// The values of a set function, by bitmask.
pub trait Values: Send + Sync {
    fn n(&self) -> usize;
    fn is_whole(&self) -> bool;
    /// Where a set's value is stored, unless it is the empty set and left out.
    fn place(&self, mask: u64) -> Option<usize>;
    /// Copies the values of some runs, with the elements of `base` added to every set.
    fn read_f64(&self, simd: Simd, base: u64, runs: &Runs, out: &mut [f64]);
    fn read_i128(&self, simd: Simd, base: u64, runs: &Runs, out: &mut [i128]);
    /// The same in fixed point, for runs of whole vectors.
    fn read_units(&self, base: u64, runs: &Runs, grid: Grid, out: &mut [Vector<i32>]) -> Fit;
    fn value(&self, mask: u64) -> f64;
    /// The value of `larger` less that of `smaller`, rounded only once.
    fn difference(&self, larger: u64, smaller: u64) -> f64;
}

pub struct Stored<T> {
    data: Buffer<T>,
    n: usize,
    /// 1 if the empty set is left out, and so has the value 0.
    skipped: usize,
    /// `None` for the order by bitmask.
    by_size: Option<SizeOrder>,
}

/// Where sets stand in a list that is ordered by size, and then lexicographically.
struct SizeOrder {
    /// `binomials[a][b]` is C(a, b).
    binomials: Vec<Vec<u64>>,
    /// How many sets have at most each size.
    up_to: Vec<u64>,
}

impl<T: TableValue> Stored<T> {
    /// `data` has 2^n or 2^n - 1 values.
    pub fn new(data: Buffer<T>, n: usize, by_size: bool) -> Self {
        let by_size = by_size.then(|| {
            let binomials = (0..n).map(|a| (0..=n).map(|b| binomial(a, b)).collect()).collect();
            let up_to = (0..=n)
                .map(|size| (0..=size).map(|smaller| binomial(n, smaller)).sum())
                .collect();
            SizeOrder { binomials, up_to }
        });
        Self {
            skipped: (1 << n) - data.len(),
            data,
            n,
            by_size,
        }
    }

    #[inline(always)]
    fn get(&self, data: &[T], mask: u64) -> T {
        self.place(mask).map_or(T::default(), |place| data[place])
    }

    /// Shows each run's place and values.
    #[inline(always)]
    fn visit(&self, base: u64, runs: &Runs, mut show: impl FnMut(usize, &[T])) {
        let data = &*self.data;
        let mut gathered = Vec::new();
        for run in &runs.starts {
            let start = base | run.mask;
            let values = match (start as usize).checked_sub(self.skipped) {
                Some(first) if self.by_size.is_none() => &data[first..][..runs.length],
                _ => self.gather(start, runs.length, &mut gathered),
            };
            show(run.place, values);
        }
    }

    /// The values of a run that is not stored as one.
    #[inline(never)]
    fn gather<'b>(&self, start: u64, length: usize, buffer: &'b mut Vec<T>) -> &'b [T] {
        let data = &*self.data;
        buffer.clear();
        buffer.extend((start..start + length as u64).map(|mask| self.get(data, mask)));
        buffer
    }

    fn read<U>(&self, simd: Simd, base: u64, runs: &Runs, out: &mut [U], convert: impl Fn(T) -> U) {
        simd.run(
            #[inline(always)]
            || {
                self.visit(
                    base,
                    runs,
                    #[inline(always)]
                    |place, values| {
                        for (out, &value) in out[place..].iter_mut().zip(values) {
                            *out = convert(value);
                        }
                    },
                )
            },
        );
    }
}

impl<T: TableValue> Values for Stored<T> {
    fn n(&self) -> usize {
        self.n
    }

    fn is_whole(&self) -> bool {
        T::WHOLE
    }

    #[inline(always)]
    fn place(&self, mask: u64) -> Option<usize> {
        let place = self.by_size.as_ref().map_or(mask, |SizeOrder { binomials, up_to }| {
            let size = mask.count_ones() as usize;
            let later = members(mask)
                .enumerate()
                .map(|(place, member)| binomials[self.n - 1 - member][size - place]);
            up_to[size] - 1 - later.sum::<u64>()
        });
        (place as usize).checked_sub(self.skipped)
    }

    fn read_f64(&self, simd: Simd, base: u64, runs: &Runs, out: &mut [f64]) {
        self.read(simd, base, runs, out, T::to_f64);
    }

    fn read_i128(&self, simd: Simd, base: u64, runs: &Runs, out: &mut [i128]) {
        self.read(simd, base, runs, out, T::to_i128);
    }

    fn read_units(&self, base: u64, runs: &Runs, grid: Grid, out: &mut [Vector<i32>]) -> Fit {
        grid.registers.run(
            #[inline(always)]
            || {
                let mut quantizer = Quantizer::new(grid);
                self.visit(
                    base,
                    runs,
                    #[inline(always)]
                    |place, values| {
                        for (out, values) in out[place / WIDTH..].iter_mut().zip(values.as_chunks().0) {
                            *out = quantizer.convert(values);
                        }
                    },
                );
                quantizer.fit()
            },
        )
    }

    fn value(&self, mask: u64) -> f64 {
        self.get(&self.data, mask).to_f64()
    }

    fn difference(&self, larger: u64, smaller: u64) -> f64 {
        let larger = self.get(&self.data, larger);
        let smaller = self.get(&self.data, smaller);
        if T::WHOLE {
            (larger.to_i128() - smaller.to_i128()) as f64
        } else {
            larger.to_f64() - smaller.to_f64()
        }
    }
}

pub struct Table {
    pub values: Arc<dyn Values>,
    /// Present once a check has passed: see [`State::slack`].
    pub slack: Option<f64>,
}

impl SetFunction for Table {
    fn size(&self) -> usize {
        self.values.n()
    }

    fn properties(&self) -> Properties {
        let mut properties = Properties::summing(0, self.values.is_whole());
        // An integer of 64 bits may round on its way to a float.
        properties.rounding.looked_up = !self.values.is_whole();
        properties.rounding.maybe_whole = !self.values.is_whole();
        properties.set_known(self.slack.is_some());
        properties.effort.per_gain = 16;
        properties
    }

    fn empty(&self, _context: &Context) -> Result<BoxedState<'_>> {
        Ok(Box::new(Mask { table: self, mask: 0 }))
    }
}

#[derive(Clone)]
struct Mask<'f> {
    table: &'f Table,
    mask: u64,
}

impl<'f> State<'f> for Mask<'f> {
    fn value(&self) -> f64 {
        self.table.values.value(self.mask)
    }

    fn gains(&mut self, _context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        for (out, element) in out.iter_mut().zip(elements) {
            *out = self.table.values.difference(self.mask | 1 << element, self.mask);
        }
        Ok(())
    }

    fn add(&mut self, _context: &Context, elements: &[usize]) -> Result<()> {
        elements.iter().for_each(|element| self.mask |= 1 << element);
        Ok(())
    }

    fn slack(&self) -> f64 {
        self.table.slack.unwrap_or(0.0)
    }

    fn tabulate(&self, context: &Context, out: &mut [f64]) -> Result<()> {
        let all = Runs {
            starts: vec![Run { mask: 0, place: 0 }],
            length: out.len(),
        };
        self.table.values.read_f64(context.simd, self.mask, &all, out);
        Ok(())
    }
}
