"""Which waves make up the light in a cross-section, found from a few of a scheme's own steps."""

import itertools
from dataclasses import dataclass

import numpy as np

from ..operators import Stepped
from .observing import Stepper

PARTS = 200  # of equal power, into which the light is divided
MOST_SAMPLES = 30_000  # of a field. Any large sample of its cells obeys the same recurrence.
PRIMES = (1, 3, 7, 13, 31, 61, 127, 251)  # strides that do not keep to a few columns of a plane


@dataclass(frozen=True)
class Spectrum:
    """The light as a sum of waves, each of which turns as exp(−jqz) against the carrier.

    The trapezoidal rule says that j (E⁺ − E)/dz = Q (E⁺ + E)/2. So each step shows what the
    operator Q does to one field, and the Rayleigh–Ritz method on those fields gives its eigenvalues
    q. This is the Lanczos method with a step in place of Q. A step turns even the finest ripple by
    less than π, so ripples do not crowd out the waves that matter, however fine the grid.
    """

    rates: np.ndarray  # the q of each wave in rad/µm, by falling real part
    duals: np.ndarray  # for each wave, the row that reads its amplitude from a field's `samples`
    amplitudes: np.ndarray  # of each wave, after one step

    @classmethod
    def of(
        cls,
        scheme: Stepper,
        section: Stepped,
        state: np.ndarray,
        dz: float,
        n_ref: float,
        count: int = 8,
    ) -> "Spectrum | None":
        """From `count` steps of length dz; None if there is no light, or it overflows."""
        later = itertools.islice(scheme.repeat(section, state.copy(), dz, n_ref), count)
        E = np.array([samples(section, field) for field in itertools.chain([state], later)])
        products = E.conj() @ E.T
        if not (np.isfinite(products).all() and products[0, 0].real > 1e-200):
            return None
        before, after = np.eye(count + 1, count), np.eye(count + 1, count, -1)
        means, slopes = (after + before) / 2, 1j * (after - before) / dz
        # An orthonormal basis for the means, less the directions that are only rounding
        sizes, directions = np.linalg.eigh(means.T @ products @ means)
        sound = sizes > 1e-11 * sizes[-1]
        basis = directions[:, sound] / np.sqrt(sizes[sound])
        Q = basis.conj().T @ means.T @ products @ slopes @ basis
        # The waves are not quite orthogonal in TM, or in a vector field, so Q is taken as it is.
        rates, ritz = np.linalg.eig(Q)
        falling = np.argsort(-rates.real)
        duals = np.linalg.pinv(ritz[:, falling]) @ (means @ basis).conj().T @ E.conj()
        return cls(rates[falling], duals, duals @ E[1])

    def by_power(self, values: np.ndarray) -> np.ndarray:
        """One value for each of `PARTS` equal parts of the power, from one for each wave."""
        powers = np.cumsum(abs(self.amplitudes) ** 2)
        return values[np.searchsorted(powers, (np.arange(PARTS) + 0.5) / PARTS * powers[-1])]

    @property
    def middle(self) -> float:
        """The mean rate, without the fastest and the slowest tenth of the power."""
        return float(self.by_power(self.rates.real)[PARTS // 10 : -PARTS // 10].mean())


def samples(section: Stepped, state: np.ndarray) -> np.ndarray:
    """The state inside the window, thinned out if it is large."""
    inner = section.inner(state)
    stride = next((n for n in PRIMES if inner.size <= n * MOST_SAMPLES), PRIMES[-1])
    return inner.flatten() if stride == 1 else inner.flat[::stride]
