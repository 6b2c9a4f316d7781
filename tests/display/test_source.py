import linecache

import numba
import pytest

import beamlab as bl


@numba.njit
def kernel(x):
    return 2 * x


def test_a_class_shows_as_text_and_as_markdown():
    source = bl.show_source(bl.Douglas)
    assert repr(source).startswith("class Douglas(")
    assert source._repr_markdown_() == f"```python\n{source}\n```"


def test_a_method_is_dedented_and_a_kernel_keeps_its_decorator():
    assert str(bl.show_source(bl.Douglas.operator)).startswith("def operator(")
    assert str(bl.show_source(kernel)) == "@numba.njit\ndef kernel(x):\n    return 2 * x"


def test_a_class_defined_in_a_cell(monkeypatch):
    body = "class Mine:\n    order = 2\n\n    def step(self):\n        return 1"
    cell = f"a = 1\n{body}\nb = 2\n"
    monkeypatch.setitem(linecache.cache, "<cell>", (0, None, cell.splitlines(True), "<cell>"))
    namespace = {"__name__": "a_notebook"}
    exec(compile(cell, "<cell>", "exec"), namespace)
    assert str(bl.show_source(namespace["Mine"])) == body


@pytest.mark.parametrize("obj", [len, 3, "Douglas"])
def test_things_without_source_are_refused(obj):
    with pytest.raises(TypeError, match="no Python source"):
        bl.show_source(obj)
