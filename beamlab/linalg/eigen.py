"""The few eigenpairs of a large sparse matrix that lie nearest a shift."""

import functools
from collections.abc import Callable, Iterator

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from .. import checks, doubts
from .sparse import Sparse, diagonal, one


def factorize(A: Sparse) -> Callable[..., np.ndarray]:
    """The function b ↦ A⁻¹b, by sparse LU. With trans="N" it gives A⁻ᵀb."""
    # SuperLU solves faster with the transpose of what it has factored, so it is given Aᵀ.
    A = sparse.csr_array(A).T
    # Terms that cancel on paper leave rounding behind, which would fill the factors in vain.
    A.data[abs(A.data) < 1e-12 * abs(A.diagonal())[A.indices]] = 0
    A.eliminate_zeros()
    # This ordering gives half the fill of the default; merging columns (relax) only slows it.
    tuning = {"diag_pivot_thresh": 0.01, "relax": 1, "panel_size": 1}
    lu = splu(A, "MMD_AT_PLUS_A", options={"SymmetricMode": True}, **tuning)
    return functools.partial(lu.solve, trans="T")


def inverse_power(
    P: Sparse, shift: float, psi: np.ndarray, keep: Sparse
) -> tuple[complex, np.ndarray]:
    """The shifted inverse power method: the eigenpair of P nearest `shift` that ψ has a part of.

    `keep` projects on the modes of ψ's symmetry. Round-off would else bring in a nearer one.
    """
    psi = psi if psi.imag.any() else psi.real  # real arithmetic is the quicker
    A = P - shift * one(psi.size)
    solve = factorize(A.astype(np.result_type(A.dtype, psi.dtype)))
    for _ in range(2000):
        # Each solve multiplies the part of mode m by 1 / (β_m² − shift).
        psi = keep @ solve(psi)
        psi /= np.linalg.norm(psi)
        image = P @ psi
        value = complex(np.vdot(psi, image))  # the Rayleigh quotient
        if np.linalg.norm(image - value * psi) < 1e-9 * abs(value):
            return value, psi
    doubts.NotConverged.warn(
        "Inverse iteration has not settled: move n_shift closer to the mode's index."
    )
    return value, psi


