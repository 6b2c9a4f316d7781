"""The other solvers. Each maker does its setup and returns the function to time.

femwell is imported, with gmsh. LIGHTBEAM_SOURCE is the src folder of github.com/jw-lin/lightbeam
(timed at b8fc938), which needs numexpr; the PyPI package of that name is another project.
BPM_MATLAB_LIBRARY is a shared library of your own that runs the kernel of
github.com/ankrh/BPM-Matlab (timed at f565044), and exports

    void propagate(float complex *E, float complex *n, int points, int steps,
                   double dx, double dz, double k, double n_ref, double scale);

E is the launch, with Σ|E|² = 1, and is overwritten by the last field. n is the index at z = 0. Both
are points × points. Lengths are in µm, k is 2π/λ, and the cross-section shrinks linearly to `scale`
times its size. It was timed with subnormal numbers flushed to zero and an absorber 16 cells thick.
For answers.py it also exports

    void propagate_through(float complex *E, float complex *n, int nx, int ny, int steps,
                           double dx, double dz, double k, double n_ref);

for a quarter of a window, with even mirrors below its first cells and an absorber 12 µm thick
opposite them. E is indexed [y, x], and n [step, y, x].
"""

import ctypes
import importlib
import os
import sys

import numpy as np
from scipy import linalg
from timing import Absent

WAVELENGTH = 1.55
K = 2 * np.pi / WAVELENGTH


def need(module, cure):
    try:
        return importlib.import_module(module)
    except (ImportError, OSError) as error:
        raise Absent(f"{error}. {cure}") from error


def exported(name, integers, doubles):
    """BPM-Matlab's kernel, behind one of the C functions that are stated above."""
    try:
        kernel = getattr(ctypes.CDLL(os.environ["BPM_MATLAB_LIBRARY"]), name)
    except (KeyError, OSError, AttributeError) as error:
        raise Absent(f"{error!r}. Set BPM_MATLAB_LIBRARY to its kernel's library.") from error
    array = np.ctypeslib.ndpointer(np.complex64, flags="C")
    kernel.argtypes = [array, array, *[ctypes.c_int] * integers, *[ctypes.c_double] * doubles]
    kernel.restype = None
    return kernel


def bpm_matlab_through():
    """A function from a launch, and the index at each step, to the last field."""
    kernel = exported("propagate_through", 3, 4)

    def run(launch, n, dx, dz, n_ref):
        E, n = (np.array(each, np.complex64, order="C") for each in (launch, n))
        kernel(E, n, *n.shape[::-1], dx, dz, K, n_ref)
        return E

    return run


def bpm_matlab(job):
    """The function to time, for a fiber that may shrink."""
    kernel = exported("propagate", 2, 5)

    # It takes the index as an array, and does best if each cell holds its mean n².
    fine = (job.x[:, None] + job.dx * np.linspace(-15, 15, 16) / 32).ravel()
    filled = (np.hypot(fine[:, None], fine) < job.radius).reshape(2 * (job.x.size, 16))
    eps = job.n_clad**2 + (job.n_core**2 - job.n_clad**2) * filled.mean(axis=(1, 3))
    index = np.sqrt(eps).astype(np.complex64)
    launch = job.launch / np.linalg.norm(job.launch)

    def run():
        E = launch.astype(np.complex64, order="C")
        kernel(E, index, job.x.size, job.steps, job.dx, job.dz, K, job.n_ref, job.scale)
        return E[job.window]

    return run


