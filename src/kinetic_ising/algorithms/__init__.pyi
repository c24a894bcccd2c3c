# isort: skip_file

# Networks and models
from .network import Network as Network
from .model import Model as Model
from .ensemble import COUPLINGS as COUPLINGS
from .ensemble import GRAPHS as GRAPHS
from .ensemble import SCALES as SCALES
from .ensemble import random_network as random_network
from .topologies import check_topology as check_topology
from .updates import UPDATES as UPDATES
from .spin_values import aligned as aligned

# Which methods there are
from .methods.registry import BUILT_IN as BUILT_IN
from .methods.registry import PLUGINS as PLUGINS
from .methods.registry import check_method as check_method
from .methods.registry import is_built_in as is_built_in
from .methods.registry import keeps_pairs as keeps_pairs
from .methods.registry import method_names as method_names
from .observables import OBSERVABLES as OBSERVABLES
from .user_code import PluginError as PluginError
from .history_bp import check_horizon as check_horizon

# What work will cost
from .machine import cores as cores
from .costs import Cost as Cost
from .network import Size as Size
from .costs import course_cost as course_cost
from .costs import exact_cost as exact_cost
from .costs import method_cost as method_cost
from .costs import part_cost as part_cost

# Solving
from .methods.stationary import Prediction as Prediction
from .methods.stationary import predict as predict
from .methods.stationary import predict_each as predict_each
from .methods.threshold import critical_beta as critical_beta
from .evolution import evolve as evolve
from .exact import solve_exact as solve_exact

# Monte Carlo, whole or in parts
from .montecarlo.request import Fluctuations as Fluctuations
from .montecarlo.request import Part as Part
from .montecarlo.request import Request as Request
from .montecarlo.request import split_simulation as split_simulation
from .montecarlo.stationary import PartResult as PartResult
from .montecarlo.stationary import join_parts as join_parts
from .montecarlo.stationary import run_part as run_part
from .montecarlo.stationary import simulate as simulate
from .montecarlo.histories import sample as sample
from .montecarlo.errors import stderr_of_mean as stderr_of_mean

# Scoring
from .scoring import RESOLVED_AT as RESOLVED_AT
from .scoring import Score as Score
from .scoring import score as score
from .scoring import score_batches as score_batches
from .scoring import score_exactly as score_exactly
from .scoring import upper_bound as upper_bound

# Inference
from .inference.fit import Fit as Fit
from .inference.fit import infer as infer
from .inference.checks import Comparison as Comparison
from .inference.checks import CheckedFit as CheckedFit
from .inference.control import Copies as Copies
from .inference.control import Control as Control
