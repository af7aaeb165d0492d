"""Functions as graphs of scalar operations."""

from ._evaluator import Evaluator
from ._graph import Graph, GraphSizeError
from .operations import OPERATIONS, Operation

__all__ = ["OPERATIONS", "Evaluator", "Graph", "GraphSizeError", "Operation"]
