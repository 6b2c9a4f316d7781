"""Recording, launches, errors and warnings, and a student's own scheme."""

import pickle

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

import beamlab as bl

SLAB = bl.Structure(1.45, [bl.Slab(4, 1.46)])
GRID = bl.Grid(x=(-30, 30), dx=0.1)
BEAM = bl.gaussian(GRID, 1.55, 3)
MODE = bl.exact.slab_modes(4, 1.46, 1.45, 1.55)[0]


def douglas(**changes):
    return bl.Douglas(
        **({"structure": SLAB, "grid": GRID, "wavelength": 1.55, "dz": 0.5} | changes)
    )


class Explicit(bl.Propagator):
    def step(self, line, dz, n_ref):
        _, K = self.operator(line, n_ref)
        return lambda E: E + dz / (2j * self.k * n_ref) * (K @ E)


class BackwardEuler(bl.Propagator):
    def step(self, line, dz, n_ref):
        M, K = self.operator(line, n_ref)
        return bl.Implicit(M - dz / (2j * self.k * n_ref) * K, M)


def test_recorded_planes_and_monitors():
    monitors = {"mode": MODE, "z": lambda field, z: z, "peak": lambda field, z: field.values[:2]}
    run = douglas().propagate(BEAM, 100, record=20, monitors=monitors)
    assert run.z == pytest.approx(np.linspace(0, 100, 21))
    assert run.monitors["z"] == pytest.approx(run.z)
    assert run.monitors["peak"].shape == (21, 2)
    assert run.monitors["mode"] == pytest.approx(bl.overlap(BEAM, MODE), abs=1e-3)
    assert run.at(50).values == pytest.approx(douglas().propagate(BEAM, 50).field.values)
    with pytest.raises(ValueError, match="from 0 to 100"):
        run.at(101)
    with pytest.raises(TypeError, match="read-only"):
        run.monitors["z"] = 0


def test_stored_fields_stay_within_their_budget(monkeypatch):
    monkeypatch.setattr(bl.limits, "stored_bytes", 10 * 16 * 600)
    run = douglas().propagate(BEAM, 100)
    assert run.z.size == 201
    assert 5 < len(run.fields) <= 10
    assert (run.field_z[0], run.field_z[-1]) == (0, 100)


def test_every_kind_of_launch_gives_the_same_run():
    elsewhere = bl.find_modes(SLAB, 1.55, grid=bl.Grid(x=(-25, 27), dx=0.07))[0]
    runs = [douglas().propagate(launch, 50) for launch in (MODE, elsewhere, MODE.on(GRID).values)]
    assert runs[0].n_ref == MODE.n_eff
    assert 1.455 < runs[2].n_ref < 1.46
    assert all(bl.overlap(run.field, MODE) > 1 - 1e-6 for run in runs)


def test_schemes_and_runs_can_be_pickled():
    run = pickle.loads(pickle.dumps(douglas())).propagate(BEAM, 10, monitors={"mode": MODE})
    again = pickle.loads(pickle.dumps(run))
    assert np.array_equal(again.field.values, douglas().propagate(BEAM, 10).field.values)
    assert repr(again) == repr(run)


def test_the_matrices_are_those_that_are_stepped():
    scheme = douglas(n_ref=1.45, boundary="wall")
    (M, K), h = scheme.matrices(), 0.5 / (4j * scheme.k * 1.45)
    stepped = spsolve(M - h * K, (M + h * K) @ BEAM.values) * np.exp(-0.5j * scheme.k * 1.45)
    assert scheme.propagate(BEAM, 0.5).field.values == pytest.approx(stepped)


def test_a_straight_guide_is_eliminated_once(monkeypatch):
    calls, step = [], bl.Douglas.step
    monkeypatch.setattr(bl.Douglas, "step", lambda *args: calls.append(1) or step(*args))
    douglas().propagate(MODE, 100)
    assert len(calls) == 1


@pytest.mark.parametrize("boundary", ["pml", "transparent"])
def test_a_new_scheme_needs_only_its_step(boundary):
    beam = bl.gaussian(GRID, 1.55, 5, center=15, angle=5, n=1.45)

    def end(dz):
        scheme = BackwardEuler(bl.Structure(1.45), GRID, 1.55, dz, boundary=boundary)
        return scheme.propagate(beam, 150, record=1).field.values

    exact = bl.exact.gaussian_beam(
        GRID, wavelength=1.55, waist=5, z=150, n=1.45, center=15, angle=5
    )
    assert bl.convergence(end, [0.4, 0.2, 0.1]).order == pytest.approx(1, abs=0.15)
    assert end(0.05) == pytest.approx(exact.values, abs=0.02)


def test_a_blow_up_stops_with_the_run_so_far():
    with pytest.raises(bl.UnstableError, match="smaller dz") as caught:
        Explicit(SLAB, GRID, 1.55, 0.02).propagate(BEAM, 100)
    run = pickle.loads(pickle.dumps(caught.value)).run
    assert 0 < run.z[-1] < 100
    assert np.isfinite(run.field.values).all()


