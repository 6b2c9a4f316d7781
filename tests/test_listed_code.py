"""The code that a lesson lists is the code that runs: change any formula, and the results change.

Each piece of arithmetic in a listed method is made 1 % larger in a subclass, one at a time. The Yee
solvers are in `test_listed_yee.py`.
"""

import ast
import functools
import inspect
import sys
import textwrap

import numpy as np
import pytest

import beamlab as bl

pytestmark = pytest.mark.filterwarnings("ignore::beamlab.AccuracyWarning")
LINE, PLANE = bl.Grid(x=(-8, 8), dx=0.25), bl.Grid(x=(-6, 6), y=(-6, 6), dx=0.75)
SLAB, ROD = (bl.Structure(1.45, [shape]) for shape in (bl.Slab(4, 1.48), bl.Circle(3, 1.48)))
CRYSTAL = bl.Structure(1.45, [bl.Circle(3, bl.Anisotropic(1.5, 1.48, 1.48, angle=30))])
LISTED = [
    (bl.CrankNicolson, SLAB, LINE, "operator step"),
    (bl.Douglas, SLAB, LINE, "operator"),
    (bl.PadeMultistep, SLAB, LINE, "operator step"),
    (bl.PadeMultistep, ROD, PLANE, "operator step"),
    (bl.ADI, ROD, PLANE, "operator step"),
    (bl.DouglasADI, ROD, PLANE, "operator"),
    (bl.VectorADI, CRYSTAL, PLANE, "operator step"),
]


def formulas(node):
    """The largest expressions of arithmetic, but for products of whole steps or mere decisions."""
    if isinstance(node, ast.BinOp) and not isinstance(node.op, ast.MatMult | ast.BitOr):
        yield node
    elif not isinstance(node, ast.Compare) and not ast.unparse(node).startswith("flux ="):
        for child in ast.iter_child_nodes(node):
            yield from formulas(child)


def larger(value):
    """By 1 %. An array grows unevenly, since a mode that is scaled evenly stays what it is."""
    if isinstance(value, np.ndarray):
        return value * np.linspace(1.005, 1.015, value.size).reshape(value.shape)
    return 1.01 * value


def subclasses(kind, method):
    """For each formula of a method: its text, and a subclass in which it is 1 % larger."""
    source = textwrap.dedent(inspect.getsource(getattr(kind, method)))
    count = len([*formulas(ast.parse(source))])
    assert count
    for number in range(count):
        tree = ast.parse(source)
        formula = [*formulas(tree)][number]
        text = ast.unparse(formula)
        listed = ast.BinOp(formula.left, formula.op, formula.right)
        formula.left, formula.op = ast.Constant(1), ast.Mult()
        formula.right = ast.Call(ast.Name("larger"), [listed], [])
        scope = vars(sys.modules[kind.__module__]) | {"larger": larger}
        exec(ast.unparse(tree), scope)
        yield text, type("Changed", (kind,), {method: scope[method]})


def results(kind, structure, grid, method):
    """What each public method gives, of those that the method should reach."""
    options = {"damping": 0.1} if issubclass(kind, bl.VectorADI) else {}
    scheme = kind(structure, grid, 1.55, dz=1, n_ref=1.46, **options)
    beam = bl.gaussian(grid, 1.55, 3, center=0.5)
    found = {"propagate": scheme.propagate(beam, 3).field.values}
    if method == "operator":
        found |= {"modes": scheme.modes().n_eff, "matrices": scheme.matrices()[1].toarray()}
        if issubclass(kind, bl.VectorADI):
            found["inverse_power"] = scheme.inverse_power(beam).n_eff
    return found


@pytest.mark.parametrize(
    ("kind", "structure", "grid", "method"),
    [(*case[:3], method) for case in LISTED for method in case[3].split()],
    ids=lambda each: getattr(each, "__name__", None),
)
def test_each_formula_of_a_scheme_reaches_its_public_methods(kind, structure, grid, method):
    listed = results(kind, structure, grid, method)
    for text, changed in subclasses(kind, method):
        for name, result in results(changed, structure, grid, method).items():
            assert np.abs(result - listed[name]).max() > 1e-9, f"{name} ignores {text}"


@functools.cache
def scattered(kind):
    guides = (bl.Structure(1.444, [bl.Slab(width, 2.0)]) for width in (0.3, 0.8, 0.5, 0.3))
    device = bl.Structure.from_sections([(guide, 0.4) for guide in guides])
    return kind(device, bl.Grid(x=(-2, 2), dx=0.1), 1.55, boundary=bl.PML(cells=8)).solve().matrix


@pytest.mark.parametrize("method", ["modes", "junction", "travel", "join"])
def test_each_rule_of_mode_matching_reaches_solve(method):
    for text, changed in subclasses(bl.ModeMatching, method):
        assert abs(scattered(changed) - scattered(bl.ModeMatching)).max() > 1e-9, text
