"""From a kernel to an object file that stands alone: numba translates each function, and LLVM optimises them as one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.cpython import slicing
from numba.extending import typeof_impl

from hybrid_ce.jit import instructions
from hybrid_ce.jit.cache import checks_bounds
from hybrid_ce.jit.decorators import Operation, Routine
from hybrid_ce.jit.entry import entry_module, numba_type
from hybrid_ce.jit.loader import ENTRY, binding, target_machine
from hybrid_ce.jit.signatures import shapes_of
from hybrid_ce.memory import require_room

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
_ROOM_TO_COMPILE = 100 << 20  # for numba and the largest kernel: LLVM aborts the process when it finds no memory


def machine_code(function: Callable[..., Any]) -> bytes:
    require_room(_ROOM_TO_COMPILE)
    llvm, shapes = binding(), shapes_of(function)
    with _our_settings():
        dispatcher = numba.njit(**_OPTIONS)(function)
        dispatcher.compile(signature := tuple(map(numba_type, shapes)))
        compiled = dispatcher.overloads[signature]
        module = llvm.parse_assembly(str(entry_module(compiled, shapes)))
        for library in _with_callees(compiled.library, {}):
            module.link_in(library._get_module_for_linking(), preserve=True)
        for each in (*module.functions, *module.global_variables):
            if not each.is_declaration and each.name != ENTRY:
                each.linkage = "internal"
        machine = target_machine()
        builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
        builder.getModulePassManager().run(module, builder)
        code: bytes = machine.emit_object(module)
    return code


def _with_callees(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    if library not in found:
        found[library] = None
        for callee in library._linking_libraries:
            _with_callees(callee, found)
    return found


@contextmanager
def _our_settings() -> Iterator[None]:
    """Compile even under `NUMBA_DISABLE_JIT`, and without the wrap-around of negative indices, which has no option.

    The settings are global. numba's lock is held meanwhile, so the user's own numba code keeps its own.
    """
    with global_compiler_lock:
        numba.config.reload_config()  # the compiler would do so midway, and undo what follows
        ours = {"DISABLE_JIT": False, "BOUNDSCHECK": checks_bounds()}
        usual, fix_index = {name: getattr(numba.config, name) for name in ours}, slicing.fix_index
        vars(numba.config).update(ours)
        slicing.fix_index = lambda _builder, index, _size: index
        try:
            yield
        finally:
            vars(numba.config).update(usual)
            slicing.fix_index = fix_index


@cache
def _dispatcher_of(routine: Routine) -> Any:
    """numba would compile a routine anew for each width of int, and each constant, that a caller passes."""
    dispatcher = numba.njit(forceinline=routine.is_inlined, **_OPTIONS)(routine.function)
    template_for = dispatcher.get_call_template

    def widened(arguments: Any, keywords: Any) -> Any:
        plain = [numba.int64 if isinstance(each, types.Integer) else types.unliteral(each) for each in arguments]
        return template_for(plain, keywords)

    dispatcher.get_call_template = widened
    return dispatcher


typeof_impl.register(Routine)(lambda routine, _: types.Dispatcher(_dispatcher_of(routine)))
typeof_impl.register(Operation)(lambda operation, _: _type_of(getattr(instructions, operation.name)))


def _type_of(intrinsic: Any) -> Any:
    context = numba.core.registry.cpu_target.typing_context
    context.refresh()
    return context.resolve_value_type(intrinsic)