def lightbeam(job):
    """jw-lin/lightbeam on a uniform mesh, with a PML as thick as beamlab's."""
    if source := os.environ.get("LIGHTBEAM_SOURCE"):
        sys.path.insert(0, source)
    cure = "Set LIGHTBEAM_SOURCE to the src folder of jw-lin/lightbeam, and install numexpr."
    prop, mesh, optics = (need(f"lightbeam.{part}", cure) for part in ("prop", "mesh", "optics"))
    need("numexpr", cure).set_num_threads(1)
    launch = job.launch[job.window]
    span, rim = (len(launch) - 1) * job.dx, job.window[0].start
    # Its lengths count samples, not cells: a length of 0 is one step.
    box = mesh.RectMesh3D(span, span, (job.steps - 1) * job.dz, job.dx, job.dz, rim)
    if box.xy.shape != job.launch.shape or box.zres != job.steps:
        raise RuntimeError(f"lightbeam chose {box.xy.shape} points and {box.zres} steps.")
    core = optics.scaled_cyl([0, 0], job.radius, 2 * job.steps * job.dz, job.n_core, job.n_clad)
    solver = prop.Prop3D(WAVELENGTH, box, optics.OpticSys([core], job.n_clad), job.n_ref)
    return lambda: solver.prop2end_uniform(launch.copy())[job.window]


def lapack(launch, eps, dx, dz, steps, n_ref):
    """Crank–Nicolson between walls, factored once."""
    h = dz / (4j * K * n_ref)
    side = np.full(eps.size - 1, -h / dx**2)
    middle = 1 - h * (K**2 * (eps - n_ref**2) - 2 / dx**2)

    def run():
        *factors, _ = linalg.lapack.zgttrf(side / 2, middle / 2, side / 2)
        E = launch
        for _ in range(steps):
            # E⁺ = 2 (1 − hK)⁻¹ E − E, which spares the product on the right-hand side
            E = linalg.lapack.zgttrs(*factors, E)[0] - E
        return E

    return run


def bare_substeps(points, count):
    """`count` tridiagonal solves by solve_banded: no geometry, matrices or right-hand sides."""
    bands = np.outer([1j, 1 - 2j, 1j], np.ones(points))
    right = np.ones(points, complex)

    def run():
        for _ in range(count):
            linalg.solve_banded((1, 1), bands, right, check_finite=False)

    return run


def femwell(guide):
    """A function of the elements' relative size that meshes `guide` and finds two indices."""
    cure = "Install femwell, and the system libraries of gmsh."
    gmsh, skfem = need("gmsh", cure), need("skfem", cure)
    compute_modes = need("femwell.maxwell.waveguide", cure).compute_modes

    def solve(size):
        gmsh.initialize()
        for option in ("General.Terminal", "Mesh.MeshSizeExtendFromBoundary"):
            gmsh.option.setNumber(option, 0)
        gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-3)
        draw, field = gmsh.model.geo, gmsh.model.mesh.field

        def loop(corners):
            tags = [draw.addPoint(z.real, z.imag, 0) for z in corners]
            sides = zip(tags, tags[1:] + tags[:1], strict=True)
            return draw.addCurveLoop([draw.addLine(*ends) for ends in sides])

        inner = loop(guide.outline(size))
        outer = loop(guide.half_window * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]))
        faces = draw.addPlaneSurface([inner]), draw.addPlaneSurface([outer, inner])
        draw.synchronize()
        grading = field.add("MathEval")
        field.setString(grading, "F", guide.element(size))
        field.setAsBackgroundMesh(grading)
        gmsh.model.mesh.generate(2)
        tags, xyz, _ = gmsh.model.mesh.getNodes()
        core, cladding = (gmsh.model.mesh.getElementsByType(2, face)[1] for face in faces)
        gmsh.finalize()

        order = np.argsort(tags)
        triangles = np.searchsorted(tags[order], np.append(core, cladding)).reshape(-1, 3)
        mesh = skfem.MeshTri(xyz.reshape(-1, 3)[order, :2].T.copy(), triangles.T.copy())
        eps = np.repeat([guide.n_core**2, guide.n_clad**2], [core.size // 3, cladding.size // 3])
        basis = skfem.Basis(mesh, skfem.ElementTriP0(), intorder=4)
        guess = np.mean(guide.truth) + 0.01  # it is told nearly where to look
        modes = compute_modes(basis, eps, WAVELENGTH, num_modes=2, order=2, n_guess=guess)
        return sorted((mode.n_eff.real for mode in modes), reverse=True)

    return solve
