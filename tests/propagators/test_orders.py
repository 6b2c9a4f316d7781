"""Every scheme's declared orders, measured on the sech² profile."""

import inspect

import numpy as np
import pytest

import beamlab as bl

K = 2 * np.pi
SCHEMES = [
    scheme
    for scheme in vars(bl).values()
    if inspect.isclass(scheme) and issubclass(scheme, bl.Propagator) and scheme is not bl.Propagator
]
SECH = bl.Structure.from_function(lambda x, y=0: np.sqrt(2.25 + 2 / (K * np.cosh(x)) ** 2))


def error(scheme, dx, dz):
    """The mode sech(x) has ν_eff = 1 about n_ref = 1.5, so its envelope turns at a known rate.

    On two axes the field is uniform along y, but for the half wave that fits between far walls.
    """
    length, height, options = 16, 4000, {"n_ref": 1.5, "boundary": "wall"}
    grid = bl.Grid(x=(-24, 24), dx=dx)
    launch, nu = 1 / np.cosh(grid.x), 1
    if scheme.axes == 2:
        grid = bl.Grid(x=(-24, 24), y=(0, height), dx=dx, dy=height / 8)
        launch, nu = np.outer(launch, np.sin(np.pi * grid.y / height)), 1 - (np.pi / height) ** 2
    start = launch
    if scheme is bl.VectorADI:  # Ey alone is the TE field, and needs no half wave
        launch, nu = np.outer(1 / np.cosh(grid.x), np.ones(8)), 1
        start = bl.Field(launch, grid, 1).polarized(90)
    run = scheme(SECH, grid, 1, dz, **options).propagate(start, length, record=1)
    paraxial, true = K * 1.5 + nu / (2 * K * 1.5), np.hypot(K * 1.5, 1)
    beta = true if scheme is bl.PadeMultistep else paraxial
    return np.abs(run.field.values - launch * np.exp(-1j * beta * length)).max()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_declared_orders(scheme):
    in_dx = bl.convergence(lambda dx: error(scheme, dx, 0.01), [0.3, 0.15, 0.075], exact=0)
    in_dz = bl.convergence(lambda dz: error(scheme, 0.01, dz), [4, 2, 1], exact=0)
    assert {"dx": in_dx.order, "dz": in_dz.order} == pytest.approx(scheme.orders, abs=0.15)


@pytest.mark.parametrize(("scheme", "order"), [(bl.CrankNicolson, 2), (bl.Douglas, 4)])
def test_orders_of_the_effective_index(scheme, order):
    def n_eff(dx):
        return scheme(SECH, bl.Grid(x=(-20, 20), dx=dx), 1, 1).modes()[0].n_eff

    study = bl.convergence(n_eff, [0.2, 0.1, 0.05], exact=np.sqrt(2.25 + 1 / K**2))
    assert study.order == pytest.approx(order, abs=0.15)
