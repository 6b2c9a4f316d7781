"""`bl.propagate`: its answers, its error, what it chooses, and what it says when it cannot."""

import math
import pickle

import beam_cases
import numpy as np
import pytest
import thesis_devices
from pytest import approx

import beamlab as bl

SLAB = bl.Structure(1.45, [bl.Slab(4, 1.46)])
TE0 = bl.exact.slab_modes(4, 1.46, 1.45, 1.55)[0]
FIBER = bl.Structure(1.444, [bl.Circle(4.1, 1.4492)])
LP01 = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.55)[0]


def beam(axes, waist, **options):
    return bl.gaussian(
        bl.Grid(*[(-5 * waist, 5 * waist)] * axes, dx=waist / 8), 1.55, waist, **options
    )


LONG = [
    pytest.param(name, marks=pytest.mark.full) for name in ("mach_zehnder", "crossing", "lantern")
]


@pytest.mark.parametrize("name", ["coupler", "y_branch", "multimode_splitter", "sensor", *LONG])
def test_a_device_is_right_within_its_error(name):
    solved = getattr(thesis_devices, name)()
    assert solved.miss() <= solved.result.error <= 1e-2


def test_polarization_moves_the_sensor_and_the_run_follows():
    scalar, vector = (thesis_devices.bessel_sum(1.58, vector) for vector in (False, True))
    assert scalar == approx(0.668, abs=1e-3) and vector > scalar + 0.04
    solved = thesis_devices.sensor(vector=True)
    assert solved.miss() <= solved.result.error <= 1e-2
    assert (solved.result.solver.polarization, solved.result.solver.azimuthal_order) == ("Ex", 0)


def test_tm_light_in_thin_slabs_is_read_on_any_grid():
    """The monitor's cells do not end at the steps, which must not cost a first-order error."""
    case = beam_cases.stack_of_modes(np.random.default_rng(16))
    run = case.run(tolerance=2e-3)
    assert run.solver.polarization == "TM" and case.miss(run) <= run.error


@pytest.mark.parametrize("tolerance", [1e-2, 3e-3])
def test_a_fiber_whose_error_was_once_too_small(tolerance):
    rng = np.random.default_rng(91250493)
    rng.random(), rng.integers(4)  # which drew the question, and the kind of case
    case = beam_cases.fiber_of_modes(rng)
    run = case.run(tolerance=tolerance)
    assert case.length == approx(66.3619) and case.miss(run) <= run.error + case.doubt


@pytest.mark.parametrize("seed", [0, 1])
def test_vector_modes_beat_as_they_should_with_polarization_to_first_order(seed):
    case = beam_cases.polarized_modes(np.random.default_rng(seed))
    run = case.run()
    assert run.solver.interface == "weighted" and case.miss(run) <= run.error <= 1e-2


