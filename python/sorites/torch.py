"""Any spec as a differentiable function of PyTorch's tensors. It needs the extra `torch`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

import torch
from torch.autograd.function import once_differentiable

from . import _facts, _gradient
from ._options import Options, thread_count
from ._system import System

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._options import Limits

__all__ = ["log_total"]


def log_total(
    system: System,
    log_weights: Mapping[str, torch.Tensor],
    shared: Mapping[str, torch.Tensor] | None = None,
    facts: Sequence[_facts.Facts] | None = None,
    *,
    shared_facts: _facts.Facts = (),
    threads: int | None = None,
    **limits: Unpack[Limits],
) -> torch.Tensor:
    """The logarithm of each example's total weight. The arguments are those of `System.gradient_batch`, as tensors.

    The work is done on the CPU, and the result is on the device of the first tensor. It has no second derivative.
    """
    tensors = [torch.as_tensor(tensor) for tensor in [*log_weights.values(), *(shared or {}).values()]]
    if not tensors:
        raise TypeError("log_total needs a tensor of log weights")
    call = _Call(
        system, list(log_weights), list(shared or {}), facts, shared_facts, thread_count(threads), Options(**limits)
    )
    totals: torch.Tensor = _LogTotal.apply(call, *tensors)
    return totals


@dataclass(frozen=True)
class _Call:
    """All arguments but the tensors, which belong to the relations `own` and then to those that are `shared`."""

    system: System
    own: list[str]
    shared: list[str]
    facts: Sequence[_facts.Facts] | None
    shared_facts: _facts.Facts
    threads: int
    options: Options


def _array(tensor: torch.Tensor) -> Any:
    # NumPy lacks some of the narrower floats.
    return tensor.detach().to("cpu", torch.float64 if tensor.dtype == torch.float64 else torch.float32).numpy()


class _LogTotal(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, call: _Call, *tensors: torch.Tensor) -> torch.Tensor:
        arrays = [_array(tensor) for tensor in tensors]
        own = dict(zip(call.own, arrays, strict=False))
        shared = dict(zip(call.shared, arrays[len(own) :], strict=True))
        # Each example's share in a shared gradient gets a factor of its own, which is not known yet.
        request = _gradient.batch(own, shared, call.facts, call.shared_facts, call.threads, keeps_apart=True)
        totals, gradients = _gradient.differentiate(call.system._native, request, call.options)
        ctx.own_count = len(own)
        ctx.save_for_backward(
            *(torch.from_numpy(it).to(tensor.device) for it, tensor in zip(gradients.values(), tensors, strict=True))
        )
        dtype = reduce(torch.promote_types, (tensor.dtype for tensor in tensors))
        return torch.tensor(totals, dtype=dtype if dtype.is_floating_point else None, device=tensors[0].device)

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, upstream: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        results: list[torch.Tensor | None] = [None]
        for place, gradient in enumerate(ctx.saved_tensors):
            factors = upstream.to(gradient)
            if not ctx.needs_input_grad[1 + place]:
                results.append(None)
            elif place < ctx.own_count:
                results.append(gradient * factors.reshape(-1, *[1] * (gradient.ndim - 1)))
            else:
                results.append(torch.tensordot(factors, gradient, dims=1))
        return tuple(results)
