"""What Shift-Tab says of a scheme: the arguments that it takes, and its own choices for each."""

import inspect
import textwrap
from collections.abc import Iterable

from ..operators import Stepped

HEADING = "\n\nArguments (lengths are in µm):\n\n"
MEANINGS = {
    "structure": "the guide, a `Structure`.",
    "grid": "a `Grid` with {axes}.",
    "wavelength": "in vacuum, in µm.",
    "dz": "the longest step along z, in µm.",
    "order": "of the Padé approximant, a whole number from 0 up.",
    "douglas": "True or False.",
    "rotation": "of the branch cut, from 0 to 90 degrees.",
    "form": '"E" steps (Ex, Ey), and "H" steps (Hy, −Hx).',
    "mesh": '"yee", or "collocated" for all components at the cell centers, as in the paper.',
    "damping": "a length ℓ in µm. At high contrast the operator has evanescent modes that grow, "
    "and ℓ damps them; a mode Δn from n_ref then loses power at the rate ℓ (kΔn)², so n_ref "
    'adapts unless it is a number. 0 is the published scheme. "auto" starts without, watches for '
    "growth, and starts again with more, and shorter steps, until there is none; see "
    "`run.damping` and `run.dz`.",
    "cross_terms": '"implicit"; "explicit" (Mansour\'s, first order in dz); or "off" '
    "(semivectorial).",
    "n_ref": "the reference index. A number; \"auto\", the light's own index (a mode's n_eff), "
    'found anew where the structure changes it; or "adaptive", the field\'s Rayleigh quotient, '
    "every ten steps.",
    "polarization": "{polarizations}. None means the first.",
    "boundary": '"pml", a `PML`, "transparent" (Hadley\'s, which suits one outgoing wave) or '
    '"wall" (the field vanishes on the edge).',
    "interface": "how an index step meets the grid. {interfaces}.",
    "symmetry": 'a mirror through `center` for each axis: "even" or "odd" for the field\'s values '
    '(of a vector field, Ex), or the wall, "electric" or "magnetic"; None for no mirror. Only one '
    "side is solved, and the grid may be that side or the whole window.",
    "center": "(x, y) in µm, of the mirrors or of a round guide.",
    "azimuthal_order": "a whole number ℓ. On one axis, it makes x the radius of a guide that is "
    "round about `center`, for light that goes as cos ℓθ, sin ℓθ or exp(±jℓθ).",
}
CHOICES = {
    "TE": "(the values are Ey)",
    "TM": "(Hy)",
    "Ex": "(semivectorial)",
    "Ey": "(likewise)",
    "vector": "(both transverse components)",
    "auto": "takes the best that is safe",
    "staircase": "samples the index at points",
    "averaged": "averages it over each cell that a step cuts",
    "fourth-order": "matches the field across the step (on one axis, with the Douglas correction)",
}
AXES = {1: "one axis", 2: "two axes"}


def explain(scheme: type, sections: dict[int, type[Stepped]], douglas: bool) -> None:
    """Give a scheme a plain signature, and end its docstring with what each argument means.

    `sections` has the scheme's cross-section for each number of axes that it can work on.
    """
    taken = parameters(scheme)
    if 1 not in sections:
        taken.pop("azimuthal_order", None)
    interfaces = dict.fromkeys(name for kind in sections.values() for name in kind.interfaces)
    if not douglas:
        interfaces.pop("fourth-order", None)
    own = {
        "axes": " or ".join(AXES[axes] for axes in sections),
        "interfaces": listed(interfaces),
        "polarizations": "; ".join(
            f"on {AXES[axes]} {listed(kind.polarizations)}" for axes, kind in sections.items()
        ),
    }
    # A user's own `order` or `form` need not mean what ours does.
    lines = [
        textwrap.fill(f"{name}: {MEANINGS[name].format(**own)}", 88, subsequent_indent="    ")
        for name, (_, owner) in taken.items()
        if name in MEANINGS and owner.__module__.startswith("beamlab.")
    ]
    summary = inspect.cleandoc(scheme.__doc__ or "A scheme.").partition(HEADING)[0]
    scheme.__doc__ = summary + HEADING + "\n".join(lines)
    plain = [parameter.replace(annotation=parameter.empty) for parameter, _ in taken.values()]
    scheme.__signature__ = inspect.Signature(plain)  # type: ignore[attr-defined]


def parameters(scheme: type) -> dict[str, tuple[inspect.Parameter, type]]:
    """Each argument and the class that names it. The library's `**options` are spelled out."""
    found: dict[str, tuple[inspect.Parameter, type]] = {}
    for owner in (base for base in scheme.__mro__ if "__init__" in vars(base)):
        _, *named = inspect.signature(vars(owner)["__init__"]).parameters.values()
        passes_on = owner.__module__.startswith("beamlab.") and named[-1].name == "options"
        for parameter in named[:-1] if passes_on else named:
            found.setdefault(parameter.name, (parameter, owner))
        if not passes_on:
            break
    return found


def listed(choices: Iterable[str]) -> str:
    return ", ".join(f'"{name}" {CHOICES.get(name, "")}'.rstrip() for name in choices)
