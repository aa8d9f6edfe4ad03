"""A batch's log totals and their gradients, against PyTorch on one thread in 32-bit floats. Needs torch-struct."""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import sorites
import sorites.torch
import torch
import torch_struct

ROOT = Path(__file__).parents[1]
BATCH = 32
ROUNDS = 15

SPANS = """System(
    inputs: ["score(Pos, Pos)", "length(Pos)"],
    items: ["span(Pos, Pos)", "tree"],
    rules: [
        Rule(name: "word", from: ["score(I, I)"], to: "span(I, I + 1)"),
        Rule(name: "join", from: ["span(I, J)", "span(J, K)", "score(I, K - 1)"], to: "span(I, K)"),
        Rule(name: "accept", from: ["span(0, N)"], given: ["length(N)"], to: "tree"),
    ],
    goal: "tree",
)"""


@dataclass
class Model:
    """`peer` computes the totals from the same tensors, as `log_total` does from the system."""

    name: str
    system: sorites.System
    own: dict[str, Any]
    facts: list[Any]
    peer: Callable[[], Any]
    shared: dict[str, Any] = field(default_factory=dict)

    def ours(self, threads: int = 1) -> Any:
        return sorites.torch.log_total(self.system, self.own, self.shared, self.facts, threads=threads)

    def gradients(self, totals: Any) -> Any:
        return torch.autograd.grad(totals.sum(), [*self.own.values(), *self.shared.values()])


def random(*shape: int) -> Any:
    return torch.randn(*shape, requires_grad=True)


def dependencies(words: int = 40) -> Model:
    arc = random(BATCH, words + 1, words + 1)

    def peer() -> Any:
        # torch-struct has the arcs from the root on the diagonal.
        scores = torch.diagonal_scatter(arc[:, 1:, 1:], arc[:, 0, 1:], dim1=1, dim2=2)
        return torch_struct.DepTree().sum(scores)

    facts = [{"word": torch.arange(words + 1).numpy(), "last": [words]}] * BATCH
    system = sorites.System.load(ROOT / "benches/workloads/specs/projective.ron")
    return Model("projective dependencies", system, {"arc": arc}, facts, peer)


def spans(words: int = 40) -> Model:
    score = random(BATCH, words, words)
    system = sorites.System.from_text(SPANS)
    facts = [[("length", words)]] * BATCH
    return Model(
        "unlabelled spans", system, {"score": score}, facts, lambda: torch_struct.CKY_CRF().sum(score[..., None])
    )


def pcfg(words: int = 20, nonterminals: int = 30, preterminals: int = 60, batch: int = 4) -> Model:
    symbols = nonterminals + preterminals
    rule = random(batch, nonterminals, symbols, symbols)
    root = random(batch, nonterminals)
    leaf = torch.randn(batch, symbols, words)
    leaf[:, :nonterminals] = -torch.inf
    leaf.requires_grad_()

    def peer() -> Any:
        return torch_struct.CKY().sum((leaf[:, nonterminals:].transpose(1, 2).contiguous(), rule, root))

    system = sorites.System.load(ROOT / "benches/workloads/specs/dense-pcfg.ron")
    return Model("neural PCFG", system, {"rule": rule, "root": root, "leaf": leaf}, [[("length", words)]] * batch, peer)


def chain(words: int = 50, states: int = 32) -> Model:
    emit = random(BATCH, words, states)
    move = random(states, states)

    def peer() -> Any:
        forward = emit[:, 0]
        for position in range(1, words):
            forward = torch.logsumexp(forward[:, :, None] + move, 1) + emit[:, position]
        return torch.logsumexp(forward, 1)

    system = sorites.System.load(ROOT / "examples/python/chain.ron")
    return Model("linear-chain CRF", system, {"emit": emit}, [[("length", words)]] * BATCH, peer, {"move": move})


def least(clock: Callable[[], float], *works: Callable[[], object]) -> list[float]:
    """Each one's least time in milliseconds, in alternating rounds."""
    times = [float("inf")] * len(works)
    for _ in range(ROUNDS):
        for place, work in enumerate(works):
            started = clock()
            work()
            times[place] = min(times[place], 1000 * (clock() - started))
    return times


def measure(model: Model) -> None:
    ours, theirs = model.ours(), model.peer()
    for found, right in zip([ours, *model.gradients(ours)], [theirs, *model.gradients(theirs)], strict=True):
        torch.testing.assert_close(found, right, atol=1e-3, rtol=1e-3)
    our_time, their_time = least(
        time.process_time, lambda: model.gradients(model.ours()), lambda: model.gradients(model.peer())
    )
    one, two = least(time.perf_counter, lambda: model.ours(1), lambda: model.ours(2))
    print(
        f"| {model.name} | {their_time:.1f} | {our_time:.1f} | {our_time / their_time:.2f} | {one / two:.2f} |",
        flush=True,
    )


def main() -> None:
    torch.set_num_threads(1)
    torch.manual_seed(0)
    print(
        "| model | PyTorch, ms | Sorites, ms | our time over its | gain from a second thread |\n|---|--:|--:|--:|--:|"
    )
    for make in (dependencies, spans, pcfg, chain):
        if not sys.argv[1:] or make.__name__ in sys.argv:
            measure(make())


if __name__ == "__main__":
    main()
