"""The setting that every test and every notebook runs in."""

import os
import sys
import tempfile

import pytest

# Set before NumPy and tqdm are imported. The notebooks' kernels inherit them.
os.environ.update(
    TQDM_DISABLE="1",
    OMP_NUM_THREADS="1",
    OPENBLAS_NUM_THREADS="1",
    MKL_NUM_THREADS="1",
    VECLIB_MAXIMUM_THREADS="1",
)

import matplotlib  # noqa: E402
from hypothesis import settings  # noqa: E402
from nbval.kernel import RunningKernel  # noqa: E402
from nbval.plugin import IPyNbFile  # noqa: E402

# Tests draw off screen. Kernels draw inline, which is their default if MPLBACKEND is unset.
os.environ.pop("MPLBACKEND", None)
matplotlib.use("Agg")

settings.register_profile("beamlab", derandomize=True, deadline=None, database=None)
settings.load_profile("beamlab")


def pytest_configure(config):
    # In pyproject.toml this filter would import NumPy before the thread counts above are set.
    config.addinivalue_line("filterwarnings", "error::beamlab.AccuracyWarning")

    # Given here, not as a flag, so that pytest can be started from any folder.
    if config.option.nbval_sanitize_with is None:
        config.option.nbval_sanitize_with = str(config.rootpath / "tests" / "nbval_sanitize.cfg")

    # nbval runs cells without history, and IPython then ignores the semicolon that silences a
    # cell's last line. Keep the history, as Jupyter does, but apart from the user's own.
    history = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    config.add_cleanup(history.cleanup)
    os.environ["IPYTHONDIR"] = history.name
    os.environ["XDG_STATE_HOME"] = history.name  # where `beamlab lab` notes its folder
    RunningKernel.execute_cell_input = execute_with_history


def execute_with_history(kernel, source, allow_stdin=None):
    return kernel.kc.execute(
        source, store_history=True, allow_stdin=allow_stdin, stop_on_error=False
    )


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, IPyNbFile) and collector.path.parent.name == "notebooks":
        report.result.append(AfterTheLesson.from_parent(collector, name="solutions and widgets"))
    return report


class AfterTheLesson(pytest.Item):
    """A last test in each lesson's kernel, so that no lesson need be run twice."""

    def runtest(self):
        folder = str(self.config.rootpath / "tests" / "course")
        code = (
            f"__import__('sys').path.append({folder!r})\n"
            f"__import__('after_the_lesson').examine({str(self.path)!r})"
        )
        reply = self.parent.kernel.kc.execute_interactive(code, timeout=600, output_hook=id)
        if reply["content"]["status"] != "ok":
            pytest.fail("\n".join(reply["content"]["traceback"]), pytrace=False)

    def reportinfo(self):
        return self.path, 0, self.nodeid


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
