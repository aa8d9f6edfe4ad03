"""What to compute, and within which limits."""

import operator
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, SupportsFloat, SupportsIndex, TypedDict

if TYPE_CHECKING:
    from ._system import System

Semiring = Literal["boolean", "count", "viterbi", "inside", "tropical", "forest", "entropy"]


class Limits(TypedDict, total=False):
    """For one sentence or run: seconds, items, and bytes (4 GiB by default)."""

    timeout: float | None
    max_items: int | None
    max_memory: int | None


class ParseOptions(Limits, total=False):
    """As the command line's options of these names."""

    semiring: Semiring
    algorithm: "str | System | None"
    k: int
    filters: str | Sequence[str]
    marginals: bool
    max_marginals: bool
    sample: int
    seed: int
    show_features: bool
    max_length: int


@dataclass(frozen=True)
class Options:
    semiring: Semiring = "viterbi"
    algorithm: "str | System | None" = None
    k: int = 1
    filters: str | Sequence[str] = ()
    marginals: bool = False
    show_features: bool = False
    timeout: float | None = None
    max_length: int | None = None
    max_items: int | None = None
    max_memory: int | None = None
    max_marginals: bool = False
    sample: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        names = self.filters.split(",") if isinstance(self.filters, str) else self.filters
        object.__setattr__(self, "filters", tuple(names))
        if self.k < 0:
            raise ValueError("k must not be negative")
        if self.sample < 0:
            raise ValueError("sample must not be negative")
        if not 0 <= self.seed < 2**64:
            raise ValueError("the seed must be a whole number from 0 up to 2**64")
        if self.timeout is not None and not isinstance(self.timeout, SupportsFloat | SupportsIndex):
            raise TypeError(f"timeout is a number of seconds, unlike {self.timeout!r}")
        for name, unit in (("max_length", "words"), ("max_items", "items"), ("max_memory", "bytes")):
            if getattr(self, name) is not None:
                _check_count(name, getattr(self, name), unit)

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """Drawing derivations implies the semiring `inside`, unless another is named."""
        implied: dict[str, Any] = {"semiring": "inside"} if given.get("sample") else {}
        return cls(**(implied | dict(given)))


def thread_count(wanted: int | None) -> int:
    """By default, as many as there are cores."""
    if wanted is not None:
        _check_count("threads", wanted, "threads")
        return wanted
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check_count(name: str, value: Any, unit: str) -> None:
    """The compiled part would refuse the same values, but could not say why."""
    if not isinstance(value, SupportsIndex) or not 0 <= operator.index(value) < 2**64:
        raise TypeError(f"{name} is a whole number of {unit}, and not negative, unlike {value!r}")
