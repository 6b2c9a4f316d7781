"""One eigenproblem, on a grid of yours: its modes, and their derivatives by wavelength."""
