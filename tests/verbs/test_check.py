"""The exhaustive checker, the sampler, and the tables that they read."""

import itertools
import json
import math
import pickle
import time
import tracemalloc

import numpy as np
import pytest
import submax as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from submax import _core
from submax.testing import assert_submodular
from support.brute_force import (
    MONOTONE_SUBMODULAR,
    SUBMODULAR,
    by_size,
    facility_location,
    mask_of,
    members,
    membership,
)
from support.keyboard import ctrl_c_after

LEVELS = _core.simd_levels()


@pytest.fixture(params=LEVELS)
def level(request):
    _core.use_simd(request.param)
    yield LEVELS.index(request.param)
    _core.use_simd(LEVELS[0])


def sizes(n):
    counts = np.zeros(1, np.int64)
    for _ in range(n):
        counts = np.concatenate([counts, counts + 1])
    return counts


def planted(counts, base, i, j):
    """A table where only (base, i, j) breaks submodularity, by 1. The pair is tight elsewhere; others have slack."""
    values = -2 * counts * (counts - 1)
    values.reshape(-1, 2, 1 << j - i - 1, 2, 1 << i)[:, 1, :, 1, :] += 4
    values[base | 1 << i | 1 << j] += 1
    return values


def excesses(values, n):
    """f(S+i+j) + f(S) - f(S+i) - f(S+j) for every S, i and j."""
    masks = np.arange(1 << n)
    for i, j in itertools.combinations(range(n), 2):
        base = masks[masks & (1 << i | 1 << j) == 0]
        yield from values[base | 1 << i | 1 << j] + values[base] - values[base | 1 << i] - values[base | 1 << j]


def assert_witnesses_hold(report, f):
    for name, found in report.violations.items():
        base = list(found.base)
        added = list(found.elements)
        assert len({*base, *added}) == len(base) + {"monotone": 1, "normalized": 0}.get(name, 2)
        if name == "normalized":
            amount = abs(f([]))
        elif name == "monotone":
            amount = f(base) - f(base + added)
        else:
            excess = f(base + added) + f(base) - f(base + added[:1]) - f(base + added[1:])
            amount = excess if name == "submodular" else -excess
        assert found.amount == pytest.approx(amount)
        assert found.amount > report.tolerance


def test_verdicts_agree_with_the_definition_over_all_pairs_of_sets(level):
    random = np.random.default_rng(0)
    seen = set()
    for _ in range(200):
        n = int(random.integers(8))
        values = np.minimum(membership(n) @ random.integers(0, 4, n), random.integers(1, 12)) * random.choice([1, -1])
        values[random.integers(1 << n)] += random.integers(-1, 2)
        s, t = np.ogrid[: 1 << n, : 1 << n]
        slack = values[s] + values[t] - values[s | t] - values[s & t]
        expected = ((slack >= 0).all(), (slack <= 0).all(), (values[s] <= values[s | t]).all(), values[0] == 0)
        report = sm.check(values)
        assert (report.submodular, report.supermodular, report.monotone, report.normalized) == expected
        assert sm.is_submodular(values) == bool(report) == expected[0]
        assert_witnesses_hold(report, lambda chosen, values=values: values[mask_of(chosen)])
        seen |= set(enumerate(expected))
    assert len(seen) == 8


@pytest.mark.parametrize("n", range(2, 12))
def test_the_violations_are_the_worst(level, n):
    values = np.random.default_rng(n).normal(size=1 << n)
    found = sm.check(values).violations
    local = [0, *excesses(values, n)]
    drop = max((values - values[np.arange(1 << n) | 1 << bit]).max() for bit in range(n))
    for name, worst in (("submodular", max(local)), ("supermodular", -min(local)), ("monotone", drop)):
        assert (found[name].amount if name in found else 0) == pytest.approx(worst)


def test_a_planted_table_has_exactly_one_violation():
    assert [excess for excess in excesses(planted(sizes(7), 0b1001, 2, 5), 7) if excess > 0] == [1]


@pytest.mark.parametrize("n", [2, 3, 4, 7, 12, 17])
def test_one_violation_is_found_at_every_pair_of_bits(level, n):
    random = np.random.default_rng(n)
    counts = sizes(n).astype(np.int16)
    for i, j in itertools.combinations(range(n), 2):
        base = int(random.integers(1 << n)) & ~(1 << i | 1 << j)
        values = planted(counts, base, i, j).astype(random.choice(["f8", "f4", "i2", "i8"]))
        expected = sm.Violation(tuple(members(base)), (i, j), 1)
        assert not sm.is_submodular(values, threads=1)
        # The full report takes far longer, so on large tables the levels share the pairs.
        if n < 12 or (i + j) % len(LEVELS) == level:
            name, sign = [("submodular", 1), ("supermodular", -1)][random.integers(2)]
            assert sm.check(sign * values, threads=1).violations[name] == expected


