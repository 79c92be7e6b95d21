use submax_core::data::subsets::{Combination, binomial, members, rank};

#[test]
fn ranks_are_those_of_the_sorted_list() {
    for (n, size) in (0..10).flat_map(|n| (0..=n).map(move |size| (n, size))) {
        let sets = (0..1u64 << n).map(|mask| members(mask).collect::<Vec<_>>());
        let mut sets: Vec<_> = sets.filter(|set| set.len() == size).collect();
        sets.sort();
        assert_eq!(binomial(n, size), sets.len() as u64);
        let mut cursor = Combination::unrank(n, size, 0);
        for (place, set) in (0..).zip(&sets) {
            assert_eq!((cursor.members(), rank(n, set)), (&set[..], place));
            assert_eq!(Combination::unrank(n, size, place).members(), set);
            assert_eq!(cursor.advance(), place + 1 < sets.len() as u64);
        }
    }
}

#[test]
fn large_binomials_are_exact_or_saturate() {
    assert_eq!(binomial(64, 32), 1_832_624_140_942_590_534);
    assert_eq!(binomial(1000, 500), u64::MAX);
}
