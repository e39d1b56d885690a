"""Public names that are imported on first use, so that the command line starts without NumPy or numba."""

import importlib
import sys
from collections.abc import Callable
from typing import Any


def lazy(package: str, homes: dict[str, str]) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """`__all__`, `__getattr__` and `__dir__` of a package, from {module: its names}. A name of "." is the module."""
    home_of = {name if name != "." else home: (home, name) for home, names in homes.items() for name in names.split()}

    def find(name: str) -> Any:
        if name not in home_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home, attribute = home_of[name]
        module = importlib.import_module(f"{package}.{home}")
        setattr(sys.modules[package], name, module if attribute == "." else getattr(module, attribute))
        return getattr(sys.modules[package], name)

    return sorted(home_of), find, lambda: sorted(home_of)
