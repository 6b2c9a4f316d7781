"""One cross-section on one axis: the second difference D, the weights M and ε = n²."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..field import Field
from ..geometry import Grid, Structure
from .boundaries import PML, WALL, outgoing
from .tridiagonal import Tridiagonal

INTERFACES = ("auto", "staircase", "averaged")


@dataclass(frozen=True, eq=False, repr=False)
class Line:
    """What a scheme needs to know of one cross-section. Arrays include the cells of a PML.

    With the Douglas weights, ∂²E/∂x² = M⁻¹ D E to fourth order; without, D E to second order.
    The boundary and the TM interface conditions are already in the rows of both.
    """

    D: Tridiagonal
    M: Tridiagonal
    eps: np.ndarray  # n² in each cell
    x: np.ndarray  # complex in a PML
    scale: np.ndarray  # what is stepped, over the user's Ey or Hy
    inside: slice  # the cells of the user's window
    structure: Structure
    grid: Grid
    wavelength: float
    polarization: str
    interface: str
    ghosts: tuple[complex, complex] = (0, 0)  # over the end samples; folded into D and M

    @classmethod
    def of(
        cls,
        structure: Structure,
        grid: Grid,
        wavelength: float,
        polarization: str,
        boundary: str | PML,
        interface: str,
    ) -> "Line":
        """Discretize a straight structure."""
        profile = structure.profile(wavelength)
        interface = "averaged" if interface == "auto" else interface
        if interface == "staircase":
            eps = profile(grid.x) ** 2
        elif polarization == "TE":
            eps = profile.mean(grid.edges[0], lambda n: n**2)
        else:  # Ex = Hy/ε crosses the layers, so it is 1/ε that averages
            eps = 1 / profile.mean(grid.edges[0], lambda n: 1 / n**2)

        x, pad = _points(grid, boundary, wavelength / abs(eps[[0, -1]]) ** 0.5)
        D, M = _compact_rows(x, pad, grid.dx)
        eps = _extend(eps, pad)
        scale = np.ones(eps.size)
        if polarization == "TM":
            if interface == "staircase":  # Stern's rows, which step Ex
                scale, between = 1 / eps, (eps[:-1] + eps[1:]) / 2
            else:  # rows for Hy/n are symmetric, so they conserve power even in a taper
                scale, between = eps**-0.5, profile.mean(grid.x, lambda n: n**2)
                between = np.concatenate((eps[:pad], between, eps[eps.size - pad :]))
                M = Tridiagonal.identity(eps.size)
            D = _tm_rows(D, eps, between, scale)

        inside = slice(pad, eps.size - pad)
        setting = (structure, grid, wavelength, polarization, interface)
        return cls(D, M, eps, x[1:-1], scale, inside, *setting).with_ghosts(WALL, WALL)

    def with_ghosts(self, first: complex, last: complex) -> "Line":
        """The same line, with ghost samples that are these multiples of the end samples."""
        change = (first - self.ghosts[0], last - self.ghosts[1])
        D, M = self.D.with_ghosts(*change), self.M.with_ghosts(*change)
        return dataclasses.replace(self, D=D, M=M, ghosts=(first, last))

    def transparent_to(self, state: np.ndarray) -> "Line":
        """The same line, with both ends open to the waves that are now leaving."""
        return self.with_ghosts(outgoing(state[0], state[1]), outgoing(state[-1], state[-2]))

    def pack(self, field: Field) -> np.ndarray:
        """The array that a scheme steps, from a field on the window."""
        state = np.zeros(self.eps.size, complex)
        state[self.inside] = field.values
        return state * self.scale

    def unpack(self, state: np.ndarray) -> Field:
        """The field on the window, from the array that a scheme steps."""
        values, n = (state / self.scale)[self.inside], self.n
        return Field(
            values, self.grid, self.wavelength, self.polarization, n, structure=self.structure
        )

    @property
    def n(self) -> np.ndarray:
        """The index in the cells of the window."""
        return np.sqrt(self.eps[self.inside])

    def check_sampling(self) -> None:
        """Warn if the grid is too coarse for the structure, or in another unit."""
        dx, (low, high) = self.grid.dx, self.grid.window[0]
        if high - low < 0.01 * self.wavelength:
            checks.warn(f"The window looks like meters: it is {high - low:g} wide. Use µm.")
        profile = self.structure.profile(self.wavelength)
        thinnest = np.diff(profile.steps(self.grid)).min(initial=np.inf)
        # Guided light varies across x no faster than k √(ε_max − ε_min).
        fastest = 2 * np.pi / self.wavelength * np.sqrt(np.ptp(self.eps.real))
        if self.structure.shapes and thinnest < 1.99 * dx:
            checks.warn(
                f"The structure is undersampled: a layer is {thinnest:.3g} µm wide, and dx is "
                f"{dx:.3g}. Use dx under half of that, and check that all lengths are in µm."
            )
        elif fastest * dx > 1.5:
            checks.warn(
                f"The structure is undersampled: at this contrast the field can change within "
                f"{1 / fastest:.3g} µm, and dx is {dx:.3g}. Use a smaller dx than that."
            )


def _points(grid: Grid, boundary: str | PML, wavelengths: np.ndarray) -> tuple[np.ndarray, int]:
    """All samples with a ghost at each end, and the number of PML cells on each side."""
    low, high = grid.window[0]
    if isinstance(boundary, PML):
        left, right = (boundary.layer(grid.dx, wavelength) for wavelength in wavelengths)
    else:
        left = right = np.array([grid.dx / 2])
    return np.concatenate((low - left[::-1], grid.x, high + right)), left.size - 1


def _compact_rows(x: np.ndarray, pad: int, dx: float) -> tuple[Tridiagonal, Tridiagonal]:
    """D and M on the points x, which are dx apart except in a PML."""
    D, M = np.empty((2, 3, x.size - 2), complex)
    D.T[:], M.T[:] = (1 / dx**2, -2 / dx**2, 1 / dx**2), (1 / 12, 10 / 12, 1 / 12)
    if pad:
        # The same rows for unequal steps, p to the left and q to the right.
        rows = np.r_[: pad + 1, x.size - 3 - pad : x.size - 2]
        p, q = x[rows + 1] - x[rows], x[rows + 2] - x[rows + 1]
        D[:, rows] = 2 / (p * (p + q)), -2 / (p * q), 2 / (q * (p + q))
        lower = (p**2 + p * q - q**2) / (6 * p * (p + q))
        upper = (q**2 + p * q - p**2) / (6 * q * (p + q))
        M[:, rows] = lower, 1 - lower - upper, upper
    return Tridiagonal(D), Tridiagonal(M)


def _tm_rows(
    D: Tridiagonal, eps: np.ndarray, between: np.ndarray, scale: np.ndarray
) -> Tridiagonal:
    """ε ∂/∂x (1/ε) ∂/∂x in place of ∂²/∂x², for the unknown scale·Hy."""
    between = np.concatenate((eps[:1], between, eps[-1:]))
    # ε_i [(H₊ − H)/ε₊ − (H − H₋)/ε₋] / dx², with ε± taken between the samples
    lower, upper = D.bands[0] * eps / between[:-1], D.bands[2] * eps / between[1:]
    rows = Tridiagonal((lower, -lower - upper, upper))
    return Tridiagonal.diagonal(scale) @ rows @ Tridiagonal.diagonal(1 / scale)


def _extend(values: np.ndarray, cells: int) -> np.ndarray:
    """Continue the end values outward, through a PML."""
    return np.concatenate((np.full(cells, values[0]), values, np.full(cells, values[-1])))
