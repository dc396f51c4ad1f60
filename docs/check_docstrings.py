"""Run numpydoc's validation on everything public: python docs/check_docstrings.py"""

import inspect
import re
import sys
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from numpydoc.validate import Validator, validate

# Not required: a summary on the line after the quotes, an extended summary, See Also, and Examples.
OPTIONAL = {"GL01", "ES01", "SA01", "EX01"}
# Users never call these classes, so their constructors are not described.
OF_CONSTRUCTORS = {"PR01"}
REFERENCE = Path(__file__).with_name("api.rst")


def public_paths() -> list[str]:
    """What the API reference lists, which a test compares with what the package exports."""
    return re.findall(r"^\.\. auto(?:class|function):: (\S+)", REFERENCE.read_text(), re.MULTILINE)


def own_members(kind: type) -> Iterator[tuple[str, object]]:
    """Its public methods and properties, without those that come from statsmodels."""
    for name in dir(kind):
        owner = next(base for base in kind.__mro__ if name in vars(base))
        if not name.startswith("_") and owner.__module__.startswith("tvpvar_hybrid"):
            yield name, vars(owner)[name]


def faults_of(path: str, ignored: set[str]) -> Iterator[str]:
    for code, message in validate(path)["errors"]:
        if code not in ignored:
            yield f"{path}: {code} {message}"


def untyped(path: str, function: object) -> Iterator[str]:
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind != parameter.VAR_KEYWORD and str(parameter.annotation) == "typing.Any":
            yield f"{path}: {name} is typed as Any"


def faults() -> Iterator[str]:
    for path in public_paths():
        public = Validator._load_obj(path)
        called_by_users = path.count(".") == 1 and not path.endswith("Results")
        yield from faults_of(path, OPTIONAL if called_by_users else OPTIONAL | OF_CONSTRUCTORS)
        if called_by_users:
            yield from untyped(path, public)
        for name, member in own_members(public) if inspect.isclass(public) else []:
            if isinstance(member, property | cached_property):
                if not member.__doc__:
                    yield f"{path}.{name}: the property has no docstring"
            elif inspect.isroutine(member):
                yield from faults_of(f"{path}.{name}", OPTIONAL)
                yield from untyped(f"{path}.{name}", getattr(public, name))


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
