"""S-parameters as scikit-rf and SAX read them.

SAX comes with the extra `partners`.
"""

import dataclasses
import itertools

import numpy as np
import pytest
import shapely
import skrf
from numpy.testing import assert_allclose, assert_array_equal

import beamlab as bl

C = 299_792_458e6  # µm/s
CLAD, CORE, WIDTH = 1.444, 2.0, 0.4
GUIDE = bl.Structure(CLAD, [bl.Slab(width=WIDTH, n=CORE)])
BAND = np.array([1.55, 1.6, 1.5])  # in no order


def exact_index(wavelength):
    return bl.exact.slab_modes(WIDTH, CORE, CLAD, wavelength)[0].n_eff


@pytest.fixture(scope="module")
def splitter():
    """A multimode section between one guide and two."""
    arms = [shapely.box(2, x - WIDTH / 2, 13, x + WIDTH / 2) for x in (-1.1, 1.1)]
    body = [shapely.box(0, -WIDTH / 2, 2, WIDTH / 2), shapely.box(0.5, -2, 12.5, 2)]
    film = bl.Extrusion(shapely.union_all(arms + body), CORE)
    return bl.scatter(bl.Structure.from_layout(CLAD, [film]), BAND)


@pytest.fixture(scope="module")
def step():
    """Into a guide of six modes. The amplitudes are random, as reciprocal ones hide a transpose."""
    wide = bl.Structure(CLAD, [bl.Slab(width=3.2, n=CORE)])
    s = bl.scatter(bl.Structure.from_sections([(GUIDE, 1), (wide, 1)]), BAND, tolerance=0.1)
    assert len(s.labels) == 7
    matrix = np.random.default_rng(0).normal(size=(*s.matrix.shape, 2)) @ [1, 1j]
    return dataclasses.replace(s, matrix=matrix)


def check_read_back(path, s, labels):
    network, order = skrf.Network(str(path)), np.argsort(-np.ravel(s.wavelength))
    assert network.port_names == list(labels)
    assert_allclose(network.f, C / np.ravel(s.wavelength)[order], rtol=1e-15)
    for (i, to), (j, source) in itertools.product(enumerate(labels), repeat=2):
        assert_array_equal(network.s[:, i, j], np.ravel(s[to, source])[order])


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 7])
def test_scikit_rf_reads_back_any_number_of_ports(step, tmp_path, count):
    labels = step.labels[::-1][:count]
    for s in (step, step.at(1.6)):
        path = s.to_touchstone(tmp_path / "step", labels)
        assert path.name == f"step.s{count}p"
        check_read_back(path, s, labels)


def test_the_lines_are_those_of_the_specification(step, tmp_path):
    def rows(name):
        lines = step.to_touchstone(tmp_path / name).read_text(encoding="ascii").splitlines()
        option, *data = (line for line in lines if not line.startswith("!"))
        assert option == "# GHz S RI R 50"
        return [[float(word) for word in line.split()] for line in data]

    longest = step.at(1.6)
    pairs = [("in0", "in0"), ("out0", "in0"), ("in0", "out0"), ("out0", "out0")]  # 11 21 12 22
    assert rows("step.s2p")[0][1:] == list(np.array([longest[p] for p in pairs]).view(float))
    # Each row of the matrix starts a line, and no line has over four pairs.
    assert [len(row) for row in rows("step.s7p")] == ([9, 6] + [8, 6] * 6) * 3


def test_the_suffix_chooses_between_the_ports_and_all_modes(step, splitter, tmp_path):
    check_read_back(step.to_touchstone(tmp_path / "a.S7P"), step, step.labels)
    check_read_back(step.to_touchstone(str(tmp_path / "w0.4")), step, ["in0", "out0"])
    check_read_back(splitter.to_touchstone(tmp_path / "b.s3p"), splitter, ["in0", "out0", "out1"])
    assert (tmp_path / "w0.4.s2p").exists()
    with pytest.raises(ValueError, match=r"\(in0, out0\). Use .s2p"):
        step.to_touchstone(tmp_path / "c.s3p")
    assert not (tmp_path / "c.s3p").exists()
    with pytest.raises(KeyError, match="There are: in0, out0, out0@1"):
        step.to_dict(["in1"])
    with pytest.raises(ValueError, match="each once"):
        step.to_dict(["in0", "in0@0"])


