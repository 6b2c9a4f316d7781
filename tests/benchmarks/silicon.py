"""The silicon devices that every solver is given: sections of (the cores' edges, a length), µm."""

WAVELENGTH, N_CORE, N_CLAD, HEIGHT = 1.55, 3.476, 1.444, 0.22

DEVICES = {
    "step": [([(-0.25, 0.25)], 1.0), ([(-0.75, 0.75)], 1.0)],
    "splitter": [
        ([(-0.35, 0.35)], 1.0),
        ([(-1.25, 1.25)], 6.0),
        ([(-1.0, -0.3), (0.3, 1.0)], 1.0),
    ],
}
TIP = 0.22, 0.5, 1.0  # an inverse taper's first and last width, and its length
TURN = 0.5, 1.0  # a wire's width, and the radius of its quarter turn
