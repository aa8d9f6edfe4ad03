"""Results as Python's own values. Each has the fields of `--format jsonl` too, as `fields`."""

from __future__ import annotations

import json
import math
from decimal import Decimal
from functools import cached_property
from typing import Any

from ._trees import Node, Tree, build


class _Valued:
    fields: dict[str, Any]

    def _field(self, name: str, semirings: str) -> Any:
        if name not in self.fields:
            raise AttributeError(f"there is a {name} only in the semiring {semirings}")
        if "error" in self.fields:
            raise AttributeError(f"there is no {name}: {self.fields['error']}")
        return self.fields[name]

    @property
    def log_weight(self) -> float:
        """The natural logarithm of the weight; `-math.inf` without a derivation."""
        value = self._field("log_weight", "viterbi, inside or entropy")
        return -math.inf if value is None else float(value)

    @property
    def cost(self) -> float:
        """The least cost; `math.inf` without a derivation."""
        value = self._field("cost", "tropical")
        return math.inf if value is None else float(value)


class _Counted(_Valued):
    @property
    def count(self) -> int | float:
        """The number of derivations: an `int`, or `math.inf`."""
        digits = self._field("count", "count")
        # `int` refuses a long string of digits.
        return math.inf if digits == "inf" else int(Decimal(digits))

    @property
    def entropy(self) -> float:
        """That of the distribution over derivations, in nats; `math.nan` if their total weight is 0 or diverges."""
        value = self._field("entropy", "entropy")
        return math.nan if value is None else float(value)


class Parse(_Valued):
    """One of a sentence's best parses, or a drawn one."""

    def __init__(self, fields: dict[str, Any], nodes: list[Node] | None) -> None:
        self.fields = fields
        self._nodes = nodes

    @cached_property
    def tree(self) -> Tree | None:
        """The derived tree; `None` if the rules build none."""
        return None if self._nodes is None else build(self._nodes)

    @property
    def derivation(self) -> str | None:
        """A TAG's derivation tree, in brackets."""
        return self.fields.get("derivation")

    @property
    def heads(self) -> list[int] | None:
        """For each word the number of its head, from 1, or 0; where the grammar has heads."""
        return self.fields.get("heads")

    def __repr__(self) -> str:
        return f"<Parse {self.tree}>"

    def _repr_svg_(self) -> str | None:
        return None if self.tree is None else self.tree._repr_svg_()


class Result(_Counted):
    """What became of one sentence."""

    def __init__(self, line: str, trees: list[list[Node] | None]) -> None:
        self.fields = json.loads(line)
        self.tokens: list[str] = self.fields["tokens"]
        #: `None` if the sentence reached a limit, which `error` names.
        self.accepted: bool | None = self.fields["accepted"]
        self.error: str | None = self.fields.get("error")
        self.unknown: list[str] = self.fields.get("unknown", [])
        #: With the options of these names, each item and fact that some parse uses.
        self.marginals = [Item(fields) for fields in self.fields.get("marginals", [])]
        self.max_marginals = [Item(fields) for fields in self.fields.get("max_marginals", [])]
        self.parses = [Parse(*parse) for parse in zip(self.fields.get("parses", []), trees, strict=True)]

    def __repr__(self) -> str:
        shown = ("accepted", "count", "log_weight", "entropy", "cost", "unknown", "error")
        values = "".join(f" {name}={self.fields[name]}" for name in shown if name in self.fields)
        return f"<Result {' '.join(self.tokens)!r}{values}>"


class Item(_Counted):
    """A derived item, with its value."""

    def __init__(self, line: str | dict[str, Any]) -> None:
        self.fields = json.loads(line) if isinstance(line, str) else line
        self.relation: str = self.fields["item"]
        self.args: tuple[int | str, ...] = tuple(self.fields["args"])
        #: The best derivations or the drawn ones, each with its value, its `facts` and what it `builds`.
        self.derivations: list[dict[str, Any]] = self.fields.get("derivations", [])

    @property
    def marginal(self) -> float:
        """Its posterior probability, or its expected number of uses."""
        if "marginal" not in self.fields:
            raise AttributeError("there is a marginal only with marginals=True")
        return float(self.fields["marginal"])

    def __repr__(self) -> str:
        shown = ("count", "log_weight", "entropy", "cost", "marginal")
        values = "".join(f" {name}={self.fields[name]}" for name in shown if name in self.fields)
        return f"<Item {self.relation}{self.args or ''}{values}>"
