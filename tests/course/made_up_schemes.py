"""Schemes of the kind that a student hands in."""

import beamlab as bl


def fraction(*factors):
    """The scheme whose step is the product of (1 + b w)/(1 − a w) over the pairs (a, b)."""

    class Scheme(bl.Douglas):
        def step(self, line, dz, n_ref):
            M, K = self.operator(line, n_ref)
            g = dz / (2j * self.k * n_ref)
            stages = [bl.Implicit(M - a * g * K, M + b * g * K) for a, b in factors]

            def advance(E):
                for stage in stages:
                    E = stage(E)
                return E

            return advance

    return Scheme


class Untouched(bl.Douglas):
    """An exercise's template."""

    def step(self, line, dz, n_ref):
        raise NotImplementedError
