"""How a result reaches its picture without importing the code that draws it.

A method such as `Run.plot` hands itself and its arguments to `draw`. Whoever can draw enters a
function for that method in `painters`. Plotting is slow to import, so it may wait in `loaders`.
"""

import inspect
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, ParamSpec, TypeAlias, TypeVar

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes  # so that a result can say "pictures.Axes"
    from matplotlib.colors import Colormap, Normalize

# What a keyword of matplotlib takes: a color, a width, dashes, a scale, ...
Setting: TypeAlias = "str | float | Sequence | Colormap | Normalize | None"
Given = ParamSpec("Given")
Picture = TypeVar("Picture")

painters: dict[Callable, Callable] = {}
loaders: list[Callable[[], ModuleType]] = []


def draw(
    method: Callable[Given, Picture], /, *arguments: Given.args, **options: Given.kwargs
) -> Picture:
    """Call the function that draws for `method`."""
    for load in loaders:
        load()
    try:
        return painters[method](*arguments, **options)
    except (AttributeError, TypeError) as error:
        wrong = [name for name in options if f"argument '{name}'" in str(error)]
        if not wrong:
            raise
        own = [*inspect.signature(painters[method]).parameters.values()][1:]
        known = ", ".join(each.name for each in own if each.kind != each.VAR_KEYWORD)
        raise TypeError(
            f"{method.__qualname__} has no option {wrong[0]}= here. It has {known}, and may pass "
            "a style on to matplotlib."
        ) from None
