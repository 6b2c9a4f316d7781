"""The setting that every test and every notebook runs in."""

import gc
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


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="add the full-size runs and whole scans")


def pytest_configure(config):
    for marker in (
        "full: a full-size run, for --full. A smaller test or a lesson makes the same check.",
        "scan(every): without --full, each value of a parameter is tried once, or every nth case.",
    ):
        config.addinivalue_line("markers", marker)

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


@pytest.hookimpl(tryfirst=True)  # so that -k cannot change which cases of a scan are run
def pytest_collection_modifyitems(config, items):
    scans, left = {}, {item for item in items if item.get_closest_marker("full")}
    for item in items:
        if item.get_closest_marker("scan"):
            scans.setdefault(item.nodeid.partition("[")[0], []).append(item)
    for cases in scans.values():
        every = cases[0].get_closest_marker("scan").kwargs.get("every")
        left |= set(cases) - set(cases[::every] if every else each_value_once(cases))
    if not config.option.full:
        config.hook.pytest_deselected(items=list(left))
        items[:] = [item for item in items if item not in left]
    # The longest come first, so that two workers end together.
    items.sort(key=lambda item: item.path.name != "test_browser.py")
    gc.freeze()  # or each collection of garbage would go through all that has been imported


def each_value_once(cases):
    """Few of these cases, among which every parameter has each of its values."""
    values = {case: {(n, id(v)) for n, v in case.callspec.params.items()} for case in cases}
    untried = set().union(*values.values())
    while untried:
        case = max(cases, key=lambda case: len(values[case] & untried))
        untried -= values[case]
        yield case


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