class TestChoices:
    def test_the_solver_carries_on_by_hand(self):
        run = bl.propagate(SLAB, beam(1, 3), 300, {"mode": TE0})
        again = run.solver.propagate(beam(1, 3), 300, monitors={"mode": TE0})
        assert again.monitors["mode"][-1] == approx(run.monitors["mode"][-1], abs=1e-12)
        assert again.error is None and run.scheme == type(run.solver).__name__ == "Douglas"
        assert run.solver.symmetry[0] and not run.grid.uniform and len(run.z) > 16

    def test_a_round_guide_is_solved_along_its_radius_wherever_it_lies(self):
        center = 1 / 3, -200
        fiber = bl.Structure(1.444, [bl.Circle(4.1, 1.4492, center)])
        mode = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.55, center=center)[0]
        run = bl.propagate(fiber, mode, 1000, {"mode": mode})
        assert run.solver.azimuthal_order == 0 and 1 - run.monitors["mode"][-1] <= run.error

    def test_a_short_piece_without_the_symmetry_is_found(self):
        aside = bl.Structure(1.45, [bl.Slab(4, 1.46, center=1)])
        device = bl.Structure.from_sections([(SLAB, 101.3), (aside, 0.7), (SLAB, 100)])
        assert not any(bl.propagate(device, TE0, 202, {"mode": TE0}).solver.symmetry)

    def test_steep_light_takes_a_pade_scheme(self):
        launch = bl.gaussian(bl.Grid((-30, 30), dx=0.05), 1.55, 6, angle=40, n=1.5)
        run = bl.propagate(bl.Structure(1.5), launch, 60)
        true = beam_cases.plane_waves(launch, [(60, 1.5)], bl.Grid((-100, 150), dx=0.1))
        assert run.scheme == "PadeMultistep" and 1 - bl.overlap(run.field, true) <= run.error

    def test_a_turned_core_takes_the_vector_scheme(self):
        """Neither a scalar run nor a semivectorial one sees the polarization turn."""
        guide = bl.Structure(1.45, [bl.Ellipse((2.4, 1.0), 1.5, angle=45)])
        slow, fast = bl.find_modes(guide, 1.55, count=2, tolerance=1e-5)
        launch, beat = slow + fast, 1.55 / (slow.n_eff - fast.n_eff)
        launch = launch.part().polarized(0)
        run = bl.propagate(guide, launch, beat / 4, {"x": launch}, tolerance=0.1)
        assert run.scheme == "VectorADI" and run.monitors["x"][-1] == approx(0.5, abs=run.error)

    def test_a_monitor_of_the_other_polarization_reads_nothing(self):
        mode = LP01.on(bl.Grid((-16, 16), (-16, 16), dx=0.5))
        along_x, along_y = mode.polarized(0), mode.polarized(90)
        run = bl.propagate(FIBER, along_x, 200, {"x": along_x, "y": along_y})
        assert [run.monitors[name][-1] for name in "xy"] == approx([1, 0], abs=run.error)

    def test_a_far_wall_that_sends_light_back_is_inside_the_window(self):
        sheet = bl.Structure(1.35, [bl.Slab(400, 1.45)])
        modes, launch = bl.exact.slab_modes(400, 1.45, 1.35, 1.55), beam(1, 6)
        image = 1.45 * 400**2 / 1.55  # the length after which an even launch recurs
        true, doubt = beam_cases.by_modes(modes[:160:2], launch, launch, image / 2)
        run = bl.propagate(sheet, launch, image / 2, {"back": launch})
        assert run.grid.window[0][1] > 200
        assert run.monitors["back"][-1] == approx(true, abs=run.error + doubt)

    def test_a_piece_shorter_than_a_step_is_refined_too(self):
        absorber = bl.Structure(1.45 - 0.3j, [bl.Slab(4, 1.46 - 0.3j)])
        device = bl.Structure.from_sections([(SLAB, 500), (absorber, 0.8), (SLAB, 500)])
        with pytest.warns(bl.doubts.Qualitative, match="reflects"):
            run = bl.propagate(device, TE0, 1000.8, {"mode": TE0}, tolerance=1e-3)
        one_way = math.exp(-4 * math.pi / 1.55 * 0.3 * 0.8)
        assert run.monitors["mode"][-1] == approx(one_way, abs=3e-3)

    def test_a_bend_loses_at_its_own_rate(self):
        mode = bl.exact.bent_slab_mode(4, 1.46, 1.45, 1.55, radius=1200)
        run = bl.propagate(SLAB.bent(1200), TE0, 2000, {"straight": TE0}, start=-500)
        assert run.attenuation().db_per_cm == approx(mode.loss_db_per_cm, rel=0.1)

    def test_a_function_is_a_monitor_too_and_the_order_is_kept(self):
        run = bl.propagate(SLAB, TE0, 100, {"z": lambda field, z: z, "mode": TE0})
        assert [*run.monitors] == ["z", "mode"] and np.allclose(run.monitors["z"], run.z)

    def test_the_error_is_kept_in_a_pickle_and_a_dataset(self):
        run = bl.propagate(SLAB, TE0, 100, {"mode": TE0})
        assert bl.from_xarray(run.to_xarray()).error == pickle.loads(pickle.dumps(run)).error
        assert f"error {run.error:.1g}" in repr(run)


