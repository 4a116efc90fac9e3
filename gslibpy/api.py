"""Everything that `import gslibpy` offers. Names in other modules may change between releases."""

from gslibpy.compiled.threads import use_threads
from gslibpy.core.grid import Grid
from gslibpy.core.model import Structure, VariogramModel
from gslibpy.core.search import Search
from gslibpy.errors import InputError, InputWarning
from gslibpy.kriging.methods import Estimates, cross_validate, krige
from gslibpy.kriging.secondary import Collocated, ExternalDrift, LocalMean
from gslibpy.simulation.realizations import Realizations
from gslibpy.simulation.sequential import NodeSearch, sequential_gaussian
from gslibpy.studies.summaries import node_exceedance, node_moments, node_quantiles
from gslibpy.transforms.declustering import decluster
from gslibpy.transforms.scores import normal_scores, score_table
from gslibpy.transforms.table import ScoreTable, Tails
from gslibpy.variography.directions import Direction
from gslibpy.variography.fitting import Fit, fit_variogram
from gslibpy.variography.gridded import grid_variogram
from gslibpy.variography.measures import ExperimentalVariogram
from gslibpy.variography.scattered import sample_variogram

__all__ = [
    "Collocated",
    "Direction",
    "Estimates",
    "ExperimentalVariogram",
    "ExternalDrift",
    "Fit",
    "Grid",
    "InputError",
    "InputWarning",
    "LocalMean",
    "NodeSearch",
    "Realizations",
    "ScoreTable",
    "Search",
    "Structure",
    "Tails",
    "VariogramModel",
    "cross_validate",
    "decluster",
    "fit_variogram",
    "grid_variogram",
    "krige",
    "node_exceedance",
    "node_moments",
    "node_quantiles",
    "normal_scores",
    "sample_variogram",
    "score_table",
    "sequential_gaussian",
    "use_threads",
]
