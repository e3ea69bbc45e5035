"""Frozen dataclasses that JAX can map over."""

from dataclasses import dataclass, field
from typing import Any, TypeVar, dataclass_transform

import jax

T = TypeVar("T")


def static(**options: Any) -> Any:
    """Declare a field that is structure rather than data: it is hashed, and never traced."""
    return field(metadata={"static": True}, **options)


@dataclass_transform(frozen_default=True, field_specifiers=(static,))
def pytree(cls: type[T]) -> type[T]:
    """Make `cls` a frozen dataclass whose fields, except the static ones, are children of a pytree."""
    return jax.tree_util.register_dataclass(dataclass(frozen=True, eq=False)(cls))


def freeze(value: Any) -> Any:
    """Turn nested lists and arrays into tuples, so that a static field can be hashed."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    return tuple(freeze(item) for item in value) if isinstance(value, list | tuple) else value