class TestWhatItCannotDo:
    def test_a_silicon_taper_is_sent_to_scatter(self):
        taper = bl.Structure(1.444, lambda z: [bl.Rectangle(0.5 + z / 2, 0.22, 3.476)])
        (mode,) = bl.find_modes(taper.at(0), 1.55, tolerance=1e-2)
        with pytest.warns(bl.doubts.Qualitative, match="No one-way scheme.*bl.scatter"):
            assert bl.propagate(taper, mode, 2).error == 1

    def test_so_is_a_mirror(self):
        device = bl.Structure.from_sections([(SLAB, 20), (bl.Structure(0.5 - 10j), 1), (SLAB, 9)])
        with pytest.warns(bl.doubts.Qualitative, match="reflects.*bl.scatter"):
            assert bl.propagate(device, TE0, 30, {"mode": TE0}).error == 1

    @pytest.mark.parametrize(("detuning", "reflects"), [(1, True), (0.95, False)])
    def test_a_faint_grating_reflects_only_near_its_bragg_wavelength(self, detuning, reflects):
        period = detuning * 1.55 / (2 * TE0.n_eff)
        tooth = bl.Structure(1.45, [bl.Slab(4, 1.463)])
        grating = bl.Structure.from_sections([(SLAB, period / 2), (tooth, period / 2)] * 150)
        if not reflects:
            assert bl.propagate(grating, TE0, 150 * period, {"mode": TE0}).error < 1e-2
            return
        with pytest.warns(bl.doubts.Qualitative, match="reflects"):
            run = bl.propagate(grating, TE0, 150 * period, {"mode": TE0})
        true = bl.scatter(grating, 1.55, launch="in0").power("out0")
        assert 0.02 < run.monitors["mode"][-1] - true < run.error

    def test_the_faces_of_a_gap_count_in_the_error(self):
        gap = bl.Structure.from_sections([(SLAB, 5), (bl.Structure(1), 10.4), (SLAB, 5)])
        with pytest.warns(bl.doubts.Qualitative, match="but for that, it is known to 0.00"):
            run = bl.propagate(gap, TE0, 20.4, {"mode": TE0})
        true = bl.scatter(gap, 1.55, launch="in0").power("out0")
        assert 0.05 < run.monitors["mode"][-1] - true < run.error

    def test_light_beyond_the_window_counts_where_no_mode_is_watched(self):
        with pytest.warns(bl.doubts.NotConverged, match="spread beyond.*monitors"):
            run = bl.propagate(FIBER, beam(2, 3, center=2), 3000, polarization="scalar")
        assert run.error > 1 - run.power[-1] > 0.2

    def test_a_huge_job_is_refused_before_it_runs(self):
        with pytest.raises(ValueError, match="bl.limits.beam_work"):
            bl.propagate(SLAB, TE0, 1e10)

    def test_a_refinement_that_meets_the_limit_keeps_what_it_has(self, monkeypatch):
        monkeypatch.setattr(bl.limits, "beam_work", 100_000)
        with pytest.warns(bl.doubts.NotConverged, match="bl.limits.beam_work"):
            run = bl.propagate(SLAB, beam(1, 2), 2000, {"mode": TE0}, tolerance=1e-7)
        true = bl.overlap(beam(1, 2).on(bl.Grid((-10, 10), dx=0.002)), TE0)
        assert abs(run.monitors["mode"][-1] - true) < run.error < 0.1
        assert len(run.z) > 50

    @pytest.mark.parametrize(
        ("change", "kind", "words"),
        [
            ({"launch": np.ones(10)}, TypeError, "brings its own grid"),
            ({"launch": bl.exact.slab_modes(4, 1.46, 1.45, 1.55)}, TypeError, "Pick one"),
            ({"launch": 0 * beam(1, 3)}, ValueError, "no power"),
            ({"monitors": [TE0]}, TypeError, "dict"),
            ({"monitors": {"a": LP01}}, ValueError, "axes"),
            (
                {"monitors": {"a": bl.exact.slab_modes(4, 1.46, 1.45, 1.3)[0]}},
                ValueError,
                "wavelength",
            ),
            ({"structure": FIBER}, ValueError, "two axes"),
            ({"length": -1}, ValueError, "length"),
            ({"tolerance": 0}, ValueError, "tolerance"),
            ({"polarization": "vector"}, ValueError, "polarization"),
            ({"polarization": "TM"}, ValueError, "polarization"),
        ],
    )
    def test_bad_input(self, change, kind, words):
        with pytest.raises(kind, match=words):
            bl.propagate(**{"structure": SLAB, "launch": TE0, "length": 100} | change)


def silicon_slab(draw, length, polarization="TE"):
    guide = bl.Structure(1.444, lambda z: [bl.Slab(n=3.476, **draw(z))])
    first, last = (bl.exact.stack_modes(guide.at(z), 1.55, polarization)[0] for z in (0, length))
    run = bl.propagate(guide, first, length, {"out": last})
    return run.monitors["out"][-1], run.error


def test_a_silicon_s_bend_loses_no_light_to_evanescent_waves():
    def s_bend(z):
        return {"width": 0.2, "center": 0.35 * (1 - math.cos(math.pi * z / 6.3))}

    passed, error = silicon_slab(s_bend, 6.3)
    assert abs(passed - 0.9999) < error < 5e-3  # by two-way matching


def test_the_error_of_a_steep_silicon_taper_covers_what_one_way_leaves_out():
    passed, error = silicon_slab(lambda z: {"width": 0.2 + 0.3 * z}, 2)
    assert abs(passed - 0.99535) < error  # by the Helmholtz equation solved whole


def test_wide_angle_tm_at_steep_walls_claims_no_accuracy():
    with pytest.warns(bl.doubts.Qualitative, match="TM"):
        assert silicon_slab(lambda z: {"width": 0.15 + 0.25 * z}, 2, "TM")[1] == approx(1, abs=0.01)


def test_a_vector_run_that_blows_up_leaves_a_picture_and_a_warning(monkeypatch):
    def unstable(*_, **__):
        raise bl.UnstableError("It blew up.")

    monkeypatch.setattr(bl.VectorADI, "propagate", unstable)
    with pytest.warns(bl.doubts.Qualitative, match="blow up"):
        run = bl.propagate(FIBER, LP01, 100, {"mode": LP01}, polarization="vector")
    assert run.error == 1 and run.monitors["mode"][-1] == approx(1, abs=0.01)
