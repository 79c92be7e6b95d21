"""The work that a verb expects, for the warning that a call will be slow."""

#: About how many passes over the matrix exact greedy makes on real data.
GREEDY_PASSES = 5
