"""A grammar: loaded once, indexed once for each way of parsing, and pickled with its files."""

from __future__ import annotations

import os
import tempfile
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _native, _nltk
from ._options import Options, thread_count
from ._results import Result
from ._system import rules

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._options import ParseOptions

_PICKLE_VERSION = 1
_COMPANIONS = ("lexicon", "lemmas", "morphs")
_KEPT_PARSERS = 8
AnyPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Origin:
    path: str
    text: str | None = None
    start: str | None = None
    lexicon: str | None = None
    lemmas: str | None = None
    morphs: str | None = None
    pending: int | None = None
    features: bool = True


class Grammar:
    """A context-free, tree-adjoining or range concatenation grammar. Threads may share one."""

    def __init__(self, origin: Origin) -> None:
        self._native = _native.Grammar(origin)
        # Kept now, since the files may have changed or gone by the time of a pickle.
        self._origin, self._files = _pack(origin, self._native.companions())
        self._parser = lru_cache(_KEPT_PARSERS)(partial(_index, self._native))

    @classmethod
    def load(
        cls,
        path: AnyPath,
        *,
        start: str | None = None,
        lexicon: AnyPath | None = None,
        lemmas: AnyPath | None = None,
        morphs: AnyPath | None = None,
        pending: int | None = None,
        features: bool = True,
    ) -> Grammar:
        """Reads any grammar that the command line does, with the options of these names."""
        lexicon, lemmas, morphs = (None if own is None else os.fspath(own) for own in (lexicon, lemmas, morphs))
        return cls(Origin(os.fspath(path), None, start, lexicon, lemmas, morphs, pending, features))._warned()

    @classmethod
    def from_text(cls, text: str, format: Literal["cfg", "pcfg", "tag", "rcg"], *, start: str | None = None) -> Grammar:
        """Reads what a file with the extension `format` would hold."""
        return cls(Origin(f"<text>.{format}", text, start))._warned()

    @classmethod
    def from_nltk(cls, grammar: Any) -> Grammar:
        """Takes an `nltk.CFG` or an `nltk.PCFG`."""
        extension, text = _nltk.written(grammar)
        return cls(Origin(f"<nltk>.{extension}", text, str(grammar.start())))._warned()

    def _warned(self) -> Grammar:
        for message in self._native.warnings():
            warnings.warn(message.removeprefix("warning: "), stacklevel=3)
        return self

    def parse(self, sentence: str | Sequence[str], **options: Unpack[ParseOptions]) -> Result:
        """Parses a list of tokens, or a string that is split at white space. Raises `LimitError` at a limit."""
        return Result(*self._parser(Options.of(options)).parse([_tokens(sentence)], 1, True)[0])

    def parse_batch(
        self, sentences: Iterable[str | Sequence[str]], *, threads: int | None = None, **options: Unpack[ParseOptions]
    ) -> list[Result]:
        """Parses on all cores, in order. A sentence that reaches a limit has an `error`, and the others go on."""
        if isinstance(sentences, str):
            raise TypeError("parse_batch takes a list of sentences; for one, use parse")
        tokens = [_tokens(sentence) for sentence in sentences]
        parsed = self._parser(Options.of(options)).parse(tokens, min(thread_count(threads), len(tokens) or 1), False)
        return [Result(*own) for own in parsed]

    def parse_file(
        self, input: AnyPath, output: AnyPath, *, threads: int | None = None, **options: Unpack[ParseOptions]
    ) -> None:
        """Writes the JSON Lines that `sorites parse` would, whole or not at all. The extension gives the input's format."""
        self._parser(Options.of(options)).parse_file(input, output, thread_count(threads))

    def __repr__(self) -> str:
        return f"<Grammar {self._origin.path}: {self._native.summary()}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (_PICKLE_VERSION, asdict(self._origin), self._files)


def _index(grammar: _native.Grammar, options: Options) -> _native.Parser:
    return _native.Parser(grammar, rules(options.algorithm), options)


def _tokens(sentence: str | Sequence[str]) -> list[str]:
    tokens = sentence.split() if isinstance(sentence, str) else sentence
    return [unicodedata.normalize("NFC", token) for token in tokens]


def _pack(origin: Origin, companions: list[str]) -> tuple[Origin, dict[str, bytes]]:
    """The files by relative names, and the origin in terms of those."""
    if origin.text is not None:
        return origin, {}
    path = Path(origin.path)
    if path.is_dir() or path.suffix == ".gram":
        folder = path if path.is_dir() else path.parent
        inside = (own for own in folder.rglob("*") if own.is_file() and ".git" not in own.parts)
        files = {f"xtag/{own.relative_to(folder).as_posix()}": own.read_bytes() for own in inside}
        return replace(origin, path="xtag" if path.is_dir() else f"xtag/{path.name}"), files
    given = {option: Path(name) for option in _COMPANIONS if (name := getattr(origin, option))}
    names: dict[str, Any] = {option: f"{option}/{own.name}" for option, own in given.items()}
    files = {own.name: own.read_bytes() for own in [*map(Path, companions), path] if own not in given.values()}
    files |= {names[option]: own.read_bytes() for option, own in given.items()}
    return replace(origin, path=path.name, **names), files


def _unpickle(version: int, fields: dict[str, Any], files: dict[str, bytes]) -> Grammar:
    if version > _PICKLE_VERSION:
        raise _native.Error("this grammar was pickled by a later version of sorites")
    if not files:
        return Grammar(Origin(**fields))
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)
        moved: dict[str, Any] = {
            name: os.path.join(folder, fields[name]) for name in ("path", *_COMPANIONS) if fields[name]
        }
        return Grammar(Origin(**(fields | moved)))
