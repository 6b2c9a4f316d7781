"""Devices as students bring them, each solved with no grid and no step.

Each function gives a `Solved`. The glass has cores of 6 × 6 µm, 0.75 % above their cladding.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special

import beamlab as bl

WAVELENGTH, CORE, CLADDING = 1.55, 1.45495, 1.444
K = 2 * math.pi / WAVELENGTH


class Solved(NamedTuple):
    """The `result`; powers that were `found`; and a function for their truth and its own doubt."""

    result: object
    found: np.ndarray
    truth: object

    def miss(self):
        """By how much the powers are farther from the truth than its doubt explains."""
        true, doubt = self.truth()
        return float(abs(np.asarray(self.found) - true).max() - doubt)


def core(x=0, width=6):
    return bl.Rectangle(width, 6, CORE, center=(x, 0))


def glass_mode():
    return bl.find_modes(bl.Structure(CLADDING, [core()]), WAVELENGTH)[0]


def ends(run):
    return [values[-1] for values in run.monitors.values()]


def coupler():
    lower, upper = bl.Slab(width=4, n=1.46, center=-4), bl.Slab(width=4, n=1.46, center=4)
    (mode,) = bl.find_modes(bl.Structure(1.45, [lower]), WAVELENGTH)
    pair = bl.Structure(1.45, [lower, upper])
    run = bl.propagate(pair, mode, length=2800, monitors={"lower": mode})

    def truth():
        modes = bl.exact.stack_modes(pair, WAVELENGTH)
        shares = np.array([bl.overlap(mode, each) for each in modes])
        return abs(shares @ np.exp(-1j * K * modes.n_eff * 2800)) ** 2, 2 * (1 - shares.sum())

    return Solved(run, ends(run), truth)


def y_branch():
    def arms(z):
        x = 63.5 * (1 - math.cos(math.pi * z / 2000)) / 2
        return [core(x), core(-x)]

    mode = glass_mode()
    run = bl.propagate(bl.Structure(CLADDING, arms), mode, 2000, {"arm": mode.shifted(63.5)})
    return Solved(run, ends(run), lambda: (10**-0.0271 / 2, 3.3e-4))  # 0.271 ± 0.003 dB


def multimode_splitter():
    mode, places = glass_mode(), (7.9, 23.7)
    outputs = {x: mode.shifted(x) for x in places}
    run = bl.propagate(bl.Structure(CLADDING, [core(width=60)]), mode, 943, outputs)

    def truth():
        """By the scalar modes in a basis of cosines, which differ from the vector ones by 2e-3."""
        grid = bl.Grid((-60, 60), (-24, 24), dx=0.2)
        cosines, inside, squares = [], [], []
        for x, (_, half), count, side in zip(
            grid.axes, grid.window, (56, 26), (30, 3), strict=True
        ):
            waves = (np.arange(count) + 0.5) * math.pi / half
            cosines.append(np.cos(np.outer(waves, x)) * math.sqrt(0.2 / half))
            inside.append(cosines[-1] * (abs(x) < side) @ cosines[-1].T)
            squares.append(waves**2)
        P = K**2 * (CORE**2 - CLADDING**2) * np.kron(*inside)
        values, vectors = linalg.eigh(P - np.diag(np.add.outer(*squares).ravel()))
        fields = [each.part().on(grid).values for each in (mode, *outputs.values())]
        first, *last = (
            (cosines[0] @ E @ cosines[1].T).ravel() @ vectors / linalg.norm(E) for E in fields
        )
        turns = np.exp(-943j * np.sqrt((K * CLADDING) ** 2 + values + 0j).conj())
        return abs(np.array(last) @ (turns * first)) ** 2, 2e-3

    return Solved(run, ends(run), truth)


def mach_zehnder():
    def warmth(x, y):
        return 2e-4 * np.exp(-((x - 20) ** 2 + (y - 10) ** 2) / 15**2)

    z = np.linspace(0, 1500, 100)
    x = 10 * (1 - np.cos(np.pi * z / 1500))
    line = np.column_stack((np.append(z, z + 3500), np.append(x, x[::-1])))
    arms = [bl.Extrusion.along(line * (1, side), 6, CORE, y=(-3, 3)) for side in (1, -1)]
    cold, mode = bl.Structure.from_layout(CLADDING, arms), glass_mode()
    heated = cold.plus(lambda x, y, z: warmth(x, y) * (1500 < z < 3500), varies=True)
    run = bl.propagate(heated, mode, 5000, {"out": mode})

    def truth():
        """To first order; what the cold device passes must come from a run."""
        upper, lower = (mode.shift(lambda x, y, at=at: warmth(x + at, y)) for at in (20, -20))
        passed = bl.propagate(cold, mode, 5000, {"out": mode})
        share = math.cos(K * (upper - lower) * 1000) ** 2
        return ends(passed)[0] * share, passed.error * share

    return Solved(run, ends(run), truth)


def bessel_sum(wavelength, vector):
    """The sensor's power, from the modes LP0m of its wide fiber; if `vector`, at the β of HE1m."""
    k, a, n1 = 2 * math.pi / wavelength, 52.5, 1.444
    V, n2 = k * a * 0.22, math.sqrt(n1**2 - 0.22**2)

    def scalar(U):
        W = math.sqrt(V**2 - U**2)
        return U * special.j1(U) * special.k0e(W) - W * special.k1e(W) * special.j0(U)

    def hybrid(U):
        """The exact condition for order 1 (Snyder and Love, Table 12-4), times J1²."""
        W, J = math.sqrt(V**2 - U**2), special.j1(U)
        inner, outer = special.jvp(1, U) / U, J * special.kvp(1, W) / (W * special.kv(1, W))
        beta = 1 - (U / (a * k * n1)) ** 2
        return (inner + outer) * (inner + (n2 / n1) ** 2 * outer) - beta * (J * V**2) ** 2 / (
            U * W
        ) ** 4

    r = np.arange(0.01, 70, 0.02)
    launch, total = bl.exact.fiber_modes(4.1, 1.4492, 1.444, wavelength)[0](r, 0 * r).real, 0
    for low, high in zip([0, *special.jn_zeros(1, 14)], special.jn_zeros(0, 15), strict=True):
        U = optimize.brentq(scalar, low + 1e-9, min(high, V - 1e-9))
        W = math.sqrt(V**2 - U**2)
        tail = special.j0(U) * special.k0(W * r / a) / special.k0(W)
        mode = np.where(r < a, special.j0(U * r / a), tail)
        share = (mode * launch @ r) ** 2 / (mode**2 @ r) / (launch**2 @ r)
        U = optimize.newton(hybrid, U + 0.01) if vector else U
        total += share * np.exp(-42000j * math.sqrt((k * n1) ** 2 - (U / a) ** 2))
    return abs(total) ** 2


