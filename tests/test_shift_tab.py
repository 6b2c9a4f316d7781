"""Shift-Tab tells a student what to pass."""

import inspect
import re

import pytest
from IPython.core.oinspect import Inspector

import beamlab as bl
from beamlab.papers import coupler, douglas, multistep, vector, yee

LINE, PLANE = bl.Grid(x=(-4, 4), dx=0.25), bl.Grid(x=(-4, 4), y=(-4, 4), dx=0.5)
SCHEMES = {
    bl.CrankNicolson: [LINE],
    bl.Douglas: [LINE],
    bl.PadeMultistep: [LINE, PLANE],
    bl.ADI: [PLANE],
    bl.DouglasADI: [PLANE],
    bl.VectorADI: [PLANE],
}
WORDS = {
    "polarization": ["TE", "TM", "scalar", "Ex", "Ey", "vector"],
    "interface": ["auto", "staircase", "averaged", "weighted", "fourth-order", "smoothed"],
    "boundary": ["pml", "transparent", "wall", "magnetic"],
    "n_ref": ["auto", "adaptive"],
    "form": ["E", "H"],
    "mesh": ["yee", "collocated"],
    "cross_terms": ["implicit", "explicit", "off"],
}


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("beamlab")


def public():
    """Every public function and class, and their methods, by name."""
    for module in (bl, bl.exact, bl.materials, coupler, douglas, multistep, vector, yee):
        for name in getattr(module, "__all__", vars(module)):
            thing = getattr(module, name)
            if is_ours(thing) and callable(thing) and not name.startswith("_"):
                yield name, thing
                for part, method in inspect.getmembers(thing, inspect.isroutine):
                    if not part.startswith("_") and is_ours(method):
                        yield f"{name}.{part}", method


def test_no_signature_is_long_or_shows_the_insides_of_numpy():
    shown = {
        name: str(inspect.signature(thing))
        for name, thing in public()
        if not (inspect.isclass(thing) and issubclass(thing, Exception))
    }
    assert {"Douglas.propagate", "find_modes", "Structure.from_function", "explore"} < set(shown)
    assert [name for name, text in shown.items() if len(text) > 400 or "_typing" in text] == []


def explained(scheme):
    """What IPython shows of each argument."""
    text = Inspector(theme_name="nocolor").info(scheme)["docstring"]
    return dict(re.findall(r"(?m)^(\w+): (.*(?:\n    .*)*)", text))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_scheme_explains_each_argument(scheme):
    meanings = explained(scheme)
    assert list(meanings) == list(inspect.signature(scheme).parameters)
    assert "µm" in meanings["dz"] and "µm" in meanings["wavelength"]
    assert ("azimuthal_order" in meanings) == (LINE in SCHEMES[scheme])
    assert "VectorPropagator" not in scheme.__doc__


def takes(scheme, grid, **option):
    try:
        scheme(bl.Structure(1.5), grid, 1.55, 0.5, **option).section()
    except ValueError:
        return False
    return True


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_scheme_lists_just_the_choices_that_it_takes(scheme):
    meanings = explained(scheme)
    for name in WORDS.keys() & meanings.keys():
        taken = {w for w in WORDS[name] for g in SCHEMES[scheme] if takes(scheme, g, **{name: w})}
        assert set(re.findall(r'"(\S+?)"', meanings[name])) == taken, name


def test_a_students_scheme_keeps_its_own_words_and_arguments():
    class Plain(bl.Douglas):
        """Mine."""

    class Tuned(bl.Douglas):
        def __init__(self, *arguments, order="mine", **options):
            super().__init__(*arguments, **options)

    assert Plain.__doc__.startswith("Mine.") and explained(Plain) == explained(bl.Douglas)
    assert str(inspect.signature(Tuned)) == "(*arguments, order='mine', **options)"
    assert "Padé" not in Tuned.__doc__
