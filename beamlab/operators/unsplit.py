"""(1 + bP) w = E on a plane, with P = Ax + Ay, solved whole.

Alternating directions will not do for a Padé factor. They drop the term b² Ax Ay, and b does not
vanish with dz. But without its guides a plane is separable. There P is P₀ = Ax₀ + Ay₀, and in the
eigenvectors of Ay₀ it falls into tridiagonal systems along x. The guides add the remainder
R = P − P₀ in a small box, and

    w ← (1 + bP₀)⁻¹ (E − bRw)

settles in a few passes if they are weak. If it does not, a sparse LU factorization takes over.
"""

import functools
from collections.abc import Sequence

import numpy as np
from scipy.sparse.linalg import splu

from ..linalg import GridLines, Implicit, Step, Tridiagonal, thomas
from ..linalg.sparse import Sparse

Pencil = tuple[Tridiagonal, Tridiagonal]  # M and K along one axis, where A = M⁻¹K

SETTLED = 1e-8  # of the field in the box: the last change of a pass, which leaves far less
SOUND = 1e7  # the condition number of the eigenvectors, up to which rounding does no harm
SLOW = 0.4  # a pass that leaves this share of the change is no match for an LU


def whole(pencils: Sequence[Pencil]) -> tuple[Sparse, Sparse]:
    """One M and K for all axes: Mx⁻¹Kx + My⁻¹Ky = (Mx My)⁻¹ (My Kx + Mx Ky), as the Ms commute."""
    (M, K), *others = ([A.sparse() for A in pencil] for pencil in pencils)
    for My, Ky in others:
        M, K = M @ My, My @ K + M @ Ky
    return M, K


class Separable:
    """P₀, from the bands of M and K along x and along y."""

    def __init__(self, along_x: bytes, along_y: bytes) -> None:
        self.Mx, self.Kx = np.frombuffer(along_x, complex).reshape(2, 3, -1)
        My, Ky = (
            Tridiagonal(bands).sparse().toarray()
            for bands in np.frombuffer(along_y, complex).reshape(2, 3, -1)
        )
        # Ay₀ = V Λ V⁻¹. Each line along y is a row of the array, so the matrices act transposed.
        self.eigenvalues, V = np.linalg.eig(np.linalg.solve(My, Ky))
        # Those of a PML with many cells are all but parallel. The samples then stay as they are.
        self.is_sound = np.linalg.cond(V) < SOUND
        V = V.astype(complex) if self.is_sound else np.identity(len(V), complex)
        self.back, self.forth = V.T.copy(), np.linalg.inv(V).T.copy()
        self.forth_over_My = np.linalg.solve(My.T, self.forth)
        self.solvers = functools.lru_cache(16)(self._solvers)

    def _solvers(self, b: complex) -> tuple[Implicit, Implicit]:
        """T⁻¹Mx and T⁻¹, with T = Mx + b (Kx₀ + λ Mx) for each eigenvalue λ."""
        lines = GridLines(0, np.arange(self.eigenvalues.size))
        Mx, Kx = self.Mx[..., None], self.Kx[..., None]
        T = Tridiagonal(Mx * (1 + b * self.eigenvalues) + b * Kx, lines)
        return Implicit(T, Tridiagonal(Mx, lines)), Implicit(T, Tridiagonal.identity(T.rows, lines))


separable = functools.lru_cache(2)(Separable)  # a guide that varies keeps its cladding


