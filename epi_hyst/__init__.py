"""Epidemics in which people and policy have memory. The names below are the public interface."""

from .analysis.sweep import sweep
from .errors import InputError, ScenarioError
from .policy.design import design
from .preisach_operator import preisach
from .run import simulate
from .scenario import load
from .stability_analysis.report import stability

__all__ = [
    "InputError",
    "ScenarioError",
    "design",
    "load",
    "preisach",
    "simulate",
    "stability",
    "sweep",
]
