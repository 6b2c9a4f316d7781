"""Lesson 1, beam propagation: its pictures and the checks of its exercises."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

import beamlab as bl
from beamlab.course.checker import Hint, compare, exercise
from beamlab.course.diagrams import stencil
from beamlab.course.pencil import formula, number, question
from beamlab.operators import Line
from beamlab.studies import Convergence


def _panels(count: int, width: float = 10, height: float = 3) -> np.ndarray:
    return plt.subplots(1, count, figsize=(width, height), layout="constrained", squeeze=False)[1][
        0
    ]


def spreading_beam(wavelength: float, waist: float, length: float) -> None:
    """Draw the exact Gaussian beam in air and its 1/e radius. Lengths in µm."""
    z = np.linspace(0, length, 201)
    radius = np.array([bl.exact.gaussian_width(wavelength=wavelength, waist=waist, z=s) for s in z])
    edge = 2 * radius[-1]
    grid = bl.Grid(x=(-edge, edge), dx=edge / 150)
    beam = [bl.exact.gaussian_beam(grid, wavelength=wavelength, waist=waist, z=s).values for s in z]
    (ax,) = _panels(1, 8)
    extent = (0, length, -edge, edge)
    image = ax.imshow(np.abs(beam).T, extent=extent, origin="lower", aspect="auto", cmap="magma")
    ax.plot(z, radius, "w--", z, -radius, "w--", linewidth=1)
    ax.set(xlabel="z (µm)", ylabel="x (µm)", title=f"A beam in air, λ = {wavelength} µm")
    plt.colorbar(image, ax=ax, label="amplitude")


def blow_up(run: bl.Run) -> None:
    """Draw an unstable run: its power, its last field, and its spectrum on four planes."""
    power, last, spectrum = _panels(3)
    power.plot(run.z, run.power)
    power.set(xlabel="z (µm)", ylabel="power / launched power", title="Power")
    x, values = run.grid.x, run.field.values
    peak = int(np.argmax(np.abs(values)))
    near = np.abs(x - x[peak]) < 16 * run.grid.dx
    last.plot(x[near], (values * np.exp(-1j * np.angle(values[peak]))).real[near], ".-")
    last.set(xlabel="x (µm)", ylabel="real part of the field", title="The last plane, close up")
    kx = np.fft.fftshift(2 * np.pi * np.fft.fftfreq(x.size, run.grid.dx))
    for share, style in zip((0.9, 0.6, 0.3, 0), ("-", "--", "-.", ":"), strict=True):
        z = round(share * run.z[-1])
        size = np.abs(np.fft.fftshift(np.fft.fft(run.at(z).values)))
        spectrum.semilogy(kx, size / size[x.size // 2], style, linewidth=1, label=f"z = {z} µm")
    spectrum.set(xlabel="$k_x$ (1/µm)", ylabel="amplitude", title="Spectrum", ylim=(1e-18, 1e8))
    spectrum.legend(ncols=2, fontsize="x-small", loc="upper center")


def try_to_propagate(
    scheme: bl.Propagator, beam: bl.Field, length: float, ax: Axes, ax2: Axes
) -> str:
    """Draw a run and its power as far as it gets toward `length` (µm); return a caption."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", bl.AccuracyWarning)
        try:
            run = scheme.propagate(beam, length=length, record=400)
            caption = " ".join(["The run reached the end.", *(str(w.message) for w in caught)])
        except bl.UnstableError as error:
            run, caption = error.run, "The run blew up and was stopped by bl.UnstableError."
    amplitude = np.abs([field.values for field in run.fields]).T
    ax.pcolormesh(run.field_z, run.grid.x, amplitude, vmin=0, vmax=1, cmap="magma")
    ax.set(xlabel="z (µm)", ylabel="x (µm)", xlim=(0, length), title="Amplitude")
    ax2.plot(run.z, run.power)
    ax2.set(xlabel="z (µm)", ylabel="power / launched power", xlim=(0, length), ylim=(0, 3))
    ax2.set_title("Power")
    return caption


def stencils_and_circle() -> None:
    """Draw both stencils, and what eight steps of each scheme do to one wave."""
    left, middle, circle = _panels(3, height=3.3)
    known = {(offset, 0): "" for offset in (-1, 0, 1)}
    unknown = {(offset, 1): "" for offset in (-1, 0, 1)}
    stencil(known | {(0, 1): ""}, left, title="Explicit")
    stencil(known | unknown, middle, title="Crank–Nicolson", legend=False)
    phi, steps = -0.55, np.arange(9)
    rim = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    circle.plot(rim.real, rim.imag, color="0.8", linewidth=1)
    for g, style, label in (
        (1 - 1j * phi, "C1s--", "explicit"),
        ((1 - 0.5j * phi) / (1 + 0.5j * phi), "C0o", "Crank–Nicolson"),
        (np.exp(-1j * phi), "k+", "exact"),
    ):
        circle.plot((g**steps).real, (g**steps).imag, style, markersize=5, label=label)
    circle.set(xlabel="real part", ylabel="imaginary part", aspect="equal", xlim=(-2.8, 2.4))
    circle.set_title(f"Eight steps with $|\\phi|$ = {abs(phi)}")
    circle.legend(fontsize="x-small", loc="lower right")


