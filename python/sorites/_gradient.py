"""Arrays of log weights on their way to the compiled part, and gradients on their way back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from . import _facts, _native
from ._options import Options


@dataclass(frozen=True)
class Cells:
    """An array of log weights. `shape` lacks any axis of examples."""

    relation: str
    shape: tuple[int, ...]
    data: bytes
    is_single: bool


@dataclass(frozen=True)
class Request:
    """One call. With `keeps_apart`, a shared array gets a gradient for each example in place of their sum."""

    own: list[Cells]
    shared: list[Cells]
    own_facts: list[_facts.Given]
    shared_facts: _facts.Given
    keeps_apart: bool = False
    is_batch: bool = True
    threads: int = 1


def cells(relation: str, array: Any, *, has_examples: bool, may_be_single: bool = True) -> tuple[Cells, int]:
    """Also gives the number of examples, which is 1 for an array without their axis."""
    is_single = may_be_single and str(getattr(array, "dtype", "")) == "float32"
    floats = _facts.floats(relation, array, "float32" if is_single else "float64", absent=float("-inf"))
    if not has_examples:
        return Cells(relation, floats.shape, floats.tobytes(), is_single), 1
    if floats.ndim == 0:
        raise _native.Error(f"the array for {relation} needs a leading axis of examples; or pass it in `shared`")
    return Cells(relation, floats.shape[1:], floats.tobytes(), is_single), len(floats)


def batch(
    log_weights: Mapping[str, Any],
    shared: Mapping[str, Any],
    facts: Sequence[_facts.Facts] | None,
    shared_facts: _facts.Facts,
    threads: int,
    keeps_apart: bool,
) -> Request:
    """Checks that the parts of a batch fit together."""
    for relation in log_weights.keys() & shared.keys():
        raise _native.Error(f"{relation} is given for each example, and is shared too")
    if isinstance(facts, Mapping):
        raise TypeError("facts is a list with the facts of each example; those of all go in shared_facts")
    for example in facts or ():
        if isinstance(example, tuple) and example and isinstance(example[0], str):
            raise TypeError(f"facts has a list of facts for each example: write [{example!r}] for {example!r}")
    own = []
    counts = {} if facts is None else {"facts": len(facts)}
    for relation, array in log_weights.items():
        converted, counts[f"the array for {relation}"] = cells(relation, array, has_examples=True)
        own.append(converted)
    if not counts:
        raise _native.Error("a batch needs an array with an axis of examples, or a list of their facts")
    if len(set(counts.values())) > 1:
        listed = ", ".join(f"{count} in {source}" for source, count in counts.items())
        raise _native.Error(f"the numbers of examples differ: {listed}")
    of_each = [()] * next(iter(counts.values())) if facts is None else facts
    return Request(
        own=own,
        shared=[cells(relation, array, has_examples=False)[0] for relation, array in shared.items()],
        own_facts=[_facts.logarithms(example) for example in of_each],
        shared_facts=_facts.logarithms(shared_facts),
        keeps_apart=keeps_apart,
        threads=threads,
    )


def differentiate(system: _native.System, request: Request, options: Options) -> tuple[list[float], dict[str, Any]]:
    """The logarithm of each example's total, and the gradient for each array."""
    import numpy

    totals, buffers = system.gradient(request, options)
    gradients = {}
    for place, (array, buffer) in enumerate(zip(request.own + request.shared, buffers, strict=True)):
        has_examples = place < len(request.own) or request.keeps_apart
        shape = (len(totals), *array.shape) if has_examples else array.shape
        gradients[array.relation] = numpy.frombuffer(buffer, "float32" if array.is_single else "float64").reshape(shape)
    return totals, gradients
