"""One small result of each kind that has a dataset, made with names that every release has.

`python small_results.py format1`, run against release 83bb4f2, wrote the files there. Keep them.
"""

import functools
import sys
import warnings
from pathlib import Path

import beamlab as bl

SLAB = bl.Structure(1.45, [bl.Slab(width=5, n=1.47 - 1e-5j)])
FIBER = bl.Structure(1.45, [bl.Circle(4, 1.47)])
LINE = bl.Grid(x=(-12, 12), dx=0.5)
PLANE = bl.Grid(x=(-9, 9), y=(-8, 8), dx=2)
FILMS = [bl.Structure(1.444, [bl.Slab(width=w, n=2.0, center=w / 4)]) for w in (0.4, 1)]
STEP = bl.Structure.from_sections(zip(FILMS, (1, 0.5), strict=True))


def taper_run():
    taper = bl.Structure(1.45, lambda z: [bl.Slab(width=6 - z / 2, n=1.47)])
    scheme = bl.CrankNicolson(taper, LINE, 1.55, dz=1, polarization="TM")
    mode = scheme.modes()[0]
    return scheme.propagate(mode, 3, monitors={"P/P0": mode, "power": lambda f, z: f.values[:2]})


def vector_run():
    scheme = bl.VectorADI(FIBER, PLANE, 1.55, dz=1)
    return scheme.propagate(bl.gaussian(PLANE, 1.55, waist=4), 1)


def round_modes():
    return bl.RevolutionModeSolver(FIBER, 1.55, 0.25, 12, azimuthal_order=0).solve(2)


MAKERS = {
    "beam": lambda: bl.gaussian(LINE, 1.55, waist=3, angle=2, n=1.45),
    "vector_beam": lambda: bl.gaussian(PLANE, 1.55, waist=4).polarized(30),
    "bent_mode": lambda: bl.find_modes(SLAB.bent(3000), 1.55, grid=LINE)[0],
    "vector_mode": lambda: bl.find_modes(FIBER, 1.55, grid=PLANE)[0],
    "round_mode": lambda: bl.RevolutionModeSolver(FIBER, 1.55, 0.25, 12).solve(1)[0],
    "modes": lambda: bl.find_modes(SLAB, 1.55, count=2, polarization="TM", grid=LINE),
    "round_modes": round_modes,
    "run": taper_run,
    "vector_run": vector_run,
    "scattering": lambda: bl.ModeMatching(STEP, bl.Grid(x=(-3, 3), dx=0.1), 1.55).solve(),
    "spectrum": lambda: bl.scatter(STEP, [1.6, 1.5], tolerance=0.05),
}


@functools.cache
def make(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bl.AccuracyWarning)  # the grids are coarse, for small files
        return MAKERS[name]()


if __name__ == "__main__":
    for name in MAKERS:
        make(name).to_xarray().to_netcdf(Path(sys.argv[1], f"{name}.nc"), engine="h5netcdf")
