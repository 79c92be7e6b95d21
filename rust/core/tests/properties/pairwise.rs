use std::sync::Arc;

use proptest::prelude::*;
use submax_core::data::{Metric, Pairwise};
use submax_core::kernels::{Float, Scalar};
use submax_core::runtime::Context;

use crate::{contexts, matrix, seeded};

/// The entries, site by site.
pub fn stored<T: Float>(context: &Context, pairwise: &Pairwise) -> Vec<Vec<f64>> {
    let clients = pairwise.clients.count();
    let mut entries = vec![T::zero(); clients * pairwise.candidates.count()];
    pairwise.materialize(context, &mut entries).unwrap();
    let widened = |column: &[T]| column.iter().copied().map(Scalar::to_f64).collect();
    entries.chunks(clients).map(widened).collect()
}

/// A similarity may be negative.
pub fn naive(metric: Metric, first: &[f64], second: &[f64]) -> f64 {
    let total = |term: fn(f64, f64) -> f64| first.iter().zip(second).map(|(&a, &b)| term(a, b)).sum::<f64>();
    match metric {
        Metric::Dot => total(|a, b| a * b),
        Metric::Cosine => naive(Metric::Dot, first, second) / (total(|a, _| a * a) * total(|_, b| b * b)).sqrt(),
        Metric::Manhattan => total(|a, b| (a - b).abs()),
        Metric::Euclidean => naive(Metric::SquaredEuclidean, first, second).sqrt(),
        _ => total(|a, b| (a - b) * (a - b)),
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn tiles_add_up_to_the_matrix(candidates in 1..300usize, clients in 1..40usize, dimension in 1..20usize, seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut points = |count: usize| matrix((0..count * dimension).map(|_| random.f64() - 0.4).collect(), dimension);
        let sites = Arc::new(points(candidates));
        let served = Arc::new(points(clients));
        for context in contexts() {
            for metric in [Metric::Cosine, Metric::Dot, Metric::Euclidean, Metric::SquaredEuclidean, Metric::Manhattan] {
                let mut out = vec![0f64; clients * candidates];
                let pairwise = Pairwise::new(&context, metric, sites.clone(), Some(served.clone())).unwrap();
                pairwise.materialize(&context, &mut out).unwrap();
                for (place, entry) in out.into_iter().enumerate() {
                    let expected = naive(metric, served.row(place % clients), sites.row(place / clients));
                    prop_assert!((entry - expected.max(0.0)).abs() < 1e-12);
                }
            }
        }
    }
}
