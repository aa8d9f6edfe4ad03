"""Weighted deduction for parsing: a parser is rules, facts and a semiring."""

import importlib
from types import ModuleType

from ._grammar import Grammar
from ._native import Error, LimitError
from ._results import Item, Parse, Result
from ._system import System
from ._trees import Tree, Word

__all__ = ["Error", "Grammar", "Item", "LimitError", "Parse", "Result", "System", "Tree", "Word"]


def __getattr__(name: str) -> ModuleType:
    # PyTorch is optional and slow to import, so this waits until it is used.
    if name == "torch":
        return importlib.import_module(".torch", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
