import ast
import graphlib
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import grimp
import pytest

import beamlab as bl

ROOT = Path(__file__).resolve().parents[1]
SOURCES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "beamlab").rglob("*.py")}
LESSON_OF = {
    "CrankNicolson": "01",
    "Douglas": "04",
    "PadeMultistep": "06",
    "ADI": "07",
    "DouglasADI": "07",
    "VectorADI": "09",
    "Maxwell": "11",
    "YeeModeSolver": "11",
    "RevolutionModeSolver": "11",
}


def test_importing_loads_no_plotting_widgets_or_slow_parts_of_scipy():
    slow = {"matplotlib.pyplot", "ipywidgets", "scipy.optimize", "scipy.interpolate"}
    code = f"import sys, beamlab; print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_exported_name_exists():
    assert all(hasattr(bl, name) for name in bl.__all__)


def test_the_first_plot_loads_the_drawing_code_but_no_widgets():
    code = (
        "import sys, beamlab as bl; assert 'matplotlib' not in sys.modules;"
        "ax = bl.gaussian(bl.Grid(x=(-9, 9), dx=0.1), 1.55, 2).plot();"
        "print(len(ax.lines), 'ipywidgets' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "1 False"


def test_no_import_circle_runs_through_an_init_file_either():
    """import-linter compares siblings, and so misses a module that imports its own package."""
    graph = grimp.build_graph("beamlab", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert "beamlab.display.widgets" in imports["beamlab"]  # which is under TYPE_CHECKING
    graphlib.TopologicalSorter(imports).prepare()  # raises at a circle, and names it


def test_any_is_rare():
    assert sum(len(re.findall(r"\bAny\b", text)) for text in SOURCES.values()) < 100


def foreign_private_names(text):
    """The private names that a module imports, or reads from something and does not define."""
    own, imported, read = {"_getframe", "_fields", "_asdict", "_replace"}, set(), set()  # Python's
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom):
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.Attribute):
            (read if isinstance(node.ctx, ast.Load) else own).add(node.attr)
        elif isinstance(node, ast.FunctionDef):
            own.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            own.add(node.id)
    return {name for name in imported | (read - own) if re.match("_[^_]", name)}


def test_no_private_name_crosses_a_module():
    found = {
        (path.relative_to(ROOT).as_posix(), name)
        for path, text in SOURCES.items()
        for name in foreign_private_names(text)
    }
    assert found == {("beamlab/__init__.py", "_released")}  # a module, loaded for its effect


def test_a_private_name_of_another_module_is_noticed():
    text = "from .a import _b\nc._d()\nc._e = c._e + c.__len__()"
    assert foreign_private_names(text) == {"_b", "_d"}


@pytest.mark.parametrize("name", LESSON_OF)
def test_a_scheme_is_short_and_plain_and_listed_whole_in_its_lesson(name):
    source = inspect.getsource(getattr(bl, name, None) or getattr(bl.operators, name)).rstrip()
    assert len(source.splitlines()) <= 90
    assert not re.findall(r"\bAny\b|type: ignore|\._[a-z]\w*", source)
    (path,) = (ROOT / "notebooks").glob(f"{LESSON_OF[name]}_*.ipynb")
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    calls = [f"bl.show_source(bl.{name})"], [f"bl.show_source({name})"]
    (cell,) = (cell for cell in cells if cell["source"] in calls)
    assert "".join(cell["outputs"][0]["data"]["text/plain"]) == source, "refresh the lesson"


def test_every_kind_of_warning_says_what_it_means():
    """The manual sends its reader to these docstrings."""
    for kind in bl.AccuracyWarning.__subclasses__():
        assert getattr(bl.doubts, kind.__name__) is kind and len(kind.__doc__.split()) > 5


def test_every_function_that_a_method_names_exists():
    from beamlab import outward

    places = {
        p for text in SOURCES.values() for p in re.findall(r'function\(\s*"([\w.]+:\w+)"', text)
    }
    assert len(places) > 20 and all(callable(outward.function(place)) for place in places)
