import io

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image

import beamlab as bl
from beamlab.display.outline import outline_along_z

GRID = bl.Grid(x=(-20, 20), dx=0.1)
GUIDE = bl.Structure(1.45, [bl.Slab(width=4, n=1.46, center=5)])


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


@pytest.fixture(scope="module")
def run():
    scheme = bl.Douglas(GUIDE, GRID, wavelength=1.55, dz=1)
    beam = bl.gaussian(GRID, wavelength=1.55, waist=3, center=4)
    return scheme.propagate(beam, length=200, start=50, monitors={"guide": scheme.modes()[0]})


def outline(shapes):
    return outline_along_z(bl.Structure(1.45, shapes), GRID, 1.55, 0, 100)


def facets(segments):
    return segments[segments[:, 0, 0] == segments[:, 1, 0]]


@settings(derandomize=True, max_examples=15, deadline=None)
@given(st.floats(-0.3, 0.3), st.floats(-0.03, 0.03))
def test_the_outline_follows_a_tilted_taper_even_out_of_the_window(tilt, flare):
    segments = outline(lambda z: [bl.Slab(width=4 + flare * z, n=1.46, center=tilt * z)])
    z, x = segments.reshape(-1, 2).T
    assert np.abs(x - tilt * z) == pytest.approx(2 + flare * z / 2, abs=0.01)


def test_a_guide_that_begins_and_ends_is_closed():
    segments = outline(lambda z: [bl.Slab(width=4, n=1.46)] if 20.1 < z < 70.3 else [])
    ends = [[[20.1, -2], [20.1, 2]], [[70.3, -2], [70.3, 2]]]
    assert facets(segments) == pytest.approx(np.array(ends), abs=0.01)
    assert np.linalg.norm(np.diff(segments, axis=1), axis=2).sum() == pytest.approx(108.4, abs=0.02)


def test_an_abrupt_widening_has_shoulders_only():
    segments = outline(lambda z: [bl.Slab(width=4 if z < 33 else 10, n=1.46)])
    assert facets(segments)[:, :, 1].tolist() == [[-5, -2], [2, 5]]


def test_a_y_branch_has_no_line_inside_the_core():
    segments = outline(lambda z: [bl.Slab(width=4, n=1.46, center=s * z / 15) for s in (-1, 1)])
    z, x = segments.mean(axis=1).T
    inner = np.abs(x) < z / 15
    assert np.abs(np.abs(x) - z / 15) == pytest.approx(2, abs=0.001)
    assert z[inner].min() == pytest.approx(30, abs=0.01)


def test_a_run_is_drawn_z_across_and_x_up(run, ax):
    settings_before = dict(matplotlib.rcParams.copy())
    assert run.plot(ax, db=True) is ax
    assert (ax.get_xlabel(), ax.get_xlim()) == ("z (µm)", (50, 250))
    assert (ax.get_ylabel(), ax.get_ylim()) == ("x (µm)", pytest.approx((-20, 20)))
    peak = max(field.intensity.max() for field in run.fields)
    last = np.asarray(ax.images[0].get_array())[:, -1]
    assert 10 ** (last / 10) == pytest.approx(run.field.intensity / peak, abs=1e-12)
    assert np.array(ax.collections[0].get_segments())[:, :, 1].tolist() == [[3, 3], [7, 7]]
    assert repr(dict(matplotlib.rcParams.copy())) == repr(settings_before)


@pytest.mark.parametrize("layout", ["constrained", "none"])
def test_drawing_again_reuses_the_colorbar(run, layout):
    ax = Figure(layout=layout).add_subplot()
    places = []
    for _ in range(3):
        ax.clear()
        run.plot(ax).figure.draw_without_rendering()
        places.append([panel.get_position().bounds for panel in ax.figure.axes])
    assert np.shape(places) == (3, 2, 4)
    assert np.array(places[2]) == pytest.approx(np.array(places[0]), abs=0.005)


def test_parts_of_a_field_and_their_dashes(ax):
    values = 2 * np.exp(-(GRID.x**2) / 200 + 2j)
    size = np.abs(values)
    parts = {
        "intensity": size**2,
        "abs": size,
        "real": size * np.cos(2),
        "phase": np.degrees(2),
        "db": 20 * np.log10(size / size.max()),
    }
    for part, expected in parts.items():
        bl.Field(values, GRID, 1.55).plot(ax, part=part)
        assert ax.lines[-1].get_ydata() == pytest.approx(expected)
    assert len({line.get_linestyle() for line in ax.lines[:4]}) == 4


def test_modes_share_one_shaded_core_that_does_not_set_the_scale(ax):
    guide = bl.Structure(1.45, [bl.Slab(width=12, n=1.46)])
    modes = bl.Douglas(guide, GRID, wavelength=1.55, dz=1).modes(count=2)
    modes.plot(ax)
    assert [text.get_text()[:3] for text in ax.get_legend().get_texts()] == ["TE0", "TE1"]
    (shade,) = ax.collections
    x, height = shade.get_paths()[0].vertices.T
    assert (x[height > 0].min(), x[height > 0].max()) == pytest.approx((-6, 6), abs=0.001)
    assert ax.get_ylim()[1] < 1.2 * max(np.abs(mode.values).max() for mode in modes)


def test_power_and_monitors(run, ax):
    power, guide = run.plot_power(ax).lines
    assert np.array_equal(power.get_ydata(), run.power)
    assert np.array_equal(guide.get_ydata(), run.monitors["guide"])
    assert ax.get_ylim()[0] <= 0


def test_a_structure_as_a_profile_and_as_a_map(ax):
    x, n = GUIDE.plot(GRID, ax).lines[0].get_data()
    assert np.array_equal(n, np.where(np.abs(x - 5) < 2, 1.46, 1.45))
    ax.clear()
    assert GUIDE.plot(GRID, ax, length=30).get_xlim() == (0, 30)
    assert ax.images[0].get_clim() == (1.45, 1.46)


def test_convergence_is_log_log_and_states_the_order(ax):
    bl.convergence(lambda h: 1 + h**4, [0.4, 0.2, 0.1], exact=1).plot(ax, label="quartic")
    assert ax.lines[0].get_ydata() == pytest.approx(ax.lines[0].get_xdata() ** 4)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert ax.get_legend().get_texts()[0].get_text() == "quartic, order 4.0"


def test_bad_options_are_refused(run, ax):
    with pytest.raises(ValueError, match="part.*intensity"):
        run.field.plot(ax, part="power")
    with pytest.raises(TypeError, match="ax must be"):
        run.field.plot("real")
    with pytest.raises(ValueError, match="floor=60"):
        run.plot(ax, db=True, floor=60)


def test_an_animation_moves_stays_small_and_can_be_saved(run, tmp_path):
    film = run.animate(frames=8)
    png = film._repr_png_()
    assert Image.open(io.BytesIO(png)).n_frames == 8 and len(png) < 8 * 5000
    middle = (100, 60, 580, 200)  # inside the panel, clear of the title
    assert film.frames[0].crop(middle).tobytes() != film.frames[-1].crop(middle).tobytes()
    film.save(tmp_path / "beam.gif")
    with Image.open(tmp_path / "beam.gif") as saved:
        assert saved.n_frames == 8
    with pytest.raises(ValueError, match="gif"):
        film.save(tmp_path / "beam.mp4")
