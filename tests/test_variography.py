import numpy as np
import pytest
from helpers import ROOT, scaled_distance
from hypothesis import given
from hypothesis import strategies as st

import gslibpy as gs


def unit(azimuth, dip):
    azimuth, dip = np.radians([azimuth, dip])
    return np.array([np.sin(azimuth) * np.cos(dip), np.cos(azimuth) * np.cos(dip), np.sin(dip)])


def all_pairs(seed):
    random = np.random.default_rng(seed)
    points, values = random.uniform(0, 40, (203, 3)), random.normal(size=203)
    first, second = np.triu_indices(203, 1)
    return points, values, points[second] - points[first], (values[first] - values[second]) ** 2 / 2


def assert_lags(found, lags, halves, taken):
    classes = np.round(np.linalg.norm(lags, axis=1) / 5).astype(int)
    counts, sums = (np.bincount(classes[taken], weights, 99)[:7] for weights in (None, halves[taken]))
    assert found.pairs[0, 1:].tolist() == counts.tolist()
    np.testing.assert_allclose(np.nan_to_num(found.value[0, 1:]) * counts, sums)


@given(st.integers(0, 99), st.integers(-180, 360), st.integers(-90, 90), st.integers(5, 80))
def test_a_cone_holds_exactly_the_pairs_within_its_angle(seed, azimuth, dip, tolerance):
    points, values, lags, halves = all_pairs(seed)
    found = gs.sample_variogram(
        points, values, 6, 5.0, [gs.Direction(azimuth, dip, tolerance, tolerance, cone=True)]
    )
    assert_lags(
        found,
        lags,
        halves,
        np.abs(lags @ unit(azimuth, dip)) >= np.cos(np.radians(tolerance)) * np.linalg.norm(lags, axis=1),
    )


@given(
    st.integers(0, 99),
    st.integers(0, 360),
    st.integers(-90, 90),
    st.integers(5, 85),
    st.integers(5, 90),
    st.floats(1, 30),
    st.floats(1, 30),
)
def test_the_index_loses_no_pair_of_a_gslib_direction(seed, azimuth, dip, sideways, upwards, wide, tall):
    points, values, lags, halves = all_pairs(seed)
    found = gs.sample_variogram(
        points, values, 6, 5.0, [gs.Direction(azimuth, dip, sideways, upwards, wide, tall)]
    )
    lags = lags * np.sign(lags @ unit(azimuth, 0))[:, None]
    flat, length = np.hypot(*lags.T[:2]), np.linalg.norm(lags, axis=1)
    turn, tilt = (
        np.arccos(lags @ unit(azimuth, 0) / flat),
        np.abs(np.sin(np.arctan2(lags[:, 2], flat) - np.radians(dip))),
    )
    within = (turn <= np.radians(sideways)) & (tilt <= np.sin(np.radians(upwards)))
    assert_lags(found, lags, halves, within & (flat * np.sin(turn) <= wide) & (length * tilt <= tall))


@pytest.mark.parametrize("shift", [0, 9_726_722.3])
def test_a_pair_exactly_on_a_tolerance_counts(shift):
    points = np.array([[0, 0], [0.3, 0.3]]) + shift
    direction = gs.Direction(azimuth=0, azimuth_tolerance=45, horizontal_band=0.3)
    assert gs.sample_variogram(points, [0, 1], 2, 0.2 * np.sqrt(2), [direction]).pairs.tolist() == [
        [2, 0, 1, 1]
    ]


def test_grid_variogram_of_a_ramp_with_a_gap():
    values = np.tile(np.arange(6.0), (2, 1))
    values[0, 2] = np.nan
    found = gs.grid_variogram(gs.Grid((6, 2), spacing=(2, 1)), values, [(1, 0), (0, 1)], 2)
    np.testing.assert_array_equal(found.value, [[0.5, 2], [0, np.nan]])
    assert found.pairs.tolist() == [[8, 6], [5, 0]]
    assert found.distance.tolist() == [[2, 4], [1, 2]]


STEPS = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0), (1, -1, 0), (1, 0, 1), (1, 0, -1), (0, 1, 1), (0, 1, -1)]
LAGS = (np.array(STEPS)[:, None] * np.arange(1, 17)[:, None]).reshape(-1, 3)


