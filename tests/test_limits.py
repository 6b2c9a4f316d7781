"""Jobs that are too large, slips of units, and messages that fit the call."""

import io
import itertools
import subprocess
import sys
import tracemalloc

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import beamlab as bl
from beamlab import doubts, machine

WIRE = bl.Structure(1.444, [bl.Rectangle(0.5, 0.22, 3.476)])
FIBER = bl.Structure(1.444, [bl.Circle(2, 1.46)])
SLAB = bl.Structure(1.444, [bl.Slab(2, 1.46)])
STEP = bl.Structure.from_sections([(bl.Structure(1.444, [bl.Slab(w, 2)]), 1) for w in (0.4, 0.5)])
LINE = bl.Grid(x=(-12, 12), dx=0.1)
PLANE = bl.Grid(x=(-9, 9), y=(-9, 9), dx=0.3)


def square(dx):
    return bl.Grid(x=(-2, 2), y=(-2, 2), dx=dx)


def run_of(structure, length=5):
    return bl.Douglas(structure, LINE, 1.55, dz=0.5).propagate(bl.gaussian(LINE, 1.55, 3), length)


@pytest.mark.parametrize(
    "job",
    [
        lambda: bl.find_modes(WIRE, 1.55, grid=square(0.001)),
        lambda: bl.find_modes(WIRE, 1.55, grid=square(0.001), polarization="Ex"),
        lambda: bl.find_modes(SLAB, 1.55, grid=square(0.002), target=1.45),
        lambda: bl.YeeModeSolver(WIRE, square(0.001), 1.55),
        lambda: bl.RevolutionModeSolver(FIBER, 1.55, dr=1e-6, r_max=3),
        lambda: bl.VectorADI(WIRE, square(0.001), 1.55, dz=0.1),
        lambda: bl.DouglasADI(WIRE, square(0.0015), 1.55, dz=0.1).modes(),
        lambda: bl.scatter(STEP, np.linspace(1.5, 1.6, 300_000)),
    ],
)
def test_a_job_that_cannot_fit_is_refused_before_it_allocates(job, monkeypatch):
    monkeypatch.setattr(bl.limits, "memory", 4_000_000_000)
    with pytest.raises(ValueError, match="GB, and there are 4 GB"):
        job()


@pytest.mark.parametrize(
    "job",
    [
        lambda: bl.DouglasADI(FIBER, PLANE, 1.55, dz=1).propagate(bl.gaussian(PLANE, 1.55, 3), 1),
        lambda: bl.VectorADI(FIBER, PLANE, 1.55, dz=0.1).propagate(bl.gaussian(PLANE, 1.55, 3), 1),
        lambda: bl.RevolutionModeSolver(FIBER, 1.55, dr=0.002, r_max=20).solve(),
        lambda: bl.find_modes(WIRE, 1.55, grid=square(0.05)),
        lambda: bl.find_modes(SLAB, 1.55, grid=bl.Grid(x=(-15, 15), dx=0.01)),
    ],
)
def test_a_job_that_only_just_fits_still_runs(job, monkeypatch):
    with doubts.held():
        job()  # which compiles and imports
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        monkeypatch.setattr(bl.limits, "memory", 1.2 * peak)  # the sparse factors are not traced
        with doubts.expected(doubts.LargeJob):
            job()


def test_a_job_that_takes_over_half_the_memory_warns(monkeypatch):
    monkeypatch.setattr(bl.limits, "memory", 4_000_000_000)
    with pytest.warns(doubts.LargeJob, match="may run out"):
        bl.DouglasADI(WIRE, square(0.001), 1.55, dz=0.1)


def test_the_eigensolver_stops_before_its_basis_outgrows_the_memory(monkeypatch):
    monkeypatch.setattr(bl.limits, "memory", 10_000_000)
    with doubts.expected(doubts.LargeJob), pytest.raises(ValueError, match="fewer modes"):
        bl.find_modes(bl.Structure(1, [bl.Circle(6, 1.5)]), 1.55, grid=PLANE, count=200)


def test_the_memory_is_the_least_that_anything_allows(monkeypatch, tmp_path):
    assert 1e8 < machine.memory() < 1e15
    if sys.platform != "win32":
        (tmp_path / "free").write_text("max\n")
        (tmp_path / "capped").write_text("12345\n")
        monkeypatch.setattr(machine, "CONTAINER", [tmp_path / "free", tmp_path / "capped"])
        assert machine.memory.__wrapped__() == 12345


def test_hours_are_announced_beforehand(monkeypatch):
    monkeypatch.setattr(bl.limits, "memory", 10**13)
    with pytest.raises(doubts.LargeJob, match="hours"):
        bl.scatter(STEP, np.linspace(1.5, 1.6, 150_000))
    with pytest.raises(doubts.LargeJob, match="hours"):
        bl.find_modes(WIRE, 1.55, grid=square(0.001))


