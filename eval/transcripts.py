"""Reading references and hypotheses, and pairing them up."""

import json
import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..asr.results import utterance_name
from ..base.errors import SyllavoxError
from ..base.textfiles import read_lines
from ..corpora import Utterance, read_corpus
from .scoring import Pair

_TRN_LINE = re.compile(r"(.*?)\s*\(([^()\s]+)\)\s*")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Transcript:
    name: str | None  # plain lines have none, and pair by order
    speaker: str
    text: str


def read_transcripts(path: Path) -> list[Transcript]:
    """A corpus, JSON lines from `decode`, trn, or one utterance a line."""
    if path.is_dir() or path.suffix.lower() in (".tsv", ".csv"):
        return list(map(transcript_of, read_corpus(path)))
    lines = list(read_lines(path))
    filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip() and not line.startswith(";;")]
    if filled and re.match(r'\s*\{\s*"', filled[0][1]):
        return [_from_json(line, f"{path}:{number}") for number, line in filled]
    matches = [_TRN_LINE.fullmatch(line) for _, line in filled]
    if filled and all(matches):
        return [_named(match[2], match[1]) for match in matches if match]
    if path.suffix.lower() == ".trn" and filled:
        raise SyllavoxError(f"{path}:{filled[matches.index(None)][0]}: a trn line ends with (NAME)")
    return [Transcript(None, "all", line) for line in lines]


def transcript_of(spoken: str | Utterance) -> Transcript:
    if isinstance(spoken, Utterance):
        return Transcript(utterance_name(spoken.audio), spoken.speaker, spoken.text)
    return Transcript(None, "all", str(spoken))


def _named(name: str, text: str) -> Transcript:
    return Transcript(name, re.split("[-_]", name)[0], text)


def _from_json(line: str, place: str) -> Transcript:
    try:
        record = json.loads(line)
        return _named(utterance_name(record["audio"]), str(record["text"]))
    except (ValueError, KeyError, TypeError) as error:
        raise SyllavoxError(f'{place}: expected a JSON object with "audio" and "text"') from error


def pair_up(
    said: list[Transcript],
    heard: list[Transcript],
    reference: str,
    hypothesis: str,
    normalize: Callable[[str], list[str]],
) -> list[Pair]:
    """Pair by name where both sides give names, and otherwise by order. A missing hypothesis counts as empty."""
    if not any(normalize(transcript.text) for transcript in said):
        raise SyllavoxError(f"{reference}: holds no words")
    named = bool(heard) and said[0].name is not None and heard[0].name is not None
    if named and [each.name for each in said] != [each.name for each in heard]:
        heard = _in_order_of(_by_name(said, reference), _by_name(heard, hypothesis), reference, hypothesis)
    shorter, longer = sorted((said, heard), key=len)
    if any(extra.name or extra.text.strip() for extra in longer[len(shorter) :]):
        raise SyllavoxError(f"{hypothesis}: has {len(heard)} lines, but {reference} has {len(said)}")
    return [
        Pair(one.speaker, normalize(one.text), normalize(other.text)) for one, other in zip(said, heard, strict=False)
    ]


def _by_name(transcripts: list[Transcript], path: str) -> dict[str, Transcript]:
    named: dict[str, Transcript] = {}
    for transcript in transcripts:
        if named.setdefault(str(transcript.name).casefold(), transcript) is not transcript:
            raise SyllavoxError(f"{path}: names {transcript.name!r} twice")
    return named


def _in_order_of(
    said: dict[str, Transcript], heard: dict[str, Transcript], reference: str, hypothesis: str
) -> list[Transcript]:
    if extra := [transcript.name for name, transcript in heard.items() if name not in said]:
        raise SyllavoxError(f"{hypothesis}: {extra[0]!r} is not in {reference}")
    if missing := [transcript.name for name, transcript in said.items() if name not in heard]:
        log.warning(f"{hypothesis}: lacks {len(missing)} utterance(s), such as {missing[0]!r}; they count as deleted")
    return [heard.get(name, Transcript(name, "", "")) for name in said]
