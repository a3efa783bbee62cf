"""Lets a program that was written against a release import each name by the path that it had then.

An old path gives the very module that the new path gives, so the two never hold different state.
"""

import importlib
import pkgutil
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from bizden.old_names.table import OLD_NAMES

_LOST_A_NAME = {old.partition(":")[0] for old in OLD_NAMES if ":" in old}


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _dot, last = name.rpartition(".")
        if new := OLD_NAMES.get(name) or (package in OLD_NAMES and f"{OLD_NAMES[package]}.{last}"):
            return ModuleSpec(name, _Alias(new))
        if name in _LOST_A_NAME and (spec := PathFinder.find_spec(name, path)) and spec.loader:
            spec.loader = _WithOldNames(spec.loader)  # type: ignore[assignment]
            return spec
        return None


class _Alias(Loader):
    """Puts the module with the new path in the place of the old one."""

    def __init__(self, new: str) -> None:
        self.new = new

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self.new)


class _WithOldNames:
    """Loads a module as usual, and has the module look up in the table any name that it lacks."""

    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        def look_up(name: str) -> Any:
            if new := OLD_NAMES.get(f"{module.__name__}:{name}"):
                return pkgutil.resolve_name(new)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = look_up
        self._loader.exec_module(module)


sys.meta_path.insert(0, _Finder())
