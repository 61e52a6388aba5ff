"""Machine code on disk is reused while it is right, and never otherwise."""

import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from lmsum_cli.console import COMPILING, showing_progress
from lmsum_core.jit import key

MODULES = {
    "jit_constants": "import numpy\nSTEP, TABLE, UNUSED = 1, numpy.array([0, 7]), 5\n",
    "jit_intrinsic": """
from numba.extending import intrinsic

@intrinsic
def combine(_typing, left, right):
    return left(left, right), lambda _context, builder, _signature, args: builder.add(*args)
""",
    "jit_helper": """
from lmsum_core.jit import compiled

@compiled
def scaled(x):
    return 10 * x
""",
    "jit_record": "from typing import NamedTuple\nclass Pair(NamedTuple):\n a: int\n b: int\n",
    "jit_unrelated": "NAME = 'one'\n",
    "jit_kernel": """
import jit_helper, jit_unrelated
from jit_constants import STEP, TABLE
from jit_intrinsic import combine
from lmsum_core.jit import compiled

@compiled
def kernel(pair):
    return combine(jit_helper.scaled(pair.a), STEP + TABLE[0])
""",
}


def forget_modules():
    for name in MODULES:
        sys.modules.pop(name, None)
    key._source_digest.cache_clear()


@pytest.fixture(autouse=True)
def modules(tmp_path, monkeypatch):
    for name, source in MODULES.items():
        Path(f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "home")
    yield
    forget_modules()


def run():
    """As a new process would: the answer, and how its code came about."""
    forget_modules()
    kernel = importlib.import_module("jit_kernel").kernel
    answer = kernel(importlib.import_module("jit_record").Pair(a=3, b=4))
    return answer, "loaded" if kernel.stats.cache_hits else "compiled"


def edit(module, old, new):
    Path(f"{module}.py").write_text(MODULES[module].replace(old, new))


def code_file():
    (path,) = Path().rglob("jit_kernel.kernel.*")
    return path


def test_the_progress_tells_of_compiling_once_and_only_if_it_happens(capsys):
    for how, said in (("compiled", COMPILING + "\n"), ("loaded", "")):
        with showing_progress(quiet=False):
            assert run() == (31, how)
        assert capsys.readouterr().err == said


def test_a_helper_is_not_compiled_for_a_constant_as_well():
    edit("jit_kernel", "(pair.a)", "(pair.a) + jit_helper.scaled(0)")
    assert run() == (31, "compiled")
    assert len(sys.modules["jit_helper"].scaled.signatures) == 1


def test_an_unrelated_edit_keeps_the_code():
    assert run() == (31, "compiled")
    edit("jit_unrelated", "one", "two")
    edit("jit_constants", "5", "6")
    assert run() == (31, "loaded")


@pytest.mark.parametrize(
    ("module", "old", "new", "answer"),
    [
        ("jit_constants", "1", "2", 32),
        ("jit_constants", "[0, 7]", "[7, 0]", 38),
        ("jit_intrinsic", "builder.add", "builder.sub", 29),
        ("jit_intrinsic", "@intrinsic", "REGISTERED_WITH_NUMBA = 1\n@intrinsic", 31),
        ("jit_helper", "10", "20", 61),
        ("jit_record", "a: int\n b", "b: int\n a", 31),
    ],
)
def test_an_edit_to_what_it_uses_compiles_it_again(module, old, new, answer):
    run()
    edit(module, old, new)
    assert [run(), run()] == [(answer, "compiled"), (answer, "loaded")]


def test_a_process_from_before_an_upgrade_leaves_no_code_for_those_after():
    old = importlib.import_module("jit_kernel").kernel
    edit("jit_helper", "10", "20")
    assert old(importlib.import_module("jit_record").Pair(3, 4)) == 31
    assert run() == (61, "compiled")


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("numba.__version__", "99"),
        ("llvmlite.__version__", "99"),
        ("numpy.__version__", "99"),
        ("sys.version", "3.99"),
        ("numba.config.BOUNDSCHECK", 1),
        ("numba.core.codegen.JITCPUCodegen.magic_tuple", lambda _: ("x86_64", "haswell", "+avx2")),
    ],
)
def test_each_compiler_and_cpu_has_its_own_code(name, other, monkeypatch):
    run()
    ours = code_file()
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(name, other)
        assert run() == (31, "compiled")
        (theirs,) = set(Path().rglob("jit_kernel.kernel.*")) - {ours}
    assert run() == (31, "loaded")
    theirs.replace(ours)
    assert run() == (31, "compiled")


@pytest.mark.parametrize(
    "damage",
    [lambda code: b"", lambda code: code[:-100], lambda code: code.replace(b"\x7fELF", b"\0ELF")],
    ids=["emptied", "cut", "altered"],
)
def test_damaged_code_is_made_again(damage):
    run()
    code_file().write_bytes(damage(code_file().read_bytes()) + b"\0")
    assert [run(), run()] == [(31, "compiled"), (31, "loaded")]


def test_a_full_disk_costs_no_result_and_leaves_no_file(monkeypatch):
    def fill_up(path, _content):
        path.write_text("the first bytes")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert run() == (31, "compiled")
    assert list(Path().rglob("*.code*")) == []


def test_an_install_that_cannot_be_written_uses_the_home_folder():
    Path("__pycache__").touch()
    assert [run(), run()] == [(31, "compiled"), (31, "loaded")]
    assert code_file().parent == Path("home/compiled")


def test_with_no_folder_to_write_to_it_compiles_every_time():
    Path("__pycache__").touch()
    Path("home").touch()
    assert [run(), run()] == [(31, "compiled"), (31, "compiled")]


def test_new_processes_load_the_kernel_quickly_and_ignore_numba_disable_jit():
    program = (
        "import sys, numpy\n"
        "from lmsum_oracles.sw import VectorSmithWaterman, kernel\n"
        "(row,) = VectorSmithWaterman(['WW', 'W']).query(numpy.array([0]))\n"
        "print(*row, len(kernel.score_pairs.stats.cache_hits), 'numba.np.arrayobj' in sys.modules)"
    )
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": "code"}
    printed = [
        subprocess.check_output(
            [sys.executable, "-c", program], env=environment | {"PYTHONHASHSEED": seed}, text=True
        )
        for seed in "12"
    ]
    assert printed == ["22 11 0 True\n", "22 11 1 False\n"]
