//! The sets behind a breach, found one inequality at a time.

use std::ops::{Range, Sub};

use super::passes::{Pass, spread};
use crate::kernels::cube::{MONOTONE, SUBMODULAR, SUPERMODULAR};

/// The worst breach of one property.
#[derive(Clone, Default, Debug, PartialEq)]
pub struct Breach {
    /// Zero if there is none at all.
    pub amount: f64,
    /// Present if the amount is past the tolerance.
    pub witness: Option<Witness>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Witness {
    /// A set, as a bitmask.
    pub base: u64,
    /// The one or two elements that are added to it.
    pub elements: Vec<usize>,
}

/// One inequality of a tile, at the set with the index `set`. For monotonicity, `low` is `high`.
#[derive(Clone, Copy, Default)]
struct Inequality<W> {
    excess: W,
    set: usize,
    low: usize,
    high: usize,
}

/// The worst breaches that some bits of a tile have with lower ones. Of equal ones, the first.
pub fn locate<W>(pass: &Pass, tile: usize, bits: Range<usize>, values: &[W], to_f64: impl Fn(W) -> f64) -> [Breach; 3]
where
    W: Copy + Default + PartialOrd + Sub<Output = W>,
{
    let zero = W::default();
    let mut worst = [Inequality::default(); 3];
    let mut keep = |kind: usize, found: Inequality<W>| {
        if found.excess > worst[kind].excess {
            worst[kind] = found;
        }
    };
    for (high, partners) in bits.clone().zip(&pass.partners[bits]) {
        let gain = |set: usize| values[set | 1 << high] - values[set];
        let is_single = pass.singles.contains(&high);
        for set in (0..values.len()).filter(|set| set >> high & 1 == 0) {
            if is_single {
                keep(
                    MONOTONE,
                    Inequality {
                        excess: zero - gain(set),
                        set,
                        low: high,
                        high,
                    },
                );
            }
            for &low in partners.iter().filter(|&low| set >> low & 1 == 0) {
                let excess = gain(set | 1 << low) - gain(set);
                keep(SUBMODULAR, Inequality { excess, set, low, high });
                keep(
                    SUPERMODULAR,
                    Inequality {
                        excess: zero - excess,
                        set,
                        low,
                        high,
                    },
                );
            }
        }
    }
    worst.map(|Inequality { excess, set, low, high }| {
        let witness = (excess > zero).then(|| {
            let mut elements = vec![pass.elements[low], pass.elements[high]];
            elements.dedup();
            Witness {
                base: pass.base(tile) | spread(set, &pass.elements),
                elements,
            }
        });
        Breach {
            amount: to_f64(excess),
            witness,
        }
    })
}