def test_one_violation_is_found_at_every_base(level):
    counts = sizes(7)
    for (i, j), base in itertools.product(itertools.combinations(range(7), 2), range(1 << 7)):
        assert base & (1 << i | 1 << j) or not sm.is_submodular(planted(counts, base, i, j))


def test_one_violation_is_found_between_any_two_of_four_groups_of_bits():
    counts = sizes(22).astype(np.int16)
    for i, j in itertools.combinations([7, 13, 14, 21], 2):
        assert not sm.is_submodular(planted(counts, (1 << 22) - 1 - (1 << i | 1 << j), i, j))


@pytest.mark.parametrize("n", [1, 3, 8, 17])
def test_one_drop_is_found_at_every_bit(level, n):
    random = np.random.default_rng(n)
    counts = sizes(n)
    for bit in range(n):
        base = int(random.integers(1 << n)) & ~(1 << bit)
        values = 2.0 * (counts - (np.arange(1 << n) >> bit & 1))
        values[base | 1 << bit] -= 1
        assert sm.check(values).violations["monotone"] == sm.Violation(tuple(members(base)), (bit,), 1)


def test_equal_violations_give_one_report_for_any_thread_count():
    values = np.random.default_rng(0).integers(0, 2, 1 << 20)
    assert sm.check(values, threads=1) == sm.check(values, threads=2) == sm.check(values, threads=5)


def test_subadditive_is_not_submodular():
    values = [0, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 1]
    assert all(values[s | t] <= values[s] + values[t] for s in range(8) for t in range(8))
    assert not sm.is_submodular(values)
    assert sm.check(values).violations["submodular"].amount == 0.5


def test_the_report_reads_with_labels_and_survives_pickle_and_json():
    report = sm.check(sm.Table([0, 2, 2, 3, 1, 3, 3, 6], labels=["a", "b", "c"]))
    assert str(report).splitlines() == [
        "checked all 8 subsets of 3 elements, with a tolerance of 0",
        "submodular: no: adding c to {a} gains 1, but adding it to {a, b} gains 3",
        "supermodular: no: adding b to {} gains 2, but adding it to {a} gains 1",
        "monotone: yes",
        "normalized: yes",
    ]
    assert pickle.loads(pickle.dumps(report)) == report
    assert json.loads(json.dumps(report.to_dict()))["violations"]["submodular"]["element_labels"] == ["b", "c"]


@pytest.mark.parametrize("dtype", ["f8", "f4", "f2", ">f8", "i1", "u1", "i4", "u4", "i8", "u8"])
@pytest.mark.parametrize("n", [2, 5, 11])
def test_every_order_length_and_stride_gives_the_same_report(n, dtype):
    values = np.random.default_rng(n).integers(0, 128, 1 << n).astype(dtype)
    values[0] = 0
    expected = sm.check(values.astype(int)).violations
    ranked = values[by_size(n)]
    tables = [values, values[1:], np.repeat(values, 2)[::2], sm.Table(ranked, "size"), sm.Table(ranked[1:], "size")]
    assert all(sm.check(table).violations == expected for table in tables)


def test_other_layouts_are_read_across_tiles():
    values = planted(sizes(17), 0b01010101000101010, 8, 16)
    ranked = values[by_size(17)]
    for table in (values[1:], sm.Table(ranked, "size"), sm.Table(ranked[1:], "size")):
        assert sm.check(table) == sm.check(values)


@pytest.mark.parametrize("dtype", ["f8", "f4", "i4"])
def test_a_memory_mapped_table_is_not_copied(tmp_path, dtype):
    np.save(tmp_path / "values.npy", planted(sizes(18), 5, 1, 17).astype(dtype))
    mapped = np.load(tmp_path / "values.npy", mmap_mode="r")
    tracemalloc.start()
    try:
        report = sm.check(mapped)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert report.violations["submodular"] == sm.Violation((0, 2), (1, 17), 1)
    assert peak < 0.05 * mapped.nbytes


