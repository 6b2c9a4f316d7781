"""What each widget must show at the corners of its controls, by theory or by another method.

`lessonNN_name` judges the widget of the function `name`. It gets the lesson's names; what is shown
(`caption`, the `numbers` in it, and `axes`); and the controls' values.
"""

import numpy as np
from pytest import approx

import beamlab as bl
from beamlab.papers import coupler


def picture(ax):
    return np.asarray((ax.images or ax.collections)[0].get_array())


def trapezoidal_error(waist, beta, length, dz, axes):
    """The error of a Gaussian's field in percent, if each plane wave turns by 2 arctan(φ/2)."""
    kx = np.linspace(-8, 8, 401) / waist
    turn, weight = kx**2 * dz / (2 * beta), np.exp(-((kx * waist) ** 2) / 2)
    lag = (turn - 2 * np.arctan(turn / 2)) * length / dz
    return 100 * np.sqrt(2 - 2 * (np.average(np.exp(1j * lag), weights=weight) ** axes).real)


def lesson00_view(lesson, shown, gap, wavelength):
    cores = [bl.Slab(4, 1.46, center=side * (4 + gap) / 2) for side in (-1, 1)]
    even, odd = bl.exact.stack_modes(bl.Structure(1.45, cores), wavelength)[:2]
    crossed = np.sin(np.pi * (even.n_eff - odd.n_eff).real * 2000 / wavelength) ** 2
    lower, upper = np.array_split(picture(shown.axes[0])[:, -1], 2)
    assert upper.sum() / (lower.sum() + upper.sum()) == approx(crossed, abs=0.08)


def lesson01_explicit_step(lesson, shown, dz, dx):
    growth = abs(1 + 2j * dz / (2 * np.pi / 1.55 * dx**2))  # of the finest ripple, in one step
    assert ("blew up" in shown.caption) == (200 / dz * np.log10(growth) > 16)


def lesson01_step_length(lesson, shown, dz, waist):
    error = trapezoidal_error(waist, 2 * np.pi / 1.55, 200, dz, axes=1)
    assert shown.numbers == [approx(error, abs=0.5), 1]


def lesson02_roots(lesson, shown, V):
    b = np.array(shown.numbers[1:])
    orders = (V * np.sqrt(1 - b) - np.arctan(np.sqrt(b / (1 - b)))) / (np.pi / 2)
    assert orders == approx(np.arange(np.ceil(2 * V / np.pi)), abs=0.01)


def lesson02_launch(lesson, shown, offset):
    beam = bl.gaussian(bl.Grid(x=(-40, 40), dx=0.05), 1.55, waist=5, center=offset)
    guided = sum(bl.overlap(beam, mode) for mode in bl.exact.slab_modes(12, 1.46, 1.45, 1.55))
    assert shown.numbers == [approx(100 * guided, abs=0.3)]


def lesson02_sampling(lesson, shown, dx):
    staircase, averaged = np.abs(shown.numbers)
    assert averaged < 1e-4 * dx**2 < staircase < 1e-3 * dx


def lesson03_aim(lesson, shown, angle, show):
    wall, transparent, pml, absorber = shown.numbers
    assert wall > 0.5 > absorber > 100 * pml and pml < 3e-6
    assert (transparent < pml) == (angle == 12)


def lesson03_two_beams(lesson, shown, angle, show):
    transparent, pml = shown.numbers
    assert pml < 1e-5 and (transparent < pml) == (angle == 12)  # where the two beams are one


def lesson04_race(lesson, shown, dx, show):
    samples, plain, douglas = shown.numbers
    assert samples == round(40 / dx) and douglas < plain / 2
    assert (douglas < 1) == (dx == 0.1)


def lesson04_steer(lesson, shown, dx, angle):
    q = lesson.k * 1.5 * np.sin(np.radians(angle)) * dx
    plain = 100 * np.sin(q) / q  # the slope of each scheme's dispersion relation
    assert shown.numbers == approx([plain, plain / (1 - np.sin(q / 2) ** 2 / 3) ** 2], abs=2)


