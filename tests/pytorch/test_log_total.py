"""These need PyTorch, and the package."""

import math
import runpy
from pathlib import Path

import pytest
import sorites
import torch

EXAMPLES = Path(__file__).parents[2] / "examples/python"
CHAIN = sorites.System.load(EXAMPLES / "chain.ron")
LENGTHS = [[("length", 4)], [("length", 1)], [("length", 3)]]


def log_total(emit, move):
    return sorites.torch.log_total(CHAIN, {"emit": emit}, shared={"move": move}, facts=LENGTHS)


def tensors(dtype):
    torch.manual_seed(0)
    return [torch.randn(shape).to(dtype).requires_grad_() for shape in ((3, 4, 3), (3, 3))]


def by_logsumexp(emit, move):
    totals = []
    for scores, [(_, length)] in zip(emit, LENGTHS, strict=True):
        forward = scores[0]
        for position in range(1, length):
            forward = torch.logsumexp(forward[:, None] + move, 0) + scores[position]
        totals.append(torch.logsumexp(forward, 0))
    return torch.stack(totals)


def test_it_passes_gradcheck():
    assert torch.autograd.gradcheck(log_total, tensors(torch.float64))


def test_it_passes_gradcheck_on_cycles():
    spec = """System(inputs: ["edge(Int, Int)"], items: ["at(Int)"], goal: "at", rules: [
        Rule(name: "start", to: "at(0)"), Rule(name: "step", from: ["at(I)", "edge(I, J)"], to: "at(J)")])"""
    system = sorites.System.from_text(spec)
    torch.manual_seed(1)
    edge = (torch.rand(2, 3, 3, dtype=torch.float64) - 3).requires_grad_()
    assert torch.autograd.gradcheck(lambda edge: sorites.torch.log_total(system, {"edge": edge}), [edge])


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64, torch.bfloat16])
def test_each_example_has_its_own_factor_in_the_gradient(dtype):
    ours = tensors(dtype)
    theirs = [tensor.detach().double().requires_grad_() for tensor in ours]
    found, right = log_total(*ours), by_logsumexp(*theirs)
    factors = torch.tensor([1.0, -2.0, 0.5])
    (found * factors).sum().backward()
    (right * factors).sum().backward()
    torch.testing.assert_close(found, right.to(dtype))
    for tensor, twin in zip(ours, theirs, strict=True):
        torch.testing.assert_close(tensor.grad, twin.grad.to(dtype))


@pytest.mark.parametrize("mask", [-math.inf, -1e4, -1e18, torch.finfo(torch.float32).min])
def test_a_masked_tag_gets_no_gradient(mask):
    emit, move = tensors(torch.float32)
    is_masked = torch.tensor([False, True, False])
    [found] = torch.autograd.grad(log_total(emit.masked_fill(is_masked, mask), move).sum(), emit)
    [right] = torch.autograd.grad(by_logsumexp(emit.masked_fill(is_masked, -1e3), move).sum(), emit)
    torch.testing.assert_close(found, right)


def test_a_tensor_may_be_fixed():
    emit, move = tensors(torch.float32)
    log_total(emit, move.detach()).sum().backward()
    assert move.grad is None
    assert emit.grad.sum().item() == pytest.approx(4 + 1 + 3)


def test_the_loss_of_the_example_falls():
    losses = runpy.run_path(str(EXAMPLES / "tagger.py"))["train"]()
    assert 0 <= losses[-1] < 0.01 * losses[0]
