"""A clear error for an option that a picture does not have."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

Given = ParamSpec("Given")
Picture = TypeVar("Picture")


def naming_options(draw: Callable[Given, Picture]) -> Callable[Given, Picture]:
    """Unknown options go on to matplotlib, whose own error would not list ours."""

    @functools.wraps(draw)
    def checked(*arguments: Given.args, **options: Given.kwargs) -> Picture:
        try:
            return draw(*arguments, **options)
        except (AttributeError, TypeError) as error:
            wrong = [name for name in options if f"argument '{name}'" in str(error)]
            if not wrong:
                raise
            own = [*inspect.signature(draw).parameters.values()][1:]
            known = ", ".join(each.name for each in own if each.kind != each.VAR_KEYWORD)
            raise TypeError(
                f"This picture has no option {wrong[0]}= here. It has {known}, and may pass a "
                "style on to matplotlib."
            ) from None

    return checked
