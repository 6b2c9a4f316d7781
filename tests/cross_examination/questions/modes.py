"""The mode solvers, against exact modes and against another drawing of the same guide."""

import math
from dataclasses import replace

import generator
import numpy as np
from generator import chance, pick, spread

import beamlab as bl

from .pairs import Pair, question

SURELY_FOUND = 2e-4  # above cutoff; a mode under half as far may escape the search
PS_PER_NM_KM = 1e12 / 299_792_458


def exact_modes(stack, detuning=0, **options):
    wavelength = stack.wavelength * (1 + detuning)
    return bl.exact.stack_modes(stack.shapes(), wavelength, stack.polarization, **options)


def same_index(how, mode, true):
    yield Pair(f"n_eff of {mode.name} {how}", mode.n_eff, true, mode.error + 1e-11)
    loss = -2e5 / math.log(10) * 2 * math.pi / mode.wavelength * true.imag
    unrefined = 1e-4 / mode.wavelength  # 1e-10 in Im n_eff, and rounding
    yield Pair(f"loss {how}", mode.loss_db_per_cm, loss, (mode.loss_error or 0) + unrefined)


def same_list(how, modes, true, cutoff, count):
    """Every mode that is well above cutoff is listed, no other, and each at its index."""
    true = sorted(true, key=lambda n: -n.real)[:count]
    sure = sum(n.real > cutoff + SURELY_FOUND for n in true)
    yield Pair(f"count {how}", len(modes), (sure + len(true)) / 2, (len(true) - sure) / 2)
    for mode in modes[: len(true)]:
        # Modes that lie within their errors of each other may come in either order.
        close = [n for n in true if abs(n.real - true[modes.index(mode)].real) <= 2 * mode.error]
        yield from same_index(how, mode, min(close, key=lambda n: abs(n - mode.n_eff)))


def same_derivatives(mode, index_at):
    """To 1 %, beside what the error of n_eff itself may do. `index_at` takes a detuning."""
    h = 2e-5
    below, here, above = (index_at(detuning).real for detuning in (-h, 0, h))
    slope, curvature = (above - below) / (2 * h), (above - 2 * here + below) / h**2
    yield Pair("group index", mode.group_index, here - slope, 0.01 * abs(slope) + 10 * mode.error)
    unit, rounding = PS_PER_NM_KM / mode.wavelength, 1e-14 / h**2
    allowed = (0.01 * abs(curvature) + 30 * mode.error + rounding) * unit
    yield Pair("dispersion", mode.dispersion, -curvature * unit, allowed)


@question(generator.stack, weight=20)
def modes_of_a_stack(stack, rng):
    way, structure = stack.drawn(rng)
    in_air = stack.background == 1 and len(stack.layers) > 3
    count = 1 if in_air else pick(rng, 1, 3, None, None)
    options = {"count": count, "tolerance": pick(rng, None, 1e-3, 1e-6)}
    modes = bl.find_modes(structure, stack.wavelength, polarization=stack.polarization, **options)
    true = exact_modes(stack).n_eff
    yield from same_list(f"({way}, {options})", modes, true, stack.background, count)


@question(generator.stack, weight=5)
def mode_on_a_grid(stack, rng):
    """A user's grid has 10 to 20 cells to a radian across the guide; its error is second order."""
    true, k = exact_modes(stack)[0], 2 * math.pi / stack.wavelength
    indices, ((low, high),) = np.real(stack.indices), true.window
    dx = 1 / (k * math.sqrt(np.ptp(indices**2)) * rng.uniform(10, 20))
    grid = bl.Grid(x=(low - 0.3 * (high - low), high + 0.3 * (high - low)), dx=dx)
    options = {"grid": grid, "polarization": stack.polarization}
    (mode,) = bl.find_modes(stack.shapes(), stack.wavelength, **options)
    yield Pair(f"n_eff on {grid}", mode.n_eff.real, true.n_eff.real, 0.01 * np.ptp(indices))
    loss = true.loss_db_per_cm
    yield Pair(f"loss on {grid}", mode.loss_db_per_cm, loss, 0.03 * abs(loss) + 0.01)


