"""Source listings, so that a lesson's text and the library's code cannot drift apart."""

import ast
import inspect
import linecache
import textwrap
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, repr=False)
class Listing:
    """Python source: a highlighted block in a notebook, plain text anywhere else."""

    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_markdown_(self) -> str:
        fence = "````" if "```" in self.text else "```"
        return f"{fence}python\n{self.text}\n{fence}"


def show_source(obj: Any) -> Listing:
    """Return the source of a class, function, method, numba kernel or module, ready to display.

    It shows as the last line of a cell or at a prompt. Elsewhere, `display` or `print` it.
    """
    target = obj.fget if isinstance(obj, property) else getattr(obj, "py_func", obj)
    if not (inspect.isroutine(target) or inspect.isclass(target) or inspect.ismodule(target)):
        target = type(target)
    try:
        text = inspect.getsource(target)
    except (OSError, TypeError):
        text = _class_in_cell(target) if inspect.isclass(target) else ""
    if not text:
        raise TypeError(f"Found no Python source for obj={obj!r}. Pass a class or a function.")
    return Listing(textwrap.dedent(text).rstrip())


def _class_in_cell(cls: type) -> str:
    """Find a class defined in a notebook: it has no file, but its methods know their cell."""
    for member in vars(cls).values():
        if inspect.isfunction(member) and member.__qualname__.startswith(f"{cls.__qualname__}."):
            lines = linecache.getlines(member.__code__.co_filename)
            for node in ast.walk(ast.parse("".join(lines))):
                if isinstance(node, ast.ClassDef) and node.name == cls.__name__:
                    first = min([node.lineno, *(part.lineno for part in node.decorator_list)])
                    if first <= member.__code__.co_firstlineno <= (node.end_lineno or first):
                        return "".join(lines[first - 1 : node.end_lineno])
    return ""
