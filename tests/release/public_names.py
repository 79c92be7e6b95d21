"""Every public name of the submax that is installed, with its parameters."""

import dataclasses
import importlib
import inspect
import pkgutil

import submax

OPERATORS = ("__call__", "__add__", "__radd__", "__mul__", "__rmul__", "__truediv__", "__len__", "__bool__", "__hash__")
#: Public as types. Only submax's own classes call their constructors.
BASES = (submax.SetFunction, submax.matroids.Matroid)


def modules(package=submax):
    yield package
    for child in pkgutil.iter_modules(getattr(package, "__path__", [])):
        if not child.name.startswith("_"):
            yield from modules(importlib.import_module(f"{package.__name__}.{child.name}"))


def exported():
    """The public classes and functions, by their public paths."""
    everything = {f"{module.__name__}.{name}": getattr(module, name) for module in modules() for name in module.__all__}
    return {path: value for path, value in everything.items() if not inspect.ismodule(value)}


def members(cls):
    """The public methods, properties and operators of a class, as it holds them; not those of built-in bases."""
    found = {}
    for base in reversed(cls.__mro__):
        if base.__module__ != "builtins":
            found |= {name: value for name, value in vars(base).items() if name in OPERATORS or name[0] != "_"}
    return dict(sorted(found.items()))


def attributes(cls):
    """The names of its fields and properties, one of which may take the place of the other."""
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    others = [name for name in members(cls) if not callable(getattr(cls, name))]
    return sorted({name for name in fields + others if name[0] != "_"})


def describe():
    names = {module.__name__: {"kind": "module"} for module in modules()}
    names["submax.__version__"] = {"kind": type(submax.__version__).__name__}
    public = exported()
    for path, value in public.items():
        if inspect.isclass(value):
            names |= _describe_class(path, value, public)
        else:
            names[path] = {"kind": "function", "signature": _signature(value)}
    return names


def _describe_class(path, cls, public):
    known = {**public, "KeyboardInterrupt": KeyboardInterrupt}
    bases = {name: True for name, base in known.items() if base in cls.__mro__[1:]}
    names = {path: {"kind": "class", "bases": bases}}
    if cls not in BASES:
        names[path]["signature"] = _signature(cls)
    for name in attributes(cls):
        names[f"{path}.{name}"] = {"kind": "attribute"}
    for name in members(cls):
        if callable(method := getattr(cls, name)):
            kind = "class method" if inspect.ismethod(method) else "method"
            names[f"{path}.{name}"] = {"kind": kind, "signature": _signature(method)}
    return names


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))
