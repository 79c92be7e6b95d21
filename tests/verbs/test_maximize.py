"""`maximize` is the literal G(q), however the data is laid out and the work is done."""

import itertools

import numpy as np
import pytest
import submax as sm
from scipy import sparse
from support import reference

LAYOUTS = {
    "float64": lambda values: values.astype(np.float64),
    "float32": lambda values: values.astype(np.float32),
    "float64 Fortran": lambda values: np.asfortranarray(values, np.float64),
    "float32 Fortran": lambda values: np.asfortranarray(values, np.float32),
    "csr": lambda values: sparse.csr_array(values),
    "coo matrix": lambda values: sparse.coo_matrix(values.astype(np.float32)),
    "own dtype": lambda values: values,
    "big-endian": lambda values: values.astype(">f8"),
    "strided": lambda values: np.repeat(values.astype(np.float32), 2, axis=1)[:, ::2],
    "reversed": lambda values: values[::-1].astype(np.float64)[::-1],
    "lists": lambda values: values.tolist(),
}


def ties(random, shape):
    return random.integers(0, 4, shape) * (random.random(shape) < 0.6)


def reals(random, shape):
    return random.random(shape, np.float32) ** 4 * (random.random(shape) < 0.7)


def bits(random, shape):
    return random.random(shape) < min(0.25, 8 / shape[1])


# The entries, the set function and its formula. No distance is 0, which a sparse layout would read as "cannot serve".
FAMILIES = {
    "ties": (ties, sm.FacilityLocation, reference.facility_location),
    "reals": (reals, sm.FacilityLocation, reference.facility_location),
    "distances": (lambda *draw: 9 - 2 * ties(*draw), sm.FacilityLocation.from_distances, reference.p_median),
    "bits": (bits, sm.Coverage, reference.coverage),
    "chances": (lambda *draw: np.minimum(ties(*draw), 2) / 2, sm.Coverage, reference.coverage),
}


def instance(family, shape, seed):
    entries, constructor, formula = FAMILIES[family]
    random = np.random.default_rng(seed)
    values = entries(random, shape)
    weights = random.integers(0, 4, shape[0]) if seed % 2 else None
    return lambda layout="float64": constructor(LAYOUTS[layout](values), weights), formula(values, weights)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(4))
def test_every_q_is_the_literal_algorithm(family, seed):
    n = 7 + seed % 2
    k = 3 + seed
    make, formula = instance(family, (5 + 6 * seed, n), seed)
    functions = {layout: make(layout) for layout in LAYOUTS}
    best = reference.optimum(formula, n, k=k)
    for q, fill in itertools.product(range(k), (False, True)):
        expected = reference.enumerated_greedy(formula, n, k, q, fill=fill)
        for layout, f in functions.items():
            pick = sm.maximize(f, k, q=q, fill=fill)
            assert pick.indices.tolist() == expected, (q, fill, layout)
            assert pick.guarantee == float(reference.alpha(k, q))
            assert pick.value >= pick.guarantee * best * (1 - 1e-12)
            assert pick.upper_bound >= best


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("initial", [[5], [6, 1]])
def test_initial_elements_join_every_start(family, initial):
    make, formula = instance(family, (21, 9), len(initial))
    for q in range(5 - len(initial)):
        expected = reference.enumerated_greedy(formula, 9, 5, q, initial)
        for layout in ("float32", "float64 Fortran", "csr"):
            assert sm.maximize(make(layout), 5, q=q, initial=initial).indices.tolist() == expected


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("shape", "k", "q"), [((400, 500), 25, 0), ((90, 70), 5, 1), ((40, 30), 5, 2)])
def test_fast_paths_do_not_change_the_answer(family, shape, k, q, simd_levels):
    make, formula = instance(family, shape, q + 1)
    expected = reference.enumerated_greedy(formula, shape[1], k, q)
    for layout in list(LAYOUTS)[:5]:
        f = make(layout)
        shared = sm.maximize(f, k, q=q, threads=3)
        assert shared.indices.tolist() == expected, layout
        assert shared.value == pytest.approx(formula(expected), rel=1e-12)
        for level in simd_levels():
            assert sm.maximize(f, k, q=q, threads=1) == shared, (layout, level)


@pytest.mark.parametrize("layout", list(LAYOUTS)[:5])
def test_a_matrix_that_is_split_between_threads(layout):
    make, formula = instance("reals", (1301, 1100), 1)
    alone, shared = (sm.maximize(make(layout), 8, threads=threads) for threads in (1, 4))
    assert alone == shared
    assert alone.indices.tolist() == reference.greedy(formula, 1100, 8)


def test_every_length_of_a_vector_tail(simd_levels):
    for _, size in ((level, size) for level in simd_levels() for size in range(1, 70, 2)):
        make, formula = instance("ties", (size, 71 - size), size)
        expected = reference.greedy(formula, 71 - size, 4)
        for layout in list(LAYOUTS)[:4]:
            assert sm.maximize(make(layout), 4).indices.tolist() == expected


@pytest.mark.parametrize("layout", list(LAYOUTS)[:5])
def test_no_index_repeats_once_gains_reach_zero(layout):
    values = np.ones((60, 1000))
    values[np.arange(5), [900, 17, 400, 3, 650]] = [6, 5, 4, 3, 2]
    f = sm.FacilityLocation(LAYOUTS[layout](values))
    useful = [900, 17, 400, 3, 650]
    stopped = sm.maximize(f, 800)
    filled = sm.maximize(f, 800, fill=True)
    assert stopped.indices.tolist() == useful
    assert stopped.optimal
    assert filled.indices.tolist() == useful + [j for j in range(1000) if j not in useful][:795]
    assert not filled.gains[5:].any()


