"""Pick the 10 images that best represent scikit-learn's 1,797 handwritten digits, and draw them in digits.png."""

import numpy as np
import submax
from matplotlib.figure import Figure
from sklearn.datasets import load_digits

OTHERS = 4

digits = load_digits()
pick = submax.select(digits.data, 10, certify=True)
picks = sorted(pick.indices, key=digits.target.__getitem__)
print("Without the labels, submax picked 10 of 1,797 images. They show:", *digits.target[picks])
print("It is proven that no other 10 represent them better." if pick.optimal else f"The proven gap is {pick.gap:.2%}.")

figure = Figure(figsize=(8, 4.4), layout="constrained")
top, bottom = figure.subfigures(2, height_ratios=[1.5, OTHERS])
top.suptitle("The 10 picks, and how many images each stands for")
bottom.suptitle("Some of those images, at random")
random = np.random.default_rng(0)
for row, head, column in zip(picks, top.subplots(1, 10), bottom.subplots(OTHERS, 10).T, strict=True):
    members = np.flatnonzero(pick.assigned == row)
    head.imshow(digits.images[row], cmap="Blues")
    head.set(xticks=[], yticks=[], xlabel=len(members))
    for ax, member in zip(column, random.choice(members, OTHERS, replace=False), strict=True):
        ax.imshow(digits.images[member], cmap="Greys")
        ax.set_axis_off()
figure.savefig("digits.png", dpi=80)
print("The picture is in digits.png.")