@question(lambda rng: pick(rng, generator.slab, generator.coupler)(rng), weight=7)
def derivatives_of_a_stack(stack, rng):
    (mode,) = bl.find_modes(stack.shapes(), stack.wavelength, polarization=stack.polarization)
    yield from same_derivatives(mode, lambda detuning: exact_modes(stack, detuning)[0].n_eff)


@question(generator.slab, weight=2)
def derivatives_with_materials(stack, rng):
    """The core's own index falls with the wavelength, as Cauchy's formula has it."""
    ((low, high, n),), wavelength = stack.layers, stack.wavelength
    fall = spread(rng, 1e-3, 0.05)
    core = bl.Material(lambda w: n + fall * ((wavelength / w) ** 2 - 1))
    stack = replace(stack, layers=((low, high, core),))
    (mode,) = bl.find_modes(stack.shapes(), wavelength, polarization=stack.polarization)
    yield from same_derivatives(mode, lambda detuning: exact_modes(stack, detuning)[0].n_eff)


@question(generator.slab, weight=4)
def small_change_of_a_stack(stack, rng):
    """A faint absorber, by `shift` and by `plus`, against the exact modes of the drawn stack."""
    (low, high, n), *_ = stack.layers
    start = rng.uniform(low, high)
    film = bl.Slab(x=(start, start + spread(rng, 0.01, 1) * (high - start)), n=n - 1e-7j)
    true = exact_modes(replace(stack, layers=(*stack.layers, (*film.x, film.n))))[0].n_eff.imag
    options = {"polarization": stack.polarization, "tolerance": 1e-6}
    (mode,) = bl.find_modes(stack.shapes(), stack.wavelength, **options)
    change = pick(rng, -1e-7j, lambda x: -1e-7j + 0 * x)
    yield Pair(f"shift in {film}", mode.shift(change, film).imag, true, 0.01 * abs(true) + 1e-13)
    (mode,) = bl.find_modes(stack.shapes().plus(change, film), stack.wavelength, **options)
    yield Pair(f"plus in {film}", mode.n_eff.imag, true, 0.02 * abs(true) + 1e-13)


def sech_indices(guide, detuning=0):
    """The levels of the Pöschl–Teller well."""
    k = 2 * math.pi / (guide.wavelength * (1 + detuning))
    for _, width in guide.cores:
        depth = math.sqrt(0.25 + (k * width) ** 2 * guide.rise) - 0.5
        for level in range(math.ceil(depth)):
            yield math.hypot(guide.cladding, (depth - level) / (k * width))


@question(generator.graded, weight=5)
def modes_of_a_function(guide, rng):
    count = len(guide.cores)
    modes = bl.find_modes(bl.Structure.from_function(guide.index), guide.wavelength, count=count)
    yield from same_list("(function)", modes, sech_indices(guide), guide.cladding, count)


@question(generator.graded, weight=1)
def derivatives_after_a_loop(guide, rng):
    """Modes are often gathered first, from a function of the loop's variable, and read later."""
    guides = [replace(guide, cores=((0, guide.cores[0][1] * scale),)) for scale in (1, 1.5)]
    modes = []
    for each in guides:
        structure = bl.Structure.from_function(lambda x: each.index(x))  # noqa: B023
        modes += bl.find_modes(structure, guide.wavelength)
    yield from same_derivatives(modes[0], lambda detuning: max(sech_indices(guides[0], detuning)))


@question(generator.leaky_stack, weight=3)
def leaky_mode(stack, rng):
    target = exact_modes(replace(stack, layers=stack.layers[:1]))[0].n_eff
    options = {"target": target, "polarization": stack.polarization}
    (mode,) = bl.find_modes(stack.shapes(), stack.wavelength, **options)
    yield from same_index("(target)", mode, exact_modes(stack, target=target)[0].n_eff)


@question(generator.gain_guide, weight=1.5)
def gain_guided_mode(stack, rng):
    ((_, half, n),), k = stack.layers, 2 * math.pi / stack.wavelength
    V = k * half * np.sqrt(n**2 - stack.background**2)
    target = np.sqrt(n**2 - (math.pi / 2 * V / (1 + V) / (k * half)) ** 2)  # a wide slab's index
    options = pick(rng, {}, {"target": target})
    modes = bl.find_modes(stack.shapes(), stack.wavelength, **options)
    yield Pair(f"count ({options})", len(modes), 1, 0)
    yield from same_index(f"({options})", modes[0], exact_modes(stack, target=target)[0].n_eff)