def thomas_sweeps() -> None:
    """Draw the matrix of a tridiagonal system before, between and after the two sweeps."""
    size = 6
    stages = {
        "The system": {-1: "a", 0: "b", 1: "c"},
        "After the sweep down ↓": {0: "1", 1: "c′"},
        "After the sweep up ↑": {0: "1"},
    }
    sides = ("r", "r′", "u")
    for ax, (title, bands), side in zip(_panels(3, 9, 2.6), stages.items(), sides, strict=True):
        for i in range(size):
            row = [(i + shift, name) for shift, name in bands.items() if 0 <= i + shift < size]
            for column, name in [*row, (size + 0.7, side)]:
                color = "#fdd9b0" if column > size else "#c6dbef"
                ax.add_patch(plt.Rectangle((column - 0.45, i - 0.45), 0.9, 0.9, color=color))
                ax.text(column, i, name, ha="center", va="center")
        ax.add_patch(plt.Rectangle((-0.55, -0.55), size + 0.1, size + 0.1, fill=False))
        ax.set(xlim=(-1, size + 1.5), ylim=(size - 0.3, -0.7), aspect="equal", title=title)
        ax.axis("off")


def orders(across: Convergence, along: Convergence) -> None:
    """Draw the convergence studies in dx and in dz side by side."""
    for ax, study, name in zip(_panels(2, 8), (across, along), ("Δx", "Δz"), strict=True):
        study.plot(ax)
        ax.set(xlabel=f"{name} (µm)", ylabel="relative error of the field")


def against_exact(run: bl.Run, waist: float, dz: float, ax: Axes, ax2: Axes) -> str:
    """Draw a run in air beside the exact beam, and the phase of one step; return a caption."""
    exact = bl.exact.gaussian_beam(run.grid, wavelength=run.wavelength, waist=waist, z=run.z[-1])
    ax.plot(run.grid.x, run.field.intensity, label="Crank–Nicolson")
    ax.plot(run.grid.x, exact.intensity, "k--", label="exact")
    ax.set(xlabel="x (µm)", ylabel=f"intensity at z = {run.z[-1]:.0f} µm", xlim=(-50, 50))
    ax.legend(fontsize="small", loc="upper left")
    kx = np.linspace(0, 1.5, 200)
    phi = kx**2 * dz / (2 * (2 * np.pi / run.wavelength))
    top = min(phi[-1], 6)
    spectrum = top * np.exp(-((kx * waist / 2) ** 2))
    ax2.fill_between(kx, spectrum, color="0.88", label="the beam's spectrum")
    ax2.plot(kx, 2 * np.arctan(phi / 2), label="Crank–Nicolson")
    ax2.plot(kx, phi, "k--", label="exact")
    ax2.set(xlabel="$k_x$ (1/µm)", ylabel="phase per step (rad)", xlim=(0, 1.5), ylim=(0, top))
    ax2.legend(fontsize="small", loc="lower right")
    error = np.linalg.norm(run.field.values - exact.values) / np.linalg.norm(exact.values)
    return f"Error of the field: {error:.2%}. Power: {run.power[-1]:.6f}."


def rivals(by_fft: dict[float, float], by_cn: dict[float, float], threshold: float) -> None:
    """Draw the power lost against dz for both methods, and the step (µm) of first resonance."""
    (ax,) = _panels(1, 6.5, 3.3)
    ax.loglog(list(by_fft), list(by_fft.values()), "C1s--", label="split-step FFT")
    ax.loglog(list(by_cn), list(by_cn.values()), "C0o-", label="Crank–Nicolson")
    ax.axvline(threshold, color="k", linestyle=":", label=r"$4kn_0\Delta x^2/\pi$")
    ax.set(xlabel="Δz (µm)", ylabel="share of power lost from the mode")
    ax.legend(loc="center right")


question(
    "01-wider",
    {
        "error": formula(
            "dx**2/3",
            {"That is the ordinary difference. This one has the spacing 2Δx.": "dx**2/12"},
        ),
        "weight": number(
            -1 / 3,
            {
                "Right in proportion, but the two weights must add up to 1.": -1 / 4,
                "That is the weight of the ordinary difference.": 4 / 3,
            },
        ),
        "diagonals": number(5, {"The new row reaches two samples to each side.": 3}),
    },
)


