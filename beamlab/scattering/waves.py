"""The modes of a section, and the scattering matrix of a stretch."""

from typing import NamedTuple

import numpy as np
from scipy import linalg


class Waves(NamedTuple):
    """Modes that go forward, one in each column of e and h. Backward they are (e, −h)."""

    beta: np.ndarray
    e: np.ndarray
    h: np.ndarray

    def only(self, columns: np.ndarray | slice | list[int]) -> "Waves":
        return Waves(self.beta[columns], self.e[:, columns], self.h[:, columns])


class Block(NamedTuple):
    """What a stretch reflects and transmits: of light from the left, and from the right."""

    r: np.ndarray
    t: np.ndarray
    r_back: np.ndarray
    t_back: np.ndarray


def orthonormal(beta: np.ndarray, e: np.ndarray, h: np.ndarray) -> Waves:
    """The modes with eᵀh = 1. Those that share a β are first made orthogonal to each other."""
    scale = np.sqrt(np.sum(e * h, axis=0))
    e, h = e / scale, h / scale
    products = e.T @ h
    mixed = abs(products - np.eye(beta.size)).max(axis=0, initial=0) > 1e-9
    if mixed.any():
        root = np.linalg.inv(linalg.sqrtm(products[np.ix_(mixed, mixed)]))
        e[:, mixed], h[:, mixed] = e[:, mixed] @ root.T, h[:, mixed] @ root
    return Waves(beta, e, h)


def real_times(real: np.ndarray, other: np.ndarray) -> np.ndarray:
    """real @ other, without the complex copy of the first that NumPy would make."""
    return real @ other.real + 1j * (real @ other.imag)


def shares(first: Waves, second: Waves) -> np.ndarray:
    """[i, j] is the share of the first's mode i that lies in the second's mode j."""
    norms = (np.sum(each.e * each.h, axis=0) for each in (first, second))
    return ((first.h.T @ second.e) * (first.e.T @ second.h) / np.outer(*norms)).real
