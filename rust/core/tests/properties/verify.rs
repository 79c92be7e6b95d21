use proptest::prelude::*;
use submax_core::data::Buffer;
use submax_core::functions::table::Stored;
use submax_core::kernels::transform;
use submax_core::verify::{Scale, check, is_submodular};

use crate::{contexts, seeded};

/// The worst breach of submodularity, supermodularity and monotonicity, one inequality at a time.
fn naive(values: &[i64], n: usize) -> [f64; 3] {
    let mut worst = [0; 3];
    for set in 0..values.len() {
        for j in (0..n).map(|bit| 1 << bit).filter(|j| set & j == 0) {
            worst[2] = worst[2].max(values[set] - values[set | j]);
            for i in (0..n).map(|bit| 1 << bit).filter(|&i| set & i == 0 && i < j) {
                let excess = values[set | i | j] + values[set] - values[set | i] - values[set | j];
                worst[0] = worst[0].max(excess);
                worst[1] = worst[1].max(-excess);
            }
        }
    }
    worst.map(|amount| amount as f64)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_checker_finds_the_worst_breaches(n in 0..18usize, spikes in 0..3, seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut values: Vec<i64> = (0..1u32 << n).map(|set| i64::from(set.count_ones().min(9))).collect();
        for _ in 0..spikes {
            values[random.usize(..1 << n)] += random.i64(-50..50);
        }
        let expected = naive(&values, n);
        let scale = Scale { tolerance: 0.0, magnitude: 200.0 };
        let table = Stored::new(Buffer::new(values), n, false);
        for context in contexts() {
            prop_assert_eq!(check(&context, &table, scale).unwrap().map(|breach| breach.amount), expected);
            prop_assert_eq!(is_submodular(&context, &table, scale).unwrap(), expected[0] == 0.0);
        }
    }

    #[test]
    fn the_zeta_transform_sums_over_subsets(n in 0..17usize, seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        let terms: Vec<i64> = (0..1 << n).map(|_| random.i64(-99..99)).collect();
        for context in contexts() {
            let mut values = terms.clone();
            let set = random.usize(..1 << n);
            transform(&context, &mut values, |with, without| with + without).unwrap();
            prop_assert_eq!(values[set], (0..=set).filter(|part| part & !set == 0).map(|part| terms[part]).sum::<i64>());
        }
    }
}
