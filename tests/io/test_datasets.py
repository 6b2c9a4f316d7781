"""A result that is saved and read back does what the original does."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from small_results import LINE, MAKERS, SLAB, make

import beamlab as bl

pytest.importorskip("h5py")  # it has no wheel for Python 3.15
FORMAT_1 = Path(__file__).with_name("format1")
PLANE = bl.Grid(x=(-12, 12), y=(-12, 12), dx=0.5)


@pytest.fixture
def back(tmp_path):
    def back(result):
        result.to_xarray().to_netcdf(tmp_path / "Jürgen.nc", engine="h5netcdf")
        return bl.from_xarray(tmp_path / "Jürgen.nc")

    return back


def picture(result):
    figure = Figure(figsize=(4, 3), dpi=50)
    result.plot(ax=figure.add_subplot())
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba(), int)


def look_alike(a, b, share=0.0):
    return (abs(picture(a) - picture(b)).max(axis=-1) > 8).mean() <= share


def assert_same_field(read, own):
    assert type(read) is type(own) and read.grid == own.grid
    assert (read.wavelength, read.polarization) == (own.wavelength, own.polarization)
    assert_allclose(read.values, own.values, atol=1e-9)
    assert_allclose(read.intensity, own.intensity, atol=1e-9)
    for name in ("n_eff", "name", "kind", "error", "loss_error", "label"):
        assert getattr(read, name, None) == getattr(own, name, None)


@pytest.mark.parametrize("name", MAKERS)
def test_format_1_opens_whole(name):
    """Written again, it has every number and note that the old file has."""
    old = xr.load_dataset(FORMAT_1 / f"{name}.nc", engine="h5netcdf")
    result = bl.from_xarray(old)
    assert "beamlab_format" not in old.attrs and type(result) is type(make(name))
    new = result.to_xarray()
    assert new.beamlab_format == 2
    xr.testing.assert_allclose(new[list(old.variables)], old, rtol=1e-9, atol=1e-12)
    for key, value in old.attrs.items():
        assert_array_equal(new.attrs[key], value)
    assert repr(result)
    if name == "scattering":
        with pytest.raises(ValueError, match="format 1.*call scatter again"):
            result.plot()
    else:
        result.plot()


@pytest.mark.parametrize("name", ["beam", "vector_beam", "bent_mode", "vector_mode", "round_mode"])
def test_a_field_of_format_1_is_the_one_that_is_found_today(name):
    old, new = bl.from_xarray(FORMAT_1 / f"{name}.nc"), make(name)
    assert bl.overlap(old, new) == pytest.approx(1, abs=1e-4)
    assert old.power == pytest.approx(new.power, rel=1e-4)


@pytest.mark.parametrize("name", MAKERS)
def test_each_kind_comes_back_with_its_numbers_and_its_picture(back, name):
    own = make(name)
    read = back(own)
    assert repr(read) == repr(own)
    xr.testing.assert_allclose(read.to_xarray(), own.to_xarray(), rtol=1e-9, atol=1e-12)
    assert look_alike(read, own, 0.05 * (name == "run"))  # whose taper has become four steps
    assert repr(pickle.loads(pickle.dumps(read))) == repr(own)


def test_in_a_new_process_a_mode_launches_and_overlaps_as_it_did(tmp_path):
    code = """
import sys, beamlab as bl
def use(mode):
    grid = bl.Grid(x=(-20, 20), dx=0.1)
    scheme = bl.CrankNicolson(mode.structure, grid, 1.55, dz=1, polarization="TM")
    end = scheme.propagate(mode.shifted(1), 30).field
    return [bl.overlap(end, mode), end.power, len(mode.plot().collections)]
