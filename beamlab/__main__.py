"""`python -m beamlab` is the same as the `beamlab` command."""

import sys

from beamlab.cli import main

if __name__ == "__main__":
    sys.exit(main())
