"""A digest of the source files that compiled code depends on.

Machine code embeds the functions and constants that a kernel refers to, in whichever file they are defined. So the
search starts at each statement that mentions a compiling decorator, and follows global names through imports.
"""

import ast
import hashlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

type Sources = dict[str, bytes]  # by module name; a package is "package.__init__"
type Reference = tuple[str, ...]  # the parts of an absolute dotted name

_COMPILING_NAMES = {"kernel", "jitable", "kernel_method"}
_DEFINITIONS = ast.FunctionDef | ast.ClassDef
_IMPORTS = ast.Import | ast.ImportFrom


def read_sources(package: Path) -> Sources:
    return {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path.read_bytes()
        for path in package.rglob("*.py")
        if path.stem.isidentifier()  # excludes editors' lock files
    }


def hash_sources(sources: Sources) -> str:
    digest = hashlib.sha256()
    for name, source in sorted(sources.items()):
        digest.update(f"{name}:{len(source)}:".encode() + source)
    return digest.hexdigest()[:32]


def compute_source_key(sources: Sources) -> str:
    """The digest of the modules in `find_dependencies`."""
    return hash_sources({name: sources[name] for name in find_dependencies(sources)})


def find_dependencies(sources: Sources) -> set[str]:
    """The modules in `_numba`, those with compiled functions, and those that define a name which these use."""
    modules: dict[str, _Module] = {}
    dependencies: set[str] = set()
    pending: list[Reference] = []

    def parse_module(name: str) -> _Module:
        if name not in modules:
            modules[name] = _Module(name, sources[name])
        return modules[name]

    def add_dependency(name: str) -> None:
        if name not in dependencies:
            dependencies.add(name)
            module = parse_module(name)
            pending.extend(module.find_references(module.compiling_statements + module.other_statements))

    for name, source in sources.items():
        is_candidate = any(identifier.encode() in source for identifier in _COMPILING_NAMES)
        if "._numba." in name or (is_candidate and parse_module(name).compiling_statements):
            add_dependency(name)

    visited: set[Reference] = set()
    while pending:
        reference = pending.pop()
        if reference not in visited:
            visited.add(reference)
            for name, attributes in _resolve_reference(reference, sources):
                add_dependency(name)
                pending.extend(parse_module(name).follow_attributes(attributes))
    return dependencies


def _resolve_reference(reference: Reference, sources: Sources) -> Iterator[tuple[str, Reference]]:
    """The innermost module that `reference` names, and the attributes that follow it."""
    for length in range(len(reference), 0, -1):
        prefix = ".".join(reference[:length])
        for name in (prefix, f"{prefix}.__init__"):
            if name in sources:
                yield name, reference[length:]
                return


class _Module:
    """The global names of one source file."""

    def __init__(self, name: str, source: bytes) -> None:
        self._package = tuple(name.split(".")[:-1])
        self._path = tuple(name.removesuffix(".__init__").split("."))
        tree = ast.parse(source)
        self._imports: defaultdict[str, list[Reference]] = defaultdict(list)
        self._definitions: defaultdict[str, list[ast.stmt]] = defaultdict(list)
        self.other_statements: list[ast.stmt] = []  # these may bind or mutate any global
        for node in ast.walk(tree):
            if isinstance(node, _IMPORTS):
                self._add_import(node)
        statements = [statement for statement in tree.body if not isinstance(statement, _IMPORTS)]
        for statement in statements:
            if isinstance(statement, _DEFINITIONS):
                self._definitions[statement.name].append(statement)
            else:
                self.other_statements.append(statement)
        self.compiling_statements = [
            statement
            for statement in statements
            if any(
                reference[-1] in _COMPILING_NAMES
                for dotted_name in _find_dotted_names(statement)
                for reference in self._resolve_imports(dotted_name)
            )
        ]

    def _add_import(self, node: ast.Import | ast.ImportFrom) -> None:
        for alias in node.names:
            parts = tuple(alias.name.split("."))
            if isinstance(node, ast.ImportFrom):
                base = self._package[: len(self._package) + 1 - node.level] if node.level else ()
                target = (*base, *(node.module.split(".") if node.module else ()), *parts)
            else:
                target = parts if alias.asname else parts[:1]
            self._imports[alias.asname or parts[0]].append(target)

    def _resolve_imports(self, dotted_name: Reference) -> list[Reference]:
        named = [target + dotted_name[1:] for target in self._imports.get(dotted_name[0], ())]
        return named + [target[:-1] + dotted_name for target in self._imports.get("*", ())]

    def find_references(self, statements: list[ast.stmt]) -> Iterator[Reference]:
        """The imported names and the definitions of this module that `statements` use."""
        for statement in statements:
            for dotted_name in _find_dotted_names(statement):
                yield from self._resolve_imports(dotted_name)
                if dotted_name[0] in self._definitions:
                    yield (*self._path, dotted_name[0])

    def follow_attributes(self, attributes: Reference) -> Iterator[Reference]:
        """What the global `attributes[0]` depends on. With no attributes, what any global depends on."""
        if attributes:
            yield from self._resolve_imports(attributes)
            yield from self.find_references(self._definitions.get(attributes[0], []))
        else:
            yield from ((*self._path, name) for name in [*self._imports, *self._definitions])


def _find_dotted_names(node: ast.AST) -> Iterator[Reference]:
    """Each `a` or `a.b.c` under `node`, except in annotations, which numba ignores."""
    attributes: list[str] = []
    while isinstance(node, ast.Attribute):
        attributes.insert(0, node.attr)
        node = node.value
    if isinstance(node, ast.Name):
        yield (node.id, *attributes)
        return
    annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
    for child in ast.iter_child_nodes(node):
        if child is not annotation:
            yield from _find_dotted_names(child)