def lesson05_slide(lesson, shown, t, polarization):
    staircase, averaged, fourth_order = shown.numbers
    assert 0.1 > staircase > 10 * averaged > 1000 * fourth_order > 0


def lesson06_aim(lesson, shown, tilt, order, n_ref):
    paraxial = np.degrees(np.arctan(np.sin(np.radians(tilt)) / n_ref))
    assert shown.numbers[0] == approx(tilt if order else paraxial, abs=1.5)


def lesson07_walk(lesson, shown, stage):
    x, kx = np.linspace(-5.9, 5.9, 60), 2 * np.pi * np.fft.fftfreq(120, 0.2)
    spectrum = np.fft.fft(np.r_[np.exp(-(x**2) / 4), -np.exp(-(x**2) / 4)])  # with its wall's image
    hD = 3 / (4j * 2 * np.pi / lesson.wavelength * 1.5) * -((np.sin(0.1 * kx) / 0.1) ** 2)
    whole = (1 + hD) / (1 - hD)
    factors = (1, 1 + hD) if stage == 1 else (whole, whole)
    along_x, along_y = (np.fft.ifft(f * spectrum)[:60] for f in factors)
    assert picture(shown.axes[1]) == approx(np.outer(along_y, along_x).imag, abs=1e-3)


def lesson07_spread(lesson, shown, dz):
    error = trapezoidal_error(2, 2 * np.pi / lesson.wavelength * 1.5, 40, dz, axes=2)
    assert shown.numbers == [approx(error, abs=0.5), 1]


def lesson08_tighten(lesson, shown, radius):
    """Marcuse's formula for a slab of half-width 1 µm. It holds as the bend grows gentle."""
    k, n = 2 * np.pi / 1.55, bl.exact.slab_modes(2, 1.55, 1.5, 1.55)[0].n_eff.real
    beta, kappa, gamma = k * n, k * np.sqrt(1.55**2 - n**2), k * np.sqrt(n**2 - 1.5**2)
    barrier = 2 * radius * (beta * np.arctanh(gamma / beta) - gamma) - 2 * gamma
    alpha = 500 * np.exp(-barrier) / (beta * (1 + gamma) * (kappa**-2 + gamma**-2))
    assert shown.numbers[0] == approx(radius * (n / 1.5 - 1), abs=0.4)
    assert abs(np.log(shown.numbers[1] / alpha)) < 100 / radius


def lesson08_dig(lesson, shown, spacing, radius, polarization):
    trenched, bare = shown.numbers
    # A trench at the core raises the barrier. One far beyond the radiation point does little.
    assert 0.2 < trenched / bare < 0.7 if spacing == 0 else trenched == approx(bare, rel=0.1)
    assert (bare > 0.1) == (radius == 350)


def lesson09_stability(lesson, shown, n_core, dz, damping):
    size = shown.axes[0].lines[0].get_ydata()[-1]
    if damping:
        assert 0.3 < size < 1
    elif n_core == 2 and dz == 0.05:  # a long step hardly moves the waves that grow
        assert size > 1e6
    else:
        assert size == approx(1, abs=0.1)


def lesson09_minor(lesson, shown, n_core, component):
    mode = bl.exact.fiber_modes(0.6, n_core, 1, 1.55, vector=True)[0]
    field = mode.on(bl.Grid((-1, 1), (-1, 1), dx=0.02))
    major = field.Ex if component[0] == "E" else field.Hy
    exact = abs(getattr(field, component)).max() / abs(major).max()
    peak = float(shown.axes[1].get_title().split()[-1])
    # The mesh blurs Ey and Hx, which peak at a jump and at a kink, and the lesson says so.
    least, most = {"Ey": (0.6, 1), "Hx": (0.75, 1)}.get(component, (0.9, 1.1))
    assert least < peak / exact < most