def test_a_slow_pace_is_announced_but_not_one_pause(monkeypatch):
    def work(seconds):
        clock = itertools.accumulate(itertools.chain([0], seconds))
        with monkeypatch.context() as patch, doubts.held():
            patch.setattr(machine, "time", type("Clock", (), {"monotonic": clock.__next__}))
            with machine.Progress(1000) as bar:
                for _ in seconds:
                    bar.update()

    work([500, *[1] * 20, 9000, *[1] * 20])
    with pytest.warns(doubts.LargeJob, match="another 2.8 hours") as caught:
        work([10] * 20)
    assert len(caught) == 1


NANO = bl.Structure(1.444, [bl.Slab(220, 3.476)])


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda: bl.find_modes(NANO, 1.55), "nanometers"),
        (lambda: bl.find_modes(NANO, 1.55, grid=LINE), "nanometers"),
        (lambda: bl.find_modes(bl.Structure(1.444, [bl.Rectangle(500, 220, 3.476)]), 1.55), "nano"),
        (lambda: bl.find_modes(bl.Structure(1.444, [bl.Circle(4100, 1.449)]), 1.55), "nanometers"),
        (lambda: run_of(NANO), "nanometers"),
        (lambda: bl.scatter(bl.Structure.from_sections([(NANO, 1)])), "nanometers"),
        (lambda: bl.exact.slab_modes(220, 3.476, 1.444, 1.55), "nanometers"),
        (lambda: bl.Structure.from_sections([(SLAB, 1), (SLAB, 20e-6)]), "like meters"),
        (lambda: bl.scatter(SLAB, extent=(0, 20e-6)), "like meters"),
        (lambda: run_of(SLAB, 100e-6), "like meters"),
        (lambda: bl.gaussian(bl.Grid(x=(-1.5, 1.5), dx=1), 1.55, 3e-6), "like meters"),
        (lambda: bl.scatter(STEP, 1.5, 1.6), "tolerance=1.6"),
        (lambda: bl.find_modes(SLAB, 1.55, tolerance=1), "tolerance=1 "),
    ],
)
def test_a_slip_of_units_is_doubted(slip, words):
    with pytest.raises(doubts.WrongUnit, match=words):
        slip()


def test_what_is_truly_large_or_small_is_not():
    bl.find_modes(bl.Structure(1, [bl.Slab(220, 3.4)]), 1000)  # terahertz
    bl.find_modes(bl.Structure(1.444, [bl.Slab(105, 1.46)]), 1.55)  # a multimode core
    bl.diagnostics.check_structure(bl.Structure(1.45, [bl.Circle(200, 1)]), 0.8)  # a hollow one
    bl.Structure.from_sections([(SLAB, 0), (SLAB, 0.002), (SLAB, 0.1 + 0.2 - 0.3)])


def test_a_window_that_misses_the_guide_is_doubted():
    away = bl.Structure(1.444, [bl.Slab(2, 1.46, center=50)])
    on_chip = bl.Structure(1, [bl.Layer(y=(-np.inf, 0), n=1.4), bl.Circle(2, 1.46, (0, 30))])
    for call in (
        lambda: run_of(away),
        lambda: run_of(bl.Structure.from_sections([(away, 2), (away, 3)])),
        lambda: bl.find_modes(on_chip, 1.55, grid=PLANE),
    ):
        with pytest.raises(doubts.ClippedDevice, match=r"lies at .*\((49, 51|28.*32.*)\)"):
            call()
    run_of(bl.Structure.from_sections([(away, 2), (SLAB, 3)]))  # one comes into it later
    run_of(bl.Structure(1.444, [*away.shapes, *SLAB.shapes]))


def test_a_shift_may_be_a_pair():
    beam = bl.gaussian(PLANE, 1.55, 2)
    assert beam.shifted((1, -2)).center == pytest.approx((1, -2), abs=1e-3)
    with pytest.raises(TypeError, match="x must be a real number"):
        beam.shifted((1, 2), 3)
    with pytest.raises(ValueError, match="only x"):
        bl.gaussian(LINE, 1.55, 2).shifted((5, 0))


