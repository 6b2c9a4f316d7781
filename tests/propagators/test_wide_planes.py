"""The multistep method on two axes."""

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

import beamlab as bl
from beamlab.schemes.pade import coefficients

pytestmark = pytest.mark.filterwarnings("error::beamlab.AccuracyWarning")
CORE, CLAD, K = 1.45495, 1.444, 2 * np.pi / 1.55


def square(x=0.0, width=6.0, n=CORE):
    return bl.Rectangle(width, 6, n, center=(x, 0))


@pytest.mark.scan(every=2)
@pytest.mark.parametrize(("tilt", "order", "dx", "dz"), [(30, 2, 0.2, 0.25), (45, 3, 0.125, 0.1)])
def test_a_steeply_tilted_guide_keeps_its_light(tilt, order, dx, dz):
    slope, cos = np.tan(np.radians(tilt)), np.cos(np.radians(tilt))
    guide = bl.Structure(CLAD, lambda z: [square(slope * z, 6 / cos)])
    (mode,) = bl.find_modes(bl.Structure(CLAD, [square()]), 1.55, polarization="scalar")
    grid = bl.Grid(x=(-20, 20 + 60 * slope), y=(-15, 15), dx=dx, dy=0.75)

    def turned(z):
        """The straight guide's mode, seen on a plane of constant z."""
        across = bl.Grid.from_edges((grid.edges[0] - slope * z) * cos, grid.edges[1])
        return bl.Field(mode.on(across).values, grid, 1.55).tilted(tilt, mode.n_eff)

    scheme = bl.PadeMultistep(
        guide, grid, 1.55, dz, order=order, n_ref=CLAD, symmetry=(None, "even")
    )
    run = scheme.propagate(turned(0), 60, monitors={"guide": turned(60)}, record=10)
    assert 0.99 < run.monitors["guide"][-1] < 1.002


@pytest.mark.parametrize("heading", [0, 45])
def test_a_free_beam_at_forty_degrees_is_its_angular_spectrum(heading):
    grid, n, length = bl.Grid(x=(-9, 19), y=(-9, 17), dx=0.14), 1.5, 8
    x, y = np.ix_(*grid.axes)
    along = x * np.cos(np.radians(heading)) + y * np.sin(np.radians(heading))
    values = np.exp(-(x**2 + y**2) / 9 - 1j * K * n * np.sin(np.radians(40)) * along)
    kx, ky = np.ix_(
        *(2 * np.pi * np.fft.fftfreq(m, grid.spacing(a)) for a, m in enumerate(grid.shape))
    )
    kz = np.sqrt((K * n) ** 2 - kx**2 - ky**2 + 0j).conj()
    truth = np.fft.ifft2(np.fft.fft2(values) * np.exp(-1j * kz * length))
    scheme = bl.PadeMultistep(bl.Structure(n), grid, 1.55, dz=0.07, order=3)
    found = scheme.propagate(bl.Field(values, grid, 1.55), length, record=1).field.values
    assert np.linalg.norm(found - truth) < 0.03 * np.linalg.norm(truth)


@pytest.mark.parametrize("varies", [False, True])
def test_power_is_kept_between_walls_over_a_thousand_steps(varies):
    guide = bl.Structure(CLAD, (lambda z: [square(0.004 * z)]) if varies else [square()])
    grid = bl.Grid(x=(-12, 12), y=(-9, 9), dx=0.5)
    scheme = bl.PadeMultistep(guide, grid, 1.55, dz=0.5, order=2, boundary="wall")
    run = scheme.propagate(bl.gaussian(grid, 1.55, 3, center=(1, 1)), 500)
    assert abs(run.power - 1).max() < 1e-6


CASES = {
    "weak": (bl.Structure(CLAD, [square(1)]), {}),
    "under air": (
        bl.Structure(1, [bl.Layer(y=(-99, 3), n=CLAD), square()]),
        {"polarization": "Ey"},
    ),
    "along x": (bl.Structure(CLAD, [square(-2), square(5, 1)]), {"polarization": "Ex"}),
    "silicon": (bl.Structure(CLAD, [bl.Rectangle(2, 1, 3.476)]), {"polarization": "Ex"}),
    "bent": (bl.Structure(CLAD, [square()]).bent(300), {}),
    "lossy, plain rows": (bl.Structure(CLAD, [square(n=CORE - 0.01j)]), {"douglas": False}),
    "graded": (bl.Structure.from_function(lambda x, y: 1.5 - 1e-4 * (x * y) ** 2 / 9), {}),
    "mirrored": (bl.Structure(CLAD, [square()]), {"symmetry": ("odd", "even")}),
    "at the rim": (bl.Structure(CLAD, [square(8)]), {"boundary": "wall"}),
    "rotated": (bl.Structure(CLAD, [square()]), {"rotation": 45}),
    "a thick PML": (bl.Structure(CLAD, [square()]), {"boundary": bl.PML(cells=36)}),
    "a thicker one": (bl.Structure(CLAD, [square()]), {"boundary": bl.PML(cells=80)}),
    "weighted": (bl.Structure(CLAD, [square(1)]), {"interface": "weighted", "polarization": "Ex"}),
}


@pytest.mark.parametrize("tall", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_a_step_is_that_of_the_whole_matrices(name, tall):
    structure, options = CASES[name]
    grid = bl.Grid(x=(-9, 9), y=(-9, 9), dx=0.75 if tall else 0.5, dy=0.5 if tall else 0.75)
    scheme = bl.PadeMultistep(structure, grid, 1.55, dz=0.7, order=2, **options)
    section, (M, K_whole) = scheme.section(), scheme.matrices(n_ref=1.45)
    E = np.random.default_rng(0).normal(size=(*section.shape, 2)) @ [1, 1j]
    factor, a, b = coefficients(2, K * 1.45, 0.7, scheme.rotation)
    truth = factor * E.ravel()
    for a_m, b_m in zip(a, b, strict=True):
        truth = spsolve((M + b_m * K_whole).tocsc(), (M + a_m * K_whole) @ truth)
    found = scheme.step(section, 0.7, 1.45)(E)
    assert np.linalg.norm(found.ravel() - truth) < 1e-7 * np.linalg.norm(truth)


def test_a_paraxial_scheme_names_the_cure_and_a_transparent_plane_is_refused():
    grid = bl.Grid(x=(-9, 9), y=(-9, 9), dx=0.2)
    beam = bl.gaussian(grid, 1.55, 3).tilted((30, 0), 1.5)
    with pytest.warns(bl.doubts.WideAngle, match="PadeMultistep"):
        bl.DouglasADI(bl.Structure(1.5), grid, 1.55, 0.1, n_ref=1.5).propagate(beam, 1)
    scheme = bl.PadeMultistep(bl.Structure(1.5), grid, 1.55, 0.1, boundary="transparent")
    with pytest.raises(ValueError, match="boundary='pml'"):
        scheme.propagate(beam, 1)
