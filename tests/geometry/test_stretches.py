"""Cutting along z, against structures whose jumps and periods are known."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl
from beamlab.geometry.stretches import stretches

LINE, PLANE = bl.Grid(x=(-10, 10), dx=0.1), bl.Grid(x=(-10, 10), y=(-10, 10), dx=0.25)
WAYS = ["shapes", "function", "plane"]


def guide(way, width, n=lambda z: 1.46):
    """A guide in 1.45 with this width and index at each z, and a grid for it."""
    if way == "shapes":
        return bl.Structure(1.45, lambda z: [bl.Slab(width(z), n(z))]), LINE
    f = {
        "function": lambda x, z: np.where(abs(x) < width(z) / 2, n(z), 1.45),
        "plane": lambda x, y, z: np.where(np.maximum(abs(x), abs(y)) < width(z) / 2, n(z), 1.45),
    }
    return bl.Structure.from_function(f[way], varies=True), PLANE if way == "plane" else LINE


def cut(structure, grid, stop, start=0, **options):
    found = stretches(structure, start, stop, 1.55, grid, **options)
    assert (found[0].start, found[-1].stop) == (start, stop)
    assert all(a.stop == b.start for a, b in itertools.pairwise(found))
    assert all(each.length > 0 for each in found)
    return found


def jumps(found):
    return [each.start for each in found[1:] if each.abrupt]


def test_sections_keep_their_borders_their_bend_and_their_repeats():
    a, b = (bl.Structure(1.45, [bl.Slab(w, 1.46)]) for w in (4, 5))
    period = bl.Structure.from_sections([(a, 1), (b, 0.25)])
    found = cut(bl.Structure.from_sections([(period, 1.25)] * 3).bent(900), LINE, 9, -2)
    assert jumps(found) == [1, 1.25, 2.25, 2.5, 3.5]
    assert len({each.at(each.start) for each in found}) == 2
    assert all(each.uniform and each.structure.radius == 900 for each in found)
    assert cut(a, LINE, 1e4)[0].at(5).shapes == a.shapes


@pytest.mark.parametrize("way", WAYS)
def test_a_short_piece_in_a_function_is_found(way):
    found = cut(*guide(way, lambda z: 4, lambda z: 1.46 - 0.1j * (1.03 < z < 1.06)), 5)
    assert jumps(found) == [1.03, 1.06] and all(each.uniform for each in found)
    assert found[0].structure is found[2].structure is not found[1].structure


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(1, 40), st.floats(0.7, 5), st.sampled_from([-0.5, -0.02, 0.02, 2]))
def test_jumps_on_a_slope_are_found(place, length, step):
    structure, grid = guide("shapes", lambda z: 4 + 0.05 * z + step * (place <= z < place + length))
    assert jumps(cut(structure, grid, 50)) == pytest.approx([place, place + length], abs=1e-8)


@pytest.mark.parametrize("way", WAYS)
def test_a_slow_taper_allows_long_slices(way):
    found = cut(*guide(way, lambda z: 4 + 4 * (z / 1000) ** 2), 1000, spacing=10)
    # On a plane, a wall that crosses one of the probed lines makes a needless border.
    assert len(jumps(found)) <= 8 * (way == "plane")
    assert not any(each.uniform for each in found)
    assert min(each.longest_slice for each in found) > 10


@pytest.mark.parametrize("way", WAYS[:2])
@pytest.mark.parametrize("period", [0.5, 1, 7.3])
def test_a_weak_grating_on_a_taper_is_never_aliased(way, period):
    structure, grid = guide(
        way, lambda z: 4 + z / 50, lambda z: 1.46 + 5e-4 * math.sin(math.tau * z / period)
    )
    found = cut(structure, grid, 60, spacing=2)
    assert not jumps(found)
    assert all(period / 12 < each.longest_slice < period / 2.9 for each in found)


def test_a_narrow_bump_shortens_only_the_slices_near_it():
    structure, grid = guide("shapes", lambda z: 4 + z / 500 + 3 * math.exp(-((z - 300) ** 2)))
    found = cut(structure, grid, 1000)
    assert next(each for each in found if each.stop > 300).longest_slice < 1.5
    assert sum(each.length / each.longest_slice for each in found) < 200


def test_corners_of_a_layout_are_no_jumps_but_facets_are():
    z = np.linspace(0, 1000, 101)
    x = 10 * np.cos(np.pi * z / 1000)
    bend = bl.Extrusion([*zip(z, x - 2, strict=True), *[*zip(z, x + 2, strict=True)][::-1]], 1.46)
    block = bl.Extrusion([(403, 20), (403.2, 20), (403.2, 20.5), (403, 20.5)], 1.46)
    found = cut(bl.Structure.from_layout(1.45, [bend, block]), LINE, 1000)
    assert jumps(found) == pytest.approx([403, 403.2])
    assert found[0].longest_slice > 10 and found[-1].longest_slice > 10
