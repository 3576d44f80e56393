"""A process that compiles kernels into the cache: `python -m hybrid_ce.jit.worker FOLDER MODULE:NAME ...`

Several may get the same list, from one run or from many. Each takes the kernels that no other has locked.
"""

import gc
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from filelock import FileLock, Timeout

from hybrid_ce.jit.cache import file_name, read_code, write_code
from hybrid_ce.memory import address_limit, save_address_space


def _compile_all(folder: Path, names: list[str]) -> None:
    from hybrid_ce.jit.compiler import machine_code

    functions = [resolve_name(each).function for each in names]
    for patience in (0, -1):  # in the second round, wait for the others
        for function in functions:
            path = folder / file_name(function)
            with suppress(Timeout), FileLock(path.with_suffix(".lock"), timeout=patience):
                if read_code(path) is None:
                    write_code(path, machine_code(function))


def _leave_out_needless_work() -> None:
    """Keep numba from optimising and assembling each routine on its own, and again within each caller."""
    sys.modules["scipy"] = None  # type: ignore[assignment]  # numba would import it, to look for BLAS
    from numba.core import codegen

    class Translation(codegen.JITCodeLibrary):  # type: ignore[misc]
        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout
            for function in module.functions:
                if not function.is_declaration:
                    passes, builder = self._codegen._function_pass_manager(opt=1)
                    passes.run(function, builder)

        def finalize(self) -> None:
            self._finalized = True

        def _get_module_for_linking(self) -> Any:
            return self._final_module

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

    codegen.JITCPUCodegen._library_class = Translation
    codegen.JITCPUCodegen.set_env = lambda *_: None


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    if address_limit() is None:
        gc.disable()
    else:
        save_address_space()
    _leave_out_needless_work()
    _compile_all(Path(sys.argv[1]), sys.argv[2:])
    os._exit(0)  # tearing down the compiler takes a second
