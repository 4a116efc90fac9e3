"""One module for each executable: its layout, and how it reads, computes and writes."""

SUMMARIES = {
    "declus": "cell declustering weights",
    "nscore": "normal-score transform",
    "backtr": "back-transform from normal scores",
    "gam": "variograms of a grid",
    "sgsim": "sequential Gaussian simulation",
    "postsim": "mean, variance, quantiles and probabilities from realizations",
}
