"""Random calls of the public API, judged against brute force.

    python tests/differential --calls 500000 --seed 0 --jobs 2
    python tests/differential --seed 0 --case 1234

A case is an objective (`objectives`) with its twin, the exact value of every set (`twin`); and a call of a verb
(`verbs`) under some `limits`, whose result is held to its `claims`. To add an objective or a verb, write its function
and list it in its folder's `__init__`.
"""
