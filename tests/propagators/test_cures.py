"""A cure that a warning names works for the run that caused it."""

import re

import pytest

import beamlab as bl

GLASS = bl.Structure(1.5)


def steep(kind, **options):
    grid = bl.Grid((-8, 8), (-8, 8) if kind.axes == 2 else None, dx=0.1)
    beam = bl.gaussian(grid, 1.55, 3, angle=25, n=1.5)
    return kind(GLASS, grid, 1.55, dz=0.1, **options).propagate(beam, length=0.3)


@pytest.mark.parametrize("kind", [bl.Douglas, bl.ADI, bl.DouglasADI, bl.VectorADI])
def test_for_a_steep_launch(kind):
    with pytest.warns(bl.AccuracyWarning, match="too wide-angle") as caught:
        steep(kind)
    message = str(caught[0].message)
    assert ("PadeMultistep" in message) == (kind is not bl.VectorADI)
    steep(kind, n_ref=float(re.search(r"Try n_ref=([\d.]+)", message)[1]))
    if kind.axes == 1:
        steep(bl.PadeMultistep)


def test_for_a_structure_on_two_axes_that_turns_the_light():
    guide = bl.Structure(1.45, lambda z: [bl.Circle(1.5, 1.58, center=(z * z / 200 - 4, 0))])
    scheme = bl.DouglasADI(guide, bl.Grid((-8, 9), (-4, 4), dx=0.15), 1.55, dz=0.25)
    with pytest.warns(bl.AccuracyWarning, match="turns it") as caught:
        scheme.propagate(scheme.modes()[0], length=40, record=8)
    assert "PadeMultistep" in str(caught[0].message)


@pytest.mark.parametrize("kind", [bl.Douglas, bl.PadeMultistep, bl.DouglasADI])
def test_for_a_long_step(kind):
    grid = bl.Grid((-20, 20), (-20, 20) if kind.axes == 2 else None, dx=0.5)
    beam = bl.gaussian(grid, 1.55, 6)
    with pytest.warns(bl.AccuracyWarning, match="too long") as caught:
        kind(GLASS, grid, 1.55, dz=20, n_ref=1.47).propagate(beam, length=20)
    dz, n_ref = re.search(
        r"dz of (\S+) or less, or n_ref=(\d\.\d+)", str(caught[0].message)
    ).groups()
    kind(GLASS, grid, 1.55, dz=float(dz), n_ref=1.47).propagate(beam, length=20)
    kind(GLASS, grid, 1.55, dz=20, n_ref=float(n_ref)).propagate(beam, length=20)
