"""Refractive indices that depend on the wavelength, which is in µm.

`silicon` has two sources, which differ by 0.003 where they meet, at 1.357 µm. So a parabola is
added to Li's formula (293 K) that keeps n, the group index and the dispersion continuous. The
result lies above Li's by 0.004 at 1.31 µm and 0.006 at 1.2 µm.
"""

from __future__ import annotations

import cmath
import functools
import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, outward
from . import dispersion
from .grid import SAME, Interval

__all__ = ["Anisotropic", "Material", "lithium_niobate", "silica", "silicon", "silicon_nitride"]
T = TypeVar("T")
BLEND = np.sqrt([2, 3, 5, 0.7]) / np.sqrt([2, 3, 5]).sum()  # no simple ratios, so nothing cancels
NUDGE = 1e-6  # of the wavelength, for dn/dλ: curvature and rounding then cost about 1e-10
STEP = 2e-4  # the same for d²n/dλ²


@dataclass(frozen=True, repr=False)
class Material:
    """An index n − jk, given by a `function` of one vacuum wavelength (µm).

    It goes wherever an index does, and refuses wavelengths outside its `wavelength_range`.
    """

    function: Callable[[float], complex]
    wavelength_range: Interval = (0, math.inf)
    name: str = ""

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError(
                f"function must take a wavelength and give an index, but is {self.function!r}. "
                "A fixed index needs no Material; for a file, use Material.from_file."
            )
        vars(self).update(
            wavelength_range=checks.interval("wavelength_range", self.wavelength_range),
            name=self.name or f"Material({getattr(self.function, '__name__', '...')})",
        )

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Material:
        """Read a refractiveindex.info file (YAML, CSV or text) or a table of wavelength, n, k.

        YAML may hold formulas 1 to 9, or tabulated n, k or nk. Where it gives n and then a table of
        n and k, the table supplies only k. It is read as text, so it cannot run code. In that
        site's CSV and text, a block of k follows the block of n. A file over 20 MB is refused.

        A table's columns are parted by commas, semicolons, tabs or spaces; decimal commas need one
        of the last three. The encoding, letter case, title rows, blank rows and the order of the
        rows do not matter. Without a header the columns are wavelength (µm), n and k, which is
        positive for loss. A header may name them in any order.

        wavelength: `wavelength`, `wl` or `λ`, in µm; or any words with a unit of length (nm, µm, Å,
            mm, cm, m), energy (eV, meV), wavenumber (cm⁻¹) or frequency (THz, GHz, Hz).
        index: `n` and `k`.
        permittivity: `e1` and `e2`, `eps1` and `eps2`, `ε′` and `ε″`, or `Re(ε)` and `Im(ε)`, where
            ε₁ − jε₂ = (n − jk)².

        Any other column of numbers is refused by its name, unless it cannot be the loss: both n and
        k are given, or it is an error, a temperature or the like.

        An unsound row is kept out of the curve, and matters only between its two neighbors. There a
        negative k warns and counts as zero, two values at one wavelength warn and give their mean,
        and an n that is not above zero is refused. Negative k with no positive k is refused as
        another sign convention, unless it is one row among zeros.

        Between two rows, n and k stay between their values, on cubic curves. But rounding is no
        dispersion: where a Sellmeier formula meets six rows or more to within their last digit (the
        third decimal or finer), n follows that. A group index or a dispersion that the rows leave
        open gets a warning.

        The range is that which n and k share, or n's if k is only zeros outside it. A table of one
        row holds at that wavelength, and with a warning within 0.1 % of it.
        """
        constants, span = outward.function("io.index_files:read")(path)
        return cls(constants, span, name=os.path.basename(path))

    def __call__(self, wavelength: ArrayLike) -> complex | np.ndarray:
        """n − jk at a wavelength or an array of them; real where nothing absorbs."""
        n = [self.at(each) for each in np.ravel(wavelength).tolist()]
        return np.reshape(n, np.shape(wavelength)) if np.ndim(wavelength) else n[0]

    def at(self, wavelength: float) -> complex:
        """n − jk at one wavelength."""
        wavelength = checks.positive("wavelength", wavelength)
        low, high = self.wavelength_range
        if not low * (1 - SAME) <= wavelength <= high * (1 + SAME):
            raise ValueError(
                f"wavelength={wavelength:g} is outside the range of {self}, {low:g} to {high:g} "
                "µm. Give the wavelength in µm, or use data that cover it."
            )
        return checks.index(f"{self} at {wavelength:g} µm", self.function(wavelength))

    def group_index(self, wavelength: ArrayLike) -> float | np.ndarray:
        """n − λ dn/dλ of the bulk material, at a wavelength or an array of them."""
        n, wavelength = np.real(self(wavelength)), np.asarray(wavelength)
        below, above = (
            np.clip(wavelength * (1 + s), *self.wavelength_range) for s in (-NUDGE, NUDGE)
        )
        with dispersion.differentiating(1):
            group = n - wavelength * np.real(self(above) - self(below)) / (above - below)
        return group if group.ndim else float(group)

    def dispersion(self, wavelength: ArrayLike) -> float | np.ndarray:
        """D = −(λ/c) d²n/dλ² of the bulk material in ps/(nm km), at one wavelength or an array."""
        with dispersion.differentiating(2):
            self(wavelength)  # refuses what is out of range
            wavelength, (low, high) = np.asarray(wavelength), self.wavelength_range
            step = np.minimum(STEP * wavelength, (high - low) / 2)
            middle = np.clip(wavelength, low + step, high - step)
            below, at, above = (np.real(self(middle + s * step)) for s in (-1, 0, 1))
        D = -wavelength * (above - 2 * at + below) / step**2 * dispersion.PS_PER_NM_KM
        return D if D.ndim else float(D)

    def fitted(self, wavelength_range: Interval | None = None) -> FittedMaterial:
        """A Sellmeier formula for n, which smooths a table's noise. The loss stays as it is.

        Its `error` is the most by which it misses a row; over 0.001, it warns. The formula holds
        only where a material is transparent, so `wavelength_range` may choose a part of the table.
        """
        return outward.function("io.index_tables:fitted")(self, wavelength_range)

    def __repr__(self) -> str:
        return self.name


