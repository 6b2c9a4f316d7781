import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import beamlab as bl
from beamlab.display.outline import outline_across
from beamlab.exact.mode import ExactMode
from beamlab.modes.marching import History

GRID = bl.Grid(x=(-3, 3), y=(-2, 2), dx=0.05)
WIRE = bl.Structure(1.444, [bl.Rectangle(width=0.8, height=0.3, n=3.48)])


@pytest.fixture
def ax():
    yield Figure(layout="constrained").add_subplot()
    plt.close("all")


@pytest.fixture(scope="module")
def modes():
    edges = 0.3 * np.sinh(np.linspace(-3, 3, 41))
    return bl.YeeModeSolver(WIRE, bl.Grid.from_edges(edges, edges), wavelength=1.55).solve(count=2)


def drawn(ax, gid="map"):
    (found,) = [item for item in ax.collections if item.get_gid() == gid]
    return found


def test_x_is_across_and_y_is_up(ax):
    mesh = drawn(bl.gaussian(GRID, 1.55, 0.5, center=(1.025, -0.525)).plot(ax))
    row, column = np.argwhere(mesh.get_array() == 1)[0]
    assert np.allclose(mesh.get_coordinates()[row, column], (1, -0.55))
    assert ax.get_aspect() == 1 and ax.get_xlim() == GRID.window[0]


def test_a_vector_mode_shows_its_flux_and_frames_the_light(ax, modes):
    flux = modes[0].intensity
    assert np.allclose(drawn(modes[0].plot(ax)).get_array().T, flux / flux.max())
    assert 0.4 < ax.get_xlim()[1] < 1 and 0.15 < ax.get_ylim()[1] < 1


@pytest.mark.parametrize("name", ["Ex", "Ey", "Ez", "Hx", "Hy", "Hz"])
def test_a_component_is_shown_whole_on_its_own_samples(ax, modes, name):
    mesh, size = drawn(modes[0].plot(ax, component=name)), abs(modes[0].components[name])
    assert np.allclose(abs(mesh.get_array().T), size, atol=1e-6)
    assert mesh.get_clim() == pytest.approx((-size.max(), size.max()))


def test_arrows_follow_the_polarization_and_nothing_stacks(ax, modes):
    for mode, along_x in zip(modes, (True, False), strict=True):
        arrows = drawn(mode.plot(ax, arrows=True), "arrows")
        assert (np.sum(arrows.U**2) > np.sum(arrows.V**2)) == along_x
        ax.figure.draw_without_rendering()
    assert len(ax.collections) == 3 and len(ax.child_axes) == 1
    assert not modes[0].plot(ax, colorbar=False).child_axes


def test_each_mode_has_a_panel(ax, modes):
    def bell(x, y):
        return np.exp(-(x**2) - y**2)

    exact = ExactMode("LP01", 1.5, "scalar", 1.55, WIRE, bell, GRID.window)
    listed = type(modes)([*modes, exact])
    for own, mode in zip(listed.plot(), listed, strict=True):
        assert mode.name in own.get_title() and f"{mode.n_eff.real:.5f}" in own.get_title()
    with pytest.raises(ValueError, match="one for each mode"):
        modes.plot(ax)


def test_outlines_lie_on_the_interface(ax):
    shape = bl.Structure(1.4, [bl.Circle(radius=1, n=1.5)])
    function = bl.Structure.from_function(lambda x, y: 1.4 + 0.1 * (np.hypot(x, y) < 1))
    for structure, tolerance in ((shape, 1e-3), (function, GRID.dx / 2)):
        points = np.vstack(drawn(structure.plot(GRID, ax), "outline").get_segments())
        assert abs(np.hypot(*points.T) - 1).max() < tolerance
    layer = bl.Structure(1, [bl.Layer(y=(-np.inf, -1), n=1.5)])
    assert np.allclose(np.vstack(outline_across(layer, GRID, 1.55))[:, 1], -1)
    assert outline_across(bl.Structure(1.5), GRID, 1.55) == []


@pytest.mark.parametrize("option", [{"component": "Ez"}, {"arrows": True}, {"part": "power"}])
def test_an_option_that_cannot_be_met_is_named(ax, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        bl.gaussian(GRID, 1.55, 0.5).plot(ax, **option)


def test_a_history_shows_the_distance_from_the_exact_index(ax):
    history = History(np.array([10, 20]), np.array([[2.1, 1.0], [1.99, 1.5]]), 0.1, 0.2)
    (line,) = history.plot(ax, exact=2).lines
    assert np.allclose(line.get_xydata(), [(10, 0.1), (20, 0.01)])
    with pytest.raises(ValueError, match="exact"):
        history.plot(ax, exact=[3, 2, 1])


def test_tm_intensity_on_one_axis_integrates_to_the_power(ax):
    mode = bl.exact.slab_modes(0.22, 3.476, 1.444, 1.55, "TM")[0]
    x, y = mode.plot(ax).lines[0].get_data()
    assert y.sum() * (x[1] - x[0]) == pytest.approx(1)
