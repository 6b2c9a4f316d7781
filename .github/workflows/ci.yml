name: CI

on:
  push:
  pull_request:
  schedule:
    - cron: "17 5 * * 1" # weekly, to catch a new release of a dependency

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        python: ["3.10", "3.13", "3.15"] # SAX and gdsfactory run on 3.13
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/run
        env:
          PYTHON: python
          PYTEST_ADDOPTS: ${{ github.event_name == 'schedule' && '--full' || '' }}

  systems: # where most students are
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest, macos-15-intel]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: python -m pip install --only-binary numba,llvmlite -e ".[lab,test]"
      - run: python -m beamlab papers douglas > papers.txt
      - run: python -m beamlab progress notebooks
      - run: >-
          python -m pytest notebooks/00_start_here.ipynb tests/course/test_grading.py
          tests/course/test_progress.py tests/geometry tests/io tests/operators
          tests/scattering/test_exchange.py tests/studies

  oldest: # the lowest versions that pyproject.toml allows
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.10"
      - run: python -m pip install uv && uv pip install --system --resolution lowest-direct -e ".[lab,test]"
      - run: python -m pytest notebooks/00* tests/display tests/geometry tests/operators tests/test_released.py
