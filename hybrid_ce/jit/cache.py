"""Where compiled kernels are kept.

A file's name has a hash of all that its code depends on: the kernel's own folder, the shared files, and the processor.
"""

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

from hybrid_ce.jit.loader import processor
from hybrid_ce.version import __version__

_PACKAGE = Path(__file__).parent.parent
_SHARED = ("jit/*.py", "problem/problem.py")  # the last has the order of the fields of `Graph`
_CHECKSUM_BYTES = 8
SUFFIX = ".kernel"


@cache
def cache_folder() -> Path:
    for root in _roots():
        folder = root / f"kernels-{__version__}-{sys.implementation.cache_tag}{getattr(sys, 'abiflags', '')}"
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _is_ours(root):
                folder.mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        except OSError:
            continue
    folder = Path(tempfile.mkdtemp(prefix="hybrid-ce-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _roots() -> list[Path]:
    roots = [Path(chosen)] if (chosen := os.environ.get("HYBRID_CE_CACHE")) else []
    if base := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        roots.append(Path(base, "hybrid-ce"))
    elif home := os.environ.get("HOME"):
        roots.append(Path(home, ".cache", "hybrid-ce"))
    user = os.getuid() if hasattr(os, "getuid") else "cache"
    return [*roots, Path(tempfile.gettempdir(), f"hybrid-ce-{user}")]


def _is_ours(folder: Path) -> bool:
    """Loading a cache runs it, so a folder that another user planted is passed over."""
    return not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid()


def checks_bounds() -> bool:
    return os.environ.get("NUMBA_BOUNDSCHECK", "0") not in ("", "0")


def file_name(function: Callable[..., Any]) -> str:
    return f"{function.__name__}-{_fingerprint(Path(function.__code__.co_filename))}{SUFFIX}"


def read_code(path: Path) -> bytes | None:
    """A kernel's machine code, unless the file is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    return stored[_CHECKSUM_BYTES:] if stored[:_CHECKSUM_BYTES] == _checksum(stored[_CHECKSUM_BYTES:]) else None


def write_code(path: Path, code: bytes) -> None:
    draft = path.with_suffix(f".{os.urandom(8).hex()}")
    try:
        draft.write_bytes(_checksum(code) + code)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _checksum(content: bytes) -> bytes:
    return blake2b(content, digest_size=_CHECKSUM_BYTES).digest()


def _fingerprint(module: Path) -> str:
    """A hash of the processor, and of all files whose code a kernel in this one may use."""
    return _checksum(repr((module.name, processor(), checks_bounds())).encode() + _sources(module.parent)).hex()


@cache
def _sources(folder: Path) -> bytes:
    shared = [path for pattern in _SHARED for path in sorted(_PACKAGE.glob(pattern))]
    return _checksum(b"".join(path.read_bytes() for path in (*shared, *sorted(folder.glob("*.py")))))
