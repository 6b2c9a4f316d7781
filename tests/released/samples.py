"""One small object of each kind that users meet, each reached through released calls alone."""

import importlib
import numbers
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from types import ModuleType

import numpy as np

import beamlab as bl
from beamlab.course import lesson12
from beamlab.course.checker import verdict
from beamlab.operators.corrected import Stencils

PLAIN = {
    "bool": bool | np.bool_,
    "int": numbers.Integral,
    "float": numbers.Real,
    "complex": numbers.Complex,
    "str": str,
    "tuple": tuple,
    "list": list,
    "Sequence": Sequence,
    "dict": dict,
    "Mapping": Mapping,
    "callable": Callable,
}


def resolve(name):
    """What a dotted name stands for. A module must also be found by `from name import ...`."""
    owner, _, last = name.rpartition(".")
    if owner and hasattr(parent := resolve(owner), last):
        thing = getattr(parent, last)
        if not isinstance(thing, ModuleType) or name == "beamlab.materials":
            return thing
    return importlib.import_module(name)


def types(value):
    """The names of the types that a user may take a value for, the narrowest first."""
    if value is None:
        return ["None"]
    if isinstance(value, np.ndarray):
        return [f"array of {types(value.dtype.type(0))[0]}"]
    exported = [kind.__name__ for kind in type(value).__mro__ if kind.__name__ in bl.__all__]
    plain = [name for name, kind in PLAIN.items() if isinstance(value, kind)]
    return [*exported, *plain, "object"]


def attribute(thing, name):
    """An attribute's value, or the error that this sample refuses it with."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bl.AccuracyWarning)
        try:
            return getattr(thing, name)
        except (AttributeError, ValueError) as error:
            return error


def samples():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bl.AccuracyWarning)  # the grids are as coarse as can be
        return _first_release() | (_second_release() if hasattr(bl, "scatter") else {})


def _first_release():
    grid, grid2 = bl.Grid(x=(-3, 3), dx=0.1), bl.Grid(x=(-2, 2), y=(-2, 2), dx=0.25)
    shapes = {
        "slab": bl.Slab(width=1, n=1.5),
        "layer": bl.Layer(height=1, n=1.5),
        "rectangle": bl.Rectangle(1, 1, 1.5),
        "circle": bl.Circle(0.8, 1.5),
        "ellipse": bl.Ellipse((1, 2), 1.5),
        "polygon": bl.Polygon([(0, 0), (1, 0), (0, 1)], 1.5),
    }
    slab, fiber = (bl.Structure(1.0, [shapes[name]]) for name in ("slab", "circle"))
    one = {k: getattr(bl, k)(slab, grid, 1.55, 0.1) for k in ("CrankNicolson", "PadeMultistep")}
    two = {k: getattr(bl, k)(fiber, grid2, 1.55, 0.1) for k in ("ADI", "DouglasADI", "VectorADI")}
    douglas = bl.Douglas(slab, grid, 1.55, 0.1)
    modes, field = douglas.modes(), bl.gaussian(grid, 1.55, 1)
    run = douglas.propagate(modes[0], 2)
    solver = bl.YeeModeSolver(fiber, grid2, 1.55)
    marched = solver.march()
    vector_mode = marched[0]
    revolution = bl.RevolutionModeSolver(fiber, 1.55, 0.1, 3)
    round_mode = revolution.solve()[0]
    hook = {}

    def interface(section, mesh):
        hook.update(section=section, mesh=mesh)
        raise LookupError

    with suppress(LookupError):
        bl.YeeModeSolver(fiber, grid2, 1.55, interface=interface).solve()

    return {
        **shapes,
        **one,
        **two,
        "Douglas": douglas,
        "grid": grid,
        "grid2": grid2,
        "structure": slab,
        "material": bl.materials.silica,
        "limits": bl.limits,
        "pml": bl.PML(),
        "field": field,
        "modes": modes,
        "mode": modes[0],
        "run": run,
        "attenuation": run.attenuation(),
        "animation": run.animate(frames=2),
        "line": douglas.section(),
        "plane": two["ADI"].section(),
        "plane_x": two["ADI"].section().x,
        "vector_section": two["VectorADI"].section(),
        "tridiagonal": douglas.section().D,
        "implicit": bl.Implicit(douglas.section().M, douglas.section().M),
        "solver": solver,
        "vector_mode": vector_mode,
        "vector_field": two["VectorADI"].propagate(vector_mode, 0.1).field,
        "marched": marched,
        "history": marched.history,
        "revolution": revolution,
        "round_mode": round_mode,
        "section": hook["section"],
        "mesh": hook["mesh"],
        "stencils": Stencils(fiber.section(1.55), lesson12.mesh_round_core(cells=3)),
        "exact_mode": bl.exact.slab_modes(1, 1.5, 1, 1.55)[0],
        "exact_vector_mode": bl.exact.fiber_modes(0.8, 1.5, 1, 1.55, vector=True)[0],
        "exact_bent_mode": bl.exact.bent_slab_mode(1, 1.5, 1.4, 1.55, 30),
        "study": bl.convergence(lambda h: h**2, [0.2, 0.1], exact=0),
        "sweep": bl.sweep(abs, [1, 2]),
        "mode_sweep": bl.sweep_modes(lambda _: slab, [1], count=1, grid=grid),
        "explorer": bl.explore(lambda a=1: a, a=(0, 2)),
        "source": bl.show_source(samples),
        "verdict": verdict("01-thomas", ...),
    }


def _second_release():
    thin, thick = (bl.Structure(1.0, [bl.Slab(width=w, n=1.5)]) for w in (0.5, 0.6))
    step, grid = bl.Structure.from_sections([(thin, 1), (thick, 1)]), bl.Grid(x=(-3, 3), dx=0.1)
    extrusion = bl.Extrusion([(0, -1), (2, -1), (2, 1), (0, 1)], n=1.5, y=(0, 0.5))
    matching = bl.ModeMatching(step, grid, 1.55)
    (lossy,) = bl.find_modes(bl.Structure(1.0, [bl.Slab(width=0.5, n=1.5 - 1e-3j)]), 1.55)
    return {
        "extrusion": extrusion,
        "layout": bl.Structure.from_layout(1.0, [extrusion]),
        "sections": step,
        "crystal": bl.Anisotropic(2.2, 2.2, 2.1),
        "graded_grid": bl.Grid.from_edges([0, 1, 3, 4], [0, 1, 2, 4]),
        "refined_mode": lossy,
        "far": lossy.far_field(),
        "matching": matching,
        "scattering": bl.scatter(step, 1.55, tolerance=0.1),
        "spectrum": bl.scatter(step, [1.5, 1.6], tolerance=0.1),
    }
