//! The best few of a long stream of scores.

use crate::kernels::{Float, Passed, for_each_above, larger, smaller};
use crate::runtime::Simd;

/// The most scores that are offered to a list before it is trimmed.
const RUN: usize = 64;
/// The range in which the worst of the best lies is halved at most this often.
const HALVINGS: usize = 16;

#[derive(Clone, Copy)]
pub struct Neighbor<T> {
    pub score: T,
    pub candidate: u32,
}

/// For each of some clients, its best `count` candidates so far, among about twice as many.
pub struct BestFew<T> {
    simd: Simd,
    count: usize,
    /// For each client, a score that another must beat to be among its best.
    thresholds: Vec<T>,
    lengths: Vec<usize>,
    /// The lists, each in a buffer of [`capacity`].
    scores: Vec<T>,
    candidates: Vec<u32>,
}

fn capacity(count: usize) -> usize {
    2 * count + RUN
}

impl<T: Float> BestFew<T> {
    pub fn new(simd: Simd, count: usize, thresholds: Vec<T>) -> Self {
        let clients = thresholds.len();
        Self {
            simd,
            count,
            thresholds,
            lengths: vec![0; clients],
            scores: vec![T::zero(); clients * capacity(count)],
            candidates: vec![0; clients * capacity(count)],
        }
    }

    #[inline(always)]
    fn list_of(&mut self, client: usize) -> Passed<'_, T> {
        let buffer = client * capacity(self.count)..(client + 1) * capacity(self.count);
        Passed {
            scores: &mut self.scores[buffer.clone()],
            names: &mut self.candidates[buffer],
            length: self.lengths[client],
        }
    }

    /// Considers a client's entries with some candidates. `sign` turns them into scores.
    #[inline(always)]
    pub fn consider(&mut self, client: usize, entries: &[T], sign: T, candidates: &[u32]) {
        let Self { simd, count, .. } = *self;
        let mut threshold = self.thresholds[client];
        let mut list = self.list_of(client);
        for (entries, candidates) in entries.chunks(RUN).zip(candidates.chunks(RUN)) {
            list.offer(simd, entries, candidates, sign, threshold);
            if list.length >= 2 * count {
                threshold = trim(simd, &mut list, count, count + count / 4);
            }
        }
        self.lengths[client] = list.length;
        self.thresholds[client] = threshold;
    }

    /// A client's best, in the order in which they came. Of equal scores, the first are kept.
    #[inline(always)]
    pub fn finish(&mut self, client: usize) -> impl Iterator<Item = Neighbor<T>> {
        let Self { simd, count, .. } = *self;
        let mut list = self.list_of(client);
        if list.length > count {
            trim(simd, &mut list, count, count);
        }
        let kept = list.scores.iter().zip(&*list.names).take(list.length);
        kept.map(|(&score, &candidate)| Neighbor {
            // Adding zero makes -0 and 0 one value.
            score: score + T::zero(),
            candidate,
        })
    }
}

/// Keeps from `fewest` to `most` of the best, and returns a score that `fewest` of them reach. Counting takes whole
/// registers at a time, so bisection finds such a score sooner than moving the scores would.
#[inline(always)]
fn trim<T: Float>(simd: Simd, list: &mut Passed<T>, fewest: usize, most: usize) -> T {
    let scores = &list.scores[..list.length];
    let [mut low, mut high] = extremes(scores);
    for _ in 0..HALVINGS {
        let half = T::round_from(0.5);
        let middle = half * low + half * high;
        match count_above(scores, middle) {
            above if above < fewest => high = middle,
            above if above > most => low = middle,
            _ => {
                list.keep_above(simd, middle);
                return middle;
            }
        }
    }
    trim_ties(list, fewest)
}

/// Keeps exactly the best `count`, where bisection cannot part them from the others. Returns the worst of those.
#[cold]
fn trim_ties<T: Float>(list: &mut Passed<T>, count: usize) -> T {
    let mut scores = list.scores[..list.length].to_vec();
    let descending = |&a: &T, &b: &T| b.to_f64().total_cmp(&a.to_f64());
    let worst = *scores.select_nth_unstable_by(count - 1, descending).1;
    let mut ties_left = count - count_above(&scores, worst);
    list.length = 0;
    for place in 0..scores.len() {
        let score = list.scores[place];
        let is_kept_tie = score == worst && ties_left > 0;
        ties_left -= usize::from(is_kept_tie);
        if score > worst || is_kept_tie {
            list.scores[list.length] = score;
            list.names[list.length] = list.names[place];
            list.length += 1;
        }
    }
    worst
}

#[inline(always)]
fn count_above<T: Float>(scores: &[T], threshold: T) -> usize {
    scores.iter().map(|&score| u32::from(score > threshold)).sum::<u32>() as usize
}

/// The least and the most of at least one score.
#[inline(always)]
fn extremes<T: Float>(scores: &[T]) -> [T; 2] {
    const LANES: usize = 8;
    let mut least = [scores[0]; LANES];
    let mut most = least;
    let (runs, rest) = scores.as_chunks::<LANES>();
    for run in runs {
        for lane in 0..LANES {
            least[lane] = smaller(run[lane], least[lane]);
            most[lane] = larger(run[lane], most[lane]);
        }
    }
    [
        least.into_iter().chain(rest.iter().copied()).fold(scores[0], smaller),
        most.into_iter().chain(rest.iter().copied()).fold(scores[0], larger),
    ]
}

/// Writes the places of the best of some finite scores, the best first. Of equals, the earlier is the better.
#[inline(always)]
pub fn best_in_order(simd: Simd, scores: &[f32], scratch: &mut Vec<u64>, best: &mut [u32]) {
    // Each lane has a score at least as high as its highest. So only those that reach the highest of enough lanes count.
    const LANES: usize = 32;
    let mut highest = [f32::NEG_INFINITY; LANES];
    for run in scores.as_chunks::<LANES>().0 {
        for lane in 0..LANES {
            highest[lane] = larger(run[lane], highest[lane]);
        }
    }
    let mut lanes_that_reach = [0; LANES];
    for other in highest {
        for lane in 0..LANES {
            lanes_that_reach[lane] += u32::from(other >= highest[lane]);
        }
    }
    let mut threshold = f32::NEG_INFINITY;
    for lane in 0..LANES {
        let is_reached = lanes_that_reach[lane] as usize >= best.len();
        threshold = larger(if is_reached { highest[lane] } else { f32::NEG_INFINITY }, threshold);
    }
    scratch.clear();
    for_each_above(simd, scores, 1.0, threshold.next_down(), |place, score| {
        // Bits that fall as the score rises, and then the place.
        let bits = score.to_bits();
        let falling = if score.is_sign_negative() {
            bits
        } else {
            !bits & !(1 << 31)
        };
        scratch.push(u64::from(falling) << 32 | place as u64);
    });
    scratch.sort_unstable();
    for (best, &key) in best.iter_mut().zip(&*scratch) {
        *best = key as u32;
    }
}
