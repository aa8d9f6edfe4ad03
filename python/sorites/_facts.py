"""Facts from tuples, dictionaries and arrays."""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from . import _native

# A relation, its arguments and its number.
Fact = tuple[str, list[int | str], float | None]
# A relation, the shape of its array, and the cells in row-major order, as native 64-bit floats or integers.
Array = tuple[str, tuple[int, ...], bytes]
Facts = Mapping[Any, Any] | Iterable[tuple[Any, ...]]


class Given:
    """Facts as the compiled part takes them. No cell of an array becomes a Python object."""

    def __init__(self, absent: float) -> None:
        self.singles: list[Fact] = []
        # Arrays of floats, whose indexes are the arguments. A cell that equals `absent` is no fact.
        self.arrays: list[Array] = []
        self.absent = absent
        # Arrays of integers, with a row for each fact.
        self.lists: list[Array] = []

    def add(self, facts: Facts) -> None:
        if not isinstance(facts, Mapping):
            self.singles.extend(_fact(fact, None) for fact in facts)
            return
        for key, value in facts.items():
            if isinstance(key, str):
                self._add_table(key, value)
            else:
                self.singles.append(_fact(key, value))

    def add_array(self, relation: str, array: Any) -> None:
        cells = floats(relation, array, "float64", self.absent)
        self.arrays.append((relation, cells.shape, cells.tobytes()))

    def _add_table(self, relation: str, rows: Any) -> None:
        if _kind(rows) == "f":
            self.add_array(relation, rows)
        elif _lists_rows(rows):
            shape = (len(rows), rows.size // len(rows))
            self.lists.append((relation, shape, rows.astype("int64", copy=False).tobytes()))
        elif isinstance(rows, Mapping):
            self.singles.extend((relation, _arguments(row), float(number)) for row, number in rows.items())
        elif rows is None or isinstance(rows, float):
            self.singles.append((relation, [], rows))
        elif isinstance(rows, str) or not isinstance(rows, Iterable):
            raise TypeError(f"the facts of {relation} are a list, a dictionary or an array, not {rows!r}")
        else:
            listed = rows.tolist() if hasattr(rows, "tolist") else rows
            self.singles.extend((relation, _arguments(row), None) for row in listed)


def floats(relation: str, array: Any, dtype: str, absent: float) -> Any:
    """A plain NumPy array. The masked cells of a masked array, or of a list of them, become `absent`."""
    import numpy

    try:
        if hasattr(array, "filled") or isinstance(array, list | tuple):
            return numpy.ma.asarray(array, dtype=dtype).filled(absent)
        return numpy.asarray(array, dtype=dtype)
    except ValueError as cause:
        hint = "pad examples of different lengths to one shape"
        raise ValueError(f"the cells of {relation} are no array of numbers ({cause}); {hint}") from None


def logarithms(facts: Facts) -> Given:
    """Facts that have plain weights, with the logarithms of those."""
    weights = Given(absent=0.0)
    weights.add(facts)
    given = Given(absent=-math.inf)
    given.singles = [(name, arguments, _logarithm(weight)) for name, arguments, weight in weights.singles]
    given.lists = weights.lists
    for relation, shape, data in weights.arrays:
        import numpy

        cells = numpy.frombuffer(data).reshape(shape)
        is_weight = cells >= 0
        if not is_weight.all():
            index = numpy.unravel_index(is_weight.argmin(), shape)
            cell = f"{relation}({', '.join(map(str, index))})"
            raise _native.Error(f"a weight is {cells[index]}, but must not be negative; it is that of {cell}")
        with numpy.errstate(divide="ignore"):
            given.add_array(relation, numpy.log(cells))
    return given


def _kind(table: Any) -> str:
    """NumPy's letter for the type of an array's cells, and no letter for what is no array."""
    return getattr(getattr(table, "dtype", None), "kind", "")


def _lists_rows(table: Any) -> bool:
    """Whether it is a NumPy array that has rows of integers, all of which fit in 64 bits with a sign."""
    if _kind(table) not in ("i", "u"):
        return False
    import numpy

    if not isinstance(table, numpy.ndarray) or hasattr(table, "mask"):
        return False
    return table.ndim in (1, 2) and table.size > 0 and (_kind(table) == "i" or int(table.max()) < 2**63)


def _arguments(row: Any) -> list[int | str]:
    values = row if isinstance(row, tuple | list) else [row]
    try:
        return [value if isinstance(value, str) else operator.index(value) for value in values]
    except TypeError:
        hint = "give weights in a dictionary, such as {('edge', 0, 1): 0.5}"
        raise TypeError(f"the arguments of a fact are integers and strings, not {row!r}; {hint}") from None


def _fact(fact: Any, number: Any) -> Fact:
    values = _arguments(fact)
    if not values or not isinstance(values[0], str):
        raise TypeError(f"a fact begins with the name of its relation, unlike {fact!r}")
    return values[0], values[1:], None if number is None else float(number)


def _logarithm(weight: float | None) -> float | None:
    if weight is None:
        return None
    if not weight >= 0:
        raise _native.Error(f"a weight is {weight}, but must not be negative")
    # A fact's number is finite, so the compiled part takes the least float for the logarithm of zero.
    return math.log(weight) if weight else -sys.float_info.max
