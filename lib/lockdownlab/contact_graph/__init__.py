"""Karaivanov's model: an exact stochastic epidemic on a graph of contacts."""

from lockdownlab.contact_graph.generate import pruned_scale_free
from lockdownlab.contact_graph.graph import Contacts, contacts
from lockdownlab.contact_graph.outcome import Economy, Outcome
from lockdownlab.contact_graph.policies import (
    Caution,
    Disease,
    Distancing,
    Lockdown,
    Scenario,
    Testing,
    Tracing,
    Trigger,
)
from lockdownlab.contact_graph.simulate import replicate, reproduction_number, simulate, summarise

__all__ = [
    "Caution",
    "Contacts",
    "Disease",
    "Distancing",
    "Economy",
    "Lockdown",
    "Outcome",
    "Scenario",
    "Testing",
    "Tracing",
    "Trigger",
    "contacts",
    "pruned_scale_free",
    "replicate",
    "reproduction_number",
    "simulate",
    "summarise",
]
