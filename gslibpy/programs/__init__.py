"""One module for each executable: its layout, and how it reads, computes and writes."""

SUMMARIES = {
    "declus": "cell declustering weights",
    "nscore": "normal-score transform",
    "backtr": "back-transform from normal scores",
    "gam": "variograms of a grid",
    "gamv": "variograms of scattered samples",
    "vmodel": "a variogram model along given directions",
    "varfit": "fit a model to the output of gam or gamv",
    "kt3d": "kriging, cross-validation and jackknife",
    "addcoord": "put coordinates before the rows of a grid",
    "rotcoord": "rotate plan coordinates",
    "sgsim": "sequential Gaussian simulation",
    "tbsim": "turning-band simulation",
    "cosim": "turning-band simulation of correlated variables",
    "rwsim": "simulation by multiple random walks",
    "kdesim": "sequential simulation with several external drifts",
    "simcheck": "is a simulation sound? a table and a figure",
    "postsim": "mean, variance, quantiles and probabilities from realizations",
}
