"""A failure or an interrupt loses none of the points that were finished."""

import itertools

import numpy as np
import pytest

import beamlab as bl


def film(n, width=0.4):
    return bl.Structure(1.444, [bl.Slab(width=width, n=n)])


def step(n):
    return bl.Structure.from_sections([(film(n), 1), (film(n, 0.5), 1)])


def stopping_at(place, function, error=KeyboardInterrupt):
    def stopping(value):
        if value == place:
            raise error
        return function(value)

    return stopping


def test_an_interrupted_sweep_keeps_its_points_and_their_warnings():
    def lowest(wavelength):
        return bl.exact.slab_modes(4, 1.5, 1, wavelength)[0].wavelength

    stopped = pytest.raises(KeyboardInterrupt, match=r"bl\.interrupted\(\)")
    with pytest.warns(bl.doubts.WrongUnit), stopped as caught:
        bl.sweep(stopping_at(3, lowest), [1550, -1, 2, 3, 4])
    kept = bl.interrupted()
    assert kept is caught.value.run
    np.testing.assert_array_equal(kept, [1550, np.nan, 2, np.nan, np.nan])
    assert [*map(type, kept.failures.values())] == [ValueError, *[KeyboardInterrupt] * 2]


def test_the_outermost_call_that_finished_something_is_kept():
    def inner(a):
        return sum(bl.sweep(stopping_at(2, abs), [a, a + 1]))

    for outer, expected in ([5, 1], [11, np.nan]), ([1, 5], [1, np.nan]):
        with pytest.raises(KeyboardInterrupt):
            bl.sweep(inner, outer)
        np.testing.assert_array_equal(bl.interrupted(), expected)
    with pytest.raises(KeyboardInterrupt):
        bl.sweep(inner, [2])
    assert bl.interrupted() is None


def test_an_interrupted_sweep_of_modes_keeps_its_columns():
    guide, band = film(bl.Material(stopping_at(1.6, lambda _: 3.0))), [1.5, 1.4, 1.6, 1.7]
    with pytest.raises(KeyboardInterrupt):
        bl.sweep_modes(lambda _: guide, band, wavelength=lambda w: w, count=2)
    exact = [bl.exact.slab_modes(0.4, 3, 1.444, w).n_eff for w in band[:2]]
    np.testing.assert_allclose(bl.interrupted().n_eff, exact + [[np.nan] * 2] * 2, atol=1e-4)


def test_an_interrupted_spectrum_keeps_its_wavelengths():
    with pytest.raises(KeyboardInterrupt):
        bl.scatter(step(bl.Material(stopping_at(1.55, lambda _: 2.0))), [1.5, 1.52, 1.55, 1.6])
    kept = bl.interrupted()
    assert list(kept.wavelength) == [1.5, 1.52] and list(kept.failures) == [1.55, 1.6]
    assert kept.power("out0")[1] == pytest.approx(bl.scatter(step(2), 1.52).power("out0"), abs=0.01)


@pytest.mark.parametrize(("bad", "how"), [*itertools.product([1.5, 1.55, 1.6], ["error", "index"])])
def test_a_failing_wavelength_is_named_and_the_others_are_kept(bad, how):
    band = [1.5, 1.55, 1.6]
    index = {
        "error": stopping_at(bad, lambda _: 2.0, ZeroDivisionError),
        "index": lambda w: 1.2 if w == bad else 2.0,  # no guide, and so no port
    }[how]
    with pytest.warns(bl.doubts.FailedPoints, match=f"1 of 3 wavelengths: the first, {bad} µm"):
        spectrum = bl.scatter(step(bl.Material(index)), band)
    band.remove(bad)
    assert list(spectrum.wavelength) == band and list(spectrum.failures) == [bad]
    np.testing.assert_allclose(
        spectrum.power("out0"), bl.scatter(step(2), band).power("out0"), atol=0.01
    )


def test_a_spectrum_of_which_nothing_is_left_raises_the_cause():
    with pytest.raises(ValueError, match="outside the range"):
        bl.scatter(step(bl.Material(lambda _: 2, (1, 1.2))), [1.5, 1.6])