question(
    "01-leapfrog",
    {
        "limit": formula(
            "k*n0*dx**2/2", {"The worst wave is the sawtooth, with |p| = 4/Δx².": "2*k*n0*dx**2"}
        ),
        "coarse": number(np.pi / 1.55 * 0.5**2),
        "fine": number(np.pi / 1.55 * 0.02**2),
    },
)


@exercise("01-waist")
def _waist(answer: float) -> None:
    if not isinstance(answer, numbers.Real) or not 0 < float(answer) < np.inf:
        raise Hint("Give the waist as one positive number, in µm.")

    def radius(waist: float, n: float = 1.5) -> float:
        return float(bl.exact.gaussian_width(wavelength=1.55, waist=waist, z=200, n=n))

    def is_best(waist: float, n: float = 1.5) -> bool:
        # A minimum within 1 % leaves both neighbors at 2 % higher.
        return radius(waist, n) <= min(radius(waist * 1.02, n), radius(waist / 1.02, n))

    waist = float(answer)
    if is_best(waist):
        return
    if is_best(waist, n=1):
        raise Hint("That is the best waist in air. Put the glass in the structure and in n_ref.")
    if is_best(waist / np.sqrt(2)):
        raise Hint("That is the radius at the far end. Which waist produced it?")
    if is_best(waist / 2):
        raise Hint("That is a diameter. The waist is a radius.")
    better = "wider" if radius(waist * 1.02) < radius(waist) else "narrower"
    raise Hint(f"That beam ends with a radius of {radius(waist):.3f} µm. Try a {better} waist.")


@exercise("01-thomas")
def _thomas(answer: Callable[..., np.ndarray]) -> None:
    rng = np.random.default_rng(1)
    for size, imaginary in ((7, 0), (7, 1j), (2, 1j), (40, 1j)):
        system = rng.uniform(-1, 1, (4, size)) + imaginary * rng.uniform(-1, 1, (4, size))
        system[1] += 4
        a, b, c, r = system
        given = system.copy()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", np.exceptions.ComplexWarning)
            u = answer(*given)
        expected = np.linalg.solve(np.diag(a[1:], -1) + np.diag(b) + np.diag(c[:-1], 1), r)
        if np.shape(u) == expected.shape and not np.allclose(u, expected):
            if imaginary:
                raise Hint("Real systems work, but complex ones do not. Check your arrays' dtype.")
            if np.isclose(u[-1], expected[-1]):
                raise Hint("The last unknown is right, so the sweep down is. Check the sweep up.")
            raise Hint("Even the last unknown is wrong. Check the sweep down, from row 0 on.")
        compare(u, expected)
        if not np.array_equal(given, system):
            raise Hint("The solution is right, but the arguments were overwritten. Work on copies.")


@exercise("01-backward")
def _backward(answer: Any) -> None:
    if not (isinstance(answer, type) and issubclass(answer, bl.Propagator)):
        raise Hint("Pass the class itself, a subclass of bl.Propagator.")

    class Watched(answer):
        orders = {"dx": 2, "dz": 1}  # a run needs them, and the answer's own are judged last

        def step(self, line: Line, dz: float, n_ref: float) -> Callable:
            step = super().step(line, dz, n_ref)
            if step is ... or step is None:
                raise NotImplementedError
            if not callable(step):
                raise Hint("step must return a function of E, such as bl.Implicit(left, right).")
            return step

    # A sine that vanishes on both walls is an eigenvector of K, so one step multiplies it by g.
    grid, kx, dz, n, n_ref = bl.Grid(x=(0, 20), dx=0.1), np.pi / 4, 0.7, 1.5, 1.51
    k, wave = 2 * np.pi / 1.55, np.sin(kx * grid.x)
    p = k**2 * (n**2 - n_ref**2) - (2 * np.sin(kx * grid.dx / 2) / grid.dx) ** 2
    scheme = Watched(bl.Structure(n), grid, wavelength=1.55, dz=dz, n_ref=n_ref, boundary="wall")
    envelope = scheme.propagate(wave, length=dz).field.values * np.exp(1j * k * n_ref * dz)
    g = wave @ envelope / (wave @ wave)
    if abs(g) > 1 + 1e-9:
        raise Hint("Your step amplifies a wave. Is K acting on the old plane?")
    if abs(g) > 1 - 1e-9:
        raise Hint("Your step keeps the power, as Crank–Nicolson does. Use the new plane alone.")
    compare(2j * k * n_ref * (g - 1) / dz, p * g, what="the change over one step")
    if answer.orders != {"dx": 2, "dz": 1}:
        raise Hint("The step is right. Now measure its order in dz, and enter it in `orders`.")
