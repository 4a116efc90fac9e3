"""Everything that `import gslibpy` offers. Names in other modules may change between releases."""

from gslibpy.compiled.threads import use_threads
from gslibpy.core.grid import Grid
from gslibpy.core.model import Structure, VariogramModel
from gslibpy.core.search import Search
from gslibpy.errors import InputError, InputWarning
from gslibpy.kriging.methods import Estimates, cross_validate, krige
from gslibpy.kriging.secondary import Collocated, ExternalDrift, LocalMean
from gslibpy.simulation.drifts import external_drift_simulation
from gslibpy.simulation.random_walks import Walks, random_walks
from gslibpy.simulation.realizations import Realizations
from gslibpy.simulation.sequential import sequential_gaussian
from gslibpy.simulation.setup import NodeSearch
from gslibpy.simulation.turning_bands import cosimulation, turning_bands
from gslibpy.studies.summaries import node_exceedance, node_moments, node_quantiles
from gslibpy.transforms.declustering import decluster
from gslibpy.transforms.hermite import Anamorphosis, hermite_anamorphosis
from gslibpy.transforms.scores import normal_scores, score_table
from gslibpy.transforms.table import ScoreTable, Tails
from gslibpy.variography.directions import Direction
from gslibpy.variography.fitting import Fit, fit_variogram
from gslibpy.variography.gridded import grid_variogram
from gslibpy.variography.measures import ExperimentalVariogram
from gslibpy.variography.scattered import sample_variogram

__all__ = [
    "Anamorphosis",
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
    "Walks",
    "cosimulation",
    "cross_validate",
    "decluster",
    "external_drift_simulation",
    "fit_variogram",
    "grid_variogram",
    "hermite_anamorphosis",
    "krige",
    "node_exceedance",
    "node_moments",
    "node_quantiles",
    "normal_scores",
    "random_walks",
    "sample_variogram",
    "score_table",
    "sequential_gaussian",
    "turning_bands",
    "use_threads",
]
