"""What was finished when the user pressed Ctrl-C, or the stop button of a notebook."""

import contextlib
from collections.abc import Callable, Iterator

_last: list[object] = [None]


@contextlib.contextmanager
def keeping(so_far: Callable[[], object]) -> Iterator[None]:
    """If this block is interrupted, keep the result `so_far`, and let the interrupt go on.

    Where that is None, as for a sweep in its first point, what a call within it kept still stands.
    """
    try:
        yield
    except KeyboardInterrupt as interrupt:
        result = so_far()
        _last[0] = getattr(interrupt, "run", None) if result is None else result
        vars(interrupt).update(run=_last[0])
        if result is not None:
            interrupt.args = ("What was finished is kept: call bl.interrupted().",)
        raise


def interrupted() -> object:
    """What the last interrupted run, sweep or spectrum had finished; None if it was nothing.

    It is the kind of result that the call would have given. The `KeyboardInterrupt` has it too, as
    its `.run`.
    """
    return _last[0]
