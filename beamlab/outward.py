"""The one way by which a method reaches code that is built on its class.

`Run.plot` needs `display/`, and `display/` needs `Run`. So the method names the function that does
its work, which is imported when it is first called. Slow imports, such as matplotlib, wait as well.
"""

import pkgutil
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:  # the types that such methods take and give
    from matplotlib.axes import Axes as Axes
    from matplotlib.colors import Colormap, Normalize
    from xarray import Dataset as Dataset

# What a keyword of matplotlib takes: a color, a width, dashes, a scale, ...
Style: TypeAlias = "str | float | Sequence | Colormap | Normalize | None"


def function(place: str) -> Callable[..., Any]:
    """The function at a place in this package, such as "display.plots:plot_field"."""
    return pkgutil.resolve_name(f"{__package__}.{place}")
