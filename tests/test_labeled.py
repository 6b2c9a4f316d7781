"""Runs, modes and spectra as xarray datasets, there and back through netCDF."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import beamlab as bl

SLAB = bl.Structure(1.45, [bl.Slab(width=6, n=1.47 - 1e-5j)])
FIBER = bl.Structure(1.45, [bl.Circle(4, 1.47)])
LINE, PLANE = bl.Grid(x=(-20, 20), dx=0.2), bl.Grid(x=(-12, 12), y=(-10, 10), dx=0.5)
SIX = ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz")


@pytest.fixture
def saved(tmp_path):
    """A result as it comes back from a file, by the calls that the manual gives."""
    pytest.importorskip("h5py")  # it has no wheel for Python 3.15

    def saved(result):
        data = result.to_xarray()
        data.to_netcdf(tmp_path / "result.nc", engine="h5netcdf")
        back = xr.load_dataset(tmp_path / "result.nc", engine="h5netcdf")
        xr.testing.assert_identical(back, data)
        assert "exp(+j omega t - j beta z)" in back.convention
        for name in {"x", "y", "z", "r", "field_z", "wavelength"} & set(back.coords):
            assert back[name].units == "µm"
        return back

    return saved


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_lossy_mode_can_be_built_again(saved, polarization):
    (mode,) = bl.find_modes(SLAB, 1.55, polarization=polarization)
    data = saved(mode)
    grid = bl.Grid.from_edges(data.x_edges)
    again = bl.Field(
        data.field.values, grid, float(data.wavelength), data.polarization, data.n.data
    )
    assert_array_equal(again.values, mode.values)
    assert again.power == pytest.approx(1) and bl.overlap(again, mode) == pytest.approx(1)
    assert data.n_eff == mode.n_eff and mode.n_eff.imag < 0
    assert (data.error, data.loss_db_per_cm) == (mode.error, mode.loss_db_per_cm)
    assert (data.name, data.kind) == (mode.name, "guided")
    assert data.field_is == {"TE": "Ey", "TM": "Hy"}[polarization]


def test_a_vector_mode_keeps_its_staggered_samples_and_their_places(saved):
    edges = 12 * np.sinh(np.linspace(-1, 1, 41)) / np.sinh(1)
    mode = bl.find_modes(FIBER, 1.55, grid=bl.Grid.from_edges(edges, edges[1:-1]))[0]
    data = saved(mode)
    for name in SIX:
        assert_array_equal(data[name].transpose("x", "y"), getattr(mode, name))
        own = data[f"{name}_yee"]
        for found, expected in zip(
            [*(own[d] for d in own.dims), own], mode.samples(name), strict=True
        ):
            assert_array_equal(found, expected)
    assert "error" not in data and "impedance" in data.Hx.long_name


@pytest.mark.parametrize("order", [0, 1])
def test_round_modes_lie_along_the_radius(saved, order):
    modes = bl.RevolutionModeSolver(FIBER, 1.55, 0.1, 20, azimuthal_order=order).solve(2 - order)
    data = saved(modes[0])
    for name in ("Er", "Ephi", "Ez", "Hr", "Hphi", "Hz"):
        (r, values), own = modes[0].samples(name), data[f"{name}_yee"]
        assert_array_equal(own, values)
        assert_array_equal(own[own.dims[0]], r)
        assert_array_equal(data[name], modes[0].radial(name, data.r))
    assert data.azimuthal_order == order and data.n_eff == modes[0].n_eff
    assert_array_equal(saved(modes).n_eff, modes.n_eff)


@pytest.mark.parametrize("structure", [SLAB, FIBER], ids=["one axis", "two axes"])
def test_a_list_of_modes_shares_one_grid(saved, structure):
    modes = bl.find_modes(structure, 1.55, count=2, tolerance=1e-3)
    data = saved(modes)
    assert list(data["mode"].values) == [mode.name for mode in modes]
    assert_array_equal(data.n_eff, modes.n_eff)
    assert_array_equal(data.error, [mode.error for mode in modes])
    grid = bl.Grid.from_edges(*(data[e] for e in ("x_edges", "y_edges") if e in data))
    for mode, values in zip(modes, data.field.values, strict=True):
        assert (
            bl.overlap(bl.Field(values, grid, 1.55), bl.Field(mode.values, mode.grid, 1.55)) > 0.999
        )
    with pytest.raises(ValueError, match="no mode"):
        modes[:0].to_xarray()


def test_a_run_keeps_monitors_of_any_name_and_shape(saved, monkeypatch):
    monkeypatch.setattr(bl.limits, "stored_bytes", 20_000)
    taper = bl.Structure(1.45, lambda z: [bl.Slab(width=6 - z / 50, n=1.47)])
    scheme = bl.CrankNicolson(taper, LINE, 1.55, dz=0.5, polarization="TM")
    mode = scheme.modes()[0]
    monitors = {
        "bar": mode,
        "power": lambda field, z: bl.amplitude(field, mode),
        "x": lambda field, z: field.values[:3],
        "P/P₀": lambda field, z: z > 9,
        7: lambda field, z: field.width,
    }
    run = scheme.propagate(mode, 20, monitors=monitors)
    data = saved(run)
    assert data.sizes["z"] > data.sizes["field_z"] > 2
    assert_array_equal(data.z, run.z)
    assert_array_equal(data.power, run.power)
    for z, field in zip(run.field_z, run.fields, strict=True):
        assert_array_equal(data.field.sel(field_z=z), field.values)
        assert_array_equal(data.n.sel(field_z=z), field.n)
    names = ("bar", "monitor_power", "monitor_x", "P_P₀", "7")
    for name, (label, values) in zip(names, run.monitors.items(), strict=True):
        assert_array_equal(data[name], values)
        assert data[name].long_name == str(label)
    assert (data.scheme, data.dz, data.n_ref) == ("CrankNicolson", run.dz, run.n_ref)


@pytest.mark.parametrize("kind", [bl.ADI, bl.VectorADI])
def test_a_run_on_two_axes_keeps_its_cuts_and_components(saved, kind):
    scheme = kind(FIBER, PLANE, 1.55, dz=0.5)
    run = scheme.propagate(scheme.modes()[0], 2)
    data = saved(run)
    assert data.field.dims == ("field_z", "x", "y") and data.n.dims == ("x", "y")
    assert_array_equal(data.field, [field.values for field in run.fields])
    assert_array_equal(data.cut_y.transpose("z", "y"), run.cuts["y"])
    assert tuple(data.cut_at) == run.cut_at
    for name, values in getattr(run.field, "components", {}).items():
        assert_array_equal(data[f"{name}_yee"][-1], values)
    assert ("Hz" in data) == (kind is bl.VectorADI)


def test_a_spectrum_and_a_single_point_keep_every_amplitude(saved):
    narrow, wide = (bl.Structure(1.444, [bl.Slab(width=w, n=2.0, center=w / 4)]) for w in (0.4, 1))
    step = bl.Structure.from_sections([(narrow, 1), (wide, 0.5)])
    spectrum = bl.scatter(step, [1.6, 1.5], tolerance=0.05)
    own = bl.ModeMatching(step, bl.Grid(x=(-3, 3), dx=0.05), 1.55).solve()
    for s in (spectrum, own):
        data = saved(s)
        assert tuple(data.to.values) == s.labels == ("in0", "out0", "out0@1")
        assert_array_equal(data.S, s.matrix)
        assert_allclose(data.power.sel(to="out0@1", source="in0"), s.power("out0@1"), rtol=1e-15)
        assert data.frequency.units == "THz" and tuple(data.extent) == (0, 1.5)
        assert np.allclose(data.frequency * data.wavelength, 299.792458)
    data = saved(spectrum).sel(wavelength=1.5, to="out0@1")
    assert data.n_eff == spectrum.at(1.5).modes["out0"][1].n_eff and data.mode_name == "TE1"
    assert data.error == spectrum.error[1]


def test_a_dataset_is_the_users_own_to_change():
    beam = bl.gaussian(LINE, 1.55, waist=5)
    data = beam.to_xarray()
    data["field"] *= 2
    assert_array_equal(data.field, 2 * beam.values)


def test_a_missing_xarray_is_named_with_its_install_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="extra 'data'.*pip install xarray h5netcdf h5py"):
        bl.gaussian(LINE, 1.55, waist=5).to_xarray()


def test_importing_beamlab_loads_no_optional_library():
    optional = {"gdstk", "klayout", "xarray", "pandas", "h5netcdf", "h5py", "skrf", "sax", "jax"}
    code = f"import sys, beamlab; print({optional} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
