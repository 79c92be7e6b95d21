"""Print the five tables of Nemhauser and Wolsey (1978), and plot what each step of q costs and guarantees.

Usage: python examples/paper_tables.py [PICTURE]
"""

import math
import sys

import matplotlib.pyplot as plt
from submax import theory

for k, r in [(2, 1), (3, 1), (4, 1), (4, 2), (4, 3)]:
    # From this size on, every set has the top value.
    flat = 3 * (k - r) + r - 1
    print(f"K={k}, r={r}: G({r - 1}) gets {theory.guarantee(k, r - 1)} of the optimum")
    print("j \\ i" + "".join(f"{i:5}" for i in range(k + 1)))
    for j, row in enumerate(theory.WorstCase(k, r, n=flat + 1).table()):
        print(f"{j:5}" + "".join(f"{value:5}" for value in row))
    print()

n = 100
figure, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
for k in (3, 5, 10):
    values = [theory.max_evaluations(n, k, q) for q in range(k)]
    shares = [100 * float(theory.guarantee(k, q)) for q in range(k)]
    (line,) = axes.plot(values, shares, marker="o", label=f"k = {k}")
    for q, point in enumerate(zip(values, shares, strict=True)):
        axes.annotate(f"q={q}", point, (6, -10), textcoords="offset points", color=line.get_color())
axes.axhline(100 * (1 - 1 / math.e), color="gray", linestyle=":", label="1 - 1/e")
axes.set(xscale="log", xlim=(100, 3e15), ylim=(60, 104), title=f"G(q) on {n} elements")
axes.set(xlabel="function values needed, I(q)", ylabel="guaranteed share of the optimum (%)")
axes.legend(loc="center right")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "guarantees.png", dpi=90)