def test_real_gain_is_no_blow_up_and_warns_once():
    amplifier = bl.Structure(1.45, lambda z: [bl.Slab(1000, 1.45 + 0.01j)])
    with pytest.warns(bl.AccuracyWarning, match="gain") as caught:
        run = douglas(structure=amplifier).propagate(BEAM, 40)
    assert len(caught) == 1
    assert run.power[-1] == pytest.approx(np.exp(2 * 2 * np.pi / 1.55 * 0.01 * 40), rel=1e-3)


@pytest.mark.parametrize(
    ("error", "words", "call"),
    [
        (ValueError, "dz", lambda: douglas(dz=-1)),
        (ValueError, "'auto', 'adaptive'", lambda: douglas(n_ref="best")),
        (ValueError, "'pml', 'transparent', 'wall'", lambda: douglas(boundary="open")),
        (ValueError, "'staircase'", lambda: douglas(interface="smooth")),
        (ValueError, "'TE', 'TM'", lambda: douglas(polarization="Ex")),
        (ValueError, "axis", lambda: douglas(grid=bl.Grid((0, 1), (0, 1), dx=0.1))),
        (TypeError, "Structure", lambda: douglas(structure=bl.Slab(4, 1.46))),
        (ValueError, "cells", lambda: bl.PML(cells=0)),
        (ValueError, "length", lambda: douglas().propagate(BEAM, 0)),
        (ValueError, r"2e\+12 steps.*limits", lambda: douglas().propagate(BEAM, 1e12)),
        (ValueError, "record", lambda: douglas().propagate(BEAM, 1, record=0)),
        (ValueError, "shape", lambda: douglas().propagate(np.ones(5), 1)),
        (ValueError, "no power", lambda: douglas().propagate(np.zeros(600), 1)),
        (ValueError, "no power", lambda: douglas(grid=bl.Grid((25, 45), dx=1)).propagate(BEAM, 1)),
        (ValueError, "wavelength", lambda: douglas(wavelength=1.3).propagate(BEAM, 1)),
        (ValueError, "polarization", lambda: douglas(polarization="TM").propagate(MODE, 1)),
        (TypeError, r"modes\[0\]", lambda: douglas().propagate(douglas().modes(), 1)),
        (TypeError, "dict", lambda: douglas().propagate(BEAM, 1, monitors=[MODE])),
    ],
)
@pytest.mark.filterwarnings("ignore::beamlab.doubts.ClippedDevice")
def test_bad_input_names_the_cause(error, words, call):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("wide-angle", lambda: douglas().propagate(BEAM.tilted(25, 1.45), 1)),
        ("wide-angle", lambda: douglas(n_ref=1).propagate(MODE, 1)),
        ("too long", lambda: douglas(dz=200, n_ref=1.45).propagate(MODE, 400)),
        (
            "undersampled",
            lambda: douglas(grid=bl.Grid((-30, 30), dx=1)).propagate(
                np.exp(-(np.arange(-29.5, 30) ** 2)), 1
            ),
        ),
        ("tail", lambda: douglas(grid=bl.Grid((-6, 6), dx=0.1)).propagate(MODE, 1)),
        ("cuts off", lambda: douglas(grid=bl.Grid((-3, 30), dx=0.1)).propagate(BEAM, 1)),
        (
            "gained",
            lambda: Explicit(SLAB, bl.Grid((-30, 30), dx=1), 1.55, 0.5, n_ref=1.458).propagate(
                BEAM, 30
            ),
        ),
    ],
)
def test_doubtful_runs_warn_once(words, call):
    with pytest.warns(bl.AccuracyWarning, match=words) as caught:
        call()
    assert len(caught) == 1


@pytest.mark.parametrize("kind", [bl.Douglas, bl.DouglasADI, bl.VectorADI])
def test_an_interrupt_keeps_the_run_so_far(kind):
    grid = bl.Grid(x=(-12, 12), y=(-12, 12) if kind.axes == 2 else None, dx=0.5)
    scheme = kind(bl.Structure(1.45), grid, 1.55, dz=1)
    beam = bl.gaussian(grid, 1.55, 4)

    def impatient(field, z):
        if z > 7.5:
            raise KeyboardInterrupt
        return z

    with pytest.raises(KeyboardInterrupt, match="bl.interrupted") as caught:
        scheme.propagate(beam, 20, monitors={"beam": beam, "z": impatient})
    kept, whole = caught.value.run, scheme.propagate(beam, 7, monitors={"beam": beam})
    assert np.array_equal(kept.z, whole.z) and np.array_equal(kept.monitors["z"], whole.z)
    assert np.allclose(kept.monitors["beam"], whole.monitors["beam"])
    assert np.allclose(kept.field.values, whole.field.values)
