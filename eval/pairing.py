"""Pairing each reference with its hypothesis: by id, by time, by recording or by order."""

import logging
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ..base.errors import SyllavoxError
from ..corpora.listings import IGNORED_SEGMENT, Entry, parse_listing, speaker_of
from .alternatives import Normalize, closest_reading
from .scoring import Pair
from .transcripts import Side

Matches = list[tuple[Entry, str]]

log = logging.getLogger(__name__)


def pair_up(said: Side, heard: Side, normalize: Normalize) -> list[Pair]:
    """A missing hypothesis counts as empty, and one that has no reference is an error."""
    if not any(normalize(entry.text) for entry in said.entries):
        raise SyllavoxError(f"{said.name}: holds no words")
    if said.turns and heard.turns:
        said, heard = said.without_labels(), heard.without_labels()
    pairs = []
    for entry, text in _matches(*_with_ids_found(said, heard)):
        if is_scored(entry):
            reference = closest_reading(entry.text, closest_reading(text, [], normalize), normalize)
            speaker = entry.speaker or speaker_of(entry.name or entry.recording) or "all"
            pairs.append(Pair(speaker, reference, closest_reading(text, reference, normalize)))
    return pairs


def _with_ids_found(said: Side, heard: Side) -> tuple[Side, Side]:
    """Ids that look like words show only in that the other side has the same ones."""

    def as_named(side: Side) -> Side:
        lines = [(entry.text, entry.place) for entry in side.entries if entry.text.strip()]
        return replace(side, kind="kaldi", entries=parse_listing(lines, "kaldi")) if side.kind == "plain" else side

    if "plain" not in (said.kind, heard.kind) or "whole" in (said.kind, heard.kind):
        return said, heard
    named = as_named(said), as_named(heard)
    first, second = ([name_key(entry.name or entry.recording) for entry in side.entries] for side in named)
    if said.kind == heard.kind == "plain":
        # Lines of sentences may well begin with the same words, but not in another order.
        have_ids = len(set(first)) == len(first) and sorted(first) == sorted(second) and first != second
    else:
        have_ids = bool(first and second) and (set(second) <= set(first) or set(first) <= set(second))
    if have_ids:
        return named
    if {said.kind, heard.kind} == {"plain", "kaldi"} and len(first) == len(second) == 1:
        doubtful = (said if said.kind == "kaldi" else heard).entries[0]
        log.warning(f"{doubtful.place}: its first word, {doubtful.name[:40]!r}, is taken for an id")
    return said, heard


def _matches(said: Side, heard: Side) -> Matches:
    if heard.kind == "ctm" and said.kind != "ctm" and all(entry.span and entry.recording for entry in said.entries):
        recordings = {name_key(entry.recording) for entry in said.entries}
        if any(name_key(word.recording) in recordings for word in heard.entries) or said.kind == "stm":
            return _by_time(said, heard)
    if "whole" in (said.kind, heard.kind):
        return _as_wholes(said, heard)
    references, hypotheses = (_joined(side.entries) if side.kind == "ctm" else side.entries for side in (said, heard))
    if said.kind == "stm" and not any(map(_is_named, hypotheses)) and len(hypotheses) == len(references):
        return _in_order(references, hypotheses, said, heard)
    references, hypotheses = (
        _joined(own) if side.kind == "stm" else own for side, own in ((said, references), (heard, hypotheses))
    )
    if not (all(map(_is_named, references)) and all(map(_is_named, hypotheses))) or heard.kind in (
        "plain",
        "sentences",
    ):
        return _in_order(references, hypotheses, said, heard)
    names = {name_key(entry.name) for entry in references}
    if not any(name_key(entry.name) in names for entry in hypotheses):
        # One side may name segments, and the other their recordings.
        wholes = [_joined(own) for own in (references, hypotheses)]
        if {name_key(entry.name) for entry in wholes[0]} & {name_key(entry.name) for entry in wholes[1]}:
            references, hypotheses = wholes
    references, hypotheses = _told_apart_by_folder(references, hypotheses)
    if [entry.name for entry in references] == [entry.name for entry in hypotheses]:
        return _in_order(references, hypotheses, said, heard)
    by_name = _by_name(references, said), _by_name(hypotheses, heard)
    _report_unmatched(*by_name, said, heard, "utterance")
    return [(entry, by_name[1][name].text if name in by_name[1] else "") for name, entry in by_name[0].items()]


