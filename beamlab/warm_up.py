"""`python -m beamlab.warm_up` solves one small problem of each kind, in the lessons' order.

numba then compiles and stores every kernel, and no later run waits for one.
"""

import beamlab as bl


def main() -> None:
    # One axis, with the fourth-order rows at the interfaces
    line = bl.Grid(x=(-20, 20), dx=0.2)
    slab = bl.Structure(1.45, [bl.Slab(width=4, n=1.46)])
    for boundary in ("pml", "transparent", "wall"):
        scheme = bl.Douglas(slab, line, wavelength=1.55, dz=1, boundary=boundary)
        run = scheme.propagate(scheme.modes()[0], length=4)
    taper = bl.Structure(1.45, lambda z: bl.Slab(width=4 + z / 100, n=1.46))
    bl.Douglas(taper, line, wavelength=1.55, dz=1).propagate(run.field, length=10)

    # The first picture makes matplotlib list its fonts, and Python compile what it imports.
    bl.explore(lambda ax: run.plot(ax))

    # Two axes, scalar and vector
    plane = bl.Grid(x=(-12, 12), y=(-12, 12), dx=0.6)
    fiber = bl.Structure(1.45, [bl.Circle(radius=4, n=1.46)])
    beam = bl.gaussian(plane, wavelength=1.55, waist=4)
    for method in (bl.DouglasADI, bl.VectorADI):
        method(fiber, plane, wavelength=1.55, dz=0.5).propagate(beam, length=2)

    # The march in imaginary distance
    thread = bl.Structure(1, [bl.Circle(radius=0.52, n=1.5)])
    bl.RevolutionModeSolver(thread, wavelength=1.55, dr=0.1, r_max=3).march()


if __name__ == "__main__":
    main()
