"""Print the interface of the release that is checked out in the current folder.

    python path/to/make_listing.py > path/to/COMMIT.txt

Run it once, with that release installed. `tests/test_released.py` says how to read the lines.
"""

import ast
import inspect
import json
import re
from collections import defaultdict
from pathlib import Path

from beamlab.modes.march import march
from samples import attribute, resolve, samples, types

import beamlab as bl
from beamlab.display import along_z, animation, plots, sections, sweeps

# Of these working parts, only what a released page or notebook uses is held.
PARTS = {
    "line": "D M eps scale",
    "plane": "x y",
    "plane_x": "D M diagonal eps identity",
    "vector_section": "P apply blocks pack split",
    "section": "means normals shapes",
    "mesh": "central grid",
    "stencils": "rows",
    "solver": "P Q boundary center grid interface k march matrix solve structure symmetry "
    "wavelength",
    "matching": "device grid polarization solve wavelength modes junction travel join",
    "revolution": "azimuthal_order dr k march r_max solve structure wavelength",
}
# What the package's parts call on each other's objects, and nothing released names
PLUMBING = "eps_r fit from_samples joined normal of part per_line radius_on sampled unvarying"
PLUMBING += " with_ghosts contains fixed polygon reflect"
PLUMBING += " inside entering inset kinds source copy_bands family uncut"
# Where a function's **options go
FIELD = [plots.plot_field, sections.draw_field]
FORWARDS = {
    r"beamlab\.(PadeMultistep|VectorADI)": [bl.Propagator],
    r"beamlab\.sweep_modes": [bl.find_modes],
    r"(solver|revolution)\.march": [march],
    r"(?!round)(\w*field|\w*modes?|marched)\.plot": FIELD,
    r"structure\.plot": [along_z.plot_structure],
    r"run\.plot": [along_z.plot_run],
    r"run\.animate": [animation.animate],
    r"run\.explore": [animation.explore_run],
    r"\w*sweep\.plot": [sweeps.plot_sweep],
    r"history\.plot": [plots.plot_history],
}
CHAIN = re.compile(r"(?<![\w.])[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*")


class Unspecified:
    def __repr__(self):
        return "..."


def literal(value):
    try:
        return value if ast.literal_eval(repr(value)) == value else Unspecified()
    except (ValueError, SyntaxError):
        return Unspecified()


def entry(name, thing):
    """The line for one name: with its arguments, if it is a function or a class."""
    if not (callable(thing) and (inspect.isroutine(thing) or inspect.isclass(thing))):
        return name
    try:
        found = dict(inspect.signature(thing).parameters)
    except ValueError:
        return name
    if name.endswith((".func", "._cross", ".layer", ".outgoing", "VectorADI.step")):
        return name  # only ever listed
    if any(p.kind is p.VAR_KEYWORD for p in found.values()):
        for pattern, targets in FORWARDS.items():
            for target in targets if re.fullmatch(pattern, name) else []:
                for p in inspect.signature(target).parameters.values():
                    if p.default is not p.empty:
                        found.setdefault(p.name, p.replace(kind=p.KEYWORD_ONLY))
    plain = [
        p.replace(
            annotation=p.empty, default=p.empty if p.default is p.empty else literal(p.default)
        )
        for p in sorted(found.values(), key=lambda p: p.kind)
    ]
    return f"{name}{inspect.Signature(plain)}"


def texts():
    """The text of each released page and notebook, without outputs."""
    for path in [Path("README.md"), *sorted(Path("docs").glob("*.md"))]:
        yield path.read_text(encoding="utf-8")
    for path in sorted(Path("notebooks").rglob("*.ipynb")):
        cells = json.loads(path.read_bytes())["cells"]
        yield "\n".join("".join(cell["source"]) for cell in cells)


def dotted(text):
    """Every name that a text imports from beamlab, or reaches from there by attribute."""
    aliases = defaultdict(set, bl={"beamlab"})
    for module, names in re.findall(r"from (beamlab\S*) import (.*)", text):
        for name in names.split(", "):
            aliases[name.split()[-1]].add(f"{module}.{name.split()[0]}")
    for alias, name in re.findall(r"(?m)^(\w+) = bl(\.[\w.]+)$", text):
        aliases[alias].add("beamlab" + name)
    for module, names in re.findall(r"(?m)^\| `bl(\.[\w.]+)` \|.*?(`.*)", text):
        yield from (f"beamlab{module}.{name}" for name in re.findall(r"`(\w+)`", names))
    for chain in CHAIN.findall(text):
        first, dot, rest = chain.partition(".")
        yield from (meaning + dot + rest for meaning in aliases[first])


def public(thing):
    names = {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}
    inherited = dir(tuple) if isinstance(thing, tuple) else []
    return sorted(name for name in names if name[0] != "_" and name not in inherited)


def main():
    pages = list(texts())
    names = {name for page in pages for name in dotted(page)}
    names |= {f"beamlab.{name}" for name in bl.__all__} | {"beamlab.course.checker.Hint"}
    for module in ("coupler", "douglas", "multistep", "vector", "yee"):  # `help` lists these
        for name, thing in vars(getattr(bl.papers, module)).items():
            own = inspect.isfunction(thing) and thing.__module__ == f"beamlab.papers.{module}"
            if own and name[0] != "_":
                names.add(f"beamlab.papers.{module}.{name}")
    print("# Modules, classes, functions and constants")
    names |= {name.rsplit(".", cut)[0] for name in names for cut in (1, 2)}
    for name in sorted(names):
        try:
            thing = resolve(name)
        except (AttributeError, ImportError):
            continue  # an attribute of instances, or prose
        owner = resolve(name.rpartition(".")[0] or name)
        if isinstance(owner, dict | tuple):
            continue
        print(entry(name, thing))
        if name.startswith("beamlab.papers") and inspect.isfunction(thing):
            result = thing.__annotations__.get("return")
            if getattr(result, "__module__", "").startswith("beamlab.papers"):
                print(f"{name} -> {' '.join(public(result))}")
    for root, thing in samples().items():
        print(f"\n# {root}")
        for name in PARTS[root].split() if root in PARTS else public(thing):
            if name not in PLUMBING.split():
                print(member(root, thing, name))
        for name in ("__call__", "__getitem__", "__len__", "__array__", "__matmul__"):
            if root not in PARTS and name in dir(thing):
                print(f"{root}.{name}")
        for name in ("add", "sub", "mul", "rmul", "truediv", "neg"):
            if f"__{name}__" in dir(thing) and not isinstance(thing, tuple):
                print(f"{root}.__{name}__")
    print("\n# Commands")
    for words in re.findall(r"(?m)^\| `(beamlab [^`]*)`", Path("docs/api.md").read_text("utf-8")):
        print("$", words)
    print("\n# Exercises")
    for name in sorted(set(re.findall(r"""\bcheck\(\s*"(\d\d-[^"]+)""", "\n".join(pages)))):
        if name != "15-wavenumber":  # the example of contributing.md
            print("?", name)


def member(root, thing, name):
    """The line for a method, with its arguments, or for another attribute, with its type."""
    found, value = getattr(type(thing), name, None), attribute(thing, name)
    if inspect.isfunction(found) or inspect.ismethod(found):
        return entry(f"{root}.{name}", value)
    if isinstance(value, Exception):
        return f"{root}.{name}"
    unpacked = root in PARTS and isinstance(value, tuple)  # a working part may gain methods
    return f"{root}.{name}: {'Sequence' if unpacked else types(value)[0]}"


if __name__ == "__main__":
    main()
