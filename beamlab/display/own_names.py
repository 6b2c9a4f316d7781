"""A function that keeps today's meaning of its names, whatever a later cell calls its own things.

A function in a notebook looks up `lengths` or `simulate` anew at every call. A widget calls its
function for hours, while the student uses those very names for other things. So the widget takes
a twin of the function, and of each of the notebook's functions that it leads to, with a namespace
of their own. Nothing else is copied: a list that the function appends to is still the student's.
"""

import builtins
import copy
import dis
import functools
import operator
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType, MethodType
from typing import TypeVar, cast, no_type_check

Thing = TypeVar("Thing")
CACHED = type(functools.cache(print))


def with_own_names(function: Callable) -> Callable:
    """The function, with its global names bound for good to what they stand for now."""
    return Twins(getattr(function, "__globals__", None)).of(function)


class Names(dict):
    """The names that were kept. One that had no meaning yet is still sought in the notebook."""

    def __init__(self, notebook: dict) -> None:
        super().__init__(__builtins__=builtins, __name__=notebook.get("__name__"))
        self.notebook = notebook

    def __missing__(self, name: str) -> object:
        return vars(builtins)[name] if name in vars(builtins) else self.notebook[name]


class Twins:
    """Makes one twin of each thing that holds a notebook's function. All else is its own twin."""

    def __init__(self, home: dict | None) -> None:
        self.home = home
        self.made: dict[int, tuple[object, object]] = {}

    def of(self, thing: Thing) -> Thing:
        if id(thing) not in self.made:
            self.made[id(thing)] = thing, thing  # for what leads back to itself
            self.made[id(thing)] = thing, self.make(thing)
        return cast(Thing, self.made[id(thing)][1])

    def changed(self, parts: dict) -> dict:
        """The twins of those parts that have one."""
        return {key: self.of(part) for key, part in parts.items() if self.of(part) is not part}

    @no_type_check  # each kind is known only as it runs
    def make(self, thing: object) -> object:
        kind = type(thing)
        if kind is FunctionType:
            return self.function(thing)
        if kind is CACHED and (inner := self.of(thing.__wrapped__)) is not thing.__wrapped__:
            return functools.lru_cache(**thing.cache_parameters())(inner)
        if kind is MethodType:
            return MethodType(self.of(thing.__func__), self.of(thing.__self__))
        if kind is functools.partial:
            return kind(self.of(thing.func), *self.of(thing.args), **self.of(thing.keywords))
        if kind is dict and (changed := self.changed(thing)):
            return thing | changed
        if kind in (list, tuple) and any(map(operator.is_not, map(self.of, thing), thing)):
            return kind(map(self.of, thing))
        if isinstance(thing, type):
            return self.subclass(thing)
        # A structure or a material may hold a function too, as may an object of a notebook's class.
        if kind.__module__.startswith(("beamlab.", "__main__")) and hasattr(thing, "__dict__"):
            changed = self.changed(vars(thing))
            if changed or self.of(kind) is not kind:
                thing = copy.copy(thing)
                vars(thing).update(changed)
                object.__setattr__(thing, "__class__", self.of(kind))
        return thing

    def function(self, function: FunctionType) -> FunctionType:
        notebook = function.__globals__
        imported = notebook is not self.home and notebook.get("__spec__") is not None
        # A function that says `global` means to share its names.
        if imported or any(global_names(function.__code__, "STORE_GLOBAL")):
            return function
        names = Names(notebook)
        cells = tuple(map(self.cell, function.__closure__ or ()))
        twin = FunctionType(function.__code__, names, None, self.of(function.__defaults__), cells)
        twin.__kwdefaults__ = self.of(function.__kwdefaults__)
        self.made[id(function)] = function, functools.update_wrapper(twin, function)
        for name in global_names(function.__code__, "LOAD_GLOBAL"):
            if name in notebook:
                names[name] = self.of(notebook[name])
        return twin

    def cell(self, cell: CellType) -> CellType:
        """A variable of an enclosing function, such as the function that a decorator wraps."""
        if cell == CellType() or type(cell.cell_contents) not in (FunctionType, CACHED):
            return cell
        return CellType(self.of(cell.cell_contents))

    def subclass(self, kind: type) -> type:
        if kind.__module__ != "__main__" or hasattr(kind, "__members__"):
            return kind  # a library's class, or an Enum, which takes no subclass
        methods = self.changed({k: v for k, v in vars(kind).items() if type(v) is FunctionType})
        # The twins of its bases come next in line, so that `super()` finds them.
        bases = self.changed(dict(enumerate(kind.__bases__))).values()
        about = {"__module__": "__main__", "__doc__": kind.__doc__, "__slots__": ()}
        return type(kind.__name__, (kind, *bases), methods | about) if methods or bases else kind


def global_names(code: CodeType, use: str) -> Iterator[str]:
    """The names that code loads or stores, in its lambdas and comprehensions too."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == use)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from global_names(constant, use)
