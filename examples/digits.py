"""Pick the 100 most representative of scikit-learn's 1,797 handwritten digits."""

import submax
from sklearn.datasets import load_digits

f = submax.FacilityLocation.from_features(load_digits().data, metric="cosine")
pick = submax.maximize(f, k=100)
print(*pick.indices)
print(pick)
