"""Make guides.json: seeded guides whose indices are found without beamlab.

    python make_guides.py guides.json                       # needs femwell, and a few minutes
    python make_guides.py other.json --seed 2 --exact-only  # needs only SciPy

Stacks and fibers are solved by transfer matrices, the rest by finite elements. A shape is the name
of a beamlab class and its arguments. Lengths are in µm.
"""

import argparse
import itertools
import json
from pathlib import Path

import numpy as np
from scipy import optimize, special

WAVELENGTH = 1.55
K = 2 * np.pi / WAVELENGTH
FAR = 1e6  # a layer that reaches this far is endless
MEDIA = [(1.444, 1.455), (1.444, 1.56), (1.444, 1.996), (1.0, 1.5), (1.444, 3.476), (3.17, 3.4)]
MESHES = (1, 0.7, 0.49)  # relative sizes of the elements


def roots(f, indices, cutoff):
    """The zeros of f above the cutoff, highest first. It may have a pole at each index."""
    stops = sorted({cutoff, *(n for n in indices if n > cutoff)})
    t = np.concatenate((np.geomspace(1e-6, 0.01, 40), np.linspace(0.012, 1 - 1e-5, 300)))
    found = []
    for low, high in itertools.pairwise(stops):
        n = low + (high - low) * t
        for i in np.flatnonzero(np.diff(np.sign([f(one) for one in n]))):
            found.append(optimize.brentq(f, n[i], n[i + 1], xtol=1e-15))
    return found[::-1]


def stack_indices(indices, widths, polarization):
    def mismatch(n):
        # φ and pφ' are continuous, with p = 1 (TE) or 1/ε (TM)
        eps = np.square(indices)
        p, g = 1 / eps if polarization == "TM" else eps**0, K * np.sqrt(n**2 - eps + 0j)
        u, v = 1, p[0] * g[0]
        for q, phase in zip((p * g)[1:-1], g[1:-1] * widths, strict=True):
            c, s = np.cosh(phase), np.sinh(phase)
            u, v = c * u + s * v / q, q * s * u + c * v
        return (v + p[-1] * g[-1] * u).real

    return roots(mismatch, indices, max(indices[0], indices[-1]))


def fiber_indices(indices, radii, polarization):
    """The modes HE1m and EH1m, or LP0m if scalar."""
    m = int(polarization == "vector")

    def solutions(n, index, radius):
        """Columns of continuous quantities: those regular on the axis, then the others."""
        s, r = index**2 - n**2, K * radius
        q = abs(s) ** 0.5
        columns = []
        for name in "jy" if s > 0 else "ik":
            f = getattr(special, name + "v")(m, q * r)
            slope = q * getattr(special, name + "vp")(m, q * r)
            if m:  # E_z, H_z, E_φ, H_φ
                columns += [[f, 0, n * f / r / s, index**2 * slope / s]]
                columns += [[0, f, slope / s, n * f / r / s]]
            else:
                columns += [[f, slope]]
        return np.array(columns).T

    def mismatch(n):
        inside = solutions(n, indices[0], radii[0])[:, : m + 1]
        for index, a, b in zip(indices[1:-1], radii[:-1], radii[1:], strict=True):
            inside = solutions(n, index, b) @ np.linalg.solve(solutions(n, index, a), inside)
        return np.linalg.det(np.hstack((inside, solutions(n, indices[-1], radii[-1])[:, m + 1 :])))

    return roots(mismatch, indices, indices[-1])


def guide(kind, background, shapes, polarization, tolerance, n_eff, uncertainty, place=0):
    """One case. `place` counts the modes from the highest."""
    return {"wavelength": WAVELENGTH} | locals()


