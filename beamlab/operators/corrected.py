"""The modified differences of Ando et al., J. Lightwave Technol. 20, 1627 (2002), for any outline.

Where a difference would reach across an interface, it stops at the interface instead. The field
there is extrapolated from the far side, and carried over by the interface conditions.
"""

from collections import defaultdict

import numpy as np
from scipy import sparse

from ..fields import ON_EDGES, yee_points
from ..geometry import Drawn, Section
from ..linalg.sparse import Sparse, diagonal
from .maxwell import Maxwell
from .mesh import YeeMesh

Place = tuple[int, int]
Weights = dict[tuple[str, Place], complex]  # a sum of samples: (component, [ix, iy]) to its weight

NAMES = ("Ex", "Ey", "Ez", "Hz")  # Hy lies where Ex does, and Hx where Ey does


def corrected(section: Section, mesh: YeeMesh) -> Maxwell:
    """ε at each sample, and eight differences that know where the interfaces are."""
    if not (isinstance(section, Drawn) and section.is_piecewise):
        raise ValueError(
            "interface='corrected' needs the outlines of shapes of constant index, and this "
            "one is a function or an array, or has a change over it. Use interface='smoothed'."
        )
    return Stencils(section, mesh).operators()


class Stencils:
    """Builds the modified differences, one row at a time."""

    def __init__(self, section: Drawn, mesh: YeeMesh) -> None:
        self.section, self.mesh = section, mesh
        self.eps = {name: section(*mesh.points(name)) ** 2 for name in NAMES}
        self.points = {name: yee_points(mesh.grid, name) for name in NAMES}

    def operators(self) -> Maxwell:
        delta = self.difference
        eps = diagonal(self.eps["Ex"], self.eps["Ey"])
        # The differences carry E into the node's own medium, so they give div εE / εzz at once.
        div_eps = delta("Ex", 0, jumps=True) + delta("Ey", 1, jumps=True)
        return Maxwell(
            eps=eps,
            over_eps_z=np.ones(div_eps.shape[0]),
            div=div_eps @ diagonal(1 / eps.data),
            grad=sparse.vstack([delta("Ez", 0), delta("Ez", 1)], format="csr"),
            curl=delta("Ey", 0) - delta("Ex", 1),  # of H, which lies on the same samples
            rot=sparse.vstack([-delta("Hz", 1), delta("Hz", 0)], format="csr"),
            central=False,
        )

    def difference(self, name: str, axis: int, jumps: bool = False) -> Sparse:
        """δ of the samples at `name` along an axis. `jumps`: they are E, and not continuous.

        The columns are those of (Ex, Ey) together, or of Ez or Hz alone.
        """
        mesh, (target, rows) = self.mesh, self.rows(name, axis, jumps)
        kept = np.ones(mesh.shape(target))  # the rows in which the central difference stays
        blocks = {
            part: sparse.dok_array((kept.size, mesh.size(part)), dtype=complex)
            for part in (("Ex", "Ey") if name in ("Ex", "Ey") else (name,))
        }
        for place, weights in rows.items():
            kept[place], row = 0, np.ravel_multi_index(place, kept.shape)
            for (part, sample), weight in weights.items():
                blocks[part][row, np.ravel_multi_index(sample, mesh.shape(part))] = weight
        blocks[name] = blocks[name].tocsr() + diagonal(kept) @ mesh.difference(name, axis)
        matrix = sparse.hstack([block.tocsr() for block in blocks.values()], format="csr")
        return matrix if matrix.data.imag.any() else matrix.real.copy()

    def rows(self, name: str, axis: int, jumps: bool) -> tuple[str, dict[Place, Weights]]:
        """Where the difference lands, and the weights in each row that meets an interface."""
        on = ON_EDGES[name]
        landing = (on[0] != (axis == 0), on[1] != (axis == 1))
        target = next(other for other in NAMES if ON_EDGES[other] == landing)
        # Leave the walls and a PML to the central differences.
        free = np.flatnonzero(self.mesh.steps(name, axis).imag == 0)
        free = free if on[axis] else free[(free > 0) & (free < self.mesh.grid.shape[axis])]
        offsets = {-1: 0, 1: 1} if on[axis] else {-1: -1, 1: 0}  # from a row to its two samples

        crossings: dict[Place, dict[int, tuple]] = defaultdict(dict)
        for side, offset in offsets.items():
            near, far = self.eps[target].take(free, axis), self.eps[name].take(free + offset, axis)
            places = np.array(np.nonzero(near != far))
            places[axis] = free[places[axis]]
            start, end = (
                self._at(target, places),
                self._at(name, _move(tuple(places), axis, offset)),
            )
            point = start + self.section.crossings(start, end) * (end - start)
            for place, where, normal in zip(places.T, point.T, self._normals(point).T, strict=True):
                crossings[tuple(place)][side] = where, normal

        rows = {}
        for place, crossed in crossings.items():
            ends = {}
            weights: Weights = defaultdict(complex)
            for side, offset in offsets.items():
                sample = _move(place, axis, offset)
                ends[side], value = self._at(name, sample)[axis], {(name, sample): 1.0 + 0j}
                if side in crossed:
                    point, normal = crossed[side]
                    ends[side], value = (
                        point[axis],
                        self._extrapolate(name, sample, axis, side, point),
                    )
                    if jumps:
                        value = self._cross(value, name, sample, place, axis, side, point, normal)
                for key, weight in value.items():
                    weights[key] += side * weight
            # δφ = (φ₊ − φ₋) / (x₊ − x₋) (eqs. 15, 16). A sliver must not make the divisor vanish.
            divisor = max(ends[1] - ends[-1], self.mesh.steps(name, axis)[place[axis]].real / 2)
            rows[place] = {key: weight / divisor for key, weight in weights.items()}
        return target, rows

    def _extrapolate(
        self, name: str, sample: Place, axis: int, side: int, to: np.ndarray
    ) -> Weights:
        """φ at the interface, from the two samples behind it: (1 + t) φ − t φ′ (eqs. 21, 24)."""
        beyond = _move(sample, axis, side)
        if self.medium(name, beyond) != self.medium(name, sample):
            return {(name, sample): 1}
        first, second = self._at(name, sample)[axis], self._at(name, beyond)[axis]
        t = (first - to[axis]) / (second - first)
        return {(name, sample): 1 + t, (name, beyond): -t}

    def _cross(
        self,
        far: Weights,
        name: str,
        sample: Place,
        node: Place,
        axis: int,
        side: int,
        point: np.ndarray,
        normal: np.ndarray,
    ) -> Weights:
        """Carry Ex from medium B to the node's medium A (eq. 20); for Ey, x and y change places."""
        a, b = self.eps["Ez"][node], self.eps[name][sample]
        along, across = normal[axis], normal[1 - axis]
        # Ex_A = [ε_B Ex_B + (ε_B − ε_A) n_x n_y Ey_A] / (ε_A n_x² + ε_B n_y²)
        divisor = a * along**2 + b * across**2
        other = self.other_component(node, axis, side, point)
        return {key: b / divisor * weight for key, weight in far.items()} | {
            key: (b - a) * along * across / divisor * weight for key, weight in other.items()
        }

    def other_component(self, node: Place, axis: int, side: int, point: np.ndarray) -> Weights:
        """Ey at the crossing, on the node's side of it.

        Eq. 22 takes the two Ey that flank the node, and the two a cell farther from the interface.
        As printed it does so even if one lies in the other medium, and then does not converge. In
        that case fit a plane to the nearby samples that are in the node's medium.
        """
        name, medium = ("Ey", "Ex")[axis], self.eps["Ez"][node]

        def block(along: range, across: range) -> list[Place]:
            near = (_move(_move(node, axis, i), 1 - axis, j) for i in along for j in across)
            return [sample for sample in near if self.accepts(name, sample, medium)]

        flanking = block(range(0, -2 * side, -side), range(-1, 1))
        samples = flanking if len(flanking) == 4 else block(range(-2, 3), range(-2, 2))
        if not samples:
            return {}
        cell = np.array([self.mesh.steps(n, a)[node[a]].real for a, n in enumerate(("Ex", "Ey"))])
        offsets = (self._at(name, np.transpose(samples)).T - point) / cell
        # Through the four flanking samples the least-squares plane is eq. 22.
        weight = (
            np.ones(len(samples))
            if samples is flanking
            else 1 / (0.25 + (offsets**2).sum(axis=1)) ** 2
        )
        basis = np.column_stack((np.ones(len(samples)), offsets))
        basis = basis if np.linalg.matrix_rank(basis, 1e-6) == 3 else basis[:, :1]
        at_point = np.linalg.pinv(basis * weight[:, None])[0] * weight
        return {(name, sample): value for sample, value in zip(samples, at_point, strict=True)}

    def accepts(self, name: str, sample: Place, medium: complex) -> bool:
        """Whether a sample may serve for the other component."""
        return self.medium(name, sample) == medium

    def medium(self, name: str, sample: Place) -> complex | None:
        """ε at a sample, or None beyond the mesh."""
        inside = all(0 <= i < n for i, n in zip(sample, self.eps[name].shape, strict=True))
        return self.eps[name][sample] if inside else None

    def _at(self, name: str, place: np.ndarray | Place) -> np.ndarray:
        return np.array([x[i] for x, i in zip(self.points[name], place, strict=True)])

    def _normals(self, points: np.ndarray) -> np.ndarray:
        """The normal of the topmost shape whose outline passes through each point."""
        ways = 1e-7 * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
        owner = np.max([self.section.topmost(*(points + way[:, None])) for way in ways], axis=0)
        normals = np.zeros(points.shape)
        for number in np.unique(owner):
            normals[:, owner == number] = self.section.shapes[number].normal(
                *points[:, owner == number]
            )
        return normals


def _move(place: Place, axis: int, cells: int) -> Place:
    return place[0] + cells * (axis == 0), place[1] + cells * (axis == 1)
