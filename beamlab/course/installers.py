"""Keep a handed-in notebook from installing packages into the teacher's Python.

Students on Colab are told to add a `%pip install` cell. This passes over such a command, however
it is started, and lets the rest of its cell run. It guards against accidents, not against malice.
"""

import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable

INSTALLS = re.compile(
    r"(\b|-m)(pip[x\d.]*|uv|conda|(micro)?mamba|poetry|pdm|pixi|apt(-get)?|brew|setup\.py)\b"
    r".*\b((un|re)?install|add|remove|update|upgrade|sync|develop)\b",
    re.DOTALL,
)
MAGICS = ("pip", "uv", "conda", "mamba", "micromamba")
SHELL_CELLS = ("bash", "sh", "script", "cmd", "system", "sx", "!")
# For an installer that is started out of our sight, by a script or by `pip.main`
DRY_RUN = dict.fromkeys(("PIP_DRY_RUN", "CONDA_DRY_RUN", "MAMBA_DRY_RUN"), "true")


def disarm() -> None:
    """Inside the kernel: from now on, a command that installs does nothing and reports success."""
    from IPython import get_ipython

    shell = get_ipython()
    os.environ.update(DRY_RUN)

    def installs(command: object) -> bool:
        is_list = isinstance(command, Iterable) and not isinstance(command, str | bytes)
        text = " ".join(map(str, command)) if is_list else str(command)  # type: ignore[call-overload]
        return bool(INSTALLS.search(shell.var_expand(text, depth=2)))  # in the notebook's names

    def guarded(run: Callable, success: object) -> Callable:
        return lambda line, *more, **named: success if installs(line) else run(line, *more, **named)

    def cell_magic(name: str, line: str, cell: str, run: Callable = shell.run_cell_magic) -> object:
        return None if name in SHELL_CELLS and installs(cell) else run(name, line, cell)

    start = subprocess.Popen.__init__

    def popen(self: subprocess.Popen, args: object, *more: object, **named: object) -> None:
        if installs(args):
            args = "exit 0" if named.get("shell") else [sys.executable, "-c", ""]
        start(self, args, *more, **named)  # type: ignore[call-overload]

    for name in MAGICS:
        shell.register_magic_function(lambda line: None, "line", name)
    shell.system = guarded(shell.system, None)
    shell.getoutput = guarded(shell.getoutput, [])
    shell.run_cell_magic = cell_magic
    os.system = guarded(os.system, 0)
    subprocess.Popen.__init__ = popen  # type: ignore[assignment, method-assign]