def test_a_repeated_wavelength_is_not_taken_for_noise_data(tmp_path):
    s = bl.scatter(bl.Structure.from_sections([(GUIDE, 1)]), [1.5, 1.6, 1.5])
    network = skrf.Network(str(s.to_touchstone(tmp_path / "guide")))
    assert len(network.f) == 2 and not network.noisy


def test_a_straight_guide_delays_by_its_group_index(tmp_path):
    length, band = 20, np.linspace(1.545, 1.555, 3)
    s = bl.scatter(bl.Structure.from_sections([(GUIDE, length)]), band)
    delay = skrf.Network(str(s.to_touchstone(tmp_path / "guide"))).s21.group_delay.ravel()[1]
    n_g = exact_index(1.55) - 1.55 * (exact_index(1.551) - exact_index(1.549)) / 0.002
    assert n_g > 1.1 * exact_index(1.55)
    assert delay.real == pytest.approx(n_g * length / C, rel=2e-3)


def test_sax_gets_its_own_order_signs_and_names(step):
    amplitudes = step.to_dict()
    assert set(amplitudes) == set(itertools.product(["in0", "out0"], repeat=2))
    assert_array_equal(amplitudes["in0", "out0"], step["out0", "in0"].conj())
    every = step.at(1.5).to_dict(step.labels)
    assert len(every) == 49 and every["in0@0", "out0@2"] == step["out0@2", "in0"][2].conj()


def joined(sax, models, instances, connections, ports):
    netlist = {"instances": instances, "connections": connections, "ports": ports}
    return sax.circuit(netlist, models)[0](wl=BAND)


def test_our_guide_in_sax_has_the_phase_of_its_own():
    sax = pytest.importorskip("sax")
    ours = bl.scatter(bl.Structure.from_sections([(GUIDE, 0.7)]), 1.55).to_dict()
    theirs = sax.models.straight(wl=1.55, wl0=1.55, neff=exact_index(1.55), length=0.7)
    assert abs(np.imag(ours["in0", "out0"])) > 0.9
    assert ours["in0", "out0"] == pytest.approx(complex(theirs["in0", "out0"]), abs=0.02)


@pytest.mark.parametrize("extra", [0, 5.15, 5.4])
def test_sax_joins_two_splitters_into_an_interferometer(splitter, extra):
    sax = pytest.importorskip("sax")
    n_eff = np.array([exact_index(each) for each in BAND])

    def arm(length=0.0):
        return sax.models.straight(wl=BAND, neff=n_eff, ng=n_eff, length=length, loss_dB_cm=0)

    arms = {
        name: {"component": "arm", "settings": {"length": 3 + more}}
        for name, more in (("a", 0), ("b", extra))
    }
    S = joined(
        sax,
        {"splitter": lambda wl=1.55: splitter.to_dict(), "arm": arm},
        {"split": "splitter", "join": "splitter", **arms},
        {
            "split,out0": "a,in0",
            "a,out0": "join,out0",
            "split,out1": "b,in0",
            "b,out0": "join,out1",
        },
        {"in": "split,in0", "out": "join,in0"},
    )
    passed = splitter.power("out0") + splitter.power("out1")
    assert passed.min() > 0.5
    theory = passed**2 * np.cos(np.pi * n_eff * extra / BAND) ** 2
    # Theory leaves out the light that goes to and fro between the splitters.
    echo = (abs(splitter["out0", "out0"]) + abs(splitter["out1", "out0"])) ** 2
    assert np.all(abs(abs(S["in", "out"]) - np.sqrt(theory)) <= passed * echo / (1 - echo) + 1e-9)
    # With it, t·P (1 − R P R P)⁻¹ t is exact, where P is the phase of each arm.
    for wavelength, n, found in zip(BAND, n_eff, S["in", "out"], strict=True):
        s, ports = splitter.at(wavelength), ("out0", "out1")
        t, R = np.array([s[p, "in0"] for p in ports]), [[s[p, q] for q in ports] for p in ports]
        P = np.diag(np.exp(-2j * np.pi * n * np.array([3, 3 + extra]) / wavelength))
        exact = t @ P @ np.linalg.solve(np.eye(2) - R @ P @ R @ P, t)
        assert complex(found).conjugate() == pytest.approx(exact, abs=1e-6)


