"""typer converts every argument with pydantic, whose import would take a sixth of a small run. Most need nothing."""

from pathlib import Path
from typing import Any

import typer.core
from typer._coercion import TypeDescriptor, build_runtime_param


class _Conversion:
    def __init__(self, descriptor: TypeDescriptor) -> None:
        self._descriptor = descriptor

    def coerce(self, value: Any, **context: Any) -> Any:
        kind = self._descriptor.annotation
        if value is None:
            return () if self._descriptor.is_list else None
        if kind == list[str] and isinstance(value, list | tuple):
            return list(value)
        if kind is Path and isinstance(value, str):
            return Path(value)
        if kind in (str, bool) and type(value) is kind:
            return value
        return build_runtime_param(self._descriptor).coerce(value, **context)


def spare_pydantic() -> None:
    """For a process of our own, since it changes typer for all its users."""
    vars(typer.core)["build_runtime_param"] = _Conversion