@pytest.mark.parametrize("n", [2, 9])
@pytest.mark.parametrize(("dtype", "shift"), [("i8", 2**51 - 9), ("i8", 2**53), ("i8", -(2**62)), ("u8", 2**64 - 9)])
def test_large_integers_are_checked_exactly(n, dtype, shift):
    values = [shift + value for value in planted(sizes(n), 0, 0, n - 1).tolist()]
    assert sm.check(np.array(values, dtype)).violations["submodular"] == sm.Violation((), (0, n - 1), 1)
    assert not sm.is_submodular(values)
    values[1 | 1 << n - 1] -= 1
    assert sm.is_submodular(values)


@pytest.mark.parametrize("dtype", ["i1", "i4", "i8", "u1", "u8"])
def test_integers_do_not_overflow(dtype):
    low = int(np.iinfo(dtype).min)
    high = int(np.iinfo(dtype).max)
    assert sm.is_submodular(np.array([low, high, high, low] * 64, dtype))
    assert sm.check(np.array([high, low, low, high] * 64, dtype)).violations["submodular"].amount == 2 * (high - low)


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1, 1e12, 1e200])
def test_the_default_tolerance_accepts_rounding_and_catches_a_billionth(scale):
    values = membership(12) @ np.random.default_rng(0).random(12) * scale
    assert not sm.is_submodular(values, tolerance=0)
    report = sm.check(values)
    assert report.submodular and report.supermodular and 0 < report.tolerance < 1e-9 * values.max()
    values[1234] += 1e-9 * values.max()
    assert not sm.is_submodular(values) and not sm.check(values)


def test_the_tolerance_follows_the_precision_of_the_values():
    weights = np.random.default_rng(0).random(10, np.float32)
    single = membership(10) @ weights
    assert sm.is_submodular(single) and not sm.is_submodular(single.astype(np.float64))
    assert sm.is_submodular(sm.Oracle(lambda chosen: float(weights[sorted(chosen)].sum()), 10))
    assert sm.check(sm.Oracle(len, 4)).tolerance == 0
    assert [sm.is_submodular([0, 1, 1, 4], tolerance=allowed) for allowed in (1.9, 2)] == [False, True]


@pytest.mark.parametrize("samples", [None, 200])
def test_an_oracle_of_round_integers_is_checked_exactly(samples):
    f = sm.Oracle(lambda chosen: 10**9 * len(chosen) + 1024 * (len(chosen) == 3), 3)
    assert sm.check(f, samples=samples).violations["submodular"].amount == 1024


def test_the_documented_games(data):
    for game in json.loads((data / "games/documented_games.json").read_text()):
        order = "size" if game["published_order"].startswith("by size") else "bitmask"
        report = sm.check(sm.Table(game["published_values"], order))
        assert (report.supermodular, report.submodular) == (game["published_convex"], game["computed_submodular"])
        assert report == sm.check(game["values_by_bitmask"])


@pytest.mark.parametrize(
    ("name", "worst"),
    [("california_feature_selection_8", 0.83192), ("adult_dataset_valuation_10", 0.016917), ("sentiment_14", 2.412359)],
)
def test_the_machine_learning_games(data, name, worst):
    report = sm.check(np.loadtxt(data / f"games/{name}.bitmask.txt"))
    assert not (report.submodular or report.supermodular or report.monotone)
    assert report.violations["submodular"].amount == pytest.approx(worst, abs=1e-6)


@pytest.mark.parametrize("kind", SUBMODULAR)
@settings(derandomize=True, deadline=None, max_examples=12, database=None)
@given(seed=st.integers(0, 2**32), n=st.integers(1, 9))
def test_every_built_in_function_passes(kind, seed, n):
    f, _ = SUBMODULAR[kind](np.random.default_rng(seed), n)
    assert_submodular(f, monotone=kind in MONOTONE_SUBMODULAR)
    assert_submodular(f, monotone=kind in MONOTONE_SUBMODULAR, samples=10)


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "manhattan", "haversine", "cosine", "dot"])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_every_metric_passes(metric, dtype):
    points = np.random.default_rng(0).uniform(-50, 50, (10, 2)).astype(dtype)
    report = sm.check(sm.FacilityLocation.from_features(points, metric))
    assert report.submodular and report.monotone and report.normalized


