"""Graded grids and mirrors, in every scheme."""

import numpy as np
import pytest

import beamlab as bl

pytestmark = pytest.mark.filterwarnings("error::beamlab.AccuracyWarning")
K = 2 * np.pi / 1.55


def graded(cells, reach=24, growth=2.0):
    return reach * np.sinh(growth * np.linspace(-1, 1, cells + 1)) / np.sinh(growth)


@pytest.mark.parametrize(
    ("kind", "order"), [(bl.CrankNicolson, 2), (bl.Douglas, 4), (bl.ADI, 2), (bl.DouglasADI, 4)]
)
def test_the_order_holds_on_a_smoothly_graded_grid(kind, order):
    def beam(grid, z):
        q = 1 - 2j * z / (K * 1.5 * 9)
        squared = sum((x - 1) ** 2 for x in np.ix_(*grid.axes))
        return np.exp(-squared / (9 * q) - 1j * K * 1.5 * z) / q ** (grid.ndim / 2)

    errors = []
    for cells in 48, 96:
        grid = bl.Grid.from_edges(*kind.axes * [graded(cells)])
        scheme = kind(bl.Structure(1.5), grid, 1.55, dz=0.02, n_ref=1.5, boundary="wall")
        found = scheme.propagate(beam(grid, 0), 12, record=1).field.values
        errors.append(abs(found - beam(grid, 12)).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_silicon_slab_stays_fourth_order_on_a_graded_grid(polarization):
    slab = bl.Structure(1.444, [bl.Slab(0.22, 3.476)])
    truth = bl.exact.stack_modes(slab, 1.55, polarization)[0].n_eff
    grids = (bl.Grid.from_edges(graded(cells, 4, 4)) for cells in (50, 200))
    schemes = (bl.Douglas(slab, grid, 1.55, 1, polarization=polarization) for grid in grids)
    coarse, fine = (abs(scheme.modes()[0].n_eff - truth) for scheme in schemes)
    assert fine < 2e-6 and coarse / fine > 4**3.3


def test_light_that_gathers_in_fine_cells_is_no_blow_up():
    lens = bl.Structure.from_function(lambda x: 1.5 * np.sqrt(1 - (0.002 * x) ** 2))
    grid = bl.Grid.from_edges(graded(300, 100, 4))
    run = bl.Douglas(lens, grid, 1.55, 2).propagate(bl.gaussian(grid, 1.55, 30), np.pi / 0.004)
    assert abs(run.power - 1).max() < 2e-3
    assert run.field.width == pytest.approx(2 / (K * 1.5 * 0.002 * 30), rel=0.01)


@pytest.mark.parametrize("kind", [bl.DouglasADI, bl.PadeMultistep, bl.VectorADI])
def test_a_graded_plane_gives_what_an_even_one_does(kind):
    taper = bl.Structure(1.444, lambda z: [bl.Rectangle(6 + z / 20, 6, 1.455)])
    even = bl.Grid(x=(-18, 18), y=(-18, 18), dx=0.375)
    beam = bl.gaussian(even, 1.55, 3.5, center=(1.5, 0))
    first, second = (
        kind(taper, grid, 1.55, dz=2).propagate(beam, 100, monitors={"beam": beam})
        for grid in (even, bl.Grid.from_edges(graded(56, 18, 1.7), graded(48, 18, 1.7)))
    )
    assert second.monitors["beam"] == pytest.approx(first.monitors["beam"], abs=0.005)
    assert bl.overlap(first.field, second.field) > 0.998
    second.plot()


@pytest.mark.parametrize("edges", [graded(200, 82, 4), np.r_[-60:-10:2, -10:10:0.1, 10:61:2]])
def test_light_that_runs_into_coarse_cells_is_doubted(edges, recwarn):
    beam = bl.gaussian(bl.Grid(x=(-20, 20), dx=0.1), 1.55, 4, angle=10, n=1.5)
    bl.Douglas(bl.Structure(1.5), bl.Grid.from_edges(edges), 1.55, 0.5).propagate(beam, 250)
    assert "cells that are too coarse" in str(recwarn[0].message)


def same(run, whole):
    assert run.grid == whole.grid
    for name in getattr(whole.field, "components", ()):
        assert np.allclose(run.field.components[name], whole.field.components[name], 0, 1e-9)
    assert np.allclose(run.field.values, whole.field.values, 0, 1e-9)
    assert np.allclose(run.power, whole.power, 0, 1e-9)
    assert np.allclose(run.monitors["other"], whole.monitors["other"], 0, 1e-9)
    assert all(np.allclose(run.cuts[name], whole.cuts[name], 0, 1e-9) for name in whole.cuts)


@pytest.mark.parametrize("kind", [bl.CrankNicolson, bl.Douglas, bl.PadeMultistep])
@pytest.mark.parametrize(
    ("polarization", "mirror", "power"),
    [("TE", "even", 0), ("TE", "electric", 1), ("TM", "electric", 0), ("TM", "odd", 1)],
)
def test_a_line_with_a_mirror_is_the_whole_run(kind, polarization, mirror, power):
    pair = bl.Structure(
        1.45, lambda z: [bl.Slab(3, 1.46, center=5 + s * (2 + z / 50)) for s in (-1, 1)]
    )
    grid = bl.Grid.from_edges(5 + graded(120))
    beam = bl.Field((grid.x - 5) ** power * np.exp(-((grid.x - 5) ** 2) / 25), grid, 1.55)
    watched = {"other": bl.gaussian(grid, 1.55, 3, center=7)}
    half = bl.Grid.from_edges(grid.edges[0][60:])
    whole, run = (
        kind(pair, cells, 1.55, 1, polarization=polarization, **mirrors).propagate(
            beam, 60, monitors=watched
        )
        for cells, mirrors in ((grid, {}), (half, {"symmetry": mirror, "center": 5}))
    )
    same(run, whole)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (bl.ADI, {}),
        (bl.DouglasADI, {"polarization": "Ex"}),
        (bl.DouglasADI, {"polarization": "Ey", "boundary": "wall"}),
        (bl.PadeMultistep, {"order": 1}),
        (bl.VectorADI, {}),
        (bl.VectorADI, {"form": "H"}),
    ],
)
@pytest.mark.parametrize(
    "symmetry", [("even", "even"), ("odd", None), (None, "odd"), ("odd", "even")]
)
def test_a_plane_with_mirrors_is_the_whole_run(kind, options, symmetry, monkeypatch):
    monkeypatch.setattr(bl.limits, "stored_bytes", 1)  # so that most planes are never made whole
    taper = bl.Structure(1.444, lambda z: [bl.Rectangle(9 + z / 20, 8, 1.455)])
    grid = bl.Grid(x=(-15, 15), y=(-12, 12), dx=0.75)
    shapes = {"even": lambda x: 1, "odd": lambda x: x, None: lambda x: 1 + x / 4}
    x, y = np.ix_(*grid.axes)
    values = shapes[symmetry[0]](x) * shapes[symmetry[1]](y) * np.exp(-(x**2 + y**2) / 20)
    beam, watched = (
        bl.Field(values, grid, 1.55),
        {"other": bl.gaussian(grid, 1.55, 3, center=(2, 1))},
    )
    whole, run = (
        kind(taper, grid, 1.55, 2, symmetry=mirrors, **options).propagate(
            beam, 12, monitors=watched
        )
        for mirrors in (None, symmetry)
    )
    same(run, whole)


@pytest.mark.parametrize("kind", [bl.DouglasADI, bl.VectorADI])
def test_what_lacks_the_symmetry_is_refused(kind):
    grid = bl.Grid(x=(-15, 15), y=(-15, 15), dx=0.75)

    def run(structure, center=(0, 0), **options):
        scheme = kind(structure, grid, 1.55, 2, symmetry=("even", None), **options)
        return scheme.propagate(bl.gaussian(grid, 1.55, 4, center=center), 10)

    straight = bl.Structure(1.444, [bl.Circle(4, 1.45)])
    with pytest.raises(ValueError, match="symmetry of the mirrors"):
        run(straight, center=(0.2, 0))
    for structure in (
        straight.bent(5000),
        bl.Structure(1.444, lambda z: [bl.Circle(4, 1.45, (max(z - 5, 0), 0))]),
    ):
        with pytest.raises(ValueError, match="not symmetric"):
            run(structure)
    with pytest.raises(ValueError, match="boundary='pml'"):
        run(straight, boundary="transparent")
