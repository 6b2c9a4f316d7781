"""The old homes of names that have moved. Students keep their copies of lessons that use them."""

import sys

from . import automatic, fields, geometry, linalg, modes, propagators, schemes
from .automatic import standing
from .io.gds import read_gds
from .layout.extrusion import Extrusion
from .linalg import sparse
from .schemes import march, pade

MODULES = {
    "beamlab.vector": fields,  # yee_cells
    "beamlab.operators.yee": sparse,  # diagonal
    "beamlab.propagators.pade": pade,  # coefficients
    "beamlab.modes.march": march,  # step_limit
    "beamlab.modes.standing": standing,  # stand_still
}
for path, module in MODULES.items():
    package, _, name = path.rpartition(".")
    sys.modules[path] = vars(sys.modules[package])[name] = module
for name in schemes.__all__:
    setattr(modes if name.endswith("Solver") else propagators, name, getattr(schemes, name))
vars(linalg).update(Sweep=linalg.BlockSweep)  # as lesson 9 listed it
vars(modes).update(find_modes=automatic.find_modes)
vars(geometry).update(Extrusion=Extrusion, read_gds=read_gds)
