import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import beamlab as bl
from beamlab.operators import fourth_order

each_polarization = pytest.mark.parametrize("polarization", ["TE", "TM"])
SILICON = {"TE": 2.8477822434, "TM": 2.0533196788}


def n_eff(structure, dx, polarization, half=3, **options):
    grid = bl.Grid(x=(-half, half), dx=dx)
    return bl.find_modes(structure, 1.55, grid=grid, polarization=polarization, **options)[0].n_eff


def silicon(center=0):
    return bl.Structure(1.444, [bl.Slab(0.22, 3.476, center)])


def test_without_a_step_the_row_is_that_of_douglas():
    left, right = np.eye(5, dtype=complex), np.eye(5, dtype=complex)
    fourth_order.move(left, -1 + 0j)
    fourth_order.move(right, 1 + 0j)
    assert fourth_order.row(left, right) == pytest.approx((1, -2, 1, 1 / 12, 10 / 12, 1 / 12))


@each_polarization
@pytest.mark.parametrize("offset", [0, 0.13, 0.25, 0.5, 0.5 + 1e-9, 0.77])
def test_fourth_order_at_any_offset(polarization, offset):
    study = bl.convergence(
        lambda dx: n_eff(silicon(offset * dx), dx, polarization),
        [0.01, 0.005, 0.0025],
        SILICON[polarization],
    )
    assert study.order == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize(("polarization", "bound"), [("TE", 5e-7), ("TM", 3e-6)])
def test_the_worst_offset_on_silicon(polarization, bound):
    def worst(interface):
        slabs = [silicon(i * 0.01 / 20) for i in range(20)]
        found = [n_eff(slab, 0.01, polarization, interface=interface) for slab in slabs]
        return np.abs(np.array(found) - SILICON[polarization]).max()

    assert worst("auto") == worst("fourth-order") < bound
    assert worst("staircase") > 3000 * worst("auto")


@each_polarization
@settings(max_examples=15)
@given(width=st.floats(0.0005, 0.015), center=st.floats(-0.1, 0.1), n=st.floats(1, 3))
def test_a_layer_thinner_than_a_cell(polarization, width, center, n):
    slotted = bl.Structure(1.444, [bl.Slab(0.3, 3.476), bl.Slab(width, n, center)])
    exact = bl.exact.stack_modes(slotted, 1.55, polarization)[0].n_eff
    assert n_eff(slotted, 0.01, polarization) == pytest.approx(exact, abs=5e-6)


@each_polarization
def test_a_function_with_steps_is_as_good_as_shapes(polarization):
    stepped = bl.Structure.from_function(lambda x: np.where(abs(x - 0.003) < 0.11, 3.476, 1.444))
    assert n_eff(stepped, 0.01, polarization) == pytest.approx(SILICON[polarization], abs=3e-6)


def test_fourth_order_for_tm_in_a_smooth_profile():
    graded = bl.Structure.from_function(lambda x: 1.5 + np.exp(-4 * x**2))
    study = bl.convergence(lambda dx: n_eff(graded, dx, "TM"), [0.08, 0.04, 0.02])
    plain = bl.convergence(
        lambda dx: n_eff(graded, dx, "TM", interface="averaged"), [0.01, 0.005, 0.0025]
    )
    assert study.order == pytest.approx(4, abs=0.15)
    assert study.extrapolated == pytest.approx(plain.extrapolated, abs=1e-8)


@each_polarization
@pytest.mark.parametrize("scheme", [bl.Douglas, bl.PadeMultistep])
def test_a_silicon_taper_keeps_its_power(scheme, polarization):
    taper = bl.Structure(1.444, lambda z: [bl.Slab(0.22 + 0.28 * z / 20, 3.476)])
    propagator = scheme(taper, bl.Grid(x=(-3, 3), dx=0.01), 1.55, 0.02, polarization=polarization)
    run = propagator.propagate(
        propagator.modes()[0], 20, monitors={"out": propagator.modes(z=20)[0]}
    )
    assert run.power == pytest.approx(1, abs=5e-3)
    assert run.monitors["out"][-1] == pytest.approx(1, abs=5e-3)


def test_the_rows_are_refused_or_replaced_where_they_do_not_hold():
    grid = bl.Grid(x=(-3, 3), dx=0.02)
    with pytest.raises(ValueError, match="Douglas correction"):
        bl.CrankNicolson(silicon(), grid, 1.55, 0.1, interface="fourth-order")
    taper = bl.Structure(1.444, lambda z: [bl.Slab(0.22 + z / 100, 3.476)])
    with pytest.warns(bl.AccuracyWarning, match="averaged instead"):
        bl.Douglas(taper, grid, 1.55, 0.1, polarization="TM", interface="fourth-order").modes()