"""
    mode, names = bl.find_modes(SLAB, 1.55, polarization="TM")[0], {}
    mode.to_xarray().to_netcdf(tmp_path / "mode.nc", engine="h5netcdf")
    exec(code, names)
    command = [sys.executable, "-c", code + "print(*use(bl.from_xarray(sys.argv[1])))"]
    printed = subprocess.check_output([*command, tmp_path / "mode.nc"], text=True)
    assert_allclose([*map(float, printed.split())], names["use"](mode), rtol=1e-9)


def test_every_shape_and_medium_keeps_its_place_and_a_material_its_wavelength(back):
    shapes = [
        bl.Layer(y=(-np.inf, -5), n=1.44),
        bl.Slab(x=(9, np.inf), n=1.43 - 0.01j),
        bl.Ellipse((4, 2), 1.47, (1, 0), 30),
        bl.Rectangle(2, 1, bl.Anisotropic(1.46, bl.materials.silica, 1.45, 20), (-4, 3)),
        bl.Polygon([(5, 5), (7, 5), (6, 8)], 1.46),
    ]
    structure = bl.Structure(bl.materials.silica, shapes)
    beam = bl.Field(bl.gaussian(PLANE, 1.3, 5).values, PLANE, 1.3, structure=structure)
    read = back(beam)
    for component in "xyz":
        found, own = (s.index(PLANE, 1.3, 0, component) for s in (read.structure, structure))
        assert_array_equal(found, own)
    assert look_alike(read, beam)
    with pytest.raises(ValueError, match="only at the wavelengths.*1.3 µm, and not at 1.55"):
        read.structure.index(PLANE, 1.55, component="x")


@pytest.mark.parametrize(
    "index",
    [lambda x: 1.45 + 0.02 * (abs(x) < 2.6), lambda x: 1.45 + 0.02 / np.cosh(x / 2) ** 2],
    ids=["steps", "graded"],
)
def test_a_mode_of_a_function_needs_no_function(back, index):
    structure = bl.Structure.from_function(index)
    mode = bl.find_modes(structure, 1.55, grid=bl.Grid(x=(-16, 16), dx=0.08))[0]
    assert_same_field(back(mode), mode)
    assert look_alike(back(mode), mode, 0.01)
    ring = bl.RevolutionModeSolver(structure, 1.55, 0.15, 18).solve(1)[0]
    for name in "Er", "Hphi":
        assert_allclose(back(ring).radial(name, ring.radii.x), ring.radial(name, ring.radii.x))
    assert bl.overlap(back(ring).on(PLANE), ring.on(PLANE)) == pytest.approx(1, abs=1e-7)


def test_a_group_index_is_kept_once_it_is_known(back):
    mode = bl.find_modes(SLAB, 1.55, grid=LINE)[0]
    with pytest.raises(ValueError, match="Use find_modes"):
        _ = back(mode).group_index
    assert mode.group_index == back(mode).group_index


@pytest.mark.parametrize(
    "exact",
    [
        lambda: bl.exact.slab_modes(0.5, 3.476, 1.444, 1.55, "TM"),
        lambda: bl.exact.slab_modes(4.5, 1.46, 1.45, 1.55),  # the second is barely bound
        lambda: bl.exact.fiber_modes(4, 1.47, 1.45, 1.55),
        lambda: bl.exact.fiber_modes(4, 1.47, 1.45, 1.55, vector=True)[:2],
    ],
    ids=["TM", "near cutoff", "LP", "vector"],
)
def test_exact_modes_come_back_as_samples(back, exact):
    modes = exact()
    read = back(modes)
    assert_array_equal(read.n_eff, modes.n_eff)
    for sampled, own in [*zip(read, modes, strict=True), (back(modes[-1]), modes[-1])]:
        assert sampled.name == own.name
        assert bl.overlap(sampled, own) == pytest.approx(1, abs=1e-3)
    read.plot()


def test_a_part_of_a_dataset_gives_that_part():
    modes, run, spectrum = map(make, ("modes", "run", "spectrum"))
    assert_same_field(bl.from_xarray(modes.to_xarray().sel(mode="TM1")), modes[1])
    assert_same_field(bl.from_xarray(run.to_xarray().isel(field_z=-1)), run.field)
    assert_same_field(
        bl.from_xarray(make("vector_mode").to_xarray().transpose()), make("vector_mode")
    )
    point = bl.from_xarray(spectrum.to_xarray().sel(wavelength=1.5))
    assert_array_equal(point.matrix, spectrum.at(1.5).matrix)


@pytest.mark.parametrize("axes", [1, 2])
def test_a_sweep_keeps_each_mode_on_its_own_grid(back, axes):
    def guide(size):
        return bl.Structure(1.45, [bl.Slab(2 * size, 1.47) if axes == 1 else bl.Circle(size, 1.47)])

    with pytest.warns(bl.doubts.FailedPoints):
        own = bl.sweep_modes(guide, [3.5, -1, 1.5][: 4 - axes], count=2, tolerance=1e-3)
    read, data = back(own), own.to_xarray()
    assert read.names == own.names and "greater than zero" in str(read.failures[1])
    assert data.n_eff.dims == ("value", "mode")
    assert_array_equal(read.n_eff, own.n_eff)
    assert_array_equal(read.te_fraction.round(9), own.te_fraction.round(9))
    for found, mode in zip(sum(read.modes, ()), sum(own.modes, ()), strict=True):
        assert (found is None) == (mode is None)
        if mode:
            assert_same_field(found, mode)
    assert look_alike(read, own)
    assert_array_equal(bl.from_xarray(data.sel(value=3.5)).n_eff, own.n_eff[0])
    assert_array_equal(bl.from_xarray(data.isel(mode=1)).n_eff, own.n_eff[:, 1:2])


def taper(core):
    return bl.Structure(1.444, lambda z: [core(0.8 + z / 5)])


@pytest.mark.parametrize(
    "device",
    [
        taper(lambda width: bl.Slab(width, bl.materials.silicon_nitride)),
        bl.Structure.from_function(lambda x, z: 1.5 + 0.4 * np.exp(-(x**2) * z), varies=True),
        taper(lambda width: bl.Rectangle(width, 0.4, 2.0)),
    ],
    ids=["material", "function", "two axes"],
)
def test_a_device_finds_its_fields_and_ports_again(back, device):
    band = [1.5, 1.6][: 3 - device.axes]
    spectrum = bl.scatter(device, band, 0.2, "TE", extent=(1, 1.5))
    read, own = back(spectrum).at(band[-1]), spectrum.at(band[-1])
    assert_array_equal(read.matrix, own.matrix)
    found, field = (s.field(1.3, {"in0": 1, "out0": 1j}) for s in (read, own))
    assert_allclose(found.values, field.values, atol=1e-3 * abs(field.values).max())
    port = read.modes["out0"][0]
    assert isinstance(port, bl.Mode) and port.n_eff == own.modes["out0"][0].n_eff
    assert bl.overlap(port, port) == pytest.approx(1)
    assert bl.amplitude(port, own.modes["out0"][0]) == pytest.approx(1, abs=1e-6)


def test_a_new_solve_that_strays_from_the_saved_one_says_so():
    data = make("scattering").to_xarray()
    data["S"] *= 0.9
    with pytest.warns(bl.doubts.NotStored, match="differs"):
        bl.from_xarray(data).field(0.5)


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("beam", lambda data: data.field, "whole dataset.*DataArray"),
        ("beam", lambda data: data.assign_attrs(beamlab_format=3), "format 3.*Update"),
        ("beam", lambda data: data.drop_attrs(), "lacks the attributes"),
        ("beam", lambda data: data.drop_vars("field"), "lacks a part.*'field'"),
        ("beam", lambda data: data.sel(x=slice(0, 5)), "before you cut"),
        ("beam", lambda data: xr.concat([data, data], "trial"), "Choose one"),
        ("modes", lambda data: data[["n_eff"]], "lacks a part"),
        ("spectrum", lambda data: data.sel(to=["in0", "out0"]), "the same modes"),
        ("spectrum", lambda data: data.sel(to="out0"), "the same modes"),
        ("spectrum", lambda data: xr.concat([data, data], "gap"), "Choose one"),
        ("beam", lambda data: __file__, "damaged, or was not written"),
    ],
)
def test_what_is_no_whole_result_is_refused_with_the_reason(name, spoil, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bl.from_xarray(spoil(make(name).to_xarray()))


def test_a_run_through_arcs_keeps_the_radius_of_each():
    slab = bl.Structure(1.45, [bl.Slab(4, 1.46)])
    arcs = bl.Structure.from_sections([(slab, 20), (slab.bent(3000), 20), (slab.bent(-4000), 20)])
    scheme = bl.Douglas(arcs, bl.Grid(x=(-20, 20), dx=0.5), 1.55, dz=2)
    again = bl.from_xarray(scheme.propagate(scheme.modes()[0], 60).to_xarray()).structure
    assert [1 / again.cross_section(z).radius for z in (10, 30, 50)] == [0, 1 / 3000, -1 / 4000]
