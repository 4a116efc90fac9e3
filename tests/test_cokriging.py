"""cokb3d against dense linear algebra; varmap, lusim and trans against their definitions."""

import numpy as np
import pytest
from helpers import covariance, dense_kriging, read, write

import gslibpy as gs

NUGGETS, SILLS, MEANS = (
    np.array([[0.5, 0.05], [0.05, 0.1]]),
    np.array([[3.0, 1.1], [1.1, 0.9]]),
    np.array([2.4, 4.0]),
)
NODES = gs.Grid((30, 25), (1, 1), (2, 2)).coordinates()


def between(first, first_variables, second, second_variables):
    shape = covariance(gs.VariogramModel([gs.Structure("spherical", 1, (30, 18, 10), 35)]), first, second)
    pairs = np.ix_(first_variables, second_variables)
    return SILLS[pairs] * shape + NUGGETS[pairs] * (shape == 1)


@pytest.mark.parametrize(("kind", "collocated"), [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1)])
def test_cokriging_matches_a_dense_solution(case, kind, collocated):
    command, random = case("cokb3d-simple"), np.random.default_rng(3)
    points, values, secondary = (
        np.c_[random.uniform(0, 50, (8, 2)), np.zeros(8)],
        random.normal(3, 1, (8, 2)),
        random.normal(4, 1, 750),
    )
    values[:2, 0] = values[5:, 1] = secondary[37] = -999
    write("few.dat", np.c_[points[:, :2], values])
    write("grid.dat", secondary)
    radii = {f"{axis}_radius": 500 for axis in ("major", "minor")}
    command(
        "--true-variance",
        data="few.dat",
        columns="3 4",
        kriging=kind,
        collocated=collocated,
        secondary="grid.dat",
        **radii,
    )
    found = read("cokb3d.out")
    for node in range(0, 750, 37):
        rows, variables = np.nonzero((values > -999) & [True, not collocated])
        places, known = points[rows], values[rows, variables]
        if collocated and secondary[node] > -999:
            places, variables, known = (
                np.vstack([places, NODES[node]]),
                np.r_[variables, 1],
                np.r_[known, secondary[node]],
            )
        drift = [np.empty((len(known), 0)), np.ones((len(known), 1)), np.eye(2)[variables]][kind]
        right = between(places, variables, NODES[[node]], [0])
        weights, multipliers = dense_kriging(
            between(places, variables, places, variables), right, drift, np.eye(1, kind)
        )
        variance = 3.5 - (weights * right).sum() - multipliers[:1].sum()
        assert found[node] == pytest.approx(
            [MEANS[0] + weights[:, 0] @ (known - MEANS[variables]), variance], abs=1e-4
        )


def test_cokb3d_names_a_missing_model_and_warns_of_an_invalid_one(case):
    command = case("cokb3d-simple")
    assert "every pair" in command(variables=3, columns="7 10 3", means="1 2 3", fails=True).err
    assert "coregionalization" in command(contribution__2__1=3).err


def test_the_cross_variogram_map_follows_its_definition(case):
    command = case("varmap-gridded")
    first, second = np.random.default_rng(0).normal(size=(2, 25, 30))
    write("two.dat", np.c_[first.reshape(-1), second.reshape(-1)])
    command(data="two.dat", variables=2, columns="1 2", head__1=2, measure__1=2)
    found = read("varmap.out")[:, 0].reshape(9, 11)
    expected = ((first[1:, 2:] - first[:-1, :-2]) * (second[1:, 2:] - second[:-1, :-2])).mean() / 2
    assert (found[4, 5], found[5, 7], found[3, 3]) == pytest.approx((0, expected, expected), abs=1e-5)


def test_a_grid_and_its_nodes_as_samples_give_one_map(case):
    command, values = case("varmap-gridded"), np.random.default_rng(0).normal(size=750)
    write("nodes.dat", np.c_[NODES[:, :2], values])
    maps = []
    for gridded in (0, 1):
        command(data="nodes.dat", columns=3, gridded=gridded, x_lag_size=4, measure__1=4)
        maps.append(read("varmap.out"))
    assert maps[0] == pytest.approx(maps[1], abs=1e-5)


def test_lusim_has_the_models_covariance_and_splits(case):
    command = case("lusim-unconditional")
    settings = {
        "nx": 3,
        "ny": 2,
        "realizations": 20_000,
        "nugget": 0.1,
        "structures": 1,
        "contribution__1": 0.9,
        "major_range__1": 8,
        "minor_range__1": 5,
    }
    settings |= {"type__1": 1, "azimuth__1": 0}
    command(**settings)
    fields, nodes = read("lusim.out").reshape(-1, 6), gs.Grid((3, 2), (10, 10), (2, 2)).coordinates()
    model = gs.VariogramModel([gs.Structure("spherical", 0.9, (8, 5, 5))], 0.1)
    assert np.cov(fields.T) == pytest.approx(covariance(model, nodes, nodes), abs=0.04)
    command("--realizations", "7-9", **settings)
    assert (read("lusim.out").reshape(-1, 6) == fields[6:9]).all()


def test_trans_keeps_ranks_and_reaches_the_target(case):
    command = case("trans-continuous-local")
    values, target = np.random.default_rng(0).lognormal(size=(2, 375))
    write("values.dat", values)
    write("wanted.dat", target)
    command(
        data="values.dat",
        value_column=1,
        reference="wanted.dat",
        reference_column=1,
        reference_weight_column=0,
        sets=1,
        honour=0,
    )
    assert read("trans.out")[np.argsort(values), 0] == pytest.approx(np.sort(target), rel=1e-5)
    assert "too few" in command(data="values.dat", value_column=1, sets=3, fails=True).err
