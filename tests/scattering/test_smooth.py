"""Smooth stretches, against the Helmholtz equation solved whole and against fine staircases."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import beamlab as bl
from beamlab.scattering.plan import Fineness, Plan

REFERENCES = runpy.run_path(str(Path(__file__).parent / "references" / "devices.py"))
GRID = bl.Grid((-1, 1), dx=0.04)


def taper(first, last, length, y=None, under=(), above=1.444):
    corners = [(0, -first / 2), (length, -last / 2), (length, last / 2), (0, first / 2)]
    return bl.Structure.from_layout(above, [*under, bl.Extrusion(corners, 3.476, y)])


def straight(width, center=0, length=0.4):
    return {"length": length, "slabs": [(center - width / 2, center + width / 2, 2.85)]}


@pytest.mark.parametrize(
    ("polarization", "middle", "last"),
    [
        ("TE", {"length": 3, "bow": 0.5}, straight(1.8)),
        ("TM", {"length": 3.2, "bow": -0.4}, straight(0.5, center=0.4)),
        ("TM", straight(0.45, length=2) | {"curvatures": (0.4, 0.4)}, straight(0.45)),
        ("TE", straight(0.45, length=1) | {"curvatures": (0, -0.45)}, straight(0.45)),
    ],
    ids=["taper", "slant", "arc", "Euler bend"],
)
def test_against_the_helmholtz_equation(polarization, middle, last):
    device = {"wavelength": 1.55, "background": 1.444, "polarization": polarization}
    device |= {"sections": [straight(0.45), middle, last], "guides": (1, 1), "tolerance": 1e-2}
    device |= {"ports": ["in0", "out0"]}
    structure, options = REFERENCES["problem"](device)
    s = bl.scatter(structure, **options)
    powers = REFERENCES["HELMHOLTZ"]["solve"](device, 5, 1 + (polarization == "TM"), 1.5, 1)
    assert s.power("out0") < 1 - 2 * s.error  # so that there is a loss to agree on
    assert REFERENCES["distance"](s, device | {"powers": powers}) < s.error < 1e-2
    assert s["out0", "in0"] == pytest.approx(s["in0", "out0"], abs=1e-6)
    assert np.linalg.norm(np.nan_to_num(s.matrix), 2) ** 2 < 1 + s.error


@pytest.fixture(scope="module")
def both_ways():
    """A taper in stations and in slices, with a mirror behind it so that light also comes back."""
    ends = [(bl.Structure(1.444), 0.15), (bl.Structure(1.444, [bl.Slab(0.7, 3.476)]), 0.15)]
    device = bl.Structure.from_sections([(taper(0.24, 0.7, 1.5), 1.5), *ends])
    options = {"launch": "in0", "boundary": bl.PML(cells=8)}
    return [
        bl.ModeMatching(device, GRID, 1.55, **each, **options).solve()
        for each in ({"smooth": True, "split": 4}, {"dz": 0.03})
    ]


def test_stations_give_the_amplitudes_and_fields_of_a_fine_staircase(both_ways):
    stations, slices = both_ways
    assert slices.power("in0") > 0.2
    assert stations.matrix[:, 0] == pytest.approx(slices.matrix[:, 0], abs=1e-2)
    for ours, its in zip(*(s.fields([-1, 0.31, 0.9, 1.49, 2]) for s in both_ways), strict=True):
        assert ours.values == pytest.approx(its.values, abs=0.02 * abs(its.values).max())


def test_a_saved_result_finds_its_fields_again():
    guide = bl.Structure(1.444, [bl.Slab(0.7, 3.476)])
    device = bl.Structure.from_sections([(taper(0.24, 0.7, 4), 4), (guide.bent(3), 1)])
    s = bl.scatter(device, tolerance=0.05, launch="in0")
    again = bl.from_xarray(s.to_xarray())
    assert again.launch == ("in0",) and again.power("out0@1") == s.power("out0@1") > 0.01
    for z in 1.1, 4.7:
        assert again.field(z).values == pytest.approx(s.field(z).values, abs=1e-6)


def test_the_stations_follow_the_shape_and_not_the_length():
    def count(length):
        solver = bl.ModeMatching(taper(0.24, 0.7, length), GRID, 1.55, smooth=True, launch="in0")
        assert solver.solve().power("out0") == pytest.approx(1, abs=1e-3)
        return len(solver.sections)

    assert count(2000) <= count(20) < 10


def test_one_function_may_hold_a_taper_and_a_weak_grating():
    period = 1.55 / (2 * bl.exact.slab_modes(0.3, 3.476, 1.444, 1.55)[0].n_eff)

    def core(z):
        teeth = 0.004 * np.sin(2 * np.pi * (z - 21) / period) * (z > 21)
        return bl.Slab(min(0.2 + z / 200, 0.3) + teeth, 3.476)

    s = bl.scatter(
        bl.Structure(1.444, core), 1.55, 1e-3, extent=(0, 21 + 30 * period), launch="in0"
    )
    low, high = (bl.exact.slab_modes(w, 3.476, 1.444, 1.55)[0].n_eff for w in (0.296, 0.304))
    coupled = np.tanh(np.pi / 1.55 * (high - low) / 2 * 30 * period) ** 2
    assert coupled > 0.01 and s.power("in0") == pytest.approx(coupled, rel=0.1)
    assert sum(part.start < 20 for part in s.structure.source.stretches()) < 30


@pytest.mark.parametrize("polarization", [pytest.param("TE", marks=pytest.mark.full), "TM"])
def test_light_round_a_gentle_s_bend_has_the_phase_of_its_true_path(polarization):
    width, offset, length = 0.25, 1.5, 20

    def center(z):
        return offset * (z / length - np.sin(2 * np.pi * z / length) / (2 * np.pi))

    def slope(z):
        return offset / length * (1 - np.cos(2 * np.pi * z / length))

    def core(z):  # cut along x, a slanted guide is wider
        return bl.Slab(width * np.hypot(1, slope(z)), 3.476, center(z))

    options = {"polarization": polarization, "extent": (0, length), "launch": "in0"}
    s = bl.scatter(bl.Structure(1.444, core), tolerance=0.1, **options)
    path = length * np.hypot(1, slope(np.linspace(0, length, 100, endpoint=False))).mean()
    beta = 2 * np.pi / 1.55 * s.modes["in0"][0].n_eff
    assert beta * (path - length) > 0.6
    assert s["out0", "in0"] == pytest.approx(np.exp(-1j * beta * path), abs=0.02)
    # The mesh moves with the guide, but all fields are given on one grid.
    places = [0, 5.7, 10.3, 14.8, 20]
    for z, field in zip(places, s.fields(places), strict=True):
        assert field.grid == s.modes["out0"][0].grid
        assert (field.center, field.power) == pytest.approx((center(z), 1), abs=0.03)


def test_a_gap_that_closes_is_left_to_cross_the_cells():
    def arms(z):
        return [bl.Slab(0.3, 2.85, way * (0.15 + z / 20)) for way in (-1, 1)]

    device = bl.Structure(1.444, arms)
    s = bl.scatter(device, extent=(0, 12), launch="in0")
    fine = bl.ModeMatching(
        device, bl.Grid((-2, 2), dx=0.025), 1.55, extent=(0, 12), dz=0.15, launch="in0"
    )
    assert s.power("out0") == pytest.approx(fine.solve().power("out0"), abs=s.error + 1e-3)


def test_a_silicon_taper():
    s = bl.scatter(taper(0.5, 1.5, 2, (0, 0.22)), polarization="TE", launch="in0")
    assert s.power("out0") == pytest.approx(0.980, abs=0.004) and s.error < 1e-2


@pytest.mark.filterwarnings("ignore::beamlab.doubts.ClippedTail")
@pytest.mark.parametrize(("length", "converted"), [(2, 0), (300, 1)])
def test_under_air_a_long_taper_turns_tm0_into_te1(length, converted):
    oxide = [bl.Layer(y=(-np.inf, 0), n=1.444)]
    device = taper(0.55, 0.8, length, (0, 0.22), oxide, above=1)
    grid = bl.Grid((-0.8, 0.8), (-0.77, 0.66), dx=0.05, dy=0.055)
    options = {"smooth": True, "launch": "in0@1", "threshold": 0.1, "boundary": "wall"}
    s = bl.ModeMatching(device, grid, 1.55, **options).solve()
    assert (s.modes["in0"][1].name, s.modes["out0"][1].name) == ("TM0", "TE1")
    assert s.power("out0@1", "in0@1") == pytest.approx(converted, abs=0.2 - 0.19 * converted)
    assert s.power("out0@1", "in0@1") + s.power("out0@2", "in0@1") == pytest.approx(1, abs=0.03)


def test_the_first_trial_of_a_steep_silicon_s_bend_loses_no_light_to_its_basis():
    def core(z):  # as wide as the wire, measured across its path
        slope = 0.25 * np.sin(np.pi * z / 10)
        center = 0.25 * 10 / np.pi * (1 - np.cos(np.pi * z / 10))
        return bl.Rectangle(0.5 * np.hypot(1, slope), 0.22, 3.476, (center, 0))

    plan = Plan(bl.Structure(1.444, core), np.array([1.55]), "TE", (0, 10), ("in0",))
    s = plan.solver(1.55, Fineness()).solve()
    # Each end has a radius of 12.7 µm, and so costs 0.035/R² of the light.
    assert s.power("out0") == pytest.approx(1, abs=2e-3)


def test_the_basis_knows_the_sharpest_bend_of_a_leg():
    guide = bl.Structure(1.444, [bl.Rectangle(0.4, 0.22, 3.476)])
    device = guide.bent(lambda z: 2 / max(np.sin(np.pi * (z / 4) ** 1.3), 1e-9))
    grid = bl.Grid((-1, 1), (-0.44, 0.44), dx=0.1, dy=0.11)
    options = {"extent": (0, 4), "smooth": True, "launch": "in0", "boundary": "wall"}
    rough, fine = (
        bl.ModeMatching(device, grid, 1.55, "TE", threshold=each, **options).solve()
        for each in (0.1, None)
    )
    assert rough["out0", "in0"] == pytest.approx(fine["out0", "in0"], abs=2e-3)


def integral_of_beta(first, last, length, core, cladding, wavelength):
    """Along a straight taper between these two widths."""
    nodes, weights = np.polynomial.legendre.leggauss(6)
    widths = first + (last - first) * (nodes + 1) / 2
    n_eff = [bl.exact.slab_modes(width, core, cladding, wavelength)[0].n_eff for width in widths]
    return 2 * np.pi / wavelength * length * weights @ n_eff / 2


def test_the_phase_through_a_slow_taper_is_the_integral_of_its_beta():
    first, last, length = 0.15, 0.3, 60
    phase = integral_of_beta(first, last, length, 3.476, 1.444, 1.55)
    plan = Plan(taper(first, last, length), np.array([1.55]), "TE", None, ("in0",))
    s = plan.solver(1.55, Fineness(slices=1, mesh=3)).solve()
    assert s["out0", "in0"] == pytest.approx(np.exp(-1j * phase), abs=0.02)


def test_scatter_has_that_phase_even_where_the_powers_need_no_more_stations():
    first, last, length, wavelength, core, cladding = 2.3, 3.6, 195, 0.85, 1.4468, 1.4413
    phase = integral_of_beta(first, last, length, core, cladding, wavelength)
    device = bl.Structure(cladding, lambda z: [bl.Slab(first + (last - first) * z / length, core)])
    s = bl.scatter(device, wavelength, extent=(0, length), launch="in0")
    assert abs(np.angle(s["out0", "in0"] * np.exp(1j * phase))) < 2e-3


def test_a_picture_outlines_a_smooth_taper_as_it_was_drawn():
    device = bl.Structure(1.444, lambda z: [bl.Slab(0.2 + 0.02 * z, 3.476)])
    ax = bl.scatter(device, extent=(5, 15), launch="in0").plot()
    z, x = np.concatenate([path for each in ax.collections for path in each.get_segments()]).T
    assert abs(x) == pytest.approx(0.1 + 0.01 * z.clip(5, 15), abs=1e-6)
    plt.close(ax.figure)


def test_a_bulge_that_has_few_stations_is_not_taken_for_converged():
    def core(z):
        return [bl.Slab(1.17 + 0.664 * np.sin(np.pi * z / 16.3) ** 2, 1.55)]

    device = bl.Structure(1.444, core)
    both, one_way = (
        bl.scatter(device, 1.55, 1e-3, extent=(0, 16.3), launch="in0", method=method)
        for method in ("matching", "beam")
    )
    assert abs(both.power("out0") - one_way.power("out0")) < both.error + one_way.error
