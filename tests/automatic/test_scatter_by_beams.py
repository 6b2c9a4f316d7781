"""`scatter(method="beam")`: its ports, its matrix beside that of matching, and its fields."""

import math

import numpy as np
import pytest
from pytest import approx

import beamlab as bl


def arms(z):
    way = min(z, 500 - z, 200) / 200
    x = 3.5 + 3 * (1 + math.cos(math.pi * way)) / 2
    return [bl.Slab(4, 1.46, x), bl.Slab(4, 1.46, -x)]


COUPLER = bl.Structure(1.45, arms)


@pytest.fixture(scope="module")
def coupler():
    return bl.scatter(COUPLER, 1.55, method="beam", extent=(0, 500))


def test_the_two_methods_agree_with_their_phases(coupler):
    matched = bl.scatter(COUPLER, 1.55, extent=(0, 500), launch="in0")
    # By the one-way Helmholtz equation in 140 plane waves of each parity and 800 slices, to 1e-3
    truth = [0, 0, -0.1754 + 0.7254j, 0.4296 + 0.0219j]
    assert coupler.labels == matched.labels and coupler.error <= 1e-2
    for s in coupler, matched:
        assert s.matrix[:, 0] == approx(truth, abs=s.error + 1e-3)
    assert coupler.matrix == approx(coupler.matrix[::-1, ::-1], abs=2 * coupler.error)


def test_its_fields_lead_from_the_launch_to_the_matrix(coupler):
    before, last, beyond = coupler.fields([-20, 500, 600], launch={"in1": 1j})
    first, out = coupler.modes["in1"][0], coupler.modes["out0"][0]
    turn = np.exp(2j * np.pi / 1.55 * first.n_eff * 20)
    assert bl.amplitude(before, first) == approx(1j * turn, abs=0.01)
    assert bl.amplitude(last, out) == approx(1j * coupler["out0", "in1"], abs=0.01)
    assert bl.overlap(beyond, out) * beyond.power == approx(coupler.power("out0", "in1"), abs=0.03)
    assert coupler.plot().get_xlim() == approx((-50, 550), abs=1)
    with pytest.raises(ValueError, match="other end"):
        coupler.field(0, "out0")


def test_it_is_saved_and_exported_as_any_other(coupler, tmp_path):
    again = bl.from_xarray(coupler.to_xarray())
    assert np.array_equal(again.matrix, coupler.matrix) and again.error == coupler.error
    assert coupler.to_touchstone(tmp_path / "coupler").suffix == ".s4p"


def test_a_spectrum_of_one_launch(coupler):
    band = bl.scatter(COUPLER, [1.5, 1.55], method="beam", extent=(0, 500), launch="in0")
    assert band.power("out1")[1] == approx(coupler.power("out1"), abs=2 * coupler.error)
    assert band.power("out1")[0] < band.power("out1")[1] and band.error.shape == (2,)
    with pytest.raises(ValueError, match="not solved"):
        band.power("out1", "in1")


def test_a_device_that_reflects_is_sent_to_matching():
    guide, gap = bl.Structure(1.444, [bl.Slab(0.25, 2.85)]), bl.Structure(1.444)
    device = bl.Structure.from_sections([(guide, 1), (gap, 0.2), (guide, 1)])
    with pytest.warns(bl.doubts.Qualitative, match="reflects.*method='matching'"):
        s = bl.scatter(device, 1.55, method="beam")
    assert abs(s.power("out0") - bl.scatter(device, 1.55).power("out0")) < s.error


@pytest.mark.parametrize(
    "centers",
    [[(0, -9), (0, 9)], [(-8, -14), (-8, 14), (16, 0)]],
    ids=["one above another", "in a ring"],
)
def test_ports_stand_by_rising_x_and_then_y(centers):
    cores = bl.Structure(1.444, [bl.Rectangle(6, 6, 1.455, center) for center in centers[::-1]])
    s = bl.scatter(cores, 1.55, method="beam", extent=(0, 60), launch=["in1", "in1@1"])
    assert [s.modes[f"out{i}"][0].center for i in range(len(centers))] == [
        approx(center, abs=0.05) for center in centers
    ]
    assert [mode.name for mode in s.modes["in0"]] == ["TE0", "TM0"]
    powers = [s.power("out1", "in1"), s.power("out1@1", "in1@1"), s.power("out0", "in1")]
    assert powers == approx([1, 1, 0], abs=s.error) and s.power("out1@1", "in1") == 0
    assert np.ravel(s.field(30, "in1").center) == approx(centers[1], abs=0.1)


def test_three_cores_that_merge_each_pass_a_third():
    def cores(z):
        distance, angles = 5 * (1 + math.cos(math.pi * z / 3000)), np.radians([90, 210, 330])
        return [
            bl.Circle(3, 1.454, (distance * math.cos(a), distance * math.sin(a))) for a in angles
        ]

    s = bl.scatter(bl.Structure(1.444, cores), 1.55, 0.03, method="beam", extent=(0, 3000))
    assert [s.power("out0", f"in{i}") for i in range(3)] == approx([1 / 3] * 3, abs=s.error)
    assert np.linalg.norm(s.matrix, 2) <= 1 + s.error <= 1.03


def test_a_taper_of_a_fiber_is_solved_along_its_radius_and_drawn_on_a_plane():
    taper = bl.Structure(1.444, lambda z: [bl.Circle(4.1 + z / 1000, 1.4492)])
    s = bl.scatter(taper, 1.55, polarization="TM", method="beam", extent=(100, 600))
    assert s.labels == ("in0", "out0") and s.power("out0") == approx(1, abs=s.error)
    assert s.structure.extent == (100, 600) and s.structure.at(600).shapes[0].radius == approx(4.7)
    assert s.field(300).grid.ndim == 2


def test_bad_input():
    with pytest.raises(ValueError, match="guides no mode.*bl.propagate"):
        bl.scatter(bl.Structure(1.5), 1.55, method="beam", extent=(0, 1))
    with pytest.raises(ValueError, match="'matching', 'beam'"):
        bl.scatter(COUPLER, 1.55, method="bpm", extent=(0, 1))
