"""A scattering matrix in the forms that circuit simulators read."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .. import checks
from ..scattering import Scattering
from . import writing

LIGHT = 299.792458  # µm THz
PAIRS = 4  # the most that one line of a Touchstone file holds


def ports_named(file: Path) -> int | None:
    """The N of a suffix .sNp, which alone tells a reader the size of the matrix."""
    found = re.fullmatch(r"\.s(\d+)p", file.suffix, re.IGNORECASE)
    return int(found[1]) if found else None


def _between(result: Scattering, labels: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """The part of the matrix between these modes, and their labels."""
    places = [result.column(each) for each in ([labels] if isinstance(labels, str) else labels)]
    if not places or len(set(places)) < len(places):
        raise ValueError(f"labels must name one mode or more, each once, but is {labels!r}.")
    return result.matrix[..., places, :][..., places], [result.labels[i] for i in places]


def to_touchstone(
    result: Scattering, path: str | os.PathLike[str], labels: Sequence[str] | None
) -> Path:
    """Write version 1 of the format, whose time is exp(+jωt) too."""
    file = Path(checks.file_name(path))
    if labels is None:
        labels = result.labels if ports_named(file) == len(result.labels) else result.ports
    S, labels = _between(result, labels)
    S, wavelength = S.reshape(-1, *S.shape[-2:]), np.ravel(result.wavelength)
    notes = [] if result.error is None else [f"Each power is within {np.max(result.error):.2g}."]
    count = len(labels)
    if ports_named(file) is None:
        file = file.with_name(f"{file.name}.s{count}p")
    if ports_named(file) != count:
        raise ValueError(
            f"The suffix of {file.name} must count the modes written ({', '.join(labels)}). "
            f"Use .s{count}p or no suffix, or choose other modes with labels=."
        )
    lines = [
        "! Optical S-parameters from beamlab, between modes of unit power: R means nothing here.",
        "! Light travels as exp(+j omega t - j beta z). Phases refer to the ends of the device.",
        *(f"! {note}" for note in notes),
        *(f"! Port[{i}] = {label}" for i, label in enumerate(labels, 1)),
        "# GHz S RI R 50",
    ]
    # Frequencies must rise strictly: with two ports, one that does not starts the noise data.
    for gigahertz, i in zip(*np.unique(1e3 * LIGHT / wavelength, return_index=True), strict=True):
        # Two ports go on one line, as S11 S21 S12 S22. Otherwise each row starts a line.
        rows = [S[i].T.ravel()] if count == 2 else S[i]
        runs = [row[j : j + PAIRS] for row in rows for j in range(0, len(row), PAIRS)]
        text = (" ".join(f"{s.real: .16e} {s.imag: .16e}" for s in run) for run in runs)
        lines.append(f"{gigahertz:.16e} " + f"\n{'':23}".join(text))
    writing.write(file, "\n".join([*lines, ""]).encode("ascii"))
    return file


def to_dict(result: Scattering, labels: Sequence[str] | None) -> dict[tuple[str, str], np.ndarray]:
    """SAX keys by (from, to), its light travels as exp(+iβz), and it names all modes or none."""
    S, labels = _between(result, result.ports if labels is None else labels)
    if any("@" in label for label in labels):
        labels = [label if "@" in label else f"{label}@0" for label in labels]
    return {
        (source, to): S[..., i, j].conj()
        for j, source in enumerate(labels)
        for i, to in enumerate(labels)
    }
