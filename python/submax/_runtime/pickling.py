"""Pickles that name only public paths, so that they outlast any move of a private module.

Pickle writes a class as the module that defines it. A `PublicName` takes the place of the class, and is written as a
call of ``pkgutil.resolve_name``.
"""

from __future__ import annotations

import copyreg
import dataclasses
import importlib
import inspect
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

#: What ``__reduce__`` returns.
Reduced = tuple[Any, ...]

#: The public modules whose classes are defined in private ones.
_HOMES = ("submax", "submax.theory", "submax.io")


@dataclasses.dataclass(frozen=True)
class PublicName:
    #: Such as ``submax:Coverage.from_sets``.
    path: str
    target: Callable[..., Any]

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        # The module `copy` calls what `__reduce__` gave it, with no pickle between.
        return self.target(*arguments, **keywords)

    def __reduce__(self) -> Reduced:
        import pkgutil

        return pkgutil.resolve_name, (self.path,)


def public(maker: Callable[..., Any]) -> Callable[..., Any]:
    """A class, a class method or a partial call of one, under its public name. A user's own stays as it is."""
    if isinstance(maker, partial):
        return partial(public(maker.func), *maker.args, **maker.keywords)
    owner = maker.__self__ if inspect.ismethod(maker) else maker
    if not isinstance(owner, type):
        return maker
    name = owner.__name__ if owner is maker else f"{owner.__name__}.{maker.__name__}"
    for home in _HOMES:
        if getattr(importlib.import_module(home), owner.__name__, None) is owner:
            return PublicName(f"{home}:{name}", maker)
    return maker


def register_results(*classes: type) -> None:
    """Has each of these dataclasses pickled as a call of its constructor."""
    for cls in classes:
        copyreg.pickle(cls, _reduce_result)


def _reduce_result(result: Any) -> Reduced:
    state = result.__getstate__()
    fields = {field.name: state[field.name] for field in dataclasses.fields(result) if field.init}
    cls: Callable[..., Any] = type(result)
    # The call is an argument, because `copy.deepcopy` copies only those.
    return operator.call, (public(partial(cls, **fields)),)
