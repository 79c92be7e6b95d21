"""Objectives whose structure rests on a check or a promise: polynomials, tables and oracles."""

import itertools

import numpy as np

from .. import source
from ..ground import Ground, members
from ..twin import (
    Objective,
    Score,
    Structure,
    Twin,
    all_whole,
    checked_structure,
    exact,
    exact_number,
    worst_breach,
)
from . import facility_location, totals

#: A check may take a breach of up to this share of the largest value for rounding.
TOLERANCES = {"float32": 2e-6, "float64": 2e-12, "int64": 0}


def draw_constant(draw):
    if draw.hostile(0.3):
        return draw.choice([1e6, 1e13, -1e13, 1e18])
    return draw.choice([0.0, 0.0, 0.0, 1.0, -0.3])


def polynomial(draw, ground):
    terms = {1 << element: value for element, value in enumerate(draw.numbers(ground.size).tolist())}
    products = [mask for mask in ground.masks if mask.bit_count() in (2, 3)]
    chosen = draw.sample(products, min(len(products), draw.randint(0, 4)))
    if ground.is_padded or draw.chance(0.6):
        # Each product takes away so little that every element still gains when it comes last.
        terms |= {mask: -min(terms[1 << member] for member in members(mask)) / 4 for mask in chosen}
    elif chosen:
        terms |= dict(zip(chosen, draw.signed(len(chosen)).tolist(), strict=True))
    terms[0] = draw_constant(draw)

    coefficients = {mask: exact_number(value) for mask, value in terms.items()}
    scores = []
    for mask in ground.masks:
        within = [value for term, value in coefficients.items() if term & mask == term]
        scores.append(Score.exactly(sum(within), sum(map(abs, within))))
    structure = checked_structure([score.low for score in scores], TOLERANCES["float64"] * scores[-1].size)
    twin = Twin(scores, structure, all_whole(list(terms.values())))
    named = {tuple(ground.indices(mask)): value for mask, value in terms.items()}
    return Objective(source.call("sm.BooleanPolynomial", named, ground.n), ground, twin)


def submodular_values(draw, size):
    """The values of a monotone submodular function, rounded to floats."""
    make = draw.choice([facility_location.from_values, totals.coverage, totals.feature_based])
    return np.array([float(score.low) for score in make(draw, Ground(size)).twin.scores])


def table(draw, ground):
    if draw.chance(0.2):
        values = draw.signed(1 << ground.size)
    else:
        values = submodular_values(draw, ground.size) + draw_constant(draw)
    dtype = draw.choice(["float32", "float64", "float64", "int64"])
    largest = np.abs(values).max()
    if largest > 1e18 or (dtype == "int64" and not all_whole(values)):
        dtype = "float64"
    if dtype != "int64" and draw.hostile(0.3):
        # Breaches about as large as the check lets pass.
        values += draw.flags(0.2, len(values)) * largest * TOLERANCES[dtype] * draw.choice([0.01, 0.1, 0.25, 1])
    array = values.astype(dtype)
    if (array != values).any():
        draw.benign = False

    entries = exact(array)
    structure = checked_structure(entries, TOLERANCES[dtype] * max(map(abs, entries)))
    twin = Twin([Score.exactly(entry) for entry in entries], structure, all_whole(array))
    if draw.chance(0.8):
        return Objective(source.call("sm.Table", source.dense(array)), ground, twin)
    by_size = [itertools.combinations(range(ground.size), size) for size in range(ground.size + 1)]
    order = [ground.mask(elements) for elements in itertools.chain(*by_size)]
    return Objective(source.call("sm.Table", source.dense(array[order]), "'size'"), ground, twin)


def oracle(draw, ground):
    promised = ground.is_padded or draw.chance(0.6)
    values = submodular_values(draw, ground.size) if promised or draw.chance(0.5) else draw.signed(1 << ground.size)
    shifted = values + draw_constant(draw)
    if not promised or worst_breach(exact(shifted)) == 0:
        values = shifted

    entries = exact(values)
    # Rounded values break the promise by a few ulps, which nobody can see without asking for them all.
    doubt = ground.size * worst_breach(entries) if promised else 0
    scores = [Score.exactly(entries[0]), *(Score.about(entry, doubt) for entry in entries[1:])]
    twin = Twin(scores, Structure.KNOWN if promised else Structure.ABSENT, all_whole(values))

    first = ground.before
    batch = draw.chance(0.3)
    if batch:
        masks = f"sets[:, {first}:{first + ground.size}] @ 2 ** np.arange({ground.size})"
        function = f"lambda sets, values={source.dense(values)}: values[{masks}]"
    else:
        mask = f"sum(1 << j for j in S) >> {first} & {ground.everything}"
        function = f"lambda S: {tuple(values.tolist())}[{mask}]"
    text = source.call("sm.Oracle", function, ground.n, submodular=promised, monotone=promised, batch=batch)
    return Objective(text, ground, twin)
