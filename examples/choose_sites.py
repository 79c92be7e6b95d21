"""Choose depots for 500 made-up customers, and draw the picture in the README.

Usage: python examples/choose_sites.py [PICTURE]
"""

import sys
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import submax
from submax import plot

random = np.random.default_rng(7)
towns = random.uniform((0, 0), (130, 90), size=(16, 2))
town_of_customer = random.integers(len(towns), size=500)
customers = towns[town_of_customer] + random.normal(scale=6, size=(500, 2))

f = submax.FacilityLocation.from_features(customers)
depots = submax.solve(f, k=6, time_limit=5)
print(depots)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.7), width_ratios=(4, 5), layout="constrained")
plot.value_curve(f, 12, search=partial(submax.solve, time_limit=1), ax=left)
left.set_title("How many depots?")
plot.site_map(f, depots, customers, ax=right)
right.set_title("The best six, and their customers")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "sites.png", dpi=90)
