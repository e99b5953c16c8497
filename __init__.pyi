"""The public names. Type checkers read this file, and __init__.py imports each name from it on first use."""

from . import analytic as analytic
from .analytic import Solution as Solution
from .analytic import solve as solve
from .compare import FORMULAS as FORMULAS
from .compare import Formula as Formula
from .compare import Validation as Validation
from .compare import paper_scenarios as paper_scenarios
from .compare import validate as validate
from .compare.hunt.hunting import hunt as hunt
from .compare.hunt.result import Hunt as Hunt
from .model import InputError as InputError
from .model import Look as Look
from .model import Queue as Queue
from .model import Scenario as Scenario
from .model import load as load
from .sim import Driver as Driver
from .sim import Model as Model
from .sim import Simulation as Simulation
from .studies.contrast.contrasting import contrast as contrast
from .studies.contrast.result import Contrast as Contrast
from .studies.detector.fitting import fit as fit
from .studies.detector.result import Fit as Fit
from .studies.explore.exploring import explore as explore
from .studies.explore.result import Exploration as Exploration
from .studies.junction.analysing import junction as junction
from .studies.junction.result import Junction as Junction
from .studies.loading import load_result as load_result
from .studies.plots import plot_tail as plot_tail
from .studies.simulating import simulate as simulate
from .studies.sweep.inverse import limit as limit
from .studies.sweep.limit_result import Limit as Limit
from .studies.sweep.result import Sweep as Sweep
from .studies.sweep.sweeping import sweep as sweep

__version__: str
