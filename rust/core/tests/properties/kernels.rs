use submax_core::kernels::{Extent, LANES, add_rows, all_whole, sum};

use crate::contexts;

fn numbers(length: usize) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(length as u64);
    (0..length)
        .map(|_| (random.f64() - 0.3) * 10f64.powi(random.i32(-6..6)))
        .collect()
}

#[test]
fn sums_follow_the_fixed_order_at_every_length() {
    for context in contexts() {
        for values in (0..100).map(numbers) {
            let lane = |lane: usize| {
                values
                    .iter()
                    .skip(lane)
                    .step_by(LANES)
                    .fold(0.0, |total, value| total + value)
            };
            let naive = (0..LANES).map(lane).fold(0.0, |total, lane| total + lane);
            assert_eq!(context.simd.run(|| sum(&values)), naive);
        }
    }
}

#[test]
fn rows_are_added_first_to_last() {
    for context in contexts() {
        for (height, width) in (0..10).flat_map(|height| (1..40).map(move |width| (height, width))) {
            let values = numbers(height * width);
            let rows: Vec<_> = values.chunks(width).zip(1..).collect();
            let mut totals = vec![0.0; width];
            context
                .simd
                .run(|| add_rows(&mut totals, &rows, |factor: i32, entry| f64::from(factor) * entry));
            for (column, total) in totals.into_iter().enumerate() {
                assert_eq!(
                    total,
                    rows.iter()
                        .fold(0.0, |sum, (row, factor)| sum + f64::from(*factor) * row[column])
                );
            }
        }
    }
}

#[test]
fn the_extent_sees_every_position() {
    for context in contexts() {
        for (length, place) in (1..70).flat_map(|length| (0..length).map(move |place| (length, place))) {
            let with = |value: f32| {
                (0..length)
                    .map(|at| if at == place { value } else { 0.0 })
                    .collect::<Vec<_>>()
            };
            let extent = |value| Extent::of(&context, &with(value)).unwrap();
            assert_eq!(
                (extent(-2.0).lowest, extent(3.0).highest, extent(3.0).unbounded),
                (-2.0, 3.0, false)
            );
            assert!(extent(f32::NAN).unbounded && extent(f32::INFINITY).unbounded);
            assert_eq!(extent(f32::INFINITY).highest, 0.0);
            assert!(all_whole(&context, &with(3.0)).unwrap() && !all_whole(&context, &with(0.5)).unwrap());
        }
    }
}
