import re
from pathlib import Path

import pytest

import tvpvar_hybrid
from tvpvar_hybrid._numba.source_key import compute_source_key, find_dependencies, read_sources

KERNEL = "from pkg._numba.jit import kernel\n{imports}\n@kernel\ndef scale(x):\n    return x * {factor}\n"


def make_sources(kernel_source, **modules):
    sources = {
        "pkg.__init__": "",
        "pkg._numba.jit": "def kernel(function): return function",
        "pkg.sub.__init__": "",
        "pkg.sub.kernels": kernel_source,
        "pkg.sub.constants": "from pkg.base import BASE\nFACTOR = 2 * BASE",
        "pkg.base": "BASE = 3",
        "pkg.unrelated": "class Frame: ...",
    }
    return {name: source.encode() for name, source in (sources | modules).items()}


@pytest.mark.parametrize(
    ("imports", "factor"),
    [
        ("from pkg.sub.constants import FACTOR", "FACTOR"),
        ("lazy from pkg.sub.constants import FACTOR", "FACTOR"),
        ("from pkg.sub.constants import (\n    FACTOR as RENAMED,\n)", "RENAMED"),
        ("from pkg.sub.constants import *", "FACTOR"),
        ("from .constants import FACTOR", "FACTOR"),
        ("from ..sub.constants import FACTOR", "FACTOR"),
        ("from . import constants", "constants.FACTOR"),
        ("from pkg.sub import constants", "constants.FACTOR"),
        ("from pkg import sub", "sub.constants.FACTOR"),
        ("import pkg.sub.constants", "pkg.sub.constants.FACTOR"),
        ("lazy import pkg.sub.constants as values", "values.FACTOR"),
        ("if True:\n    from .constants import FACTOR", "FACTOR"),
        ("from . import constants\nLOCAL = getattr(constants, 'FACTOR')", "LOCAL"),
        ("def get_factor():\n    from .constants import FACTOR\n    return FACTOR\nA = get_factor()", "A"),
    ],
)
def test_key_follows_each_import_form_transitively(imports, factor):
    sources = make_sources(KERNEL.format(imports=imports, factor=factor))
    key = compute_source_key(sources)
    for name in ("pkg.sub.kernels", "pkg.sub.constants", "pkg.base"):
        assert compute_source_key(sources | {name: sources[name] + b"\nEDITED = 1"}) != key
    assert compute_source_key(sources | {"pkg.unrelated": b"EDITED = 1"}) == key


def test_key_follows_reexports():
    source = KERNEL.format(imports="from pkg.sub import FACTOR", factor="FACTOR")
    sources = make_sources(source, **{"pkg.sub.__init__": "from .constants import FACTOR"})
    assert {"pkg.sub.__init__", "pkg.sub.constants", "pkg.base"} <= find_dependencies(sources)


@pytest.mark.parametrize(
    "source",
    [
        "lazy from .._numba.jit import kernel as compiled\n@compiled\ndef get_base(): return BASE",
        "from pkg._numba import jit\n@jit.jitable\ndef get_base(): return BASE",
        "from pkg._numba.jit import kernel\ndef get_base(): return BASE\ncompiled = kernel(get_base)",
    ],
)
def test_kernels_are_found_under_any_name(source):
    assert "pkg.base" in find_dependencies(make_sources(f"from pkg.base import BASE\n{source}"))


def test_key_ignores_annotations_and_uncompiled_functions():
    source = KERNEL.format(imports="from pkg.unrelated import Frame", factor=2).replace("(x)", "(x: Frame)")
    sources = make_sources(f"{source}def make_frame(): return Frame()")
    assert find_dependencies(sources) == {"pkg._numba.jit", "pkg.sub.kernels"}


def test_key_covers_every_kernel_of_the_package_and_no_user_interface():
    sources = read_sources(Path(tvpvar_hybrid.__file__).parent)
    dependencies = find_dependencies(sources)
    with_kernels = {name for name, source in sources.items() if re.search(rb"(?m)^@(kernel|jitable)", source)}
    assert len(with_kernels) > 10
    assert with_kernels <= dependencies
    assert not {name.split(".")[1] for name in dependencies} & {"cli", "io", "plotting", "results"}