def sensor(vector=False):
    """A single-mode fiber's light crosses 42 mm of multimode fiber, and is caught again."""
    mode = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.58, vector=vector)[0]
    wide = bl.Structure(math.sqrt(1.444**2 - 0.22**2), [bl.Circle(52.5, 1.444)])
    run = bl.propagate(wide, mode, 42000, {"out": mode})
    return Solved(run, ends(run), lambda: (bessel_sum(1.58, vector), 1e-4))


def crossing():
    slope, width, mode = math.tan(math.radians(10)), 6 / math.cos(math.radians(10)), glass_mode()
    guides = bl.Structure(CLADDING, lambda z: [core(s * slope * (z - 200), width) for s in (1, -1)])
    first, last = (mode.shifted(slope * z).tilted(10, mode.n_eff) for z in (-200, 200))
    run = bl.propagate(guides, first, 400, {"through": last})
    return Solved(run, ends(run), lambda: (10**-0.014, 1.2e-3))  # 0.14 ± 0.005 dB


def lantern():
    def rod(z):
        size, angles = 1 - 7 / 8 * z / 40000, np.radians([90, 210, 330])
        centers = 42 * size * np.column_stack((np.cos(angles), np.sin(angles)))
        return [bl.Circle(80 * size, 1.444), *(bl.Circle(4.1 * size, 1.4492, c) for c in centers)]

    s = bl.scatter(bl.Structure(1.4385, rod), WAVELENGTH, method="beam", extent=(0, 40000))
    return Solved(s, [s.power("out0", f"in{i}") for i in range(3)], lambda: (1 / 3, 0))
