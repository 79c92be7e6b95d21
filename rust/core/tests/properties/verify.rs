use proptest::prelude::*;
use submax_core::data::Buffer;
use submax_core::functions::table::Stored;
use submax_core::kernels::transform;
use submax_core::verify::{Scale, check, is_submodular};

use crate::{contexts, seeded};

/// The worst breach of submodularity, supermodularity and monotonicity, one inequality at a time.
fn naive(values: &[f64], n: usize) -> [f64; 3] {
    let mut worst = [0f64; 3];
    for set in 0..values.len() {
        for j in (0..n).map(|bit| 1 << bit).filter(|j| set & j == 0) {
            worst[2] = worst[2].max(values[set] - values[set | j]);
            for i in (0..n).map(|bit| 1 << bit).filter(|&i| set & i == 0 && i < j) {
                let excess = (values[set | i | j] - values[set | i]) - (values[set | j] - values[set]);
                worst[0] = worst[0].max(excess);
                worst[1] = worst[1].max(-excess);
            }
        }
    }
    worst
}

/// The table of `shape` of a sum of random weights.
fn of_a_sum(random: &mut fastrand::Rng, n: usize, shape: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut sums = vec![0.0];
    for _ in 0..n {
        let weight = f64::from(random.u8(1..20));
        sums.extend(sums.clone().iter().map(|sum| sum + weight));
    }
    sums.into_iter().map(shape).collect()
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
        let expected = naive(&values.iter().map(|&value| value as f64).collect::<Vec<_>>(), n);
        let scale = Scale { tolerance: 0.0, magnitude: 200.0 };
        let table = Stored::new(Buffer::new(values), n, false);
        for context in contexts() {
            prop_assert_eq!(check(&context, &table, scale).unwrap().map(|breach| breach.amount), expected);
            prop_assert_eq!(is_submodular(&context, &table, scale).unwrap(), expected[0] == 0.0);
        }
    }

    /// The baseline has no screen. Spikes go from far above a unit of its grid to far below, and a magnitude that is
    /// too small puts values off the grid.
    #[test]
    fn the_screen_changes_no_answer(n in 3..20usize, shape in 0..4, digits in 4..14i32, size in -1060..1000i32, seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        let factor = if random.bool() { 1.0 } else { f64::from(size).exp2() };
        let mut values = of_a_sum(&mut random, n, |sum| factor * match shape {
            0 => sum.sqrt(),
            1 => sum.min(40.0) - 20.0,
            2 => sum / 7.0,
            _ => sum - 1e-7 * sum * sum,
        });
        let largest = values.iter().fold(0.0, |most, value| value.abs().max(most));
        let spike = largest * 10f64.powi(-digits);
        for _ in 0..random.usize(..3) {
            values[random.usize(..1 << n)] += spike * (2.0 * random.f64() - 1.0);
        }
        let expected = naive(&values, n);
        let magnitude = largest * [1.001, 1.001, 0.01][random.usize(..3)];
        let table = Stored::new(Buffer::new(values), n, false);
        let mut reports = Vec::new();
        for context in contexts() {
            for tolerance in [expected[0], expected[0].next_down().max(0.0)] {
                let holds = is_submodular(&context, &table, Scale { tolerance, magnitude }).unwrap();
                prop_assert_eq!(holds, expected[0] <= tolerance);
            }
            reports.push(check(&context, &table, Scale { tolerance: 0.0, magnitude }).unwrap());
        }
        prop_assert_eq!(reports[0].clone().map(|breach| breach.amount), expected);
        prop_assert!(reports.iter().all(|report| *report == reports[0]));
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
