"""Names that come wrapped as another library's scalars, such as the entries of ``list(tensor)``.

A name is found by its hash. torch hashes a tensor by its identity, NumPy and JAX refuse to hash an array, and an Arrow
scalar does not equal the value that it holds. So each is replaced by that value.
"""

from __future__ import annotations

import itertools
import sys
from collections.abc import Collection
from typing import Any

import numpy as np

from .probing import declares
from .tensors import NumPyArray

#: The names that are made of other names.
_COMPOSITE = (tuple, frozenset)


def is_tensor(kind: type) -> bool:
    """Whether it is a type of array, of any library."""
    return kind.__module__ != "builtins" and not issubclass(kind, np.generic) and declares(kind, "__dlpack__")


def any_wrapped(names: Collection[Any]) -> bool:
    """Whether `unwrapped` may change any. It looks only at types, as there may be millions of names."""
    kinds = set(map(type, names))
    if any(is_tensor(kind) or _is_arrow_scalar(kind) for kind in kinds):
        return True
    if not any(issubclass(kind, _COMPOSITE) for kind in kinds):
        return False
    composites = (name for name in names if isinstance(name, _COMPOSITE))
    return any_wrapped(list(itertools.chain.from_iterable(composites)))


def unwrapped(names: list[Any]) -> list[Any]:
    """The names as plain Python values. It is the same list if they all are."""
    if not any_wrapped(names):
        return names
    tensors = {kind for kind in set(map(type, names)) if is_tensor(kind)}
    return [_of_tensor(name) if type(name) in tensors else _of_other(name) for name in names]


def keyed(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    """A dictionary of the pairs, with its keys unwrapped."""
    keys = unwrapped([key for key, _ in pairs])
    return {key: value for key, (_, value) in zip(keys, pairs, strict=True)}


def _of_tensor(tensor: Any) -> Any:
    """One that has a dimension is no name, and is left for the caller to refuse."""
    if getattr(tensor, "ndim", None) != 0:
        return tensor
    # The adapter knows NumPy's times and masks. A tensor's own method works on any device.
    return NumPyArray(tensor.reshape(1), "a name").entries()[0] if isinstance(tensor, np.ndarray) else tensor.item()


def _of_other(name: Any) -> Any:
    if _is_arrow_scalar(type(name)):
        return name.as_py()
    if isinstance(name, _COMPOSITE) and any_wrapped(name):
        parts = unwrapped(list(name))
        return tuple(parts) if isinstance(name, tuple) else frozenset(parts)
    return name


def _is_arrow_scalar(kind: type) -> bool:
    return issubclass(kind, getattr(sys.modules.get("pyarrow"), "Scalar", ()))
