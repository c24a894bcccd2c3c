# isort: skip_file

# Networks and models
from .network import Network as Network
from .model import Model as Model
from .network.ensembles import COUPLINGS as COUPLINGS
from .network.ensembles import GRAPHS as GRAPHS
from .network.ensembles import SCALES as SCALES
from .network.ensembles import random_network as random_network
from .network.ensembles import check_topology as check_topology
from .model.updates import UPDATES as UPDATES
from .model.spin_values import aligned as aligned

# Which methods there are
from .methods.registry import BUILT_IN as BUILT_IN
from .methods.registry import PLUGINS as PLUGINS
from .methods.registry import check_method as check_method
from .methods.registry import is_built_in as is_built_in
from .methods.registry import keeps_pairs as keeps_pairs
from .methods.registry import method_names as method_names
from .support.arguments import PluginError as PluginError
from .methods.closures.history_bp import check_horizon as check_horizon

# Observables
from .observables import BUILT_IN_OBSERVABLES as BUILT_IN_OBSERVABLES
from .observables import OBSERVABLES as OBSERVABLES
from .observables import check_simulated as check_simulated
from .observables import functions_of_spins as functions_of_spins
from .observables import is_predicted as is_predicted

# Results
from .results import ExactSolution as ExactSolution
from .results import Prediction as Prediction
from .results import Simulation as Simulation
from .results import Trajectory as Trajectory
from .results import equilibration_of as equilibration_of
from .results import value_of as value_of

# What work will cost
from .support.machine import cores as cores
from .support.machine import Cost as Cost
from .network import Size as Size
from .costs import course_cost as course_cost
from .costs import exact_cost as exact_cost
from .costs import method_cost as method_cost
from .costs import part_cost as part_cost

# Solving
from .methods.stationary import predict as predict
from .methods.stationary import predict_each as predict_each
from .methods.threshold import critical_beta as critical_beta
from .evolution import evolve as evolve
from .exact import solve_exact as solve_exact

# Monte Carlo, whole or in parts
from .montecarlo.request import Request as Request
from .montecarlo.request import split_simulation as split_simulation
from .montecarlo.statistics.tally import Tally as Tally
from .montecarlo.simulation import join_parts as join_parts
from .montecarlo.simulation import run_part as run_part
from .montecarlo.simulation import simulate as simulate
from .montecarlo.histories import sample as sample
from .montecarlo.statistics.errors import stderr_of_mean as stderr_of_mean

# Scoring
from .scoring import RESOLVED_AT as RESOLVED_AT
from .scoring import Score as Score
from .scoring import is_resolved as is_resolved
from .scoring import score as score
from .scoring import score_batches as score_batches
from .scoring import score_exactly as score_exactly
from .scoring import upper_bound as upper_bound

# Inference
from .inference.fit import Fit as Fit
from .inference.fit import infer as infer
from .inference.checks import Comparison as Comparison
from .inference.checks import CheckedFit as CheckedFit
from .inference.checks import Copies as Copies
from .inference.checks import Control as Control
