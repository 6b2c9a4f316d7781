"""Pictures and exercise checks for lesson 4, the Douglas scheme."""

from collections.abc import Callable, Mapping

import matplotlib.pyplot as plt
import numpy as np
import scipy.linalg
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

import beamlab as bl
from beamlab.course.checker import Hint, compare, exercise
from beamlab.course.diagrams import Style, stencil
from beamlab.course.pencil import number, question
from beamlab.propagators.run import Run
from beamlab.studies import Convergence

# The lesson's graded guide, at a wavelength of 1 µm.
K, N_CLAD, N_REF, HALF_WIDTH = 2 * np.pi, 1.5, 1.514, 2.0
STYLES: dict[str, Style] = {
    "Crank–Nicolson": {"color": "C1", "linestyle": "-.", "marker": "s"},
    "Douglas": {"color": "C0", "linestyle": "-", "marker": "o"},
}
OTHER_STYLE: Style = {"color": "C2", "linestyle": ":", "marker": "^"}

Exact = Callable[[np.ndarray, float], np.ndarray]


def index(x: np.ndarray) -> np.ndarray:
    """Return the index of the sech² guide at x, in µm."""
    return np.sqrt(N_CLAD**2 + 12 / (K * HALF_WIDTH * np.cosh(x / HALF_WIDTH)) ** 2)


def snake(x: np.ndarray, z: float) -> np.ndarray:
    """Return the guide's first two modes together: an exact solution of the Fresnel equation."""
    sech, tanh = 1 / np.cosh(x / HALF_WIDTH), np.tanh(x / HALF_WIDTH)
    # β² − k² n0², with β² = k² n_clad² + (9 or 4)/a²
    eigenvalues = K**2 * (N_CLAD**2 - N_REF**2) + np.array([9, 4]) / HALF_WIDTH**2
    even, odd = np.exp(-1j * (K * N_REF + eigenvalues / (2 * K * N_REF)) * z)
    return even * sech**3 + 2 * odd * sech**2 * tanh


def solver(scheme: type[bl.Propagator], dx: float, dz: float) -> bl.Propagator:
    """Set a scheme up on the sech² guide, between walls 40 µm apart."""
    guide, grid = bl.Structure.from_function(index), bl.Grid(x=(-20, 20), dx=dx)
    return scheme(
        guide, grid, wavelength=1.0, dz=dz, n_ref=N_REF, boundary="wall", interface="staircase"
    )


def simulate(scheme: type[bl.Propagator], dx: float, dz: float, length: float) -> Run:
    """Send the snake down the sech² guide. Lengths are in µm."""
    stepper = solver(scheme, dx, dz)
    return stepper.propagate(snake(stepper.grid.x, 0), length=length)


def opening_picture() -> None:
    """Show the end of a millimeter of snaking light: exact, and by both schemes on 50 samples."""
    figure, axes = plt.subplots(3, figsize=(8, 5.2), sharex=True, layout="constrained")
    x, z = np.linspace(-20, 20, 401), np.arange(700.0, 1001, 2)
    _snake_map(axes[0], x, z, np.array([snake(x, plane) for plane in z]), snake, "Exact")
    schemes = {"Crank–Nicolson": bl.CrankNicolson, "Douglas": bl.Douglas}
    for ax, (name, scheme) in zip(axes[1:], schemes.items(), strict=True):
        stepper = solver(scheme, dx=0.8, dz=1)
        run = stepper.propagate(snake(stepper.grid.x, 0), length=1000, record=500)
        image = _run_map(ax, run, snake, f"{name}, Δx = 0.8 µm")
    for ax in axes:
        ax.label_outer()
    figure.colorbar(image, ax=axes, label="intensity $|E|^2$ (a.u.)", pad=0.02, aspect=30)


def stencils() -> None:
    """Draw both six-point stencils, with the weights that they give to ∂E/∂z and νE."""
    axes = plt.subplots(1, 2, figsize=(8.6, 2.7), layout="constrained")[1]
    weights = {"Crank–Nicolson": ("0", "1", "0"), "Douglas": ("1/12", "10/12", "1/12")}
    for ax, (name, row) in zip(axes, weights.items(), strict=True):
        points = {(i - 1, plane): weight for i, weight in enumerate(row) for plane in (0, 1)}
        title = rf"{name}: weights of $\partial E/\partial z$ and $\nu E$"
        stencil(points, ax, title=title, legend=name == "Crank–Nicolson")


def guide_picture(profile: Callable[[np.ndarray], np.ndarray], exact: Exact) -> None:
    """Draw the index with the coarse grid's samples, and the light half a beat apart."""
    left, right = plt.subplots(1, 2, figsize=(8.6, 2.8), layout="constrained")[1]
    x, samples = np.linspace(-8, 8, 321), bl.Grid(x=(-8, 8), dx=0.8).x
    left.plot(x, profile(x), color="0.3")
    left.plot(samples, profile(samples), "o", label="Δx = 0.8 µm")
    left.set(xlabel="x (µm)", ylabel="refractive index")
    for z, dashes in [(0, "-"), (48, "--")]:
        right.plot(x, np.abs(exact(x, z)) ** 2, dashes, label=f"z = {z} µm")
    right.set(xlabel="x (µm)", ylabel="intensity $|E|^2$ (a.u.)")
    left.legend(fontsize="small")
    right.legend(fontsize="small")


