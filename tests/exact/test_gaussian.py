import numpy as np
import pytest

import beamlab as bl

GRID = bl.Grid(x=(-150, 150), dx=0.1)
BEAM = {"wavelength": 1.55, "waist": 5}


@pytest.mark.parametrize("n, width", [(1, 20.359), (1.5, 14.075)])
def test_width(n, width):
    assert bl.exact.gaussian_width(**BEAM, z=200, n=n) == pytest.approx(width, abs=1e-3)
    assert bl.exact.gaussian_width(**BEAM, z=[0, -200], n=n) == pytest.approx([5, width], abs=1e-3)
    assert bl.exact.gaussian_beam(GRID, **BEAM, z=200, n=n).width == pytest.approx(width, abs=1e-3)


@pytest.mark.parametrize("z", [0, 150, -70.3])
@pytest.mark.parametrize("angle", [0, 8, -5])
def test_matches_a_sum_of_paraxial_plane_waves(z, angle):
    options = BEAM | {"n": 1.5, "center": -7, "angle": angle}
    kx, kn = 2 * np.pi * np.fft.fftfreq(len(GRID.x), 0.1), 2 * np.pi / 1.55 * 1.5
    spectrum = np.fft.fft(bl.gaussian(GRID, **options).values)
    expected = np.fft.ifft(spectrum * np.exp(-1j * (kn - kx**2 / (2 * kn)) * z))
    assert abs(bl.exact.gaussian_beam(GRID, **options, z=z).values - expected).max() < 1e-11


@pytest.mark.parametrize(
    "name, value", [("waist", 0), ("waist", (1, 2)), ("z", np.nan), ("n", -1), ("angle", 90)]
)
def test_bad_input(name, value):
    with pytest.raises(ValueError, match=name):
        bl.exact.gaussian_beam(GRID, **BEAM | {"z": 1, name: value})