@dataclass(frozen=True, repr=False)
class FittedMaterial(Material):
    """A formula that stands for a table, and misses no row's n by more than `error`."""

    error: float = 0.0


@dataclass(frozen=True)
class Anisotropic:
    """A crystal, with the principal indices that light sees if its E lies along x, y or z.

    Each is a number or a `Material`. The crystal is then turned about z, by `angle` degrees from x
    toward y. It goes wherever a shape or a background takes an index.

    No axis may be metallic. A turned crystal has no mirror, so its whole cross-section is solved.
    Plots, and a vector field's `n`, show the higher of the two transverse indices;
    `Structure.index` gives each one.
    """

    x: complex | Material
    y: complex | Material
    z: complex | Material
    angle: float = 0

    def __post_init__(self) -> None:
        for name, n in zip("xyz", (self.x, self.y, self.z), strict=True):
            vars(self)[name] = n if isinstance(n, Material) else checks.index(name, n)
        vars(self).update(angle=checks.finite("angle", self.angle))

    def at(self, wavelength: float) -> complex | Anisotropic:
        """The same with numbers for its indices; just a number, if the three are equal."""
        x, y, z = (index_at(n, wavelength) for n in (self.x, self.y, self.z))
        if x == y == z:
            return x
        if min((n**2).real for n in (x, y, z)) <= 0:
            raise ValueError(f"{self} is a metal along an axis. Only an isotropic metal is solved.")
        return Anisotropic(x, y, z, self.angle)


Medium = complex | Material | Anisotropic  # what fills a region


def medium(name: str, n: Medium | None) -> Medium:
    """A refractive index, a material or a crystal, checked."""
    return n if isinstance(n, Material | Anisotropic) else checks.index(name, n)


def index_at(n: T | Material, wavelength: float) -> T | complex:
    """A material's index at this wavelength. Anything else is passed through."""
    return n.at(wavelength) if isinstance(n, Material) else n


def fixed(n: Medium, wavelength: float) -> complex | Anisotropic:
    """A medium with numbers in the place of its materials."""
    return n.at(wavelength) if isinstance(n, Material | Anisotropic) else n


def principal(n: Medium) -> np.ndarray:
    """The three principal indices of a medium that is fixed at a wavelength."""
    return np.array([n.x, n.y, n.z] if isinstance(n, Anisotropic) else [n, n, n])


