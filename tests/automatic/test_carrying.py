"""What a trial does for speed alone gives the light of the scheme's own run."""

import math

import numpy as np
import pytest

import beamlab as bl
from beamlab.automatic.beams import Job
from beamlab.automatic.beams.carrying import carry
from beamlab.operators.plane import permittivity
from beamlab.propagators.scheme import changed

GRID = bl.Grid((-24, 24), (-15, 15), dx=1)
MODE = bl.exact.fiber_modes(4.1, 1.4492, 1.444, 1.55)[0]


def core(x=0, n=1.4492):
    return bl.Circle(4.1, n, (x, 0))


SLIDING = bl.Structure(1.444, lambda z: [core(5 * math.sin(z / 500))])
DEVICES = {
    "sliding": SLIDING,
    "a jump": bl.Structure(1.444, lambda z: [core(z / 300 + 2 * (z > 333))]),
    "a bump": bl.Structure(1.444, lambda z: [core(z / 300 + 2 * math.exp(-((z - 410) ** 2) / 50))]),
    "a grating": bl.Structure(1.444, lambda z: [core(z / 300, 1.4492 + 3e-4 * math.sin(z / 5.1))]),
    "a turning bend": SLIDING.bent(lambda z: 1e7 / (z + 100)),
}


@pytest.mark.parametrize("name", DEVICES)
def test_stations_and_passengers_change_little(name):
    launches = [MODE.on(GRID), MODE.on(GRID).shifted(1), bl.gaussian(GRID, 1.55, 3)]
    scheme = bl.DouglasADI(DEVICES[name], GRID, 1.55, 4, interface="weighted")
    job, cuts = Job(DEVICES[name], launches, 0, 800, {}, 1e-2, None), []

    def counted(setting):
        cuts.append(setting)
        return permittivity(setting)

    with bl.doubts.held():
        runs = carry(job, [changed(scheme, permittivity=counted)] * 3, launches, 4, {"mode": MODE})
        plain = [
            scheme.propagate(each, 800, record=4, monitors={"mode": MODE}) for each in launches
        ]
    for run, true in zip(runs, plain, strict=True):
        assert (run.field - true.field).power < 2e-5 * true.fields[0].power
        assert np.allclose(run.monitors["mode"], true.monitors["mode"], atol=2e-3)
        assert np.array_equal(run.field.n, true.field.n)
    assert len(cuts) < (60 if name == "sliding" else 201)
