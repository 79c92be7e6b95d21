//! The subsets of one size, in lexicographic order, by ranking and unranking.

use crate::runtime::{Context, Result};

/// C(n, size), or `u64::MAX` if it is larger.
pub fn binomial(n: usize, size: usize) -> u64 {
    if size > n {
        return 0;
    }
    let mut count = 1u128;
    for taken in 0..size.min(n - size) {
        count = count * (n - taken) as u128 / (taken + 1) as u128;
        if count >= u128::from(u64::MAX) {
            return u64::MAX;
        }
    }
    count as u64
}

/// How many subsets of the same size come before `members`, which ascend.
pub fn rank(n: usize, members: &[usize]) -> u64 {
    let later = members
        .iter()
        .enumerate()
        .map(|(place, &member)| binomial(n - 1 - member, members.len() - place));
    binomial(n, members.len()) - 1 - later.sum::<u64>()
}

/// A cursor over the subsets of `0..n` that have one size.
pub struct Combination {
    n: usize,
    members: Vec<usize>,
}

impl Combination {
    /// The subset that has `rank` others before it.
    pub fn unrank(n: usize, size: usize, rank: u64) -> Self {
        let mut later = binomial(n, size) - 1 - rank;
        let member = |left: usize| {
            // The most elements that can lie above this member.
            let mut above = left - 1;
            let mut too_many = n;
            while above + 1 < too_many {
                let middle = above.midpoint(too_many);
                if binomial(middle, left) <= later {
                    above = middle;
                } else {
                    too_many = middle;
                }
            }
            later -= binomial(above, left);
            n - 1 - above
        };
        Self {
            n,
            members: (1..=size).rev().map(member).collect(),
        }
    }

    pub fn members(&self) -> &[usize] {
        &self.members
    }

    /// Moves to the next subset. Returns `false`, and stays, at the last one.
    pub fn advance(&mut self) -> bool {
        let size = self.members.len();
        let Some(place) = (0..size).rfind(|&place| self.members[place] + size - place < self.n) else {
            return false;
        };
        let first = self.members[place] + 1;
        self.members[place..]
            .iter_mut()
            .zip(first..)
            .for_each(|(member, value)| *member = value);
        true
    }
}

/// Fills `out`, of length C(n, size), with the bitmasks of those subsets.
pub fn bitmasks(context: &Context, n: usize, size: usize, out: &mut [u64]) -> Result<()> {
    const CHUNK: usize = 1 << 14;
    context.for_each(out.len() * size, out.chunks_mut(CHUNK).enumerate(), |(index, masks)| {
        let mut subset = Combination::unrank(n, size, (index * CHUNK) as u64);
        for mask in masks {
            *mask = subset.members().iter().map(|&member| 1 << member).sum();
            subset.advance();
        }
        Ok(())
    })
}

/// The members of a bitmask, ascending.
pub fn members(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// For each element of `0..size`, whether it is in `set`.
pub fn membership(size: usize, set: &[usize]) -> Vec<bool> {
    let mut is_member = vec![false; size];
    set.iter().for_each(|&element| is_member[element] = true);
    is_member
}

/// The elements of `0..size` that are not in `set`.
pub fn complement(size: usize, set: &[usize]) -> Vec<usize> {
    let is_member = membership(size, set);
    (0..size).filter(|&element| !is_member[element]).collect()
}

/// Keeps the `count` elements with the highest `merit`, in no order. Ties go to the lowest element.
pub fn keep_best(elements: &mut Vec<usize>, count: usize, merit: impl Fn(usize) -> f64) {
    if count < elements.len() {
        elements.select_nth_unstable_by(count, |&a, &b| merit(b).total_cmp(&merit(a)).then(a.cmp(&b)));
        elements.truncate(count);
    }
}

/// A 128-bit name for a set, whatever the order of its members. Among 2^32 sets, two share one with chance 2^-64.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Fingerprint(u128);

impl Fingerprint {
    pub fn of(members: &[usize]) -> Self {
        members.iter().fold(Self::default(), |set, &member| set.with(member))
    }

    pub fn with(self, element: usize) -> Self {
        Self(self.0 ^ fastrand::Rng::with_seed(element as u64).u128(..))
    }
}