def test_the_plane_of_a_cut_can_be_chosen(monkeypatch):
    def two(x, y):
        return np.exp(-((x - 3) ** 2 + (y - 4) ** 2) / 4) + np.exp(
            -((x + 3) ** 2 + (y + 2) ** 2) / 4
        )

    def brightest(ax):
        return PLANE.x[ax.images[0].get_array()[:, 0].argmax()]

    scheme = bl.DouglasADI(bl.Structure(1.444), PLANE, 1.55, dz=0.2)
    run = scheme.propagate(two(*np.ix_(*PLANE.axes)), 1)
    assert brightest(run.plot(y=4)) == pytest.approx(3, abs=0.2)
    assert brightest(run.plot(y=-2)) == pytest.approx(-3, abs=0.2)
    assert brightest(ax := run.plot(x=-3)) == pytest.approx(-2, abs=0.2)
    assert ax.get_title() == "side view, cut at x = -3 µm"
    assert FIBER.plot(PLANE, length=5, y=3).images[0].get_array().max() == 1.444
    with pytest.raises(ValueError, match="give y= from -9 to 9"):
        run.plot(y=20)
    with pytest.raises(ValueError, match="here is one"):
        run_of(SLAB).plot(y=0)
    monkeypatch.setattr(bl.limits, "stored_bytes", 1)
    with pytest.warns(doubts.NotStored, match="only the 2 fields"):
        scheme.propagate(run.field, 1).plot(y=4)


def test_a_scattering_is_cut_at_the_height_given():
    device = bl.Structure.from_sections([(WIRE, 0.5)])
    with doubts.held():
        s = bl.ModeMatching(device, bl.Grid((-1, 1), (-1, 1), dx=0.1), 1.55, "TE").solve()
    ax, mode = s.plot(y=0.45), s.modes["in0"][0]
    row = sum(abs(part[:, 14]) ** 2 for part in (mode.Ex, mode.Ey, mode.Ez))
    assert ax.get_title() == "top view, cut at y = 0.45 µm"
    assert ax.images[0].get_array().mean() == pytest.approx(row.mean() / row.max(), rel=0.03)


def test_an_unknown_option_of_a_plot_is_named_with_the_known_ones():
    run = run_of(SLAB)
    for plot in (run.plot, run.plot_power, run.field.plot, SLAB.plot):
        with pytest.raises(TypeError, match="has no option z= here. It has .*ax"):
            plot(z=3)


def test_advice_names_only_what_the_call_has(monkeypatch):
    def said(call):
        with pytest.raises(ValueError) as error:
            call()
        return str(error.value).lower()

    plain = bl.Structure.from_function(lambda x: 1.5 + 0 * x)
    assert "give a grid" in said(lambda: bl.find_modes(plain, 1.55))
    assert "grid" not in said(lambda: bl.scatter(plain, extent=(0, 1)))
    assert "narrow" in said(lambda: bl.find_modes(SLAB.bent(3), 1.55, grid=LINE))
    assert "narrow" not in said(lambda: bl.find_modes(SLAB.bent(0.5), 1.55))
    assert "grid" not in said(lambda: bl.find_modes(WIRE, 1.55, polarization="TE"))
    assert "between the samples" in said(lambda: bl.gaussian(LINE, 1.55, waist=3e-6))
    assert "0.0% of its power" in said(lambda: bl.gaussian(LINE, 1.55, 1, center=99))
    with doubts.held() as found:
        bl.YeeModeSolver(FIBER, bl.Grid((-9, 9), (-9, 9), dx=1), 1.55).march(3, max_steps=500)
    assert "Ask for fewer" in str(found)
    assert "bl.Grid" in str(pytest.raises(TypeError, SLAB.index, 1.55, LINE).value)
    monkeypatch.setattr(bl.limits, "scattering_bytes", 1000)
    assert "threshold" in said(lambda: bl.ModeMatching(STEP, LINE, 1.55).solve())
    assert "threshold" not in said(lambda: bl.scatter(STEP))


WORK = """
import os, time
import beamlab as bl
os.environ.pop("TQDM_DISABLE", None)
with bl.checks.progress(3) as bar:
    bar.bar.delay = 0
    for _ in range(2):
        time.sleep(0.15)
        bar.update()
"""


def test_a_bar_shows_in_a_terminal_unless_it_is_switched_off(monkeypatch):
    for switch, shown in (("", True), ("1", False)):
        terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
        monkeypatch.setattr(sys, "stderr", terminal)
        monkeypatch.setenv("TQDM_DISABLE", switch)
        exec(WORK.replace("os.environ.pop", "os.environ.get"))
        assert ("2/3" in terminal.getvalue()) == shown


def test_a_bar_stays_out_of_a_log():
    done = subprocess.run([sys.executable, "-c", WORK], capture_output=True, check=True)
    assert done.stdout == done.stderr == b""


def test_a_bar_shows_in_a_notebook_and_leaves_nothing():
    shown = []

    class Client(NotebookClient):
        def process_message(self, message, *rest):
            shown.append(str(message["content"].get("data")))
            return super().process_message(message, *rest)

    notebook = Client(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(WORK)])).execute()
    assert any("2/3" in text for text in shown)
    assert [output.data for output in notebook.cells[0].outputs] == [{"text/plain": ""}]
    assert "widget" not in nbformat.writes(notebook)
