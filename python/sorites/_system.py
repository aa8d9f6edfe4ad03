"""A deduction system of the user's own."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from . import _facts, _native
from ._options import Options, Semiring
from ._results import Item

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._options import Limits

_PICKLE_VERSION = 1


class System:
    """The checked rules of a spec. It pickles as its text, with all that it includes."""

    def __init__(self, native: _native.System) -> None:
        self._native = native

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> System:
        """Reads a RON file."""
        return cls(_native.System.load(path))._warned()

    @classmethod
    def from_text(cls, text: str) -> System:
        """Reads the text of a spec."""
        return cls(_native.System.parse("<text>", text))._warned()

    @classmethod
    def builtin(cls, name: str) -> System:
        """A built-in algorithm, as `sorites list` names them."""
        return cls(_native.System.builtin(name))

    def _warned(self) -> System:
        for message in self._native.warnings():
            warnings.warn(message.removeprefix("warning: "), stacklevel=3)
        return self

    def run(
        self,
        facts: _facts.Facts | str | os.PathLike[str] = (),
        *,
        semiring: Semiring = "viterbi",
        relation: str | None = None,
        k: int = 1,
        **limits: Unpack[Limits],
    ) -> list[Item]:
        """The items of `relation`, by default the goal, that follow from the facts or from a file of them."""
        options = Options(semiring=semiring, k=k, **limits)
        given = _facts.Given(absent=math.inf if semiring == "tropical" else 0.0)
        files = []
        if isinstance(facts, str | os.PathLike):
            files.append(os.fspath(facts))
        else:
            given.add(facts)
        lines = self._native.run(given, files, relation, options)
        return [Item(line) for line in lines.split("\n") if line]

    def gradient(
        self, log_weights: Mapping[str, Any], facts: _facts.Facts = (), **limits: Unpack[Limits]
    ) -> tuple[float, dict[str, Any]]:
        """The logarithm of the goal's total weight, and its gradient with respect to each array of `log_weights`.

        An array's indexes are its relation's arguments. The gradient has the same shape, and holds each fact's expected
        number of uses. `facts` are the others, with plain weights, as `run` takes them.
        """
        import numpy

        given = _facts.Given(absent=-math.inf)
        for name, array in log_weights.items():
            given.add_array(name, array)
        fixed = _facts.Given(absent=0.0)
        fixed.add(facts)
        given.add_logarithms(fixed)
        total, uses = self._native.gradient(given, Options(semiring="forest", **limits))
        gradients = {}
        for position, (name, shape, _) in enumerate(given.arrays[: len(log_weights)]):
            gradients[name] = numpy.frombuffer(uses[position]).reshape(shape)
        return total, gradients

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"<System {self._native.name()}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (_PICKLE_VERSION, self._native.name(), str(self))


def _unpickle(version: int, name: str, text: str) -> System:
    if version > _PICKLE_VERSION:
        raise _native.Error("this system was pickled by a later version of sorites")
    return System(_native.System.parse(f"<{name}>", text))


def rules(algorithm: str | System | None) -> _native.System | None:
    """A string names a built-in algorithm."""
    chosen = System.builtin(algorithm) if isinstance(algorithm, str) else algorithm
    return None if chosen is None else chosen._native
