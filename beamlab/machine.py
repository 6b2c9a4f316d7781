"""What a job has to live with: this machine's memory, and the user's patience."""

import contextlib
import ctypes
import functools
import math
import multiprocessing
import os
import sys
import time
from pathlib import Path

from . import doubts

HOUR = 3600
LAP = 3  # seconds over which a pace is measured
CONTAINER = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


@functools.cache
def memory() -> float:
    """The bytes that this process may have: the machine's, or less in a container or by ulimit."""
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return 1024 * kilobytes.value or math.inf
    sizes = [math.inf]
    with contextlib.suppress(ImportError, OSError, ValueError):  # a browser tells nothing
        import resource

        sizes += [resource.getrlimit(cap)[0] for cap in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in CONTAINER:
        with contextlib.suppress(OSError, ValueError):
            sizes.append(int(Path(file).read_text(encoding="ascii")))
    return min(size for size in sizes if size > 0)


class Progress(contextlib.AbstractContextManager):
    """A bar that shows once the work outlasts a second or two, and warns if it will take hours.

    It shows in a terminal or a notebook, unless TQDM_DISABLE is set: never in a log or a worker.
    """

    def __init__(self, total: int | None = None, unit: str = "step") -> None:
        from tqdm import tqdm

        self.total, self.unit, self.n = total or 0, unit, 0
        self.lap = time.monotonic(), 0, 0.0  # its start, the count then, and the pace before it
        silent = os.environ.get("TQDM_DISABLE") or multiprocessing.parent_process()
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        self.line = CellLine() if hasattr(shell, "kernel") and not silent else None
        place = {"file": self.line, "position": 0, "ascii": False} if self.line else {}
        hidden = True if silent or not sys.stderr else None  # None asks if it is a terminal
        self.bar = tqdm(total=total, unit=unit, delay=1.5, leave=False, disable=hidden, **place)

    def update(self, count: int = 1) -> None:
        self.n += count
        self.bar.update(count)
        began, before, last_pace = self.lap
        if (now := time.monotonic()) > began + LAP and self.n > before:
            pace = (now - began) / (self.n - before)
            self.lap = now, self.n, pace
            # One slow lap may have been the compiler's, or a laptop's sleep.
            if (hours := min(pace, last_pace) * (self.total - self.n) / HOUR) > 1:
                doubts.LargeJob.warn(
                    f"At this pace, {self.total} {self.unit}s will take another {hours:.1f} hours. "
                    "If that is not meant, interrupt it, and check that all lengths are in µm."
                )
                self.total = 0  # once is enough

    def __exit__(self, *error: object) -> None:
        self.bar.close()
        if self.line:
            self.line.close()


class CellLine:
    """A file for a bar in a notebook: plain text that ends empty, where a widget would be saved."""

    texts: dict["CellLine", str] = {}  # of the open bars, which share one output
    output = None

    def __init__(self) -> None:
        self.texts[self] = ""

    def write(self, text: str) -> None:
        from IPython.display import display

        if text.strip() == self.texts.get(self, ""):
            return
        self.texts[self] = text.strip()
        shown = {"text/plain": "\n".join(filter(None, [*self.texts.values()]))}
        if CellLine.output:
            CellLine.output.update(shown, raw=True)
        else:
            CellLine.output = display(shown, raw=True, display_id=True)

    def close(self) -> None:
        self.write("")
        del self.texts[self]
        if not self.texts:
            CellLine.output = None
