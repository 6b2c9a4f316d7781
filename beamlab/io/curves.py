"""The curve that a table of n stands for, and how far its derivatives can be trusted.

A curve through every row turns the rounding of the last digit into dispersion. So a Sellmeier
formula takes its place wherever one agrees with all the rows to within their digits.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Curve = Callable[[np.ndarray], np.ndarray]
# Ever richer formulas. Each has its resonances, as their nearness to the rows: λ₀²/λ² below the
# first row, or −λ²/λ₀² beyond the last. In the first they stay fixed; the others start from here.
RESONANCES = ((0.01, -0.01), (0.1, -0.05), (0.05, 0.4, -0.05), (0.05, 0.4, -0.02, -0.4))
UNKNOWNS = (3, 5, 7, 9)
SLACK = 0.75  # of the last digit: a half for rounding, and the rest for the fit's own error
COARSE = 0.005  # rows with a larger last digit are met exactly, since a formula would move them far


def last_digit(n: np.ndarray) -> float:
    """The unit that values were rounded to: 0.01 at most, and 0 if they have all their digits."""
    return next((10.0**-d for d in range(2, 12) if abs(np.round(n, d) - n).max() < 1e-14), 0.0)


def bounded_spline(w: np.ndarray, n: np.ndarray) -> Curve:
    """A cubic spline, with its slopes cut back wherever it could leave the range of two rows.

    J. M. Hyman, SIAM J. Sci. Stat. Comput. 4, 645 (1983).
    """
    from scipy.interpolate import CubicHermiteSpline, CubicSpline

    chords = np.pad(np.diff(n) / np.diff(w), 1, mode="edge")
    left, right = 3 * chords[:-1], 3 * chords[1:]
    least, most = np.minimum(np.maximum(left, right), 0), np.maximum(np.minimum(left, right), 0)
    return CubicHermiteSpline(w, n, np.clip(CubicSpline(w, n)(w, 1), least, most))


@dataclass(frozen=True)
class Sellmeier:
    """n² = constant + Σ a λ²/(λ² − b), with strengths a and poles b."""

    constant: float
    strengths: tuple[float, ...]
    poles: tuple[float, ...]
    form: int  # its place in RESONANCES

    def __call__(self, w: np.ndarray) -> np.ndarray:
        square = np.asarray(w)[..., None] ** 2
        return np.sqrt(abs(self.constant + square / (square - self.poles) @ self.strengths))

    @classmethod
    def fit(cls, w: np.ndarray, n: np.ndarray, form: int) -> "Sellmeier":
        """Least squares. No strength is negative, so n only falls, and cannot overshoot a row."""
        from scipy.optimize import least_squares, nnls

        start, weights = np.array(RESONANCES[form]), n**-2.0 / np.sum(n**-2.0)

        def with_poles(nearness: np.ndarray) -> "Sellmeier":
            poles = np.where(start > 0, w[0] ** 2 * nearness, w[-1] ** 2 / nearness)
            terms = w[:, None] ** 2 / (w[:, None] ** 2 - poles)
            columns = (terms - weights @ terms) / n[:, None]  # the constant takes up the means
            sizes = np.linalg.norm(columns, axis=0) + 1e-300
            strengths = nnls(columns / sizes, n - weights @ n**2 / n, maxiter=999)[0] / sizes
            constant = weights @ (n**2 - terms @ strengths)
            return cls(float(constant), tuple(strengths.tolist()), tuple(poles.tolist()), form)

        def misses(nearness: np.ndarray) -> np.ndarray:
            return 1e6 * (with_poles(nearness)(w) - n)  # in millionths, as the tolerances suit

        if form == 0:
            return with_poles(abs(start))
        best = least_squares(misses, abs(start), bounds=(1e-5, 0.98), max_nfev=40)
        return with_poles(best.x)


def best_sellmeier(w: np.ndarray, n: np.ndarray) -> Sellmeier:
    """The simplest formula that is within the rows' digits, or else the best for its unknowns."""
    scores, digit = {}, last_digit(n)
    for form, unknowns in enumerate(UNKNOWNS):
        if form and len(w) < 2 * unknowns:
            break
        fit = Sellmeier.fit(w, n, form)
        misses = fit(w) - n
        if abs(misses).max() <= SLACK * digit:
            return fit
        scores[fit] = np.mean(misses**2) * len(w) ** (unknowns / len(w))  # Schwarz's criterion
    return min(scores, key=scores.__getitem__)


def derivative(curve: Callable, wavelength: float, order: int, step: float) -> float:
    """The first or second derivative, by central differences."""
    below, at, above = curve(wavelength + step * np.array([-1, 0, 1]))
    return float((above - below) / 2 if order == 1 else above - 2 * at + below) / step**order


class IndexCurve:
    """n between rows that rise in wavelength. If `fitted`, it is a formula however that misses."""

    def __init__(self, w: np.ndarray, n: np.ndarray, fitted: bool = False) -> None:
        self.w = w
        self.n = n
        self.digit = last_digit(n)
        self.curve = bounded_spline(w, n)
        falls = np.diff(n).max() <= 2 * self.digit
        if fitted or (0 < self.digit < COARSE and falls and len(w) >= 2 * UNKNOWNS[0]):
            fit = best_sellmeier(w, n)
            if fitted or abs(fit(w) - n).max() <= SLACK * self.digit:
                self.curve = fit

    def __call__(self, wavelength: float) -> float:
        return float(self.curve(np.asarray(wavelength)))

    @functools.cached_property
    def _rivals(self) -> list[Curve]:
        """Curves with as good a claim: from half the rows, with other errors, or more flexible."""
        w, n, fit = self.w, self.n, self.curve
        halves = [np.unique([0, *range(first, len(w), 2), len(w) - 1]) for first in (0, 1)]
        if not isinstance(fit, Sellmeier):
            return [bounded_spline(w[half], n[half]) for half in halves]
        tables = [(w[half], n[half]) for half in halves]
        signs = np.random.default_rng(0).choice([-1, 1], (6, len(w)))
        tables += [(w, fit(w) + sign * (n - fit(w))) for sign in signs]
        if self.digit:  # neighbors are often rounded alike, so move where all of them are rounded
            units = fit(w) / self.digit
            tables += [(w, (np.round(units + s) - s) * self.digit) for s in (0.2, 0.4, 0.6, 0.8)]
        richer = Sellmeier.fit(w, n, min(fit.form + 1, len(UNKNOWNS) - 1))
        return [richer, *(Sellmeier.fit(*table, fit.form) for table in tables)]

    def slope(self, wavelength: float, order: int) -> tuple[float, float]:
        """dn/dλ or d²n/dλ², and by how much the rows leave it open."""
        ours, *others = (
            derivative(curve, wavelength, order, 1e-4 * wavelength)
            for curve in (self.curve, *self._rivals)
        )
        error = 1.5 * max(abs(ours - other) for other in others)
        # Rounding hides this much: between two rows of a spline, or across the whole of a formula
        w = self.w[[0, -1]] if isinstance(self.curve, Sellmeier) else self.w
        gap = np.diff(w)[np.searchsorted(w[1:-1], wavelength)]
        error += self.digit * (1 / gap if order == 1 else 6 / gap**2)
        return ours, error if len(self.w) > order else np.inf
