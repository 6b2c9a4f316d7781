import base64
import io
import warnings
from unittest import mock

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pytest
from jupyter_client.manager import run_kernel
from matplotlib.axis import Tick
from matplotlib.figure import Figure
from PIL import Image

import beamlab as bl
from beamlab.display.images import snapshot


def line(ax, slope=1.0):
    ax.plot([0, 1], [0, slope])
    ax.set_ylim(0, 3)
    return f"slope < {slope}"


def shown_text(view):
    return view.widget.children[-1].value


def test_a_slider_redraws_its_own_view_only():
    view, other = bl.explore(line, slope=(0, 3)), bl.explore(line, slope=(0, 3))
    view.controls["slope"].value = 2.5
    assert view.figure.axes[0].lines[0].get_ydata()[1] == 2.5
    assert view.widget.children[1].value == view.png != other.png
    assert "slope &lt; 2.5" in shown_text(view)
    view.controls["slope"].value = 1
    assert view.png == other.png


def test_each_description_gives_its_control_and_starts_at_the_default():
    starts = {"a": 2, "b": 0.3, "c": 0.1, "d": "TM", "e": True, "f": bl.Douglas, "g": 10.0}
    seen = []

    def record(a=2, b=0.3, c=0.1, d="TM", e=True, f=bl.Douglas, **rest):
        seen.append({"a": a, "b": b, "c": c, "d": d, "e": e, "f": f, **rest})

    view = bl.explore(
        record,
        a=(1, 5),
        b=(0, 1, 0.1),
        c=[0.4, 0.2, 0.1],
        d=["TE", "TM"],
        e=False,
        f=[bl.CrankNicolson, bl.Douglas],
        g=ipywidgets.FloatLogSlider(10, min=-1, max=2),
    )
    kinds = "IntSlider FloatSlider SelectionSlider Dropdown Checkbox Dropdown FloatLogSlider"
    assert [type(control).__name__ for control in view.controls.values()] == kinds.split()
    assert seen == [starts]
    view.try_extremes()
    assert seen[-1] == starts
    for name, ends in {"a": {1, 5}, "c": {0.4}, "d": {"TE"}, "e": {False}, "g": {0.1, 100}}.items():
        assert ends <= {call[name] for call in seen}


def test_colorbars_and_twins_neither_stack_up_nor_move_the_panel():
    def picture(ax, ax2, top=1):
        ax.figure.colorbar(ax.pcolorfast([[0, top]], vmin=0, vmax=5), ax=ax)
        ax2.twinx().plot([0, 1])

    view = bl.explore(picture, top=(1, 5))
    first = view.png
    view.try_extremes()
    assert len(view.figure.axes) == 4
    assert view.png == first


def test_ticks_are_thinned_unless_they_are_needed_or_chosen():
    def view(ax, ax2, top=1e8):
        ax.semilogy([0, 8], [1, top])
        ax2.set(xticks=range(12))

    shown = bl.explore(view, top=[1e8, 5.0])
    ax, ax2 = shown.figure.axes
    assert not len(ax.get_yticks(minor=True))
    assert 3 <= sum(0 <= tick <= 8 for tick in ax.get_xticks()) <= 7
    assert len(ax2.get_xticks()) == 12
    shown.controls["top"].value = 5.0
    assert {2, 3, 4} <= set(shown.figure.axes[0].get_yticks(minor=True))


def test_longer_tick_labels_get_room():
    def scaled(ax, top=5):
        ax.set(ylim=(0, top), ylabel="height")

    view = bl.explore(scaled, top=[5, 50000])
    view.controls["top"].value = 50000
    assert view.figure.axes[0].yaxis.label.get_window_extent().x0 >= 0


def with_pyplot(a=1):
    plt.plot([0, a])
    plt.show()


def with_figure(a=1):
    figure = Figure()
    figure.add_subplot().plot([0, a])
    return figure


def with_result(a=1):
    return bl.gaussian(bl.Grid(x=(-20, 20), dx=0.1), wavelength=1.55, waist=a + 1)


def with_scattering(a=1):  # whose plot takes the launch first
    slabs = (bl.Structure(1.444, [bl.Slab(width, 3.476)]) for width in (0.2, 0.2 + 0.1 * a))
    return bl.scatter(bl.Structure.from_sections([(slab, 1) for slab in slabs]), launch="in0")


