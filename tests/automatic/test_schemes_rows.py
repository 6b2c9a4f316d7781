"""`find_modes` runs the formulas that the lessons list, and no copy of them."""

import numpy as np
import pytest

import beamlab as bl

SLAB = bl.Structure(1.45, [bl.Slab(4, 1.46)])
FIBER = bl.Structure(1.45, [bl.Circle(4, 1.46)])
GRADED = bl.Structure.from_function(lambda x, y: 1.45 + 0.02 * np.exp(-(x**2 + y**2) / 9))
PLANE = bl.Grid((-14, 14), (-14, 14), dx=0.5)
ADDED = 1e-6  # to ε, by each axis


@pytest.mark.parametrize(
    ("scheme", "structure", "options"),
    [
        (bl.Douglas, SLAB, {}),
        (bl.Douglas, SLAB, {"polarization": "TM", "grid": bl.Grid((-25, 25), dx=0.1)}),
        (bl.Douglas, bl.Structure(1.46, [bl.Slab(10, 1.45)]), {"target": 1.448}),
        (bl.DouglasADI, FIBER, {"polarization": "Ex", "grid": PLANE}),
        (bl.DouglasADI, GRADED, {"polarization": "scalar"}),
        (bl.ADI, FIBER, {"polarization": "scalar"}),
    ],
)
def test_a_change_to_a_scheme_shows_in_the_modes(monkeypatch, scheme, structure, options):
    (before,) = bl.find_modes(structure, 1.55, **options)
    listed = scheme.operator

    def altered(self, rows, n_ref):
        M, K = listed(self, rows, n_ref)
        return M, K + self.k**2 * ADDED * M

    monkeypatch.setattr(scheme, "operator", altered)
    (after,) = bl.find_modes(structure, 1.55, **options)
    assert after.n_eff**2 - before.n_eff**2 == pytest.approx(ADDED * after.grid.ndim, rel=1e-2)
