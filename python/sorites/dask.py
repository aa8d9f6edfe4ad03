"""Parsing and training on a Dask cluster. A corpus is a list of files, its shards, that every worker can read."""

from __future__ import annotations

import json
import math
import os
import pickle
import shutil
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distributed import Client, WorkerPlugin, as_completed, get_worker

from . import _native
from ._grammar import AnyPath, Grammar
from ._options import Options
from ._system import System, rules

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._options import ParseOptions

__all__ = ["Iteration", "parse", "train"]

_FOLDER_VERSION = 1


class _Resident(WorkerPlugin):
    """The scheduler hands it to each worker once, those that join or restart later too."""

    def __init__(self, grammar: Grammar, options: Options) -> None:
        self._pickled = pickle.dumps((grammar, options))

    def setup(self, worker: Any) -> None:
        self.grammar, self.options = pickle.loads(self._pickled)
        self._lock = threading.Lock()
        self._training: _native.Training | None = None

    def training(self, output: str) -> _native.Training:
        with self._lock:
            self._training = self._training or _start_training(self.grammar, output, self.options)
            return self._training


@contextmanager
def _resident(client: Client, grammar: Grammar, options: Options) -> Iterator[str]:
    name = f"sorites-{uuid.uuid4()}"
    client.register_plugin(_Resident(grammar, options), name=name)
    try:
        yield name
    finally:
        client.unregister_worker_plugin(name)


def _here(name: str) -> Any:
    return get_worker().plugins[name]


def _paths(shards: Iterable[AnyPath]) -> list[Path]:
    if isinstance(shards, str | os.PathLike):
        raise TypeError("the shards are a list of files")
    return [Path(shard).absolute() for shard in shards]


def _parse_shard(shard: Path, output: Path, name: str) -> None:
    # What a killed worker leaves unfinished stays out of the way, in a folder of its own.
    staged = output.parent / ".partial" / str(uuid.uuid4())
    _here(name).grammar._parser(_here(name).options).parse_file(shard, staged, 1)
    staged.replace(output)


def _claim(folder: Path, grammar: Grammar, options: Options) -> None:
    """Refuses a folder whose finished shards were parsed in another way."""
    origin, algorithm = grammar._origin, options.algorithm
    # Defaults are left out, so that an option of a later release does not make the record differ.
    settings = {name: value for name, value in vars(options).items() if value != getattr(Options(), name)} | {
        "version": _FOLDER_VERSION,
        "algorithm": algorithm and str(algorithm),
        "grammar": [grammar._native.checksum(), origin.start, origin.pending, origin.features],
    }
    record, text = folder / "settings.json", json.dumps(settings, sort_keys=True)
    if record.exists() and json.loads(record.read_text()) != json.loads(text):
        raise _native.Error(f"{folder} holds the results of another grammar or other options; name a new folder")
    staged = folder / ".partial" / record.name
    staged.parent.mkdir(parents=True, exist_ok=True)
    staged.write_text(text)
    staged.replace(record)


def parse(
    client: Client, grammar: Grammar, shards: Iterable[AnyPath], folder: AnyPath, **options: Unpack[ParseOptions]
) -> list[Path]:
    """Writes each shard's results to `folder` as `NAME.jsonl`, and gives those files in the order of the shards.

    A shard whose output is there, and is not older than the shard, is skipped. If a shard fails, the others are
    finished before its exception is raised.
    """
    chosen, inputs, target = Options.of(options), _paths(shards), Path(folder).absolute()
    outputs = [target / f"{shard.name}.jsonl" for shard in inputs]
    if len(set(outputs)) < len(outputs):
        raise _native.Error("two shards have one file name, so their outputs would too")
    grammar._parser(chosen)  # A wrong option is better reported once, here.
    _claim(target, grammar, chosen)
    with _resident(client, grammar, chosen) as name:
        # No finished future is kept, or Dask would parse its shard again when its worker dies.
        waiting = as_completed(
            client.submit(_parse_shard, shard, output, name)
            for shard, output in zip(inputs, outputs, strict=True)
            if not (output.exists() and output.stat().st_mtime >= shard.stat().st_mtime)
        )
        failed = [future for future in waiting if future.exception()]
        outcomes = [future.exception() for future in failed]
    shutil.rmtree(target / ".partial", ignore_errors=True)
    for outcome in filter(None, outcomes):
        raise outcome
    return outputs


@dataclass(frozen=True)
class Iteration:
    """How well the weights fit after `number` steps. `skipped` has the shard and line of each sentence without a parse."""

    number: int
    log_likelihood: float
    objective: float
    sentences: int
    skipped: list[tuple[Path, int]]


def _start_training(grammar: Grammar, output: str, options: Options) -> _native.Training:
    return _native.Training(grammar._native, output, rules(options.algorithm), options)


def _expect(shard: Path, weights: Any, output: str, name: str) -> tuple[Any, float, int, list[int]]:
    import numpy

    training: _native.Training = _here(name).training(output)
    counts, total, used, skipped = training.expect(str(shard), weights.tolist())
    return numpy.pad(counts, (0, len(weights) - len(counts))), total, used, skipped


def train(
    client: Client,
    grammar: Grammar,
    shards: Iterable[AnyPath],
    output: AnyPath,
    *,
    iterations: int = 20,
    tolerance: float = 1e-6,
    smoothing: float = 0.0,
    algorithm: str | System | None = None,
    max_memory: int | None = None,
    report: Callable[[Iteration], None] | None = None,
) -> list[Iteration]:
    """Fits the weights as `sorites train` does, and writes the grammar to `output` after each step."""
    import numpy

    if not 0 <= smoothing <= 1e100:
        raise _native.Error("the smoothing must be a number from 0 to 1e100")
    options, inputs = Options(semiring="forest", algorithm=algorithm, max_memory=max_memory), _paths(shards)
    training = _start_training(grammar, os.fspath(output), options)
    history: list[Iteration] = []
    with _resident(client, grammar, options) as name:
        for number in range(iterations + 1):
            # A task's result, unlike scattered data, is made again if its worker dies.
            weights = client.submit(numpy.asarray, numpy.array(training.weights()), pure=False)
            futures = [client.submit(_expect, shard, weights, os.fspath(output), name) for shard in inputs]
            counts, total, used, skipped = numpy.zeros(len(training.weights())), 0.0, 0, []
            # In the order of the shards, so that the sums do not depend on the cluster.
            for shard in inputs:
                own_counts, own_total, own_used, lines = futures.pop(0).result()
                counts, total, used = counts + own_counts, total + own_total, used + own_used
                skipped += [(shard, line) for line in lines]
            if not used:
                raise _native.Error("no sentence has a parse, so there is nothing to train on")
            objective = total - (smoothing * training.divergence() if smoothing else 0.0)
            gain = objective - (history[-1].objective if history else -math.inf)
            training.save()
            history.append(Iteration(number, total, objective, used, skipped))
            if report:
                report(history[-1])
            if number == iterations or (tolerance > 0 and gain <= tolerance * abs(objective)):
                break
            training.maximise(counts.tolist(), smoothing)
    return history