@pytest.mark.parametrize("verb", [sm.check, sm.is_submodular])
@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ([0, 1, math.nan, 2], ValueError, r"values\[2\] is nan"),
        (np.float32([0] * 255 + [math.inf]), ValueError, r"values\[255\] is inf"),
        ([-math.inf, 0], ValueError, r"values\[0\] is -inf"),
        ([0, 1e308, -1e308, 0], ValueError, r"values\[1\]"),
        ([0] * 5, ValueError, "5 entries.*2\\^n - 1"),
        ([0] * 6, ValueError, "6 entries"),
        ([], ValueError, "empty"),
        ([[0, 1], [1, 2]], ValueError, "1 dimension"),
        ([0, 2**64], ValueError, "64 bits"),
        ([-1, 2**63], ValueError, "64 bits"),
        (["0", "1"], TypeError, "real numbers"),
        ([0, 1j], TypeError, "real numbers"),
        (len, TypeError, "Oracle"),
        (sm.Oracle(len, 45), ValueError, "256 TiB.*samples="),
        (sm.Modular(np.ones(5000)), ValueError, "2\\^5000.*samples="),
    ],
)
def test_bad_values_are_refused(verb, values, error, message):
    with pytest.raises(error, match=message):
        verb(values)


@pytest.mark.parametrize("option", [{"tolerance": -1}, {"tolerance": math.nan}, {"samples": 0}, {"threads": 0}])
def test_bad_options_are_refused(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        sm.check([0, 1], **option)


@pytest.mark.parametrize(("samples", "holds"), [(None, True), (20, None)])
def test_no_element_and_one_element(samples, holds):
    for f in ([0], sm.Oracle(len, 0), sm.Oracle(lambda rows: rows.sum(axis=1), 0, batch=True), [0, 3]):
        report = sm.check(f, samples=samples)
        assert (report.submodular, report.supermodular, report.monotone, report.normalized) == (*[holds] * 3, True)
    assert sm.check([2, -1], samples=samples).violations == {
        "monotone": sm.Violation((), (0,), 3),
        "normalized": sm.Violation((), (), 2),
    }


@pytest.mark.parametrize("verb", [sm.check, sm.is_submodular])
def test_ctrl_c_stops_a_scan(verb):
    # Untouched zeros take no memory, and one thread needs several seconds for these.
    table = sm.Table(np.zeros(1 << 28, np.int8))
    started = time.monotonic()
    with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.05):
        verb(table, threads=1)
    assert time.monotonic() - started < 2
    assert sm.is_submodular(np.zeros(1 << 18))


@pytest.mark.parametrize("size", [2, 3, 30, 59, 60])
def test_sampling_finds_a_violation_at_any_size(size):
    f = sm.Oracle(lambda chosen: max(0, len(chosen) - size + 1), 60)
    report = sm.check(f, samples=600)
    assert (report.submodular, report.supermodular, report.monotone) == (False, None, None)
    assert len(report.violations["submodular"].base) == size - 2


def test_sampling_is_seeded_and_its_witnesses_are_real():
    f = sm.Table(np.random.default_rng(0).normal(size=1 << 10))
    reports = [sm.check(f, samples=8, seed=seed) for seed in range(30)]
    for report in reports:
        assert_witnesses_hold(report, f)
    assert sm.check(f, samples=8, seed=1) == reports[1] != reports[2]


def test_sampling_never_proves():
    report = sm.check(sm.FacilityLocation(np.random.default_rng(0).random((20, 500))), samples=200)
    assert (report.submodular, report.monotone, bool(report)) == (None, None, False)
    assert "submodular: not refuted, and not proven" in str(report)


def test_assert_submodular_shows_the_counterexample():
    assert_submodular([0, 2, 2, 1])
    with pytest.raises(AssertionError, match=r"not monotone: adding 0 to \{1\} gains -1"):
        assert_submodular([0, 1, 2, 1], monotone=True)
    with pytest.raises(AssertionError, match=r"not submodular: adding 1 to \{\} gains 1, but .* gains 2"):
        assert_submodular([0, 1, 1, 3])


def test_maximize_claims_a_guarantee_only_for_a_table_that_passes():
    values = facility_location(np.random.default_rng(1), 6)[1]
    assert sm.maximize(sm.Table(values), 2).guarantee == 0.75
    for failing in ([0, 1, 1, 3], [0, 2, 2, 1]):
        table = sm.Table(failing)
        assert sm.check(table, tolerance=5)
        pick = sm.maximize(table, 2)
        assert pick.guarantee is pick.upper_bound is pick.ratio is None


def test_maximize_checks_a_table_once():
    table = sm.Table([0, 2, 2, 3])
    scans = []

    class Counting:
        def __getattr__(self, name, stored=table._stored):
            scans.append(name == "check")
            return getattr(stored, name)

    table._stored = Counting()
    assert sm.maximize(table, 1).value + sm.maximize(table, 2).value == 5
    assert sum(scans) == 1
