"""One eigenproblem, on a grid of yours: its highest modes, and a known mode found again."""