def plot_orders(panels: Mapping[str, Mapping[str, Convergence]], quantity: str) -> None:
    """Plot convergence studies: `panels` maps each panel's x label to its studies, by name."""
    size = (0.8 + 4 * len(panels), 3.4)
    figure = plt.figure(figsize=size, layout="constrained")
    axes = figure.subplots(1, len(panels), squeeze=False, sharey=True)[0]
    for ax, (step, studies) in zip(axes, panels.items(), strict=True):
        for name, study in studies.items():
            size_of_marker = 8 if name == "Crank–Nicolson" else 5  # both show where they coincide
            study.plot(ax, label=name, markersize=size_of_marker, **STYLES.get(name, OTHER_STYLE))
        ax.set(xlabel=step, ylabel=quantity)
        ax.label_outer()


def plot_race(ax: Axes, ax2: Axes, runs: Mapping[str, Run], show: str, exact: Exact) -> None:
    """Map the end of the run named `show` on `ax`, and plot what every run delivers on `ax2`."""
    _run_map(ax, runs[show], exact, show)
    x, end = np.linspace(-6, 6, 241), runs[show].z[-1]
    ax2.fill_between(x, np.abs(exact(x, end)) ** 2, color="0.85", label="exact")
    for name, run in runs.items():
        ax2.plot(run.grid.x, run.field.intensity, label=name, markersize=3, **STYLES[name])
    ax2.set(xlim=(-6, 6), ylim=(0, 2.8), xlabel="x (µm)", ylabel="intensity $|E|^2$ (a.u.)")
    ax2.set_title(f"At z = {end:.0f} µm")
    ax2.legend(fontsize="small", ncols=3, loc="upper center", columnspacing=1)


def plot_dispersion(ax: Axes, at: float) -> None:
    """Plot the (k̃x Δx)² of both schemes against θ = kx Δx, with a mark at θ = `at`."""
    theta = np.append(np.linspace(0, np.pi, 100), at)
    s2 = np.sin(theta / 2) ** 2
    ax.plot(theta[:-1], theta[:-1] ** 2, "k--", linewidth=1, label=r"exact, $\theta^2$")
    for name, seen in {"Crank–Nicolson": 4 * s2, "Douglas": 4 * s2 / (1 - s2 / 3)}.items():
        style = STYLES[name]
        ax.plot(theta[:-1], seen[:-1], label=name, color=style["color"], ls=style["linestyle"])
        ax.plot(at, seen[-1], **style)
    ax.axvline(at, color="0.8", zorder=0)
    ax.set(xlim=(0, np.pi), ylim=(0, 7), title="Numerical dispersion")
    ax.set(xlabel=r"$\theta = k_x \Delta x$ (rad)", ylabel=r"$(\tilde k_x \Delta x)^2$")
    ax.legend(fontsize="small", loc="upper left")


def plot_paths(ax: Axes, runs: Mapping[str, Run], reference: Run) -> None:
    """Draw the path of each run's center over the intensity of a finely sampled run."""
    reference.plot(ax, cmap="Greys", vmax=0.9, colorbar=False, outline=False)
    for edge in reference.structure.profile(reference.wavelength).steps(reference.grid):
        ax.axhline(edge, color="0.3", linewidth=0.8)
    lines: dict[str, tuple[Run, dict]] = {
        name: (run, {**STYLES[name], "marker": ""}) for name, run in runs.items()
    }
    lines["fine grid"] = reference, {"color": "k", "linestyle": "--", "linewidth": 1}
    for name, (run, style) in lines.items():
        ax.plot(run.field_z, [field.center for field in run.fields], label=name, **style)
    ax.set(ylim=(-30, 24), title="Path of the beam")
    ax.legend(fontsize="small", ncols=3, loc="lower center", columnspacing=1)


def _run_map(ax: Axes, run: Run, exact: Exact, title: str) -> QuadMesh:
    values = np.array([field.values for field in run.fields])
    return _snake_map(ax, run.grid.x, run.field_z, values, exact, title)


def _snake_map(
    ax: Axes, x: np.ndarray, z: np.ndarray, values: np.ndarray, exact: Exact, title: str
) -> QuadMesh:
    """Map the last 300 µm of values[plane, ix], under the exact path of the beam's center."""
    last = z >= z[-1] - 300
    intensity = np.abs(values[last].T) ** 2
    image = ax.pcolormesh(
        z[last], x, intensity, cmap="inferno", vmin=0, vmax=2.2, shading="nearest"
    )
    across, along = np.linspace(-12, 12, 121), np.linspace(z[-1] - 300, z[-1], 151)
    true = np.abs([exact(across, plane) for plane in along]) ** 2
    ax.plot(along, true @ across / true.sum(axis=1), "--", color="#00c8ff", linewidth=1.5)
    ax.set(xlim=(along[0], along[-1]), ylim=(-4, 4), xlabel="z (µm)", ylabel="x (µm)", title=title)
    return image


