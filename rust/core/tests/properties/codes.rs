use fastrand::Rng;
use proptest::prelude::*;
use submax_core::kernels::codes::{self, Code, Group, HalfSums, LARGEST, LONGEST_HALF, Panels};

use crate::{contexts, seeded};

struct Owned {
    groups: Vec<Group>,
    half_sums: Vec<HalfSums>,
}

impl Owned {
    /// Every half is as long as it may be. With entries of one sign, the sums of 16 bits then wrap around.
    fn longest(depth: usize, random: &mut Rng) -> Self {
        let largest = random.i8(1..=LARGEST);
        let range = [-largest..=largest, largest..=largest, -largest..=-largest][random.usize(..3)].clone();
        let mut groups = vec![[0; 4]; depth];
        for run in groups.chunks_mut(codes::run_length(depth)) {
            let mut room = [(LONGEST_HALF * LONGEST_HALF) as i32; 2];
            for (place, entry) in run.as_flattened_mut().iter_mut().enumerate() {
                let room = &mut room[place % 4 / 2];
                let most = room.isqrt().min(LARGEST.into()) as i8;
                *entry = random.i8(range.clone()).clamp(-most, most);
                *room -= i32::from(*entry).pow(2);
            }
        }
        let half_sums = groups.chunks(codes::run_length(depth)).map(codes::half_sums).collect();
        Self { groups, half_sums }
    }

    fn code(&self) -> Code<'_> {
        Code {
            groups: &self.groups,
            half_sums: &self.half_sums,
            scale: 2.0,
            offset: 0.5,
        }
    }

    fn times(&self, other: &Self) -> i32 {
        let pairs = self.groups.as_flattened().iter().zip(other.groups.as_flattened());
        pairs.map(|(&a, &b)| i32::from(a) * i32::from(b)).sum()
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn products_of_codes_are_exact(count in 1..50usize, depth in 1..200usize, seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let points: Vec<Owned> = (0..count).map(|_| Owned::longest(depth, random)).collect();
        let rows: Vec<Code> = points.iter().map(Owned::code).collect();
        let columns = Panels::new(depth, rows.iter().copied());
        let naive_row = |row: &Owned| points.iter().map(|column| 4.0 * row.times(column) as f32 + 1.0).collect();
        let naive: Vec<(usize, Vec<f32>)> = points.iter().map(naive_row).enumerate().collect();
        for context in contexts() {
            let mut found = Vec::new();
            codes::multiply(context.simd, &rows, &columns, &mut |row, results| found.push((row, results.to_vec())));
            prop_assert_eq!(&found, &naive);
        }
    }
}
