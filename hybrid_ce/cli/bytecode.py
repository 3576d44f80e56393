"""Under `PYTHONDONTWRITEBYTECODE`, a checkout would be compiled on every start, which doubles a small run.

The setting keeps the source's folders clean, and so does this: the bytecode goes into the kernels' cache.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType

from hybrid_ce.folders import cache_folder


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType | None:
        usual = sys.pycache_prefix
        sys.pycache_prefix, sys.dont_write_bytecode = str(cache_folder() / "bytecode"), False
        try:
            return super().get_code(fullname)
        finally:
            sys.pycache_prefix, sys.dont_write_bytecode = usual, True


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith("hybrid_ce.") else None
        if spec is not None and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec


def keep_bytecode() -> None:
    """Unless Python does so, or the installer has."""
    if sys.dont_write_bytecode and __spec__.cached and not Path(__spec__.cached).exists():
        sys.meta_path.insert(0, _Finder())
