"""Everything that `import gslibpy` offers. Names in other modules may change between releases."""

from gslibpy.compiled.threads import use_threads
from gslibpy.core.grid import Grid
from gslibpy.core.model import Structure, VariogramModel
from gslibpy.core.search import Search
from gslibpy.errors import InputError, InputWarning
from gslibpy.kriging.secondary import Collocated, ExternalDrift, LocalMean
from gslibpy.simulation.realizations import Realizations
from gslibpy.simulation.sequential import NodeSearch, sequential_gaussian
from gslibpy.studies.summaries import node_exceedance, node_moments, node_quantiles
from gslibpy.transforms.declustering import decluster
from gslibpy.transforms.scores import normal_scores, score_table
from gslibpy.transforms.table import ScoreTable, Tails
from gslibpy.variography.gridded import grid_variogram
from gslibpy.variography.measures import ExperimentalVariogram

__all__ = [
    "Collocated",
    "ExperimentalVariogram",
    "ExternalDrift",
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
    "decluster",
    "grid_variogram",
    "node_exceedance",
    "node_moments",
    "node_quantiles",
    "normal_scores",
    "score_table",
    "sequential_gaussian",
    "use_threads",
]
