import runpy
from pathlib import Path

import pytest


@pytest.mark.parametrize("value, fails", [(3, False), (1, True), (float("nan"), True)])
def test_a_figure_beyond_its_limit_fails_the_benchmarks(value, fails):
    timing = runpy.run_path(str(Path(__file__).parent / "benchmarks" / "timing.py"))
    timing["judge"]("speed", value, least=2)
    with pytest.raises(SystemExit) as stop:
        timing["finish"]()
    assert bool(stop.value.code) == fails