def tensor(n: Medium, change: complex | np.ndarray = 0) -> np.ndarray:
    """εxx, εyy, εzz and εxy of a medium fixed at a wavelength, with a `change` to each index."""
    x, y, z = np.add.outer(principal(n), change) ** 2
    # Rounded, so that a quarter turn leaves no εxy
    turn = np.round(cmath.rect(1, 2 * math.radians(getattr(n, "angle", 0))), 14)
    moved = (x - y) * (1 - turn.real) / 2
    return np.array([x - moved, y + moved, z, (x - y) * turn.imag / 2])


def one_index(n: Medium, component: str | None = None) -> complex:
    """One number for a medium that is fixed at a wavelength. Of a crystal, it must be said which.

    "x", "y", "z": the root of εxx, εyy or εzz. "highest": the most that light along z can have.
    "blend": a mixture with no meaning, but which tells crystals apart, and so shows their outlines.
    """
    if not isinstance(n, Anisotropic):
        return principal(n).item(0)
    if component is None:
        raise ValueError(
            f"{n} is a crystal, but here a medium must have one index. Crystals work in "
            "find_modes, YeeModeSolver, VectorADI and scatter, with vector fields on the Yee mesh, "
            "and in the schemes for one axis; leave interface= at its default. To see one of its "
            "indices, use structure.index(..., component='x')."
        )
    if component == "highest":
        return max(principal(n)[:2].tolist(), key=np.real)
    weights = BLEND if component == "blend" else np.eye(4)["xyz".index(component)]
    return np.sqrt(weights @ tensor(n)).item()


_sellmeier = functools.partial(dispersion.Formula, 1)  # n² = 1 + C₁ + Σ a λ²/(λ² − b²)

# Fused silica at 20 °C: I. H. Malitson, J. Opt. Soc. Am. 55, 1205 (1965), over the range that
# refractiveindex.info gives for it.
silica = Material(
    _sellmeier((0, 0.6961663, 0.0684043, 0.4079426, 0.1162414, 0.8974794, 9.896161)),
    (0.21, 6.7),
    "silica",
)
# Crystalline silicon: C. D. Salzberg and J. J. Villa, J. Opt. Soc. Am. 47, 244 (1957), as fitted
# by B. Tatian, Appl. Opt. 23, 4477 (1984).
_salzberg = _sellmeier((0, 10.6684293, 0.301516485, 0.0030434748, 1.13475115, 1.54133408, 1104))
# The same at 293 K, from 1.2 µm: H. H. Li, J. Phys. Chem. Ref. Data 9, 561 (1980).
_li = dispersion.Formula(3, (11.6517, 1.03, -2))


def _silicon(wavelength: float) -> float:
    """Salzberg's index. Below its range, Li's plus the parabola that joins the two smoothly."""
    if wavelength >= 1.357:
        return _salzberg(wavelength)
    steps = np.array([-1e-4, 0, 1e-4])
    parabola = np.polyfit(steps, [_salzberg(w) - _li(w) for w in 1.357 + steps], 2)
    return _li(wavelength) + float(np.polyval(parabola, wavelength - 1.357))


silicon = Material(_silicon, (1.2, 11.04), "silicon")
# A film of Si₃N₄: K. Luke et al., Opt. Lett. 40, 4823 (2015).
silicon_nitride = Material(
    _sellmeier((0, 3.0249, 0.1353406, 40314, 1239.842)), (0.31, 5.504), "silicon_nitride"
)

# Congruent LiNbO₃ at 21 °C: D. E. Zelmon, D. L. Small and D. Jundt, J. Opt. Soc. Am. B 14, 3319
# (1997).
_ordinary, _extraordinary = (
    Material(dispersion.Formula(2, (0, *terms)), (0.4, 5.0), f"lithium_niobate_{ray}")
    for ray, terms in (
        ("o", (2.6734, 0.01764, 1.2290, 0.05914, 12.614, 474.60)),
        ("e", (2.9804, 0.02047, 0.5981, 0.0666, 8.9543, 416.08)),
    )
)


def lithium_niobate(axis: str, angle: float = 0) -> Anisotropic:
    """LiNbO₃ with its optic axis along our "x", "y" or "z", then turned `angle` degrees about z.

    An X-cut film has "x" for a guide along the crystal's Y, and a Z-cut film has "y".
    """
    checks.one_of("axis", axis, ("x", "y", "z"))
    x, y, z = (_extraordinary if name == axis else _ordinary for name in "xyz")
    return Anisotropic(x, y, z, angle)
