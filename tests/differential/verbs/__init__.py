"""Every verb. Each takes a `Draw` and an `Objective`, and returns a `Trial`."""

from .certify import certify
from .cover import cover
from .maximize import maximize
from .solve import solve

VERBS = [maximize, solve, certify, cover]
