"""Upwell's library. What this module exports is public and stays; every other module may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from upwell.client.errors import ServiceError, UnreachableError
from upwell.errors import InputError, UpwellError

if TYPE_CHECKING:
    from upwell.client.api import Client
    from upwell.graph import Graph
    from upwell.methods.dynamic_scan.search import dynamic_scan
    from upwell.methods.ensemble.pipeline import select
    from upwell.methods.netspot.search import netspot
    from upwell.methods.netspot.weights import netspot_weights
    from upwell.methods.outliers.scores import outlier_scores
    from upwell.methods.subgraph.search import heaviest_subgraphs

__all__ = [
    "Client",
    "Graph",
    "InputError",
    "ServiceError",
    "UnreachableError",
    "UpwellError",
    "dynamic_scan",
    "heaviest_subgraphs",
    "netspot",
    "netspot_weights",
    "outlier_scores",
    "select",
]

# Loaded on first use, so that the command line starts without numba and scipy.
_HOMES = {
    "Client": "upwell.client.api",
    "Graph": "upwell.graph",
    "dynamic_scan": "upwell.methods.dynamic_scan.search",
    "heaviest_subgraphs": "upwell.methods.subgraph.search",
    "netspot": "upwell.methods.netspot.search",
    "netspot_weights": "upwell.methods.netspot.weights",
    "outlier_scores": "upwell.methods.outliers.scores",
    "select": "upwell.methods.ensemble.pipeline",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'upwell' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