def arnoldi(
    A: Sparse, shift: complex, start: np.ndarray, M: Sparse | None = None, least: int = 1
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
    """Arnoldi's method on (A − shift M)⁻¹M, from the rows of `start`, for `least` solves or more.

    Yields ever better eigenvalues of A v = λ M v, nearest the shift first; the error of each; and
    `mix` and `basis`, such that the vectors are the columns of basis.T @ mix.
    """
    width, size = start.shape
    solve = factorize(A - (diagonal(np.full(size, shift)) if M is None else shift * M))
    kind = np.result_type(A.dtype, shift, start.dtype, float if M is None else M.dtype)
    most = min(size - width, max(600, 12 * width)) // width * width
    basis = np.empty((48 + width, size), kind)
    H = np.zeros((most + width, most), kind)
    basis[:width], next_check = start, min(least, most)
    _orthonormalize(basis[:width])
    for used in range(width, most + 1, width):
        if used + width > len(basis):
            checks.afford(
                "The eigensolver", 2 * basis.nbytes, "Ask for fewer modes, or on fewer cells."
            )
            basis = np.concatenate((basis, np.empty((max(48, used // 2, width), size), kind)))
        known = basis[:used]
        new = basis[used : used + width]
        columns = H[:, used - width : used]
        new[:] = solve(known[-width:].T if M is None else M @ known[-width:].T).T
        for _ in range(2):  # the second pass takes out what rounding left of the first
            parts = (known @ new.T.conj()).conj()
            new -= parts.T @ known
            columns[:used] += parts
        rest = columns[used : used + width] = _orthonormalize(new)
        if used >= next_check:  # this costs as much as several solves, or many of a small matrix
            pause = max(min(used // 4, 4 * width), min(used // 2, 8 * used**2 // size))
            next_check = min(used + pause, most)
            # H is (A − shift M)⁻¹M in this basis, so each θ is about 1/(λ − shift).
            theta, mix = np.linalg.eig(H[:used, :used])
            order = np.argsort(-abs(theta))
            theta, mix = theta[order], mix[:, order]
            errors = np.linalg.norm(rest @ mix[-width:], axis=0) / abs(theta) ** 2
            yield shift + 1 / theta, errors, mix, known


def _orthonormalize(rows: np.ndarray) -> np.ndarray:
    """Make a few rows orthonormal, in place. Gives the R of rows.T = QR."""
    if len(rows) == 1 and (length := np.linalg.norm(rows)):
        rows /= length
        return np.array([[length]])
    # The two halves of `linalg.qr`, whose own checks take longer than they do
    reflect, expand = linalg.get_lapack_funcs(("geqrf", "orgqr"), (rows,))
    packed, factors, *_ = reflect(rows.T, lwork=64 * len(rows))
    rows[:] = expand(packed, factors, lwork=64 * len(rows))[0].T
    return np.triu(packed[: len(rows)])


def nearest(
    A: Sparse,
    shift: complex,
    count: int | None,
    floor: float = -np.inf,
    *,
    M: Sparse | None = None,
    tolerance: float = 1e-10,
    simple: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """The `count` eigenvalues of A v = λ M v nearest `shift`, and their vectors as columns.

    Only those whose real part exceeds `floor` are given (all of them for count=None), and a twin of
    the last is given too. SciPy's `eigs` starts from one vector, so it can miss half of a
    degenerate pair; and it labors over the crowded modes of the box, where this stops as soon as
    they are known to lie below the floor.

    A block of n vectors finds n copies of a value. Where no symmetry makes twins, values are
    `simple` but by accident, so a narrow block is tried first: if it finds no pair, there is none.
    """
    widest = 1 if simple and count == 1 else 2 if count in (1, 2) else 4
    for width in (2, 4) if simple and widest == 4 else (widest,):
        values, vectors = _by_block(A, shift, count, floor, M, tolerance, width)
        if (np.diff(np.sort(values.real)) > 1e-6 * abs(shift)).all():
            break
    return values, vectors


def _by_block(
    A: Sparse,
    shift: complex,
    count: int | None,
    floor: float,
    M: Sparse | None,
    tolerance: float,
    width: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The same from a block of `width` random vectors."""
    start = np.random.default_rng(0).normal(size=(width, A.shape[0]))
    for values, errors, mix, basis in arnoldi(A, shift, start, M, least=8 * width):  # noqa: B007
        wanted = _wanted(values, errors, count, floor, tolerance * abs(shift))
        if wanted is not None:
            break
    if wanted is None:
        doubts.MissedMode.warn(
            "The eigensolver did not settle: some modes may be missing. Ask for fewer."
        )
        wanted = np.flatnonzero((errors < 1e-6 * abs(shift)) & (values.real > floor))
    mix = mix[:, wanted]
    return values[wanted] + 0j, basis.T @ mix.real + 1j * (basis.T @ mix.imag)


def _wanted(
    values: np.ndarray, errors: np.ndarray, count: int | None, floor: float, tolerance: float
) -> np.ndarray | None:
    """Which values to give, or None if it is too early to say."""
    wanted: list[int] = []
    for i, (value, error) in enumerate(zip(values, errors, strict=True)):
        if value.real + error < floor:
            return np.array(wanted, int)
        if len(wanted) >= (count or np.inf):
            last = values[wanted[-1]].real
            if abs(value.real - last) > 2 * error + 1e-7 * abs(last):  # no twin
                return np.array(wanted, int)
        if error > tolerance:
            return None
        wanted.append(i)
    return None


def most_like(
    A: Sparse, shift: complex, start: np.ndarray, probes: np.ndarray, M: Sparse | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """For the rows of `start`, as many eigenpairs with the largest products with the `probes`.

    Those that do not settle are left out.
    """
    width, real = len(start), np.isrealobj(start)
    for _ in range(4):  # each time from a better shift
        # A hair off the eigenvalue, so that the matrix can be solved
        for ritz in arnoldi(A, shift * (1 + 1e-7), start, M, least=4 * width):
            values, errors, mix, basis = ritz
            best = np.argsort(-np.linalg.norm(probes @ basis.T @ mix, axis=0))[:width]
            settled = errors[best] < (1e-10 if real else 1e-12) * abs(shift)
            if settled.all() or len(basis) >= 24 + 12 * width:
                break
        vectors = basis.T @ mix[:, best].real + 1j * (basis.T @ mix[:, best].imag)
        if settled.all():
            break
        shift, start = values[best].mean(), vectors.T
        shift, start = (shift.real, start.real + start.imag) if real else (shift, start)
    return values[best][settled] + 0j, vectors[:, settled]


def untangle(
    values: np.ndarray,
    vectors: np.ndarray,
    form: Callable[[], np.ndarray],
    metric: Callable[[np.ndarray], np.ndarray],
    real: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Sort eigenpairs by falling value, and choose clean vectors where values coincide.

    The vectors of such a group are made orthogonal under vᴴ·metric(v), and extreme in
    Σ form() |v|². If the problem is `real`, so are the results: a conjugate pair is degenerate.
    The metric may have either sign, as power flows backward in a metal. Only vectors of one sign
    are mixed, and the positive ones come first.
    """
    order = np.argsort(-values.real)
    values = values[order]
    vectors = vectors[:, order]
    breaks = np.flatnonzero(-np.diff(values.real) > 2e-9 * abs(values[1:])) + 1
    for group in np.split(np.arange(values.size), breaks) if values.size else ():
        basis = vectors[:, group]
        if real and basis.imag.any():
            basis = linalg.svd(np.hstack((basis.real, basis.imag)), full_matrices=False)[0]
            basis = basis[:, : group.size]
        if group.size > 1:
            gram = basis.conj().T @ metric(basis)
            powers, axes = linalg.eigh((gram + gram.conj().T) / 2)
            unit = basis @ axes / np.sqrt(np.where(powers, abs(powers), 1))
            parts = unit[:, powers > 0], unit[:, powers <= 0]
            basis = np.hstack([p @ np.linalg.eigh(-(p.conj().T * form()) @ p)[1] for p in parts])
            values[group] = values[group].mean()
        vectors[:, group] = basis
    return (values.real, vectors.real) if real else (values, vectors)