def _told_apart_by_folder(*sides: list[Entry]) -> list[list[Entry]]:
    """Where files in several folders share a name, as few of their folders as make it unique become a part of it."""
    folders = [[entry.path.replace("\\", "/").split("/")[-2::-1] for entry in side] for side in sides]
    for depth in range(1 + min(max(map(len, own), default=0) for own in folders)):
        renamed = [
            [
                entry._replace(name="/".join([*parts[:depth][::-1], entry.name]))
                for entry, parts in zip(*own, strict=True)
            ]
            for own in zip(sides, folders, strict=True)
        ]
        if all(len({name_key(entry.name) for entry in side}) == len(side) for side in renamed):
            return renamed
    return [*sides]


def name_key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def is_scored(entry: Entry) -> bool:
    return entry.text.lower() != IGNORED_SEGMENT


def _is_named(entry: Entry) -> bool:
    return bool(entry.name)


def grouped(entries: Sequence[Entry], key: Callable[[Entry], str]) -> dict[str, list[Entry]]:
    """Each group in order of time."""
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(key(entry), []).append(entry)
    return {name: sorted(own, key=_start) for name, own in groups.items()}


def _joined(entries: Sequence[Entry]) -> list[Entry]:
    """One for each recording, and named after it."""
    joined = []
    for own in grouped(entries, lambda entry: name_key(entry.recording or entry.name)).values():
        text = " ".join(entry.text for entry in own if is_scored(entry))
        speaker = own[0].speaker if len({entry.speaker for entry in own}) == 1 else ""
        joined.append(Entry(text, own[0].place, own[0].recording or own[0].name, speaker))
    return joined


def _as_wholes(said: Side, heard: Side) -> Matches:
    """Cues are cut anywhere, so subtitles count as one utterance."""
    sides = [_joined(side.entries) or [Entry("", side.name)] for side in (said, heard)]
    for side, own in zip((said, heard), sides, strict=True):
        if len(own) > 1 and any(entry.recording for entry in side.entries):
            other = heard if side is said else said
            raise SyllavoxError(f"{side.name}: has {len(own)} recordings, but {other.name} is of one")
    reference, hypothesis = (" ".join(entry.text for entry in own) for own in sides)
    return [(Entry(reference, said.name), hypothesis)]


def _by_time(said: Side, heard: Side) -> Matches:
    """As in sclite, a word belongs to the first segment that ends after its middle, or else to the last."""
    sided = {name_key(entry.recording) for entry in said.entries if entry.channel not in ("", "1")}

    def track(entry: Entry) -> str:
        return name_key(entry.recording) + f" {entry.channel}" * (name_key(entry.recording) in sided)

    segments, words = grouped(said.entries, track), grouped(heard.entries, track)
    _report_unmatched(segments, words, said, heard, "recording")
    matches: list[tuple[Entry, str]] = []
    for name, own in segments.items():
        texts, number = [list[str]() for _ in own], 0
        for word in words.get(name, []):
            while number + 1 < len(own) and _end(own[number]) <= (_start(word) + _end(word)) / 2:
                number += 1
            texts[number].append(word.text)
        matches += zip(own, map(" ".join, texts), strict=True)
    return matches


def _start(entry: Entry) -> float:
    return entry.span[0] if entry.span else 0


def _end(entry: Entry) -> float:
    return entry.span[1] if entry.span and entry.span[1] is not None else float("inf")


def _in_order(references: Sequence[Entry], hypotheses: Sequence[Entry], said: Side, heard: Side) -> Matches:
    shorter, longer = sorted((references, hypotheses), key=len)
    if any(extra.name or extra.text.strip() for extra in longer[len(shorter) :]):
        raise SyllavoxError(f"{heard.name}: has {len(hypotheses)} lines, but {said.name} has {len(references)}")
    return [(one, other.text) for one, other in zip(references, hypotheses, strict=False)]


def _by_name(entries: Sequence[Entry], side: Side) -> dict[str, Entry]:
    named: dict[str, Entry] = {}
    for entry in entries:
        if named.setdefault(name_key(entry.name), entry) is not entry:
            raise SyllavoxError(f"{side.name}: names {entry.name!r} twice")
    return named


def _report_unmatched(wanted: Iterable[str], given: Iterable[str], said: Side, heard: Side, what: str) -> None:
    if extra := sorted(set(given) - set(wanted)):
        more = f", nor are {len(extra) - 1} more" * (len(extra) > 1)
        raise SyllavoxError(f"{heard.name}: {extra[0][:60]!r} is not in {said.name}{more}")
    if missing := sorted(set(wanted) - set(given)):
        log.warning(f"{heard.name}: lacks {len(missing)} {what}(s), such as {missing[0][:60]!r}; they count as deleted")
