"""Solvers for colonies structured by size that compete for space."""

from coralrepro.structured.colonies import Colonies, SizeDistribution
from coralrepro.structured.environment import AR1, Environment, Steps
from coralrepro.structured.life import survival_to_size
from coralrepro.structured.model import SizeStructuredModel
from coralrepro.structured.simulation import Simulation, simulate, simulate_ensemble
from coralrepro.structured.spectra import Spectrum, linear_spectrum, periodogram
from coralrepro.structured.stability import eigenvalue_limit, eigenvalues, stability_index
from coralrepro.structured.steady import Equilibrium, equilibria, equilibrium
from coralrepro.structured.transfer import (
    Resonance,
    TransferFunctions,
    resonance,
    transfer_functions,
)

__all__ = [
    "AR1",
    "Colonies",
    "Environment",
    "Equilibrium",
    "Resonance",
    "Simulation",
    "SizeDistribution",
    "SizeStructuredModel",
    "Spectrum",
    "Steps",
    "TransferFunctions",
    "eigenvalue_limit",
    "eigenvalues",
    "equilibria",
    "equilibrium",
    "linear_spectrum",
    "periodogram",
    "resonance",
    "simulate",
    "simulate_ensemble",
    "stability_index",
    "survival_to_size",
    "transfer_functions",
]