@pytest.mark.parametrize("function", [with_pyplot, with_figure, with_result, with_scattering])
def test_other_ways_to_draw_leave_pyplot_alone(function):
    mine = plt.figure()
    before = plt.get_fignums()
    view = bl.explore(function, a=(1, 3))
    first = view.png
    view.controls["a"].value = 2
    assert view.error is None and view.caption == ""
    assert view.png.startswith(b"\x89PNG") and view.png != first
    assert plt.get_fignums() == before and plt.gcf() is mine and not mine.axes
    plt.close(mine)


def test_numbers_and_printed_text_are_the_caption(capsys):
    view = bl.explore(lambda a=3: print("a third:") or 1 / a, a=(1, 5))
    assert (view.caption, view.png, capsys.readouterr().out) == ("a third:\n0.333333", b"", "")


def test_errors_and_warnings_show_and_then_clear(monkeypatch):
    def touchy(ax, a=1):
        if a == 2:
            warnings.warn("Too coarse.", bl.AccuracyWarning, stacklevel=1)
        return 1 / a

    view = bl.explore(touchy, a=(0, 2))
    view.controls["a"].value = 0
    assert isinstance(view.error, ZeroDivisionError)
    assert "return 1 / a" in shown_text(view) and ".py" not in shown_text(view)
    view.controls["a"].value = 2
    assert view.error is None and view.warnings == ["AccuracyWarning: Too coarse."]
    assert "Too coarse" in shown_text(view) and "ZeroDivision" not in shown_text(view)
    monkeypatch.setenv("BEAMLAB_TRY_WIDGETS", "1")
    with pytest.raises(RuntimeError, match=r"touchy\(a=0\) raised ZeroDivisionError"):
        bl.explore(touchy, a=(0, 2))


@pytest.fixture(autouse=True)
def no_automatic_trial(monkeypatch):
    monkeypatch.delenv("BEAMLAB_TRY_WIDGETS", raising=False)


def test_one_output_holds_the_widget_and_a_still_whether_tried_or_not(monkeypatch):
    plain = bl.explore(line, slope=(0, 3))._repr_mimebundle_()
    monkeypatch.setenv("BEAMLAB_TRY_WIDGETS", "1")
    view = bl.explore(line, slope=(0, 3))
    tried = view._repr_mimebundle_()
    assert tried["application/vnd.jupyter.widget-view+json"]["model_id"] == view.widget.model_id
    assert base64.b64decode(tried["image/png"]).startswith(b"\x89PNG")
    assert (tried["text/plain"], tried["image/png"]) == (plain["text/plain"], plain["image/png"])


def test_on_release_shows_a_busy_sign_while_it_works():
    view = bl.explore(line, slope=(0, 3), on_release=True)
    states = []
    sign = view.widget.children[0].children[-1]
    sign.layout.observe(lambda change: states.append(change.new), "visibility")
    view.controls["slope"].value = 2
    assert states == ["visible", "hidden"]
    assert not view.controls["slope"].continuous_update


@pytest.mark.parametrize(
    ("controls", "error", "message"),
    [
        ({"slop": (0, 3)}, TypeError, "no parameter 'slop'.*slope"),
        ({"slope": 2.0}, TypeError, "slope=2.0 is no control"),
        ({"slope": (3, 0)}, ValueError, "min < max"),
        ({"slope": (2, 3)}, ValueError, "default slope=1.0 lies outside"),
        ({"slope": [2, 3]}, ValueError, "default slope=1.0 is not among"),
    ],
)
def test_bad_controls_are_refused(controls, error, message):
    with pytest.raises(error, match=message):
        bl.explore(line, **controls)


def test_a_parameter_needs_a_control_or_a_default():
    with pytest.raises(TypeError, match="needs 'b'"):
        bl.explore(lambda a, b: a + b, a=(0, 1))


def test_the_still_shows_the_caption():
    bundle = bl.explore(lambda a=1: a / 3, a=(1, 2))._repr_mimebundle_()
    still = Image.open(io.BytesIO(base64.b64decode(bundle["image/png"])))
    assert still.convert("L").getextrema()[0] < 100


def test_in_a_fresh_kernel_a_widget_is_one_output_and_later_plots_still_show():
    cells = [
        "import beamlab as bl, matplotlib.pyplot as plt\n"
        "bl.explore(lambda a=1: plt.plot([0, a]), a=(1, 2))",
        "_ = plt.plot([0, 1])",
    ]
    with run_kernel() as kernel:
        for cell in cells:
            messages = []
            kernel.execute_interactive(cell, output_hook=messages.append, timeout=120)
            outputs = [m for m in messages if m["msg_type"] in ("display_data", "execute_result")]
            assert ["image/png" in output["content"]["data"] for output in outputs] == [True]


