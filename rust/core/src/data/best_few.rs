//! The best few of a long stream of scores.

use std::cmp::Ordering;

use crate::kernels::{Float, for_each_above};

/// Room for what one more run of scores adds, as a rule.
const SPARE: usize = 64;

#[derive(Clone, Copy)]
pub struct Neighbor<T> {
    pub score: T,
    pub candidate: u32,
}

/// The best `count` candidates of one client so far, among up to twice as many.
#[derive(Clone)]
pub struct BestFew<T> {
    count: usize,
    /// Only a score above this can be among the best.
    threshold: T,
    kept: Vec<Neighbor<T>>,
}

impl<T: Float> BestFew<T> {
    pub fn new(count: usize, threshold: T) -> Self {
        Self {
            count,
            threshold,
            kept: Vec::with_capacity(2 * count + SPARE),
        }
    }

    /// Considers some entries, which `sign` turns into scores. `candidate` names the one at each position.
    #[inline(always)]
    pub fn consider(&mut self, entries: &[T], sign: T, candidate: impl Fn(usize) -> u32) {
        for_each_above(entries, sign, self.threshold, |position, score| {
            // Adding zero makes -0 and 0 one value.
            self.kept.push(Neighbor {
                score: score + T::zero(),
                candidate: candidate(position),
            });
        });
        if self.kept.len() >= 2 * self.count {
            self.trim();
        }
    }

    /// The best, in no order. Of equal scores that were seen in ascending order, the lowest candidates are kept.
    pub fn finish(mut self) -> Vec<Neighbor<T>> {
        if self.kept.len() > self.count {
            self.trim();
        }
        self.kept
    }

    fn trim(&mut self) {
        let order = |a: &Neighbor<T>, b: &Neighbor<T>| {
            // With no branch in it, this is several times as fast as comparing one field after the other.
            let is_better = (a.score > b.score) | (a.score == b.score) & (a.candidate < b.candidate);
            if is_better {
                Ordering::Less
            } else if a.candidate == b.candidate {
                Ordering::Equal
            } else {
                Ordering::Greater
            }
        };
        let (_, worst, _) = self.kept.select_nth_unstable_by(self.count - 1, order);
        self.threshold = worst.score;
        self.kept.truncate(self.count);
    }
}
