"""Knowing the types of optional libraries without importing them."""

import sys


def is_a(value: object, module: str, kind: str) -> bool:
    # A module that another thread is still importing may lack the type.
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))
