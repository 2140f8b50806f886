"""The traffic models. Each is a folder named as `Instance.kind`, whose `model.py` has `MODEL`."""

from importlib import import_module
from typing import Any

from intree.core.instance import Instance
from intree.models.interface import Model
from intree.search.traffic import Traffic


def model_of(instance: Instance) -> Model:
    """Loaded on first use, so that a run does not wait for the other models' libraries."""
    return import_module(f"{__name__}.{instance.kind}.model").MODEL


def traffic_of(instance: Instance) -> Traffic[Any]:
    return model_of(instance).traffic(instance)
