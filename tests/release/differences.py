"""What a release had that today's code has lost. Additions are no loss."""

import inspect
import math
from inspect import Parameter

POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def losses(old, new, where=""):
    """Compares two descriptions. A mapping may gain keys, and a float may differ by the rounding of float32."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{where}/{key} is gone"
            elif key == "signature":
                yield from (f"{where}: {loss}" for loss in signature_losses(value, new[key]))
            else:
                yield from losses(value, new[key], f"{where}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for position, (before, after) in enumerate(zip(old, new, strict=True)):
            yield from losses(before, after, f"{where}/{position}")
    elif not _same(old, new):
        yield f"{where} was {old!r}, and is {new!r}"


def _same(old, new):
    if type(old) is not type(new):
        return False
    return math.isclose(old, new, rel_tol=1e-6, abs_tol=1e-9) if isinstance(old, float) else old == new


def signature_losses(old_text, new_text):
    """Why a call that fits one signature, such as "(f, k=None, *, q=0)", may fail or differ with the other."""
    old = _parameters(old_text)
    new = _parameters(new_text)
    for position, (name, before) in enumerate(old.items()):
        after = new.get(name)
        if after is None:
            yield f"{name} is gone"
            continue
        widened = after.kind is Parameter.POSITIONAL_OR_KEYWORD and before.kind not in VARIADIC
        if after.kind is not before.kind and not widened:
            yield f"{name} was {before.kind.description}, and is {after.kind.description}"
        elif before.kind in POSITIONAL and list(new).index(name) != position:
            yield f"{name} has moved"
        if before.default is not Parameter.empty and after.default != before.default:
            yield f"{before} is now {after}"
    for name, added in new.items():
        if name not in old and added.default is Parameter.empty and added.kind not in VARIADIC:
            yield f"{name} is new and required"


def _parameters(text):
    return inspect.signature(eval(f"lambda {text[1:-1]}: None", {"inf": math.inf})).parameters
