//! Inner products of sparse points, through an inverted index of one side of the tile.
//!
//! The terms of a product are added in the order of their axes. So it has the same bits in any tile, and whichever of
//! its two points comes first.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::points::Nonzeros;
use crate::kernels::Float;

/// An axis that one in this many points has, such as a common word, is held for all of them and added by vectors.
const COMMON: usize = 8;

/// Points, each as a run of entries.
#[derive(Default)]
pub struct SparsePacked<T> {
    /// Where each point's entries end.
    ends: Vec<usize>,
    axes: Vec<u32>,
    values: Vec<T>,
    /// Made when the points are first the second side of a tile.
    index: OnceLock<InvertedIndex<T>>,
}

/// For each axis, the points that have it.
struct InvertedIndex<T> {
    postings: FxHashMap<u32, Postings>,
    places: Vec<u32>,
    values: Vec<T>,
}

/// A run of an index's places and values. That of a common axis has every point, in order.
#[derive(Clone, Copy, Default)]
struct Postings {
    start: usize,
    length: u32,
    is_common: bool,
}

impl<T: Float> SparsePacked<T> {
    pub fn clear(&mut self) {
        self.ends.clear();
        self.axes.clear();
        self.values.clear();
        self.index.take();
    }

    pub fn push(&mut self, point: Nonzeros, scale: f64) {
        self.axes.extend(point.axes);
        self.values
            .extend(point.values.iter().map(|value| T::round_from(value * scale)));
        self.ends.push(self.axes.len());
    }

    /// Adds the point at a place of `all`.
    pub fn push_from(&mut self, all: &Self, place: usize) {
        self.axes.extend(&all.axes[all.run(place)]);
        self.values.extend(&all.values[all.run(place)]);
        self.ends.push(self.axes.len());
    }

    fn run(&self, place: usize) -> std::ops::Range<usize> {
        place.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[place]
    }

    /// Writes the product of every pair, as one row of `out` for each of its own points.
    #[inline(always)]
    pub fn multiply(&self, second: &Self, out: &mut Vec<T>) {
        let columns = second.ends.len();
        let index = second.index.get_or_init(|| second.inverted());
        out.clear();
        out.resize(self.ends.len() * columns, T::zero());
        for (place, row) in out.chunks_mut(columns.max(1)).enumerate() {
            for entry in self.run(place) {
                let Some(postings) = index.postings.get(&self.axes[entry]) else {
                    continue;
                };
                let own = self.values[entry];
                let run = postings.start..postings.start + postings.length as usize;
                if postings.is_common {
                    for (sum, &other) in row.iter_mut().zip(&index.values[run]) {
                        *sum += own * other;
                    }
                } else {
                    for (&column, &other) in index.places[run.clone()].iter().zip(&index.values[run]) {
                        row[column as usize] += own * other;
                    }
                }
            }
        }
    }

    fn inverted(&self) -> InvertedIndex<T> {
        let count = self.ends.len();
        let mut postings = FxHashMap::<u32, Postings>::default();
        postings.reserve(self.axes.len() / 2);
        for &axis in &self.axes {
            postings.entry(axis).or_default().length += 1;
        }
        // The other runs grow back to their lengths as they are filled.
        let mut total = 0;
        for run in postings.values_mut() {
            run.start = total;
            run.is_common = COMMON * run.length as usize > count.max(COMMON);
            total += if run.is_common { count } else { run.length as usize };
            run.length = if run.is_common { count as u32 } else { 0 };
        }
        let mut places = vec![0; total];
        let mut values = vec![T::zero(); total];
        for place in 0..count {
            for entry in self.run(place) {
                let run = postings.get_mut(&self.axes[entry]).expect("it was counted");
                let slot = run.start + if run.is_common { place } else { run.length as usize };
                run.length += u32::from(!run.is_common);
                places[slot] = place as u32;
                values[slot] = self.values[entry];
            }
        }
        InvertedIndex {
            postings,
            places,
            values,
        }
    }
}