def test_fitting_recovers_a_rotated_model_from_simulated_data():
    true, grid = gs.Structure("spherical", 0.85, (18, 10, 5), (50, -20, 25)), gs.Grid((70, 70, 50))
    fields = gs.turning_bands(grid, gs.VariogramModel([true], 0.15), realizations=8)
    values = np.mean([gs.grid_variogram(grid, field, STEPS, 16).value for field in fields], axis=0).ravel()
    model = gs.fit_variogram(
        gs.VariogramModel([gs.Structure("spherical", 0, 0)]), LAGS, values, 1 / values**2
    ).model
    assert model.nugget == pytest.approx(0.15, abs=0.02)
    np.testing.assert_allclose(model.structures[0].ranges, true.ranges, rtol=0.06)
    np.testing.assert_allclose(model.structures[0].angles, true.angles, atol=3)


def test_fitting_nested_structures_with_parameters_held():
    true = gs.VariogramModel(
        [
            gs.Structure("spherical", 0.3, (6, 4, 2), (120, 15, -30)),
            gs.Structure("exponential", 0.6, (25, 14, 8), (120, 15, -30)),
        ],
        0.1,
    )
    start = gs.VariogramModel([gs.Structure("spherical", 1, 0), gs.Structure("exponential", 1, 0)], 0.2)
    np.testing.assert_allclose(
        gs.fit_variogram(start, LAGS, true.variogram(LAGS)).model.variogram(LAGS),
        true.variogram(LAGS),
        atol=2e-3,
    )
    start = gs.VariogramModel(
        [gs.Structure("spherical", 1, (7, 0, 0), (0, 9)), gs.Structure("exponential", 1, 0)], 0.2
    )
    held = gs.fit_variogram(
        start, LAGS, true.variogram(LAGS), fixed=["nugget", "major_range.1", "dip.1"], sill=1.1
    ).model
    assert (held.nugget, held.structures[0].ranges[0], held.structures[1].angles[1]) == (0.2, 7, 9)
    assert held.sill == pytest.approx(1.1)


def test_fitting_a_power_model_and_one_direction():
    lags = np.arange(1.0, 20)[:, None] * [1, 0]
    with pytest.warns(gs.InputWarning, match="too few directions"):
        power = gs.fit_variogram(
            gs.VariogramModel([gs.Structure("power", 1, 1)]), lags, 0.2 + 0.1 * lags[:, 0] ** 1.4
        ).model
    assert (power.nugget, power.structures[0].exponent) == pytest.approx((0.2, 1.4), abs=1e-3)
    with pytest.warns(gs.InputWarning):
        found = gs.fit_variogram(
            gs.VariogramModel([gs.Structure("gaussian", 1, 0)]), lags, 1 - np.exp(-3 * (lags[:, 0] / 9) ** 2)
        ).model
    np.testing.assert_allclose(found.structures[0].ranges, 9, rtol=0.01)


def test_varfit_writes_a_model_that_parameter_files_take(example, run, tmp_path):
    example("vmodel", lags=20, line_azimuth__2=100, output="lines.out")
    example(
        "varfit",
        variograms=4,
        fewest_pairs=1,
        fix_azimuth__1=1,
        azimuth__1=60,
        sill=0,
        **{f"file__{n}": "lines.out" for n in range(1, 5)},
        curve__3=1,
        curve__4=2,
        line_azimuth__2=100,
        line_azimuth__3=60,
        line_azimuth__4=100,
    )
    head = (ROOT / "params/vmodel.par").read_text().splitlines()[:7]
    (tmp_path / "work/again.par").write_text("\n".join([*head, (tmp_path / "work/varfit.out").read_text()]))
    run("vmodel", "again.par", "--set", "output=again.npy")
    distance, value = np.load("again.npy")[1, 2:, 1:3].T
    h = scaled_distance(distance[:, None] * unit(150, 0), (150, 80, 10), (60, 0, 0)).clip(max=1)
    np.testing.assert_allclose(value, 0.1 + 0.9 * (1.5 * h - 0.5 * h**3), atol=2e-3)
    assert (tmp_path / "work/varfit.png").read_bytes().startswith(b"\x89PNG")
