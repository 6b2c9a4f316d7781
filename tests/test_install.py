"""beamlab away from its clone: on a read-only disk, and on Binder."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib  # pytest depends on it

ROOT = Path(__file__).resolve().parents[1]
BINDER = ROOT / "binder"

PROPAGATE = """
import json
import beamlab as bl
from beamlab.fast import two_ended

grid = bl.Grid(x=(-40, 40), dx=0.1)
beam = bl.gaussian(grid, wavelength=1.55, waist=5)
scheme = bl.CrankNicolson(bl.Structure(1.0, []), grid, wavelength=1.55, dz=0.5)
run = scheme.propagate(beam, length=50)
peak = run.field.intensity.max() / beam.intensity.max()
print(json.dumps([bl.__file__, two_ended.substitute.stats.cache_path, peak]))
"""

# For each kernel that no other kernel calls, the number of versions that the warm-up used
COUNT_VERSIONS = """
import gc, json, runpy
from numba.core.dispatcher import Dispatcher

runpy.run_module("beamlab.warm_up", run_name="__main__")
found = [k for k in gc.get_objects() if issubclass(type(k), Dispatcher)]
ours = [k for k in found if k.__module__.startswith("beamlab.")]
called = {name for k in ours for name in k.py_func.__code__.co_names}
outer = [k for k in ours if k.__name__ not in called]
print(json.dumps({f"{k.__module__}.{k.__name__}": len(k.signatures) for k in outer}))
"""


def run_python(code, folder, env):
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "AccuracyWarning" not in done.stderr, done.stderr
    return json.loads(done.stdout)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not find its cache through HOME")
def test_a_beam_spreads_when_the_package_and_home_are_read_only(tmp_path):
    # Permission bits do not stop root. A file standing where a folder is needed stops everyone.
    package, home = tmp_path / "beamlab", tmp_path / "home"
    shutil.copytree(ROOT / "beamlab", package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    home.touch()
    env = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(home))
    before = set(tmp_path.rglob("*"))

    origin, cache, peak = run_python(PROPAGATE, tmp_path, env)

    assert Path(origin).parent.samefile(package)
    assert cache is None
    assert set(tmp_path.rglob("*")) == before
    # On one axis the peak falls as 1/√(1 + (z/z_R)²), where z_R = π w²/λ = 50.67 µm.
    assert peak == pytest.approx((1 + (50 / 50.67) ** 2) ** -0.5, rel=1e-3)


def test_the_warm_up_reaches_every_kernel():
    versions = run_python(COUNT_VERSIONS, ROOT, os.environ | {"MPLBACKEND": "Agg"})
    assert all(versions.values()), versions


def test_binder_pins_every_dependency_at_a_version_that_we_allow():
    lines = (BINDER / "requirements.txt").read_text(encoding="utf-8").splitlines()
    ours, *others = (line for line in lines if line and not line.startswith("#"))
    assert ours == ".[lab]"
    pins = dict(line.split("==") for line in others)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for need in map(Requirement, project["dependencies"] + project["optional-dependencies"]["lab"]):
        elsewhere = "darwin" in str(need.marker)
        if not elsewhere and need.name not in ("jupyterlab", "ipywidgets"):  # Binder pins these
            assert pins[canonicalize_name(need.name)] in need.specifier


def test_binder_opens_the_first_lesson():
    page = f"lab/tree/notebooks/{min((ROOT / 'notebooks').glob('*.ipynb')).name}"
    settings = json.loads((BINDER / "jupyter_lab_config.json").read_text(encoding="utf-8"))
    assert settings["LabApp"]["default_url"] == f"/{page}"
    assert f"?urlpath={page}" in (ROOT / "docs" / "installing.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("system", "machine"),
    [("darwin", "x86_64"), ("darwin", "arm64"), ("linux", "x86_64"), ("win32", "AMD64")],
)
def test_only_an_intel_mac_is_held_to_the_last_numba_with_a_wheel_for_it(system, machine):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    here = {"sys_platform": system, "platform_machine": machine}
    needs = [need for need in map(Requirement, project["dependencies"]) if need.name == "numba"]
    ranges = [need.specifier for need in needs if not need.marker or need.marker.evaluate(here)]
    assert all("0.62.1" in each for each in ranges)
    assert all("0.63.0" in each for each in ranges) == ((system, machine) != ("darwin", "x86_64"))
