"""Four silicon devices by three-dimensional FDTD, as a check on `bl.scatter`.

    python tests/benchmarks/fdtd.py step 20 30 40    # cells per µm; some minutes
    python tests/benchmarks/fdtd.py turn 20 30 --margin 1.4
    python tests/benchmarks/fdtd.py tip 20 28 36 --margin 2.3    # its mode has a long tail

It needs Meep (pymeep on conda-forge), and not beamlab. T and R are powers in the fundamental TE
modes. The splitter's T is that of the even mode of its two outputs, and so their sum.
The splitter rings: vary --crossings as well as the resolution before trusting its values.
"""

import argparse
import time

import meep as mp
from silicon import DEVICES, HEIGHT, N_CLAD, N_CORE, TIP, TURN, WAVELENGTH

LEAD, PML = 1.2, 0.6  # the guides' length at each end, and the absorber's thickness
SILICON = mp.Medium(index=N_CORE)


def straight(sections, margin):
    """The size inside the PML, the shapes, and where the light starts and is measured.

    In Meep the light goes along x, widths lie along y, and the height along z.
    """
    half = sum(length for _, length in sections[1:-1]) / 2
    span = 2 * (max(high for cores, _ in sections for _, high in cores) + margin)
    port = mp.Vector3(0, span, HEIGHT + 2 * margin)
    far, blocks = 2 * (LEAD + PML), []
    start = -half - far
    for i, (cores, length) in enumerate(sections):
        length = far if i in (0, len(sections) - 1) else length
        for low, high in cores:
            size = mp.Vector3(length, high - low, HEIGHT)
            center = mp.Vector3(start + length / 2, (low + high) / 2)
            blocks.append(mp.Block(size, center=center, material=SILICON))
        start += length
    planes = [(mp.Vector3(x), port) for x in (0.1 - half - LEAD, -half - LEAD / 2, half + LEAD / 2)]
    return port + mp.Vector3(2 * (half + LEAD)), blocks, planes


def tip(margin):
    """An inverse taper, as one prism with both its leads."""
    first, last, length = TIP
    ends = [([(-width / 2, width / 2)], 0) for width in (first, last)]
    inside, _, planes = straight([ends[0], ([], length), ends[1]], margin)
    side = [(-9, first), (-length / 2, first), (length / 2, last), (9, last)]
    corners = [mp.Vector3(x, way * w / 2, -HEIGHT / 2) for way in (-1, 1) for x, w in side[::-way]]
    return inside, [mp.Prism(corners, HEIGHT, material=SILICON)], planes


def turn(margin):
    """A quarter of a ring, from +x to +y. The rest of the ring is painted out."""
    width, radius = TURN
    side = LEAD + radius + width / 2 + margin
    center, oxide = mp.Vector3(LEAD - side / 2, side / 2 - LEAD), mp.Medium(index=N_CLAD)

    def block(x, y, length, breadth, medium):
        size = mp.Vector3(length, breadth, HEIGHT)
        return mp.Block(size, center=center + mp.Vector3(x, y), material=medium)

    shapes = [
        mp.Cylinder(radius + width / 2, height=HEIGHT, center=center, material=SILICON),
        mp.Cylinder(radius - width / 2, height=HEIGHT, center=center, material=oxide),
        block(-5, 0, 10, 20, oxide),
        block(0, 5, 20, 10, oxide),
        block(-5, -radius, 10, width, SILICON),
        block(radius, 5, width, 10, SILICON),
    ]
    span, height = width + 2 * margin, HEIGHT + 2 * margin
    planes = [
        (center + mp.Vector3(0.1 - LEAD, -radius), mp.Vector3(0, span, height)),
        (center + mp.Vector3(-LEAD / 2, -radius), mp.Vector3(0, span, height)),
        (center + mp.Vector3(radius, LEAD / 2), mp.Vector3(span, 0, height)),
    ]
    return mp.Vector3(side, side, height), shapes, planes


def powers(name, resolution, margin, crossings):
    """T and R."""
    drawn = straight(DEVICES[name], margin) if name in DEVICES else CURVED[name](margin)
    inside, shapes, ((start, port), *ends) = drawn
    # An even number of cells on each axis, so that the mirrors lie alike at every resolution.
    cell = mp.Vector3(*(2 * round((side / 2 + PML) * resolution) / resolution for side in inside))
    frequency, mirrored = 1 / WAVELENGTH, name != "turn"
    mode = {"eig_parity": mp.ODD_Y * mirrored + mp.EVEN_Z, "eig_tolerance": 1e-8}
    pulse = mp.GaussianSource(frequency, fwidth=0.3 * frequency, cutoff=4)
    simulation = mp.Simulation(
        cell,
        resolution,
        geometry=shapes,
        sources=[mp.EigenModeSource(pulse, center=start, size=port, **mode)],
        default_material=mp.Medium(index=N_CLAD),
        boundary_layers=[mp.PML(PML)],
        symmetries=[mp.Mirror(mp.Y, phase=-1)] * mirrored + [mp.Mirror(mp.Z)],
        Courant=0.75,  # the limit is N_CLAD / √3
    )
    monitors = [
        simulation.add_mode_monitor(frequency, 0, 1, mp.ModeRegion(center, size=size))
        for center, size in ends
    ]
    # The pulse crosses the device at a group index of 4.2.
    simulation.run(until_after_sources=crossings * 4.2 * (inside.x - 2 * LEAD) + 20)
    (sent, returned), (passed, _) = (
        abs(simulation.get_eigenmode_coefficients(monitor, [1], **mode).alpha[0, 0]) ** 2
        for monitor in monitors
    )
    return passed / sent, returned / sent


CURVED = {"tip": tip, "turn": turn}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("device", choices=[*DEVICES, *CURVED])
    parser.add_argument("resolutions", nargs="+", type=int, metavar="RESOLUTION")
    parser.add_argument("--margin", type=float, default=0.7, help="of oxide around the cores, µm")
    parser.add_argument("--crossings", type=float, default=6, help="the run's length, in transits")
    given = parser.parse_args()
    mp.verbosity(0)
    for resolution in given.resolutions:
        start = time.process_time()
        T, R = powers(given.device, resolution, given.margin, given.crossings)
        took = f"{time.process_time() - start:.0f} s"
        print(f"{given.device}, {resolution} per µm: T {T:.4f}, R {R:.5f} ({took})", flush=True)