def stack(rng, number):
    low, high = MEDIA[number // 2 % 6]
    unit, polarization = 1 / (K * np.sqrt(high**2 - low**2)), ("TE", "TM")[number % 2]
    faint, found = number % 5 == 4, []
    while not found:
        layers = 1 if faint else rng.integers(1, 5)
        inner = [high, *(low + (high - low) * rng.uniform(0, 1, layers - 1))]
        cover = low if faint else max(1, low - (high - low) * rng.uniform(0, 1))
        indices = [low, *rng.permutation(inner), cover]
        widths = unit * (rng.uniform(0.05, 0.3, 1) if faint else rng.uniform(0.3, 4, layers))
        found = stack_indices(indices, widths, polarization)
    edges = [*(rng.uniform(-2, 2) + np.append(0, np.cumsum(widths))), FAR]
    shapes = [
        ("Slab", {"x": x, "n": n})
        for x, n in zip(itertools.pairwise(edges), indices[1:], strict=True)
    ]
    place, tolerance = int(rng.integers(len(found))), float(rng.choice([1e-4, 1e-5, 1e-6]))
    kind = "faint stack" if faint else "stack"
    return guide(kind, low, shapes, polarization, tolerance, found[place], 1e-13, place)


def fiber(rng, number):
    low, high = MEDIA[number % 6]
    unit = 1 / (K * np.sqrt(high**2 - low**2))
    kind = ("step fiber", "layered fiber", "faint fiber", "step fiber", "layered fiber")[number % 5]
    polarization, found = "scalar" if number % 7 == 3 else "vector", []
    while not found:
        indices, radii = [high, low], [unit * rng.uniform(1.6, 3.2)]
        if kind == "faint fiber":  # a high contrast binds HE11 less at the same V
            radii = [
                unit * rng.uniform(0.8, 1) * (high / low) ** (0.55 * (polarization != "scalar"))
            ]
        if kind == "layered fiber":  # a pedestal, a trench or a ring
            other = max(1, low + (high - low) * rng.uniform(-0.3, 0.7))
            indices = [*rng.permutation([high, other]), low]
            radii = [radii[0] * rng.uniform(0.4, 0.8), radii[0] * 1.2]
            if indices[0] < high and high > 1.2 * low:  # in such a ring TE01 may be the highest
                continue
        found = fiber_indices(indices, radii, polarization)
    center = rng.uniform(-2, 2, 2).tolist() if rng.random() < 0.6 else (0, 0)
    shapes = [
        ("Circle", {"radius": r, "n": n, "center": center})
        for r, n in zip(radii, indices[:-1], strict=True)
    ]
    tolerance = float(rng.choice([1e-3, 1e-4] if high > 1.2 * low else [1e-4, 1e-5]))
    return guide(kind, low, shapes[::-1], polarization, tolerance, found[0], 1e-12)


def drawn(rng, number):
    kind = ("polygon", "trapezoid", "slot", "rib", "ellipse")[number % 5]
    low, high = MEDIA[(0, 2, 4, 5)[number // 5]]
    unit = 1 / (K * np.sqrt(high**2 - low**2))
    a, b = unit * rng.uniform(2.2, 3.2), unit * rng.uniform(1.3, 1.9)  # half the width and height
    if kind == "polygon":
        count = rng.integers(3, 7)
        turn = 2 * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, count) + rng.random()) / count
        points = np.column_stack((1.2 * a * np.cos(turn), 1.3 * b * np.sin(turn)))
        shapes = [("Polygon", {"points": points.tolist(), "n": high})]
    elif kind == "trapezoid":
        top = a - 2 * b / np.tan(np.radians(rng.uniform(60, 85)))
        shapes = [("Polygon", {"points": [(-a, -b), (a, -b), (top, b), (-top, b)], "n": high})]
    elif kind == "slot":
        half, rails = unit * rng.uniform(0.3, 0.7), (a * rng.uniform(0.9, 1.1), a)
        shapes = [
            (
                "Rectangle",
                {"width": w, "height": 2 * b, "n": high, "center": (s * (half + w / 2), 0)},
            )
            for s, w in zip((-1, 1), rails, strict=True)
        ]
    elif kind == "rib":
        shapes = [
            ("Layer", {"y": (-b, b * rng.uniform(-0.5, -0.1)), "n": high}),
            ("Rectangle", {"width": 2 * a, "height": 2 * b, "n": high, "center": (0, 0)}),
        ]
    else:
        shapes = [("Ellipse", {"radii": (a, b), "n": high, "angle": rng.uniform(10, 80)})]

    # The window grows as the mesh shrinks, so the uncertainty includes the walls.
    values = [finite_elements(low, shapes, unit, size) for size in MESHES]
    # The error goes as size⁴, but the meshes are not nested: the whole last step is in doubt.
    ratio, (first, last) = (MESHES[1] / MESHES[2]) ** 4, np.diff(values)
    n_eff, uncertainty = values[-1] + last / (ratio - 1), max(abs(last), abs(first) / ratio) / 2
    print(kind, high, values, f"{uncertainty:.1e}", flush=True)
    return guide(
        kind, low, shapes, "vector", 1e-3 if high > 1.2 * low else 1e-4, n_eff, uncertainty
    )


def outline(name, shape, size, half):
    if name == "Polygon":
        return np.array(shape["points"])
    if name == "Ellipse":  # a polygon of equal area
        step = 2 * np.pi / round(48 / size**1.5)
        t, (a, b) = np.arange(0, 2 * np.pi - step / 2, step), shape["radii"]
        z = (a * np.cos(t) + 1j * b * np.sin(t)) * np.sqrt(step / np.sin(step))
        z *= np.exp(1j * np.radians(shape["angle"]))
        return np.column_stack((z.real, z.imag))
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    if name == "Layer":
        return np.column_stack((half * square[:, 0], np.repeat(shape["y"], 2)))
    return square * (shape["width"], shape["height"]) / 2 + shape["center"]


def finite_elements(background, shapes, unit, size):
    """The highest index from femwell, at order 2. All shapes have one index."""
    import gmsh
    import shapely
    import skfem
    from femwell.maxwell.waveguide import compute_modes

    half, high = unit * 24 / size**0.5, shapes[0][1]["n"]
    core = shapely.union_all([shapely.Polygon(outline(*s, size, half)) for s in shapes])
    parts = [
        np.array(part.exterior.coords)[:-1] for part in shapely.get_parts(core.simplify(1e-12))
    ]
    corners = np.concatenate(parts) @ [1, 1j]
    corners = corners[abs(corners.real) < 0.9 * half]
    singular = shapes[0][0] != "Ellipse" and high > 1.05 * background
    reach = abs(corners.real).max(), abs(corners.imag).max()

    def element(dim, tag, x, y, z, default):
        away = np.hypot(max(abs(x) - reach[0], 0), max(abs(y) - reach[1], 0))
        h = size * (0.75 * unit + 0.45 * away)
        if singular:
            h = min(h, max(1.1 * size * abs(corners - complex(x, y)).min(), 0.03 * unit * size**3))
        return h

    gmsh.initialize()
    for option in ("General.Terminal", "Mesh.MeshSizeExtendFromBoundary"):
        gmsh.option.setNumber(option, 0)
    occ, faces = gmsh.model.occ, []
    for part in parts:
        tags = [occ.addPoint(x, y, 0) for x, y in part]
        lines = [occ.addLine(*ends) for ends in itertools.pairwise(tags + tags[:1])]
        faces.append((2, occ.addPlaneSurface([occ.addCurveLoop(lines)])))
    occ.fragment([(2, occ.addRectangle(-half, -half, 0, 2 * half, 2 * half))], faces)
    occ.synchronize()
    gmsh.model.mesh.setSizeCallback(element)
    gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-3)
    gmsh.model.mesh.generate(2)
    tags, points, _ = gmsh.model.mesh.getNodes()
    used, triangles = np.unique(gmsh.model.mesh.getElementsByType(2)[1], return_inverse=True)
    gmsh.finalize()
    order = np.argsort(tags)
    points = points.reshape(-1, 3)[order[np.searchsorted(tags[order], used)], :2]

    mesh = skfem.MeshTri(points.T.copy(), triangles.reshape(-1, 3).T.copy())
    inside = shapely.contains_xy(core, *mesh.p[:, mesh.t].mean(axis=1))
    basis, eps = (
        skfem.Basis(mesh, skfem.ElementTriP0(), intorder=4),
        np.where(inside, high, background) ** 2,
    )
    guess = np.sqrt(0.75 * high**2 + 0.25 * background**2)
    modes = compute_modes(basis, eps, WAVELENGTH, num_modes=2, order=2, n_guess=guess)
    return max(float(mode.n_eff.real) for mode in modes)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--exact-only", action="store_true")
    given = parser.parse_args()
    makers = [(stack, 30), (fiber, 30), (drawn, 0 if given.exact_only else 20)]
    guides = [
        make(np.random.default_rng([given.seed, family, number]), number)
        for family, (make, count) in enumerate(makers)
        for number in range(count)
    ]
    given.output.write_text("[\n" + ",\n".join(map(json.dumps, guides)) + "\n]\n")
