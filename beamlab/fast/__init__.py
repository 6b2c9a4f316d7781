"""Quicker ways to the same numbers. A reader who wants the method can skip this folder.

    here            does the work of
    two_ended.py    linalg/thomas.py, on one axis
    sweeps.py       linalg/thomas.py, on two; it computes with the vectors of lanes.py
    factored.py     the array of a `Tridiagonal`'s bands, on two axes
    patches.py      `section` and `step` for every step, where layers move on one axis
    cross.py        `mixed_terms` in operators/line_blocks.py, for a straight guide
    window.py       `Maxwell.magnetic`, for the field and power of a vector run
    update.py       `update` in linalg/sparse.py, for the march in imaginary distance
    readers.py      `amplitude`, for a monitor that is a mode
    redraw.py       matplotlib's `draw`, for a widget's figure

A test holds each equal to its plain form, most in tests/test_fast.py. Each is here because its job
takes over a quarter longer without it.
"""
