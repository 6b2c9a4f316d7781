import numpy as np
import pytest
from matplotlib.figure import Figure

import beamlab as bl

GRID = bl.Grid(x=(-12, 12), y=(-8, 8), dx=0.5)
BRANCH = bl.Structure(
    1.45,
    lambda z: [
        bl.Rectangle(width=4, height=4 - z / 100, n=1.46, center=(side * z / 25, 1))
        for side in (-1, 1)
    ],
)


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def run():
    beam = bl.gaussian(GRID, wavelength=1.55, waist=3, center=(0.25, 1.25))
    return bl.ADI(BRANCH, GRID, wavelength=1.55, dz=5).propagate(beam, length=100)


def outline(ax):
    (lines,) = (each for each in ax.collections if each.get_gid() == "outline")
    return np.concatenate(lines.get_segments()).T


def test_top_view_shows_the_cut_and_the_arms_of_a_branch(run, ax):
    run.plot(ax)
    intensity = np.array([field.intensity[:, 18] for field in run.fields])
    assert np.allclose(ax.images[0].get_array(), intensity.T / intensity.max())
    assert ax.get_title() == "top view, cut at y = 1.25 µm"
    z, x = outline(ax)
    assert sorted(x[z == 100]) == pytest.approx([-6, -2, 2, 6])
    assert abs(abs(x) - z / 25) == pytest.approx(2, abs=0.01)


def test_side_view_ends_the_guide_where_it_leaves_the_cut(run, ax):
    run.plot(ax, view="side")
    assert (ax.get_title(), ax.get_ylabel()) == ("side view, cut at x = 0.25 µm", "y (µm)")
    z, y = outline(ax)
    assert z.max() == pytest.approx(25 * 2.25, abs=0.01)
    assert abs(y - 1) == pytest.approx(2 - z / 200, abs=0.01)


@pytest.mark.parametrize("view", ["top", "side"])
@pytest.mark.parametrize(
    "fiber",
    [
        bl.Structure(1.45, [bl.Circle(radius=5, n=1.46)]),
        bl.Structure.from_function(lambda x, y: np.where(np.hypot(x, y) < 5, 1.46, 1.45)),
    ],
)
def test_a_cut_off_the_axis_meets_a_chord_of_a_bent_fiber(fiber, view, ax):
    fiber.bent(900).plot(GRID, ax, length=10, view=view, cut_at=(3, 4))
    assert abs(outline(ax)[1]) == pytest.approx(3 if view == "top" else 4, abs=0.01)
    assert ax.get_xlabel() == "arc length z (µm)"


def test_the_default_cut_of_a_coupler_meets_a_core(ax):
    edges = 3 * np.sinh(np.linspace(-2, 2, 61))
    BRANCH.at(100).plot(bl.Grid.from_edges(edges, edges), ax, length=10, view="side")
    assert np.unique(outline(ax)[1]) == pytest.approx([-0.5, 2.5])


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"view": "side"}, "length"),
        ({"length": 5, "view": "front"}, "view"),
        ({"length": 5, "cut_at": (0, 9)}, "cut_at"),
    ],
)
def test_bad_cuts_are_refused(options, word, ax):
    with pytest.raises(ValueError, match=word):
        BRANCH.plot(GRID, ax, **options)


def test_the_slider_shows_each_plane_to_one_scale(run):
    explorer = run.explore()
    explorer.controls["z"].value = 100
    (ax,) = explorer.figure.axes
    peak = max(field.intensity.max() for field in run.fields)
    assert ax.get_title("left") == "z = 100 µm"
    assert np.allclose(ax.collections[0].get_array(), run.field.intensity.T / peak)


def test_the_slider_keeps_its_limits_on_one_axis():
    grid = bl.Grid(x=(-30, 30), dx=0.2)
    scheme = bl.Douglas(bl.Structure(1.45), grid, wavelength=1.55, dz=2)
    run = scheme.propagate(bl.gaussian(grid, wavelength=1.55, waist=4), length=60)
    explorer = run.explore()
    limits = explorer.figure.axes[0].get_ylim()
    explorer.controls["z"].value = 60
    (ax,) = explorer.figure.axes
    assert ax.get_ylim() == pytest.approx(limits)
    assert np.allclose(ax.lines[0].get_ydata(), run.field.intensity)


def test_a_film_of_the_cross_section_moves(run):
    assert len({frame.tobytes() for frame in run.animate(frames=3).frames}) == 3