question(
    "04-samples",
    {
        "Crank-Nicolson": number(
            2 * np.pi / 0.012**0.5,
            {"The error is that of k_x², which is twice that of k_x.": 2 * np.pi / 0.024**0.5},
        ),
        "Douglas": number(
            2 * np.pi / 0.24**0.25,
            {"The error is that of k_x², which is twice that of k_x.": 2 * np.pi / 0.48**0.25},
        ),
        "Crank-Nicolson, tight": number(2 * np.pi / 0.00012**0.5),
        "Douglas, tight": number(2 * np.pi / 0.0024**0.25, rtol=0.03),
        "dx": number(0.4277, {"The wavelength in the glass is λ/n.": 1.5 * 0.4277}),
    },
)


question(
    "04-subtler",
    {
        "field": number(
            2, {"That is the order of the correct scheme. Is ν outside M in yours?": 4}, rtol=0.1
        ),
        "eigenvalue": number(4, {"That is the natural guess. Measure it.": 2}, rtol=0.1),
    },
)


@exercise("04-compact")
def _compact(answer: Callable[[np.ndarray, float], np.ndarray]) -> None:
    # Sines that vanish on the walls are eigenvectors, so their result is known with no matrix.
    for cells, dx in [(12, 0.5), (25, 0.2)]:
        theta = np.pi * np.array([2, 5]) / cells
        waves = np.sin(np.outer(np.arange(cells) + 0.5, theta))
        s2 = np.sin(theta / 2) ** 2
        plain, weights = -4 * s2 / dx**2, 1 - s2 / 3
        got = answer(waves.sum(axis=1), dx)
        slips = {
            "That is the plain difference DE, which is second order. Bring in the weights.": plain,
            "You multiplied DE by M, which doubles the error. In DE = MF, F is the unknown.": plain
            * weights,
        }
        expected = waves @ (plain / weights)
        if np.shape(got) == expected.shape:
            for hint, factors in slips.items():
                if np.allclose(got[1:-1], (waves @ factors)[1:-1]):
                    raise Hint(hint)
            wrong = np.abs(got - expected) / np.abs(expected).max()
            if wrong.max() > 1e-6 and wrong[cells // 2] < 1e-3 * wrong.max():
                raise Hint("Right in the middle but not at the ends. Put the walls in D and in M.")
        compare(got, expected, what="your second derivative")


@exercise("04-tuned")
def _tuned(answer: Callable[[float], float]) -> None:
    for theta in (0.4, 1.0, 2.2):
        w = answer(theta)
        if np.ndim(w) or not np.isfinite(w):
            raise Hint(f"At theta = {theta} the weight should be one finite number, not {w!r}.")
        if np.isclose(w, 1 / 12):
            raise Hint("1/12 is the limit for small theta. The tuned weight depends on theta.")
        # Apply the difference and the weights to three samples of a wave.
        wave = np.cos(theta * np.array([-1, 0, 1]))
        ratio = -(wave @ [1, -2, 1]) / (wave @ [w, 1 - 2 * w, w]) / theta**2
        if 1e-9 <= abs(ratio - 1) < 1e-5:
            raise Hint("Close, but not exact. Keep sin²(θ/2) whole instead of using its series.")
        if not abs(ratio - 1) < 1e-9:
            raise Hint(
                f"At theta = {theta} your weights make (k̃x/kx)² = {ratio:.6f}, not 1. "
                "Work out what (w, 1 − 2w, w) does to a plane wave, as section 5 does for M."
            )


@exercise("04-two-stage")
def _two_stage(answer: type[bl.Douglas]) -> None:
    if not (isinstance(answer, type) and issubclass(answer, bl.Propagator)):
        raise Hint("Pass the class itself, a subclass of bl.Douglas.")
    # The exact march in z on the same grid: exp(z M⁻¹K / (2j k n0)), times the carrier.
    length, reference = 40.0, solver(bl.Douglas, dx=0.5, dz=1)
    M, K_matrix = (matrix.toarray() for matrix in reference.matrices())
    march = scipy.linalg.expm(length * np.linalg.solve(M, K_matrix) / (2j * K * N_REF))
    exact = march @ snake(reference.grid.x, 0) * np.exp(-1j * K * N_REF * length)
    advice = "Do c₁ and c₂ add up to 1, and does E pass both stages?"
    try:
        runs = [simulate(answer, 0.5, dz, length) for dz in (0.5, 0.25)]
    except bl.UnstableError:
        raise Hint(f"The field blew up. {advice}") from None
    coarse, fine = (np.linalg.norm(run.field.values - exact) for run in runs)
    if not fine < 0.01 * np.linalg.norm(exact):
        raise Hint(f"The field is far off. {advice}")
    if (order := np.log2(coarse / fine)) < 3.5:
        raise Hint(
            f"The order in dz is {order:.1f}, not 4. "
            "Multiply your factors out: do they give y²/3? The two c are complex."
        )