class Unsplit:
    """Solves with P on one cross-section. Inside, "y" is whichever axis has the fewer samples."""

    def __init__(self, pencils: Sequence[Pencil]) -> None:
        self.pencils = pencils
        self.transposed = pencils[0][0].rows < pencils[1][0].rows
        (Mx, Kx), (My, Ky) = pencils[:: -1 if self.transposed else 1]
        assert Kx.layout and Ky.layout
        # Bands are indexed [band, sample, kind of line]. P₀ is made of the last lines, in the rim.
        mx, my, kx, ky = (A.copy_bands() for A in (Mx, My, Kx, Ky))
        mx, my = mx[..., :1], my[..., :1]
        kinds_x = np.minimum(Kx.layout.kinds, kx.shape[2] - 1)
        kinds_y = np.minimum(Ky.layout.kinds, ky.shape[2] - 1)
        # A substrate or a cover gives each line along x a share of ν, which Ay₀ can hold instead.
        layers = (kx[1, -1] - kx[1, -1, -1]) / mx[1, -1]
        rest_x = kx - kx[..., -1:] - mx * layers
        rest_y = ky - ky[..., -1:]
        ky0 = ky[..., -1] + thomas.scale_columns(my[..., 0], layers[kinds_x])
        self.separable = separable(
            np.array([mx[..., 0], kx[..., -1]]).tobytes(), np.array([my[..., 0], ky0]).tobytes()
        )
        rounding = 1e-14 * max(abs(kx).max(), abs(ky).max())
        in_x, in_y = (abs(rest).max(axis=0) > rounding for rest in (rest_x, rest_y))
        self.rows = rows = _span(in_x.any(axis=1) | in_y.any(axis=0)[kinds_y])
        self.columns = columns = _span(in_y.any(axis=1) | in_x.any(axis=0)[kinds_x])
        self.work = np.zeros((2, Mx.rows, My.rows), complex)  # which every pass uses again
        self.along_x = mx[:, rows], rest_x[:, rows][..., kinds_x[columns]]
        self.along_y = my[:, columns], rest_y[:, columns][..., kinds_y[rows]]

    def quotients(self, a: np.ndarray, b: np.ndarray) -> list[Step]:
        """Into the eigenvectors' basis, through each (1 + a_m P)/(1 + b_m P), and back."""
        return [self._forth, *map(self._quotient, a, b), self._back]

    def _forth(self, E: np.ndarray) -> np.ndarray:
        return (E.T if self.transposed else E) @ self.separable.forth

    def _back(self, E_hat: np.ndarray) -> np.ndarray:
        back = self.separable.back
        return back.T @ E_hat.T if self.transposed else E_hat @ back

    def _quotient(self, a: complex, b: complex) -> Step:
        """A hat marks a field in the eigenvectors' basis."""

        @functools.cache
        def by_factors() -> Step:
            M, K = whole(self.pencils)
            factors = splu((M + b * K).tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
            return lambda E: factors.solve(M @ E.ravel()).reshape(E.shape)

        def step(E_hat: np.ndarray) -> np.ndarray:
            may_settle = self.separable.is_sound and not by_factors.cache_info().currsize
            w_hat = self._by_passes(b, E_hat) if may_settle else None
            if w_hat is None:
                w_hat = self._forth(by_factors()(self._back(E_hat)))
            # (1 + aP)/(1 + bP) = a/b + (1 − a/b)/(1 + bP)
            w_hat *= 1 - a / b
            w_hat += a / b * E_hat
            return w_hat

        return step

    def _by_passes(self, b: complex, E_hat: np.ndarray) -> np.ndarray | None:
        """(1 + bP)⁻¹E; None if the passes do not settle."""
        P0, rows, columns = self.separable, self.rows, self.columns
        solve_field, solve_source = P0.solvers(b)
        free_hat = solve_field(E_hat)
        to_box, from_box = P0.back[:, columns], -b * P0.forth_over_My[columns]
        source_hat, scattered_hat = self.work
        in_box = free_hat[rows] @ to_box
        # A box that the light has left holds only the rounding of the rest.
        settled = SETTLED * np.linalg.norm(in_box) + 1e-14 * np.linalg.norm(E_hat)
        change = np.inf
        while change > settled and in_box.size:
            source_hat[rows] = self._remainder(in_box) @ from_box
            solve_source(source_hat, out=scattered_hat)
            before, in_box = in_box, (free_hat[rows] + scattered_hat[rows]) @ to_box
            last_change, change = change, float(np.linalg.norm(in_box - before))
            if change > max(SLOW * last_change, settled):
                return None
        free_hat += scattered_hat
        return free_hat

    def _remainder(self, w: np.ndarray) -> np.ndarray:
        """Mx My R w = My (Kx − Kx₀) w + Mx (Ky − Ky₀) w, within the box."""
        (Mx, rest_x), (My, rest_y) = self.along_x, self.along_y
        times = thomas.multiply
        return times(My, times(rest_x, w).T).T + times(Mx, times(rest_y, w.T).T)


def _span(marked: np.ndarray) -> slice:
    """From the neighbor before the first marked sample to the one after the last."""
    places = np.flatnonzero(marked)
    return slice(max(places[0] - 1, 0), places[-1] + 2) if places.size else slice(0, 0)