def lesson10_beat(lesson, shown, z):
    grid = bl.Grid(x=(-13, 13), y=(-7, 7), dx=0.5)
    n = bl.YeeModeSolver(coupler.structure(1.46, 1).at(0), grid, 0.85).solve(4).n_eff.real
    angle = np.pi / 0.85 * (n[:2].mean() - n[2:].mean()) * z
    assert shown.numbers == approx([np.degrees(angle), 100 * np.sin(angle) ** 2], abs=3)


def lesson10_tune(lesson, shown, n_liquid, thickness):
    run = coupler.propagate(n_liquid, thickness, dx=0.5)
    assert shown.numbers[1] == approx(100 * coupler.transfer(run), abs=2)


def lesson11_settling(lesson, shown, steps):
    exact = bl.exact.fiber_modes(0.52, 1.5, 1, 1.55, vector=True)[0].n_eff.real
    assert (shown.numbers == [approx(exact, abs=5e-3)]) == (steps == 400)


def lesson11_stability(lesson, shown, ratio):
    (g,) = shown.numbers
    assert g < -1 if ratio > 0.5**0.5 else g == approx(1, abs=0.02)


def lesson12_stencil(lesson, shown, angle):
    _, printed, _, cured = shown.numbers
    assert cured == 0 and (printed > 0) == (angle == 90)


def lesson12_refine(lesson, shown, cells, method):
    error, overlap = shown.numbers
    order = {"printed": 0, "staircase": 1, "edct": 1, "corrected": 2, "smoothed": 2}[method]
    assert abs(error) < 0.02 * (4 / cells) ** order and 1 - 1 / cells < overlap <= 1


def lesson13_fork(lesson, shown, length):
    finer = lesson.y_branch(length, dx=0.1, dz=0.5, window=30)
    assert shown.numbers == [approx(200 * lesson.out(finer), abs=1)]


def lesson13_splitter(lesson, shown, width):
    length, delivered = shown.numbers
    finer = lesson.strip(width, 1.3 * length)
    # The theory takes the modes' tails as equal, and falls short: most for a narrow strip.
    assert 0.9 < length / finer.z[finer.monitors["out"].argmax()] < 1
    assert delivered == approx(200 * finer.monitors["out"].max(), abs=2)


def lesson15_curtain(lesson, shown, s, X):
    misses, leaks = np.array(shown.numbers[3:]), abs(np.imag(lesson.exact))
    # With no PML the spectrum is real. A caption of one digit may round down by a third.
    assert all(misses > 2 / 3 * leaks) if s == 0 else all(misses < leaks / 3)


def lesson16_kept(lesson, shown, count):
    assert shown.caption.startswith("with 1 mode," if count == 1 else "with 80 modes,")
    assert 0 <= shown.numbers[1] < 1
    assert (shown.numbers[1] == approx(lesson.facet, abs=1e-3)) == (count == 80)


def lesson16_bragg(lesson, shown, periods, wavelength):
    theory = lesson.coupled(wavelength, periods)
    assert shown.numbers == approx([theory, 1 - theory], abs=0.04)


def lesson17_cut(lesson, shown, length):
    assert shown.numbers == [approx(lesson.passed(lesson.flat_model(length, dx=0.025)), abs=0.04)]


def lesson18_crossing(lesson, shown, wider):
    theory, propagated = shown.numbers
    assert theory == approx(propagated, abs=0.05) and (theory > 0.99) == (wider == 0)


def lesson19_spectrum(lesson, shown, dz, order):
    peak, true_peak = shown.numbers[:2]
    assert true_peak == approx(1584.8, abs=0.3)
    if dz < 1:  # then only the model errs: Fresnel's puts the peak past 1587 nm
        assert peak == approx(1584.8 if order else 1587.3, abs=0.4)
    else:
        assert peak - true_peak > 1


def lesson20_along(lesson, shown, length):
    lost = lesson.two_modes(length) if length > 50 else 1 - lesson.staircase(length, 300)
    assert shown.numbers == approx([lost], rel=0.05, abs=1e-4)
