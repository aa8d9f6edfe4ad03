"""A deduction system of the user's own."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import _facts, _gradient, _native
from ._options import Options, Semiring, thread_count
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
        semiring: Semiring | None = None,
        relation: str | None = None,
        k: int = 1,
        sample: int = 0,
        seed: int = 0,
        marginals: bool = False,
        max_marginals: bool = False,
        **limits: Unpack[Limits],
    ) -> list[Item]:
        """The items of `relation`, by default the goal, that follow from the facts or from a file of them.

        The semiring is `viterbi`, or `inside` for `sample` and `marginals`. With either kind of marginals, it gives the
        items and facts that the goal's derivations use, of all relations unless one is named.
        """
        if marginals and semiring not in (None, "inside", "entropy"):
            raise ValueError(f"marginals need the semiring inside, not {semiring}; did you mean max_marginals?")
        semiring = semiring or ("inside" if sample or marginals else "viterbi")
        options = Options(
            semiring=semiring, k=k, sample=sample, seed=seed, marginals=marginals, max_marginals=max_marginals, **limits
        )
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
        arrays = [
            _gradient.cells(name, array, has_examples=False, may_be_single=False)[0]
            for name, array in log_weights.items()
        ]
        request = _gradient.Request([], arrays, [_facts.logarithms(())], _facts.logarithms(facts), is_batch=False)
        totals, gradients = _gradient.differentiate(self._native, request, Options(**limits))
        return totals[0], gradients

    def gradient_batch(
        self,
        log_weights: Mapping[str, Any],
        shared: Mapping[str, Any] | None = None,
        facts: Sequence[_facts.Facts] | None = None,
        *,
        shared_facts: _facts.Facts = (),
        threads: int | None = None,
        **limits: Unpack[Limits],
    ) -> tuple[Any, dict[str, Any]]:
        """`gradient` for many examples, on all cores: an array of their totals' logarithms, and each array's gradient.

        The arrays of `log_weights` have a leading axis of examples, and `facts` has each example's own. All examples
        use the `shared` arrays, whose gradients are summed over them, and the `shared_facts`. A gradient is `float32` if
        its array is, and so are the totals if all arrays are.
        """
        import numpy

        request = _gradient.batch(
            log_weights, shared or {}, facts, shared_facts, thread_count(threads), keeps_apart=False
        )
        totals, gradients = _gradient.differentiate(self._native, request, Options(**limits))
        are_single = bool(gradients) and all(array.is_single for array in request.own + request.shared)
        return numpy.array(totals, dtype="float32" if are_single else "float64"), gradients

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