def test_k_of_zero_and_k_above_n():
    f = sm.FacilityLocation(np.diag([1.0, 3.0, 2.0]))
    nothing = sm.maximize(f, 0)
    assert (len(nothing), nothing.value, nothing.upper_bound, nothing.optimal) == (0, 0, 0, True)
    assert sm.maximize(f, 10**30).indices.tolist() == [1, 2, 0]
    assert sm.maximize(f, 10, q=7).value == sm.solve(f, 10).value == 6
    assert sm.maximize(sm.Oracle(len, n=0), 3).indices.tolist() == []


def test_numpy_integers_are_integers():
    f = sm.FacilityLocation(np.diag([1.0, 3.0, 2.0, 5.0]))
    pick = sm.maximize(f, np.int32(3), q=np.uint8(1), initial=np.array([0], np.uint16), threads=np.int64(1))
    assert pick.indices.tolist() == [0, 1, 3]


def test_the_bound_is_at_most_the_value_plus_the_largest_gains():
    make, formula = instance("reals", (80, 60), 1)
    pick = sm.maximize(make(), 10)
    promised = pick.value + np.sort(formula.gains(pick.indices))[-10:].sum()
    assert pick.upper_bound <= promised * (1 + 1e-9)
    assert pick.ratio == pytest.approx(pick.value / pick.upper_bound)


def test_shares_are_counted_from_the_empty_set():
    values = np.array([reference.coverage(bits(np.random.default_rng(3), (30, 8)))(S) for S in reference.subsets(8)])
    plain = sm.maximize(sm.Table(values), 3)
    lifted = sm.maximize(sm.Table(values + 1000), 3)
    assert plain.ratio < 1
    assert (lifted.ratio, lifted.upper_bound) == pytest.approx((plain.ratio, plain.upper_bound + 1000))


@pytest.mark.parametrize("order", "CF")
def test_float32_sums_do_not_drift(order):
    values = np.full((1_000_000, 2), 0.1, np.float32, order)
    values[-1, 1] = 0.1001
    pick = sm.maximize(sm.FacilityLocation(values), 1)
    assert pick.indices.tolist() == [1]
    assert pick.value == pytest.approx(values[:, 1].sum(dtype=float), rel=1e-10)


@pytest.mark.parametrize("scale", [1e-200, 1e-30, 1e30, 1e200])
def test_the_unit_of_the_values_does_not_matter(scale):
    values = reals(np.random.default_rng(0), (90, 70)).astype(float)
    plain, scaled = (sm.maximize(sm.FacilityLocation(values * unit), 6, q=1) for unit in (1, scale))
    assert scaled.indices.tolist() == plain.indices.tolist()
    assert scaled.ratio == pytest.approx(plain.ratio)


@pytest.mark.parametrize("layout", [np.array, lambda values: sparse.csr_array(np.nan_to_num(values, posinf=0))])
def test_a_client_that_no_site_can_serve(layout):
    distances = np.array([[1, 9, np.inf], [np.inf, np.inf, np.inf], [np.inf, 800, 700], [2, 3, np.inf]])
    f = sm.FacilityLocation.from_distances(layout(distances))
    one = sm.maximize(f, 1)
    two = sm.solve(f, 2)
    assert (one.indices.tolist(), one.unserved, one.served_distance, one.total_distance) == ([1], (1,), 812, np.inf)
    assert (sorted(two.indices), two.served_distance) == ([0, 2], 703)
    assert f.assign(two.indices).tolist() == [0, -1, 2, 0]
    assert "1 client not served (row 1, counted from 0), and no selection serves all" in repr(one)


def test_an_oracle_without_promises_is_asked_about_every_element():
    # Element 2 is worthless alone, so lazy evaluation would never look at it again.
    f = sm.Oracle(lambda S: 3 * (0 in S) + 2 * (1 in S) + 10 * ({0, 2} <= S), n=3)
    pick = sm.maximize(f, 2)
    assert (pick.indices.tolist(), pick.value) == ([0, 2], 13)
    assert "no bound is claimed" in repr(pick)


def test_stochastic_greedy_follows_its_seed():
    make, formula = instance("reals", (120, 200), 0)
    f = make()
    picks = [sm.maximize(f, 10, epsilon=0.2, seed=seed) for seed in range(8)]
    assert picks[0] == sm.maximize(f, 10, epsilon=0.2, threads=1)
    assert len({tuple(pick.indices) for pick in picks}) > 1
    reachable = formula(reference.greedy(formula, 200, 10))
    assert np.mean([pick.value for pick in picks]) >= (1 - 1 / np.e - 0.2) * reachable
    assert all(pick.guarantee_in_expectation and pick.upper_bound >= reachable for pick in picks)


@pytest.mark.parametrize("spread", [0.02, 0.3])
def test_dense_chances_get_the_picks_of_the_literal_algorithm(spread):
    random = np.random.default_rng(0)
    chances = spread * random.random((1100, 300)).T
    chances[:, 7] = 0.45 * spread
    weights = random.uniform(0.5, 1, 300)
    lacks = weights.copy()
    expected = []
    for _ in range(70):
        gains = lacks @ chances
        gains[expected] = -1
        expected.append(gains.argmax())
        lacks *= 1 - chances[:, expected[-1]]
    f = sm.Coverage(chances, weights)
    assert sm.maximize(f, 70).indices.tolist() == expected
    assert sm.maximize(f + sm.Modular(np.zeros(1100)), 70).indices.tolist() == expected
