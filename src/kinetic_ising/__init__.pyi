from .algorithms.evolution import evolve as evolve
from .algorithms.exact import solve_exact as solve_exact
from .algorithms.inference.fit import infer as infer
from .algorithms.inference.likelihood import log_likelihood as log_likelihood
from .algorithms.methods.interface import Past as Past
from .algorithms.methods.plugins import register_method as register_method
from .algorithms.methods.stationary import predict as predict
from .algorithms.methods.threshold import critical_beta as critical_beta
from .algorithms.model import Model as Model
from .algorithms.montecarlo.histories import sample as sample
from .algorithms.montecarlo.simulation import simulate as simulate
from .algorithms.network import Network as Network
from .algorithms.network.ensembles import random_network as random_network
from .algorithms.observables import register_observable as register_observable
from .algorithms.scoring import score as score
from .formats.fields import read_fields as read_fields
from .formats.networks.read import read_network as read_network
from .formats.recordings.binning import bin_spikes as bin_spikes
from .formats.recordings.read import read_spins as read_spins

__version__: str