def test_sax_joins_higher_modes_as_one_solve_does():
    sax = pytest.importorskip("sax")
    wide = bl.Structure(CLAD, [bl.Slab(width=1.4, n=CORE, center=0.3)])
    half = bl.scatter(bl.Structure.from_sections([(GUIDE, 0), (wide, 15)]), BAND)
    whole = bl.scatter(bl.Structure.from_sections([(GUIDE, 0), (wide, 30), (GUIDE, 0)]), BAND)
    S = joined(
        sax,
        {"half": lambda wl=1.55: half.to_dict(half.labels)},
        {"a": "half", "b": "half"},
        {"a,out0": "b,out0"},
        {"in": "a,in0", "out": "b,in0"},
    )
    assert half.power("out0@1").min() > 0.1
    assert_allclose(abs(S["in@0", "out@0"]) ** 2, whole.power("out0"), atol=whole.error.max())


def test_a_model_follows_a_phase_that_turns_many_times_between_wavelengths():
    model = bl.scatter(
        bl.Structure.from_sections([(GUIDE, 100)]), np.linspace(1.6, 1.5, 5)
    ).to_sax()
    wl = np.array([1.5, 1.513, 1.561, 1.6])
    exact = np.exp(2j * np.pi * 100 * np.array([exact_index(each) for each in wl]) / wl)
    assert_allclose(model(wl=wl)["in0@TE", "out0@TE"], exact, atol=0.05)
    with pytest.raises(ValueError, match="wl=1550 is outside"):
        model(wl=1550)


def test_a_model_has_saxs_order_and_sign_at_the_solved_wavelengths(step):
    with pytest.warns(bl.doubts.NotConverged, match="more wavelengths"):
        model = step.to_sax()
    assert_allclose(model(wl=BAND)["in0@TE", "out0@TE2"], step["out0@2", "in0"].conj())
    assert step.at(1.5).to_sax()()["out0@TE", "in0@TE"] == pytest.approx(
        step.at(1.5)["in0", "out0"].conj()
    )


@pytest.mark.parametrize(("polarization", "other"), [("TE", "TM"), ("TM", "TE")])
def test_a_model_passes_light_to_saxs_own_modes_at_any_wavelength(polarization, other):
    sax, jax = pytest.importorskip("sax"), pytest.importorskip("jax")
    wide = bl.Structure(CLAD, [bl.Slab(width=0.9, n=CORE)])
    device = bl.Structure.from_sections([(GUIDE, 1), (wide, 2), (GUIDE, 1)])
    ours, truth = (
        bl.scatter(device, band, polarization=polarization)
        for band in (np.linspace(1.5, 1.6, 7), [1.523, 1.577])
    )
    netlist = {
        "instances": {"a": "ours", "b": "lead"},
        "connections": {"a,out0": "b,in0"},
        "ports": {"in": "a,in0", "out": "b,out0"},
    }

    def lead(wl=1.55):
        return sax.multimode(sax.models.straight(wl=wl, neff=2, ng=2, length=3, loss_dB_cm=0))

    circuit = sax.circuit(netlist, {"ours": ours.to_sax(), "lead": lead})[0]
    expected = truth["out0", "in0"].conj() * np.exp(2j * np.pi * 6 / truth.wavelength)
    for run in (circuit, jax.jit(circuit)):
        S = run(wl=truth.wavelength)
        assert_allclose(S[f"in@{polarization}", f"out@{polarization}"], expected, atol=0.01)
        assert not np.any(S.get((f"in@{polarization}", f"out@{other}"), 0))