@question(lambda rng: generator.slab(rng, V=(1, 1.5)), weight=2)
def mode_of_a_bend(stack, rng):
    ((low, high, core),), clad, k = stack.layers, stack.background, 2 * math.pi / stack.wavelength
    n_eff = exact_modes(replace(stack, polarization="TE"))[0].n_eff
    radius = spread(rng, 6, 20) * n_eff**2 / (k * (n_eff**2 - clad**2) ** 1.5) + 3 * high
    true = bl.exact.bent_slab_mode(high - low, core, clad, stack.wavelength, radius)
    (mode,) = bl.find_modes(stack.shapes().bent(radius), stack.wavelength)
    yield from same_index(f"(TE, radius {radius:.6g})", mode, true.n_eff)


@question(generator.fiber, weight=8)
def modes_of_a_fiber(fiber, rng):
    glass, vector = fiber.glass, chance(rng, 0.5)
    count = 1 if fiber.jacket else pick(rng, 1, None) if vector else None
    options = {"count": count, "polarization": "vector" if vector else "scalar"}
    if not vector and glass.core > 1.08 * glass.cladding:
        options["polarization"], vector, options["count"] = "vector", True, 1
    modes = bl.find_modes(fiber.shapes(), glass.wavelength, **options)
    single = ("LP0", "TE0", "TM0")  # the others come in pairs
    true = [m.n_eff for m in fiber.exact(vector) for _ in range(2 - m.name.startswith(single))]
    if fiber.jacket:
        true[: 1 + vector] = [fiber.highest_index(vector)] * (1 + vector)
    yield from same_list(f"({options})", modes, true, glass.cladding, options["count"])
    if chance(rng, 0.3):

        def index_at(detuning):
            detuned = replace(glass, wavelength=glass.wavelength * (1 + detuning))
            return replace(fiber, glass=detuned).highest_index(vector)

        yield from same_derivatives(modes[0], index_at)


@question(generator.weak_fiber, weight=1)
def modes_of_a_ribbon(fiber, rng):
    """Of two fibers side by side in air, the highest mode is the higher core's, as if alone."""
    first = replace(fiber, jacket=spread(rng, 8, 15) * fiber.radius)
    core = fiber.glass.core + rng.uniform(-0.2, 0.3) * (fiber.glass.core - fiber.glass.cladding)
    second = replace(first, glass=replace(fiber.glass, core=core), center=(2.2 * first.jacket, 0))
    ribbon = bl.Structure(1, [*first.shapes().shapes, *second.shapes().shapes])
    (mode,) = bl.find_modes(ribbon, fiber.glass.wavelength, polarization="scalar")
    true = max(each.exact()[0].n_eff for each in (first, second))
    yield Pair(f"n_eff of {ribbon.shapes}", mode.n_eff, true, mode.error + 1e-7)


@question(generator.channel, weight=3)
def channel_drawn_twice(channel, rng):
    """As a rectangle; and as a polygon or a layout, on its side and somewhere else."""
    glass, w, h = channel.glass, channel.width, channel.height
    x, n = generator.off_center(rng, w), glass.core + pick(rng, 0, -1e-4j, 1e-4j)
    if chance(rng, 0.5):
        corners = [(x, 0), (x + h, 0), (x + h, w), (x, w)]
        other = bl.Structure(glass.cladding, [bl.Polygon(corners, n)])
    else:
        film = bl.Extrusion([(0, x), (5, x), (5, x + h), (0, x + h)], n=n, y=(0, w))
        other = bl.Structure.from_layout(glass.cladding, [film]).cross_section(1)
    plain = bl.Structure(glass.cladding, [bl.Rectangle(w, h, n)])
    (a,) = bl.find_modes(plain, glass.wavelength, tolerance=1e-3)
    (b,) = bl.find_modes(other, glass.wavelength, tolerance=3e-4)
    yield Pair(f"n_eff of {other.shapes}", a.n_eff, b.n_eff, a.error + b.error)
    allowed = (a.loss_error or 0) + (b.loss_error or 0) + 1e-4
    yield Pair(f"loss of {other.shapes}", a.loss_db_per_cm, b.loss_db_per_cm, allowed)
