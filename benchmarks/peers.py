"""Two workloads in other Python packages, where they are installed: python peers.py gstlearn|gstools"""

import sys

import numpy as np


def gstlearn() -> None:
    """tbsim_holes: two of the ten conditional realizations of the normal scores, 1,000 lines, with no file output."""
    import gstlearn as gl

    gl.defineDefaultSpace(gl.ESpaceType.RN, 3)
    _, x, y, z, _, scores = np.loadtxt("copper.dat", skiprows=8).T
    samples = gl.Db()
    for name, values in {"x": x, "y": y, "z": z, "score": scores}.items():
        samples[name] = np.ascontiguousarray(values)
    samples.setLocators(["x", "y", "z"], gl.ELoc.X)
    samples.setLocator("score", gl.ELoc.Z)
    model = gl.Model.createFromParam(gl.ECov.NUGGET, sill=0.1)
    model.addCovFromParam(gl.ECov.SPHERICAL, sill=0.4, ranges=[60, 40, 20])
    model.addCovFromParam(gl.ECov.SPHERICAL, sill=0.5, ranges=[200, 110, 65])
    search = gl.NeighMoving.create(nmaxi=32, radius=200, coeffs=[1, 0.55, 0.325])
    sys.exit(
        gl.simtub(
            samples,
            gl.DbGrid.create([140, 70, 54], [2, 2, 2], [1, 1, 1]),
            model,
            search,
            nbsimu=2,
            nbtuba=1000,
        )
    )


def gstools() -> None:
    """gamv_holes: three directions of twenty lags."""
    import gstools as gs

    rows = np.loadtxt("iron.dat", skiprows=8)
    directions = [(0.5, 0.866, 0), (0.866, -0.5, 0), (0, 0, 1)]
    gs.vario_estimate(
        rows[:, 1:4].T,
        rows[:, 4],
        np.arange(12.5, 520, 25),
        direction=directions,
        angles_tol=np.pi / 8,
        bandwidth=100,
    )


if __name__ == "__main__":
    {"gstlearn": gstlearn, "gstools": gstools}[sys.argv[1]]()
