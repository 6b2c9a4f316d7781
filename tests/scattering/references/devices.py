"""Read the devices that make_devices.py writes, and turn each into a call of `bl.scatter`."""

import json
import math
import runpy
from pathlib import Path

import beamlab as bl

DEVICES = Path(__file__).with_name("devices.json")
HELMHOLTZ = runpy.run_path(str(Path(__file__).with_name("helmholtz.py")))


def load(path=DEVICES):
    """The devices. `powers[i][j]` goes to `ports[i]` from `ports[j]`, within `uncertainty`."""

    def restored(entry):
        return complex(entry["re"], entry["im"]) if "im" in entry else entry

    return json.loads(Path(path).read_text(), object_hook=restored)


def shapes(slabs):
    def end(x):
        return x if abs(x) < HELMHOLTZ["FAR"] else x * math.inf

    return [bl.Slab(x=(end(low), end(high)), n=n) for low, high, n in slabs]


def problem(device):
    """The structure and the options, for `bl.scatter(structure, **options)`."""
    options = {name: device[name] for name in ("wavelength", "polarization", "tolerance")}
    background, parts = device["background"], []
    for section, start in zip(device["sections"], HELMHOLTZ["joints"](device), strict=False):
        if "bow" in section:
            part = bl.Structure(
                background, lambda z, z0=start: shapes(HELMHOLTZ["slabs_at"](device, z0 + z))
            )
        else:
            part = bl.Structure(background, shapes(section["slabs"]))
        if "curvatures" in section:
            part = part.bent(radius(*section["curvatures"], section["length"]))
        parts.append((part, section["length"]))
    return bl.Structure.from_sections(parts), options | {"launch": device["ports"]}


def radius(first, last, length):
    return 1 / first if first == last else lambda z: 1 / (first + (last - first) * z / length)


def distance(result, device):
    """The largest difference between a result's powers and the stored ones."""
    return max(
        abs(result.power(to, source) - power)
        for to, row in zip(device["ports"], device["powers"], strict=True)
        for source, power in zip(device["ports"], row, strict=True)
    )
