"""The kernel cache, with a copy of the package that has one tiny kernel."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hybrid_ce
from hybrid_ce import folders
from hybrid_ce.jit import cache
from hybrid_ce.pipeline.kernels import expected_kernels
from hybrid_ce.prism import load, read_source

PACKAGE = Path(hybrid_ce.__file__).parent
CALLEE = """from hybrid_ce.jit.decorators import inlined
@inlined
def pick(array, index):
    return array[index] + 1
"""
CALLER = """from hybrid_ce.jit.arrays import Words
from hybrid_ce.jit.decorators import kernel
from hybrid_ce.tiny.kernels.callee import pick
@kernel
def tiny(array: Words, index: int):
    return pick(array, index)
"""
# The third entry is past the view, but inside the array.
SCRIPT = """import sys, numpy
from hybrid_ce.budget import Budget, current_budget
from hybrid_ce.tiny.kernels.caller import tiny
current_budget.set(budget := Budget())
try:
    print(tiny(numpy.arange(9)[:2], int(sys.argv[1])), "compiled" if budget.changed.is_set() else "loaded")
except IndexError:
    print("refused")
"""
OWN_CODE = """
import numba
print(type(numba.njit(lambda: 1)).__name__, numba.config.DISABLE_JIT, repr(numba.config.CACHE_DIR))
"""


class Install:
    def __init__(self, folder):
        self.folder, self.kernels = folder, folder / "hybrid_ce" / "tiny" / "kernels"
        shutil.copytree(PACKAGE / "jit", folder / "hybrid_ce" / "jit", ignore=shutil.ignore_patterns("__pycache__"))
        for module in ("budget", "errors", "folders", "memory", "source", "version"):
            shutil.copy(PACKAGE / f"{module}.py", folder / "hybrid_ce")
        (folder / "hybrid_ce" / "__init__.py").touch()
        self.kernels.mkdir(parents=True)
        (self.kernels / "callee.py").write_text(CALLEE)
        (self.kernels / "caller.py").write_text(CALLER)
        (folder / "tmp").mkdir()

    def start(self, index=1, script=SCRIPT, **settings):
        usual = {name: value for name, value in os.environ.items() if "CACHE" not in name and "NUMBA" not in name}
        places = {"HOME": str(self.folder / "home"), "TMPDIR": str(self.folder / "tmp"), "LOCALAPPDATA": ""}
        command = [sys.executable, "-c", script, str(index)]
        return subprocess.Popen(
            command, cwd=self.folder, env=usual | places | settings, stdout=subprocess.PIPE, text=True
        )

    def run(self, index=1, **settings):
        return output_of(self.start(index, **settings))

    def cached(self, under="home"):
        return sorted((self.folder / under).rglob("*.kernel"))


def output_of(process):
    output, _ = process.communicate(timeout=120)
    assert process.returncode == 0
    return output.strip()


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_concurrent_first_runs_leave_a_cache_that_neither_a_new_callee_nor_bounds_checking_uses(install):
    assert [output_of(each)[0] for each in [install.start(), install.start()]] == ["2", "2"]
    assert install.run() == "2 loaded"
    assert install.run(3, NUMBA_BOUNDSCHECK="1") == "refused"
    (install.kernels / "callee.py").write_text(CALLEE.replace("+ 1", "+ 10"))
    assert install.run() == "11 compiled"


def test_without_a_writable_home_the_cache_is_a_temporary_folder_and_recovers_from_damage(install):
    (install.folder / "home").touch()  # unlike permissions, a file in the way also stops root
    assert install.run() == "2 compiled"
    assert install.cached("hybrid_ce") == []
    [damaged] = install.cached("tmp")
    damaged.write_bytes(damaged.read_bytes()[:-1])
    assert install.run() == "2 compiled"
    assert install.run() == "2 loaded"


def test_disabling_the_jit_does_not_hold_for_the_kernels(install):
    assert install.run(NUMBA_DISABLE_JIT="1") == "2 compiled"


def test_without_child_processes_a_kernel_is_compiled_in_place_and_the_users_settings_stay(install):
    script = "import sys; sys.executable = '/nowhere'\n" + SCRIPT + "print('numba' in sys.modules)" + OWN_CODE
    assert install.run(script=script, NUMBA_DISABLE_JIT="1") == "2 compiled\nTrue\nfunction 1 ''"
    assert install.run(script=SCRIPT + "print('numba' in sys.modules)") == "2 loaded\nFalse"


def test_where_no_cache_folder_can_be_made_a_fresh_one_serves(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(folders, "_roots", lambda: [tmp_path / "file" / "cache"])
    assert list(folders.cache_folder.__wrapped__().iterdir()) == []


def test_the_fingerprint_covers_every_module_that_a_kernel_imports():
    shared = {path for pattern in cache._SHARED for path in PACKAGE.glob(pattern)}
    compiled = [*PACKAGE.glob("*/kernels/*.py"), PACKAGE / "jit" / "table.py"]
    assert {path for path in PACKAGE.rglob("*.py") if "\n@kernel\n" in path.read_text()} <= {*compiled}
    for path in compiled:
        imported = {
            PACKAGE.parent / f"{node.module.replace('.', '/')}.py"
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.ImportFrom) and node.module.startswith("hybrid_ce.")
        }
        assert {each for each in imported if each.stem != "kernels"} <= shared | {*path.parent.glob("*.py")}


LOADED = """import sys, hybrid_ce
from hybrid_ce.jit.decorators import Kernel
hybrid_ce.explain(*sys.argv[1:])
kernels = [each for name, module in sys.modules.items() if "hybrid_ce" in name for each in vars(module).values()]
print(*{f"{each.__module__}:{each.__name__}" for each in kernels if isinstance(each, Kernel) and each.entry})
print(*{"numba", "scipy"} & {*sys.modules}, end=".")
"""


def test_the_demo_loads_just_the_kernels_that_a_first_run_compiles_and_neither_numba_nor_scipy(examples):
    model, text = examples / "payment.nm", 'P<=0.01 [ F "charged_twice" ]'
    process = subprocess.Popen([sys.executable, "-c", LOADED, model, text], stdout=subprocess.PIPE, text=True)
    loaded, libraries = output_of(process).split("\n")
    expected = expected_kernels(load(read_source(model), selection=[text]).properties, explains=True)
    assert (sorted(loaded.split()), libraries) == (sorted(expected), ".")
