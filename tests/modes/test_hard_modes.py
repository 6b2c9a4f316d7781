"""Modes near a cutoff, leaky ones, those of metals, and what the search says of them."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest

import beamlab as bl

HERE = Path(__file__).parent / "references"
REFERENCES = runpy.run_path(str(HERE / "guides.py"))
HARD = runpy.run_path(str(HERE / "hard.py"))
ROWS, GOLD = HARD["ROWS"], HARD["GOLD"]
CUTOFFS = REFERENCES["load"](HERE / "cutoffs.json")

LAYER = bl.Structure(1.48, [bl.Slab(10, 1.45)])
LINE = bl.Grid(x=(-8, 8), dx=0.05)
TUBE = bl.Structure(1.45, [bl.Circle(4, 1)])
PLANE = bl.Grid(x=(-6, 6), y=(-6, 6), dx=0.25)


def indices(modes):
    return np.array([mode.n_eff for mode in modes])


def assert_covered(modes, truth, doubt=0):
    assert len(modes) == len(truth)
    assert (abs(indices(modes) - truth) <= [mode.error + doubt for mode in modes]).all()


# Two have a harder twin in the list, and lesson 15 holds the six holes to the published index.
REPEATED = "rib of 0.8", "nitride of 0.1", "six holes"


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.full] * (name in REPEATED)) for name in ROWS]
)
def test_a_hard_guide(name):
    structure, options, kind, truth, doubt = ROWS[name]
    modes = bl.find_modes(structure, **{"wavelength": 1.55} | options)[-len(truth) :]
    assert_covered(modes, truth, doubt)
    for mode, n_eff in zip(modes, truth, strict=True):
        assert mode.kind == kind and mode.error <= 1e-4
        assert mode.n_eff.imag == pytest.approx(n_eff.imag, rel=0.02, abs=1e-10)


def test_a_rib_that_leaks_sideways():
    (mode,) = bl.find_modes(HARD["SHALLOW_RIB"], 1.55, target=1.68)

    def slab(height, polarization):
        films = [bl.Slab(x=(-math.inf, 0), n=1.444), bl.Slab(x=(0, height), n=3.476)]
        return bl.exact.stack_modes(bl.Structure(1, films), 1.55, polarization)[0].n_eff

    # It is bound as TM light, and leaks as the TE light of the slab.
    assert slab(0.19, "TM") < mode.n_eff.real < slab(0.205, "TM") < slab(0.19, "TE")
    assert mode.kind == "leaky" and mode.te_fraction < 0.5
    assert mode.loss_db_per_cm > 50 * mode.loss_error > 0


def test_the_highest_of_a_nearly_degenerate_pair_comes_first():
    corners = [
        (3.47, 1.79),
        (-0.12, 3.38),
        (-3.86, 1.1),
        (-3.12, -2.19),
        (0.38, -3.37),
        (3.5, -1.75),
    ]
    hexagon = bl.Structure(1.444, [bl.Polygon(corners, 1.455)])
    first, second = bl.find_modes(hexagon, 1.55, count=2)
    (alone,) = bl.find_modes(hexagon, 1.55)
    assert abs(alone.n_eff - first.n_eff) < abs(alone.n_eff - second.n_eff)
    assert alone.te_fraction > 0.9  # along the longer axis


@pytest.mark.parametrize("grid", [None, LINE])
@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize(
    ("aim", "order"),
    [
        ({"target": 1.45}, [0, 1, 2]),
        ({"target": 1.436}, [2, 1, 0]),
        ({"region": LAYER.shapes[0]}, [0, 1, 2]),
        ({"region": LAYER.shapes, "target": 1.443}, [1, 0, 2]),
    ],
)
def test_aiming_on_one_axis(aim, order, polarization, grid):
    exact = indices(bl.exact.stack_modes(LAYER, 1.55, polarization, target=1.45, count=3))[order]
    modes = bl.find_modes(LAYER, 1.55, count=3, grid=grid, polarization=polarization, **aim)
    assert indices(modes) == pytest.approx(exact, abs=1e-5)
    assert {mode.kind for mode in modes} == {"leaky"}


@pytest.mark.scan
@pytest.mark.parametrize("grid", [None, PLANE])
@pytest.mark.parametrize(
    "aim", [{"target": 0.99}, {"region": TUBE.shapes[0]}, {"target": 1, "region": TUBE.shapes}]
)
def test_aiming_on_two_axes(aim, grid):
    (exact,) = bl.exact.layered_fiber_modes(TUBE, 1.55, target=0.99, count=1)
    x, y = modes = bl.find_modes(TUBE, 1.55, count=2, grid=grid, **aim)
    assert indices(modes) == pytest.approx([exact.n_eff] * 2, abs=1e-4)
    assert x.te_fraction > 0.9 > 0.1 > y.te_fraction
    assert {(mode.kind, mode.label) for mode in modes} == {("leaky", "HE11")}


def test_aiming_at_guided_modes():
    silicon, nitride = bl.Rectangle(0.5, 0.22, 3.476, (-2, 0)), bl.Rectangle(1, 0.4, 2, (2, 0))
    both = bl.Structure(1.444, [silicon, nitride])
    (alone,) = bl.find_modes(bl.Structure(1.444, [nitride]), 1.55)
    (mode,) = bl.find_modes(both, 1.55, region=bl.Rectangle(1.4, 0.8, 1, (2, 0)))
    assert_covered([mode], [alone.n_eff], alone.error)
    assert mode.kind == "guided" and mode.loss_db_per_cm == 0
    # TM0 and TE0 of the silicon strip, by finite elements
    modes = bl.find_modes(bl.Structure(1.444, [silicon]), 1.55, target=2, count=2)
    assert_covered(modes, [1.770259, 2.445379], 3e-6)


@pytest.mark.parametrize("grid", [None, LINE])
def test_a_target_above_every_index_gives_the_highest_mode(grid):
    (exact,) = bl.exact.stack_modes(LAYER, 1.55, target=1.45)
    (mode,) = bl.find_modes(LAYER, 1.55, target=9, grid=grid)
    assert mode.n_eff == pytest.approx(exact.n_eff, abs=1e-5)


@pytest.mark.parametrize(
    ("aim", "orders"),
    [
        ({"target": 1.45, "count": 2}, [0, 1]),
        ({"target": 1.435, "count": 1}, [1, 2]),
        ({"region": bl.Slab(12, 1), "count": 2}, [0, 1]),
    ],
)
def test_a_sweep_follows_leaky_modes(aim, orders):
    def layer(width):
        return bl.Structure(1.48, [bl.Slab(width, 1.45)])

    widths = [10, 8, 12]
    exact = [indices(bl.exact.stack_modes(layer(w), 1.55, target=1.45, count=3)) for w in widths]
    found = bl.sweep_modes(layer, widths, **aim).n_eff
    assert found == pytest.approx(np.array(exact)[:, orders], abs=1e-4)


@pytest.mark.filterwarnings("ignore::beamlab.doubts.ClippedLaunch")  # the windows are small
def test_exact_modes_know_their_kind():
    film = bl.Structure(1.535, [bl.Slab(0.02, GOLD)])
    kinds = {
        "leaky": [
            (bl.exact.stack_modes(LAYER, 1.55, target=1.45)[0], LINE),
            (bl.exact.layered_fiber_modes(TUBE, 1.55, target=0.99)[0], PLANE),
            (bl.exact.bent_slab_mode(2, 1.55, 1.5, 1.55, 300), LINE),
        ],
        "guided": [
            (bl.exact.slab_modes(2, 1.55 - 0.001j, 1.5, 1.55)[0], LINE),
            (bl.exact.stack_modes(film, 1.55, "TM", target=1.6)[0], LINE),
            (bl.exact.fiber_modes(2, 1.6, 1.444, 1.55, vector=True)[-1], PLANE),
            (bl.exact.fiber_modes(2, 1.6, 1.444, 1.55)[0], PLANE),
        ],
    }
    for kind, cases in kinds.items():
        assert [(mode.kind, mode.on(grid).kind) for mode, grid in cases] == [(kind, kind)] * len(
            cases
        )


@pytest.mark.parametrize("grid", [None, bl.Grid(x=(-5.5, 6.5), y=(-6, 6), dx=0.1)])
def test_labels_are_those_of_the_exact_modes(grid):
    exact = bl.exact.fiber_modes(2, 1.6, 1.444, 1.55, vector=True)
    names = [mode.name for mode in exact for _ in range(1 + (mode.name[0] != "T"))]
    fiber = bl.Structure(1.444, [bl.Circle(2, 1.6, (0.5, 0))])
    modes = bl.find_modes(fiber, 1.55, count=grid and 16, grid=grid)
    assert [mode.label for mode in modes] == names[: grid and 16]
    assert "TM01" in repr(modes)


def test_only_a_round_guide_has_labels():
    (mode,) = bl.find_modes(bl.Structure(1.444, [bl.Rectangle(1, 1, 2)]), 1.55)
    assert mode.label == ""


@pytest.mark.scan(every=4)
@pytest.mark.parametrize("guide", CUTOFFS, ids=lambda guide: guide["kind"])
def test_the_count_through_a_cutoff(guide):
    modes = bl.find_modes(REFERENCES["structure"](guide), 1.55, count=None)
    assert len(modes) == guide["modes"]
    assert_covered([modes[guide["place"]]], [guide["n_eff"]], abs(guide["uncertainty"]))


def assert_counted(modes, exact, cutoff):
    """All that lie 1e-4 above the cutoff are there, and each that is there is true."""
    assert sum(n > cutoff + 1e-4 for n in exact) <= len(modes) <= len(exact)
    assert_covered(modes, exact[: len(modes)])


@pytest.mark.scan(every=3)
@pytest.mark.parametrize("seed", range(4))
def test_the_count_of_a_fiber_through_a_cutoff(seed):
    core = 1.444 + 10 ** np.random.default_rng(seed).uniform(-2, 0)
    for v in np.multiply([2.405, 3.832][seed % 2], [0.99, 1.003, 1.03, 1.15]):
        radius = v * 1.55 / (2 * math.pi * math.sqrt(core**2 - 1.444**2))
        exact = bl.exact.fiber_modes(radius, core, 1.444, 1.55, vector=True)
        exact = [mode.n_eff for mode in exact for _ in range(1 + (mode.name[0] != "T"))]
        modes = bl.find_modes(bl.Structure(1.444, [bl.Circle(radius, core)]), 1.55, count=None)
        assert_counted(modes, exact, 1.444)


@pytest.mark.scan
@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("seed", range(4))
def test_the_count_of_a_slab_through_a_cutoff(seed, polarization):
    core = 1.444 + 10 ** np.random.default_rng(seed).uniform(-2, 0.3)
    for share in (0.99, 1.003, 1.03, 1.15):
        width = share * (1 + seed) * 1.55 / (2 * math.sqrt(core**2 - 1.444**2))
        slab = bl.Structure(1.444, [bl.Slab(width, core)])
        modes = bl.find_modes(slab, 1.55, count=None, polarization=polarization)
        assert_counted(modes, indices(bl.exact.stack_modes(slab, 1.55, polarization)), 1.444)


@pytest.mark.scan(every=3)
@pytest.mark.parametrize("oxide", [1, 2, 5, 20])
def test_the_count_over_an_oxide(oxide):
    wire, wafer = (
        bl.Rectangle(0.4, 0.22, 3.476, (0, 0.11)),
        bl.Layer(y=(-math.inf, -oxide), n=3.476),
    )
    alone = bl.find_modes(bl.Structure(1.444, [wire]), 1.55, count=None)
    modes = bl.find_modes(bl.Structure(1.444, [wafer, wire]), 1.55, count=None)
    assert len(alone) == 2 and {mode.kind for mode in modes} == {"leaky"}
    # A wafer moves an index by about as much as it leaks.
    assert_covered(modes, indices(alone), 1e-4 + 3 * abs(modes[-1].n_eff.imag))


@pytest.mark.parametrize("oxide", [1, 1.7, 3, 8, 20])
def test_a_film_over_an_oxide(oxide):
    stack = bl.Structure(1.444, [bl.Slab(x=(-math.inf, -oxide), n=3.476), bl.Slab(x=(0, 0.8), n=2)])
    alone = bl.exact.slab_modes(0.8, 2, 1.444, 1.55)
    exact = [bl.exact.stack_modes(stack, 1.55, target=mode.n_eff)[0] for mode in alone]
    assert_covered(bl.find_modes(stack, 1.55, count=None), indices(exact))


@pytest.mark.parametrize(("structure", "grid"), [(LAYER, None), (LAYER, LINE), (TUBE, None)])
def test_none_guided_points_to_a_cure_that_works(structure, grid):
    with pytest.warns(bl.AccuracyWarning, match="No guided mode.*target= or region="):
        assert not bl.find_modes(structure, 1.55, grid=grid)
    assert len(bl.find_modes(structure, 1.55, grid=grid, region=structure.shapes[0])) == 1


def test_fewer_says_what_may_have_escaped():
    with pytest.warns(bl.AccuracyWarning, match="1 of count=2. A mode within 0.0001 of its cutoff"):
        assert len(bl.find_modes(HARD["rib"](0.6), 1.55, count=2)) == 1
    assert len(bl.find_modes(HARD["rib"](0.6), 1.55, count=None)) == 1


@pytest.mark.parametrize(
    "options", [{"region": bl.Slab(0.5, 1)}, {"target": 1.45, "grid": LINE, "boundary": "wall"}]
)
def test_a_miss_gives_no_false_mode(options):
    with pytest.warns(bl.AccuracyWarning, match="0 of count=1.*wider region, and on a grid a PML"):
        assert not bl.find_modes(LAYER, 1.55, **options)


def test_a_jacket_says_what_is_left_out():
    fiber = ROWS["clad fiber"].structure
    with pytest.warns(bl.AccuracyWarning, match="only the 2 of its core.*target= with a count"):
        assert len(bl.find_modes(fiber, 1.55, count=None)) == 2
    (exact,) = bl.exact.layered_fiber_modes(fiber, 1.55, target=1.44466)
    assert_covered(bl.find_modes(fiber, 1.55, target=1.44466), [exact.n_eff])


def test_a_slanted_metal_warns(monkeypatch):
    monkeypatch.setattr(bl.limits, "automatic_cells", 20_000)
    strip = bl.Polygon([(-0.3, 0), (0.3, 0), (0.25, 0.1), (-0.25, 0.1)], GOLD)
    with pytest.warns(bl.AccuracyWarning, match="tolerance was not met"):
        (mode,) = bl.find_modes(bl.Structure(1.45, [strip]), 1.55)
    assert mode.error > 1e-4


def test_a_turned_metal_square_is_not_called_modeless(monkeypatch):
    monkeypatch.setattr(bl.limits, "automatic_cells", 3_000)
    corners = 0.1 * 2**0.5 * np.exp(1j * (0.3 + np.arange(4) * np.pi / 2))
    square = bl.Polygon([(z.real, z.imag) for z in corners], GOLD)
    with pytest.warns(bl.AccuracyWarning) as caught:
        bl.find_modes(bl.Structure(1.45, [square]), 1.55)
    assert "others at any index" in str(caught[0].message)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"target": 0}, ValueError, "target must be finite"),
        ({"target": math.nan}, ValueError, "target must be finite"),
        ({"target": "1.45"}, TypeError, "target must be a refractive index"),
        ({"target": 1.45, "count": None}, ValueError, "give a count"),
        ({"region": LAYER}, TypeError, "a shape or a list of shapes"),
        ({"region": []}, ValueError, "must hold a shape"),
        ({"region": bl.Circle(1, 1)}, ValueError, "on one axis only Slabs"),
        ({"region": bl.Slab(1, 1, center=90)}, ValueError, "covers no cell"),
        ({"region": bl.Slab(1, 1, center=90), "grid": LINE}, ValueError, "covers no cell"),
    ],
)
def test_bad_input_names_the_cause(options, error, words):
    with pytest.raises(error, match=words):
        bl.find_modes(LAYER, 1.55, **options)
