"""Every released name is still there, and every call that it took still binds.

`released/COMMIT.txt` lists a release's interface, and is never edited to make this pass:

    beamlab.sweep(function, ...)   a name, and the arguments that it takes
    run.at(z)                      the same on an object of `released/samples.py`
    run.z: array of float          an attribute of such an object, and its type
    beamlab.papers.yee.fiber -> …  the attributes of what a slow function is declared to return
    $ beamlab lab [FOLDER]         a command
    ? 01-thomas                    an exercise

A default written `...` is one that is no literal; it need only exist.
"""

import inspect
import re
import runpy
import typing
from pathlib import Path

import pytest

import beamlab as bl
from beamlab import cli
from beamlab.course.checker import verdict

FOLDER = Path(__file__).parent / "released"
HELPERS = runpy.run_path(str(FOLDER / "samples.py"))
resolve, value_of, types = (HELPERS[name] for name in ("resolve", "attribute", "types"))
LINES = sorted(
    {
        line
        for path in FOLDER.glob("*.txt")
        for line in path.read_text(encoding="utf-8").splitlines()
        if line and not line.startswith("#")
    }
)


@pytest.fixture(scope="module")
def samples():
    return HELPERS["samples"]()


def signature(arguments):
    scope = {}
    exec(f"def released({arguments}): pass", scope)
    return inspect.signature(scope["released"])


def require_same_calls(old, new):
    """Raise unless each call that fits `old` gives `new` the same values under the same names."""
    given = list(old.parameters.values())
    positional = [p for p in given if p.kind <= p.POSITIONAL_OR_KEYWORD]
    today = [p for p in new.parameters.values() if p.kind <= p.VAR_POSITIONAL]
    # The fullest call by position, the fullest by name, and the shortest
    keywords = {p.name: 0 for p in given if p.kind is p.KEYWORD_ONLY}
    new.bind(*positional, **keywords)
    for used in (given, [p for p in given if p.default is p.empty]):
        new.bind(
            *(p for p in used if p.kind is p.POSITIONAL_ONLY),
            **{p.name: 0 for p in used if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)},
        )
    if any(p.kind is p.VAR_POSITIONAL for p in given):
        new.bind(*range(20), **keywords)
    pairs = [(p, q) for p, q in zip(positional, today, strict=False) if q.kind < q.VAR_POSITIONAL]
    pairs += [(old.parameters[k], new.parameters[k]) for k in keywords if k in new.parameters]
    for p, q in pairs:
        assert p.kind is p.POSITIONAL_ONLY or p.name == q.name, f"{q.name} took {p.name}'s place"
        if p.default is not p.empty and p.default is not ...:
            assert p.default == q.default, f"the default of {p.name} is now {q.default!r}"


def attributes_of(kind):
    return {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}


def require(line, samples):
    if "->" in line:
        name, _, *attributes = line.split()
        result = typing.get_type_hints(resolve(name))["return"]
        gone = set(attributes) - attributes_of(result)
        assert not gone, f"its result lacks {gone}"
        return
    if typed := re.fullmatch(r"(\w+)\.(\w+): (.+)", line):
        today = types(value_of(samples[typed[1]], typed[2]))
        assert typed[3] in today, f"its type is now {today[0]}"
        return
    name, called, arguments = line.partition("(")
    root, _, attribute = name.partition(".")
    if root == "beamlab":
        thing = resolve(name)
    elif not called and attribute in dir(samples[root]):
        return  # a property that this sample refuses to give
    else:
        thing = getattr(samples[root], attribute)
    if called:
        require_same_calls(signature(arguments[:-1]), inspect.signature(thing))


def broken(samples):
    faults = []
    for line in LINES:
        try:
            if line[0] not in "$?":
                require(line, samples)
        except (AssertionError, AttributeError, ImportError, TypeError) as error:
            faults.append(f"{line}: {error}")
    return faults


def test_names_and_arguments(samples):
    faults = broken(samples)
    assert not faults, "\n".join(faults)


def test_exported_names_are_still_exported():
    names = {m[1] for line in LINES if (m := re.fullmatch(r"beamlab\.([A-Z]\w*)(\(.*)?", line))}
    assert names and names <= set(bl.__all__)


def test_the_attributes_of_a_claim():
    (claim,) = typing.get_args(typing.get_type_hints(bl.papers.Scorecard)["claims"])[:1]
    names = {"paper", "claim", "published", "measured", "tolerance", "verdict", "reason"}
    assert names <= attributes_of(claim)


def test_an_unstable_error_holds_its_run(samples):
    class Growing(bl.Douglas):
        def step(self, line, dz, n_ref):
            return lambda E: 10 * E

    with pytest.raises(bl.UnstableError) as caught:
        Growing(samples["structure"], samples["grid"], 1.55, 0.1).propagate(samples["mode"], 10)
    assert isinstance(caught.value.run, bl.Run)


def test_exercises():
    names = [line[2:] for line in LINES if line[0] == "?"]
    assert {verdict(name, ...).status for name in names} == {"untried"}


@pytest.mark.parametrize("usage", [line for line in LINES if line[0] == "$"])
def test_commands(usage, monkeypatch):
    values = {"FILE": "a.csv", "SECONDS": "5", "PAPER": "douglas multistep vector yee", "...": ""}
    calls = []
    monkeypatch.setattr(cli, usage.split()[2], calls.append)
    for form in (re.sub(r"\[.*?\]", "", usage), re.sub(r"[][]", "", usage)):
        assert cli.main(" ".join(values.get(w, w) for w in form.split()[2:]).split()) == 0
    assert len(calls) == 2
    assert not calls[1].flags, "a flag of ours went to Jupyter"


def test_a_lost_name_or_argument_is_noticed(samples, monkeypatch):
    before = broken(samples)
    monkeypatch.delattr(bl, "overlap")
    monkeypatch.delattr(bl.Run, "plot_power")
    monkeypatch.setattr(bl, "sweep", lambda function, values: None)
    lost = {fault.partition("(")[0] for fault in broken(samples) if fault not in before}
    assert lost == {"beamlab.overlap", "run.plot_power", "beamlab.sweep"}


def test_a_changed_type_is_noticed(samples, monkeypatch):
    before = broken(samples)
    monkeypatch.setattr(bl.Scattering, "ports", property(lambda self: list(self.modes)))
    monkeypatch.setattr(bl.Mode, "effective_area", 1j)
    changed = {fault.splitlines()[0] for fault in broken(samples) if fault not in before}
    assert "scattering.ports: tuple: its type is now list" in changed
    assert "mode.effective_area: float: its type is now complex" in changed


@pytest.mark.parametrize(
    "new",
    [
        "a, b=1",
        "a, *, c=2",
        "a, *, b=1, c=2",
        "a, /, b=1, *, c=2",
        "x, b=1, *, c=2",
        "a, c=2, b=1",
        "a, b=0, *, c=2",
        "a, b=1, *, c=3",
        "a, b, *, c=2",
        "a, b=1, *, c=2, d",
    ],
)
def test_a_change_that_breaks_a_call_is_noticed(new):
    with pytest.raises((AssertionError, TypeError)):
        require_same_calls(signature("a, b=1, *, c=2"), signature(new))


@pytest.mark.parametrize("new", ["a, b=1, c=2", "a=0, b=1, d=3, *, c=2", "a, b=1, **options"])
def test_a_change_that_keeps_every_call_is_allowed(new):
    require_same_calls(signature("a, b=1, *, c=2, **options"), signature(new))
