"""The bent slab, against Bessel functions taken directly and against finite differences."""

import math

import mpmath
import numpy as np
import pytest

import beamlab as bl
from beamlab.exact.bend import _hankel_ratio

WEAK, SILICON = (2, 1.55, 1.5, 1.55), (0.4, 3.48, 1.444, 1.55)


@pytest.mark.parametrize(
    "radius, real, imag, digit",
    [
        (100, 1.53628381, -9.349075e-4, 1e-10),
        (150, 1.53434173, -1.736634e-4, 1e-10),
        (200, 1.53357935, -3.099246e-5, 1e-11),
    ],
)
def test_reference_indices(radius, real, imag, digit):
    n = bl.exact.bent_slab_mode(*WEAK, radius).n_eff
    assert abs(n.real - real) < 5e-9
    assert abs(n.imag - imag) < digit / 2


@pytest.mark.parametrize(
    "radius, polarization, order", [(1, "TE", 0), (1, "TM", 1), (5, "TE", 0), (5, "TM", 0)]
)
def test_root_of_the_bessel_determinant(radius, polarization, order):
    mode = bl.exact.bent_slab_mode(*SILICON, radius, polarization, order=order)
    width, core, clad, wavelength = SILICON
    with mpmath.workdps(80):
        k, J, H = 2 * mpmath.pi / wavelength, mpmath.besselj, mpmath.hankel2

        def jump(mu, inside, outside, side):
            z, sign = k * (radius + side * width / 2), 1 if polarization == "TE" else -1
            zi, zo = z * core, z * clad
            rate = clad**sign * (outside(mu - 1, zo) / outside(mu, zo) - mu / zo)
            return core**sign * (inside(mu - 1, zi) - mu / zi * inside(mu, zi)) - rate * inside(
                mu, zi
            )

        def determinant(n):
            mu, Y = k * radius * n, mpmath.bessely
            return jump(mu, J, J, -1) * jump(mu, Y, H, 1) - jump(mu, Y, J, -1) * jump(mu, J, H, 1)

        n = complex(mpmath.findroot(determinant, (mode.n_eff.real, mode.n_eff.real + 1e-9)))
    assert mode.n_eff.real == pytest.approx(n.real, abs=1e-11)
    assert mode.n_eff.imag == pytest.approx(n.imag, rel=1e-8, abs=0)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("radius", [100, -200, 1000])
def test_finite_differences_agree(radius, polarization):
    exact = bl.exact.bent_slab_mode(*WEAK, radius, polarization)
    grid = bl.Grid(x=(-20, 20), dx=0.05)
    found = bl.find_modes(exact.structure, 1.55, grid=grid, polarization=polarization)[0]
    assert abs(found.n_eff - exact.n_eff) < 1e-7
    assert abs(found.values - exact.on(grid).values).max() < 1e-4


def test_gentle_bends():
    straight = bl.exact.slab_modes(*WEAK)[0].n_eff
    n = np.array([bl.exact.bent_slab_mode(*WEAK, R).n_eff for R in (4000, 8000, 1e7)])
    # The shift goes as 1/R², and the loss as exp(−2 k R (n atanh(g/n) − g)), g² = n² − n_clad².
    assert (n[0].real - straight) / (n[1].real - straight) == pytest.approx(4, rel=1e-3)
    g = math.sqrt(straight**2 - 1.5**2)
    exponent = 4 * math.pi / 1.55 * 4000 * (straight * math.atanh(g / straight) - g)
    assert n[0].imag < 0
    assert math.log(n[0].imag / n[1].imag) == pytest.approx(exponent, rel=1e-3)
    assert n[2].imag == 0 and abs(n[2] - straight) < 1e-11
    assert bl.exact.bent_slab_mode(*WEAK, math.inf).n_eff == straight


@pytest.mark.parametrize("order", [0, 3])
def test_a_wide_core_keeps_its_order_and_unit_power(order):
    mode = bl.exact.bent_slab_mode(2, 3.48, 1.444, 1.55, -3, order=order)
    x = np.linspace(*mode.window[0], 20001)
    f = mode(x)
    assert np.count_nonzero(np.diff(f.real[abs(x) < 1] > 0)) == order
    assert (abs(f) ** 2 / (1 - x / 3)).sum() * (x[1] - x[0]) == pytest.approx(1, abs=1e-5)
    assert mode(0.0) == pytest.approx(mode([-2.0, 0.0])[1])


def test_bad_input():
    for radius, message in (0, "half the width"), (math.nan, "radius is nan"):
        with pytest.raises(ValueError, match=message):
            bl.exact.bent_slab_mode(*WEAK, radius)
    with pytest.raises(ValueError, match="too tight"):  # TE1 is barely guided.
        bl.exact.bent_slab_mode(2.2, 1.55, 1.5, 1.55, 200, order=1)
    with pytest.raises(ValueError, match="order"):
        bl.exact.bent_slab_mode(*WEAK, 100, order=5)
    with pytest.raises(ValueError, match="bent_slab_mode"):
        bl.exact.stack_modes(bl.exact.slab_modes(*WEAK)[0].structure.bent(100), 1.55)


@pytest.mark.parametrize("z", [0.5, 20, 1400])
@pytest.mark.parametrize("order", [0.01, 0.3 - 1e-9j, 0.99 - 3j])
def test_the_continued_fraction_gives_the_ratio_of_hankel_functions(order, z):
    with mpmath.workdps(30):
        exact = complex(mpmath.hankel2(order - 1, z) / mpmath.hankel2(order, z))
    assert _hankel_ratio(order, z) == pytest.approx(exact, rel=1e-14)