NOTEBOOK = """
import functools
import beamlab as bl
from beamlab.display.images import snapshot

width, tried = 2, []

def plain(): return width
@functools.cache
def cached(x): return width
def decorated(f): return lambda: f()
@decorated
def wrapped(): return width
def recursive(n): return recursive(n - 1) if n else width
class Guide:
    def size(self): return width
class Wide(Guide):
    def size(self): return super().size()
guide, table = Wide(), {"a": [plain]}
part = functools.partial(lambda f: f(), plain)
taper = bl.Structure(1, lambda z: [bl.Slab(width, 1.5)])

def view(x=0, default=plain):
    tried.append(x)
    return str([
        width, plain(), cached(x), wrapped(), recursive(2), Wide().size(), guide.size(), part(),
        table["a"][0](), default(), round(taper.at(x).shapes[0].width), max(width for _ in "a"),
    ])
"""


def test_a_widget_keeps_its_names_by_whatever_way_it_reaches_them():
    names = {"__name__": "__main__"}
    exec(NOTEBOOK, names)
    view, tried = bl.explore(names["view"], x=(0, 3)), names["tried"]
    exec("width = 7; cached(1); max = plain = None; del table", names)
    view.controls["x"].value = 1
    assert (view.error, view.caption) == (None, str([2] * 12))
    assert tried == [0, 1] and names["width"] == 7


def test_a_widget_finds_a_name_that_comes_later_and_shares_one_that_is_declared_global():
    names = {"__name__": "__main__"}
    exec("def note(x):\n global last; last = x\ndef view(x=0):\n note(x); return later", names)
    view = bl.explore(names["view"], x=(0, 3))
    assert isinstance(view.error, NameError)
    names["later"] = "here"
    view.controls["x"].value = 2
    assert (view.caption, names["last"]) == ("here", 2)


CHANGES = {
    "nothing": lambda ax: None,
    "limits": lambda ax: ax.set_xlim(0, 1.01),
    "direction": lambda ax: ax.invert_yaxis(),
    "scale": lambda ax: ax.set(yscale="log", ylim=(0.1, 3)),
    "offset": lambda ax: ax.set(ylim=(0, 3e-9), title="a title that is wide enough " * 3),
    "name": lambda ax: ax.set_xlabel("$z$ (µm)"),
    "color of the name": lambda ax: ax.xaxis.label.set_color("red"),
    "place of the name": lambda ax: ax.set_ylabel("y", loc="top"),
    "grid": lambda ax: ax.grid(color="0.5"),
    "minor ticks": lambda ax: ax.minorticks_on(),
    "inward ticks": lambda ax: ax.tick_params(direction="in"),
    "ticks on top": lambda ax: ax.xaxis.tick_top(),
    "labels": lambda ax: ax.xaxis.set_major_formatter("{x:.0%}"),
    "one label": lambda ax: ax.get_xticklabels()[2].set_fontweight("bold"),
    "spine": lambda ax: ax.spines["left"].set_position("center"),
    "aspect": lambda ax: ax.set_aspect(0.2),
    "hidden": lambda ax: ax.yaxis.set_visible(False),
    "twin": lambda ax: ax.twinx().plot([5, 9]),
    "inset": lambda ax: ax.inset_axes((0.2, 0.5, 0.3, 0.3)).plot([5, 9]),
    "polar": lambda ax: ax.figure.add_subplot(133, projection="polar"),
    "colorbar": lambda ax: ax.figure.colorbar(ax.pcolormesh([[0, 1]])),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_move_gives_the_picture_that_a_whole_redraw_would(change):
    def draw(ax, changed=False):
        line(ax)
        ax.set(xlabel="x", ylabel="y", title="a line")
        if changed:
            CHANGES[change](ax)

    view = bl.explore(draw, changed=False)
    view.controls["changed"].value = True
    shown = np.array(Image.open(io.BytesIO(view.png)), int)
    assert view.error is None
    assert abs(shown - np.array(snapshot(view.figure))).max() <= 3  # of 255, by rounding


def test_an_axis_that_stays_is_drawn_once():
    view = bl.explore(line, slope=(0, 3))
    with mock.patch.object(Tick, "draw") as draw:
        view.controls["slope"].value = 2
    assert view.error is None and not draw.called
