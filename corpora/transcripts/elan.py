"""Reading ELAN's annotation format, EAF."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import PurePosixPath
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...base.errors import SyllavoxError
from ...base.spans import Span
from ..utterance import recording_name
from .tiers import Chosen, with_turns
from .turns import Tier, Transcript

Times = tuple[float, float]

_OPENING = re.compile(r"\s*(?:<[?!]|<ANNOTATION_DOCUMENT\b)")
_ANNOTATION_ID = re.compile(r"""ANNOTATION_ID\s*=\s*["']([^"']*)""")
_MAX_DEPTH = 20  # of elements; ELAN's own lie five deep


def is_eaf(lines: Sequence[str]) -> bool:
    return bool(_OPENING.match(opening := "\n".join(lines[:100]))) and "<ANNOTATION_DOCUMENT" in opening


def document_of(lines: Sequence[str], name: str) -> Element:
    """Only a document type can declare entities, which might grow without bound or name other files. EAF has none."""
    text = "\n".join(lines).lstrip()
    if "<!DOCTYPE" in text:
        raise SyllavoxError(f"{name}: has a DOCTYPE, which ELAN's files do not; remove it")
    try:
        document = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise SyllavoxError(f"{name}: the ELAN file is damaged: {error}") from error
    level = [document]
    for _ in range(_MAX_DEPTH):
        level = [child for element in level for child in element]
    if level or document.find("HEADER") is None or document.find("TIME_ORDER") is None:
        cause = "its elements are nested too deeply" if level else "it lacks its HEADER or TIME_ORDER"
        raise SyllavoxError(f"{name}: the ELAN file is damaged: {cause}")
    return document


def parse_eaf(lines: Sequence[str], name: str, recording: str = "", chosen: Chosen = ()) -> Transcript:
    """Times count from the start of the linked file that is named `recording`, or else of the first."""
    document = document_of(lines, name)
    if (units := document.findall("HEADER")[0].get("TIME_UNITS", "milliseconds")) != "milliseconds":
        raise SyllavoxError(f"{name}: its times are in {units[:20]!r}; save it with ELAN, which uses milliseconds")
    line_numbers = {own: number for number, line in enumerate(lines, 1) for own in _ANNOTATION_ID.findall(line)}
    links = [(_file_name(each), each.get("TIME_ORIGIN", "0")) for each in document.iter("MEDIA_DESCRIPTOR")]
    origins = [origin for file, origin in links if recording_name(file) == recording] or [own for _, own in links]
    origin = _milliseconds(origins[0], name) if origins else 0
    times, tiers, line_of = _Times(document, name, line_numbers), [], {}
    for tier in document.findall("TIER"):
        spans = []
        for annotation in _annotations(tier):
            own, text = annotation.get("ANNOTATION_ID", ""), annotation.findtext("ANNOTATION_VALUE", "")
            start, end = (round(time + origin) / 1_000 for time in times.of(own))
            spans.append(Span(text, start, end))
            line_of[spans[-1]] = line_numbers.get(own, 1)
        spans.sort(key=lambda span: span.start)
        about = (tier.get(key, "").strip() for key in ("PARTICIPANT", "LINGUISTIC_TYPE_REF"))
        tiers.append(Tier(tier.get("TIER_ID", ""), spans, False, tier.get("PARENT_REF", ""), *about))
    media = tuple(file for file, _ in links)
    source = Transcript(name, "eaf", [], tuple(lines), tuple(tiers), media=media, origin=origin / 1_000)
    return with_turns(source, line_of, chosen)


def _file_name(descriptor: Element) -> str:
    link = descriptor.get("RELATIVE_MEDIA_URL") or descriptor.get("MEDIA_URL", "")
    return PurePosixPath(unquote(link).replace("\\", "/")).name


def _annotations(tier: Element) -> list[Element]:
    return tier.findall("ANNOTATION/*")


def _milliseconds(value: str, name: str) -> int:
    if not re.fullmatch(r"\s*-?[0-9]{1,12}\s*", value):
        raise SyllavoxError(f"{name}: {value[:20]!r} is no time in milliseconds")
    return int(value)


class _Times:
    """Of every annotation. Those with none of their own share their parent's evenly, as ELAN shows them."""

    def __init__(self, document: Element, name: str, line_numbers: dict[str, int]) -> None:
        self._name, self._line_numbers, self._found = name, line_numbers, dict[str, Times]()
        self._slots: dict[str | None, float] = {
            slot.get("TIME_SLOT_ID"): _milliseconds(slot.attrib["TIME_VALUE"], name)
            for slot in document.iter("TIME_SLOT")
            if "TIME_VALUE" in slot.attrib
        }
        ids = [each.get("ANNOTATION_ID", "") for each in document.findall("TIER/ANNOTATION/*")]
        if len(set(ids)) < len(ids):
            raise SyllavoxError(f"{name}: the ELAN file is damaged: two annotations have one id")
        for tier in _parents_first(document.findall("TIER")):
            self._add_aligned(tier.findall("ANNOTATION/ALIGNABLE_ANNOTATION"))
            self._add_referring(tier.findall("ANNOTATION/REF_ANNOTATION"))

    def of(self, annotation: str) -> Times:
        times = self._found.get(annotation)
        if times is None or times[1] < times[0]:
            cause = "has no time" if times is None else "ends before it starts"
            line = self._line_numbers.get(annotation, 1)
            raise SyllavoxError(f"{self._name}:{line}: the annotation {annotation[:20]!r} {cause}")
        return times

    def _add_aligned(self, annotations: Sequence[Element]) -> None:
        slots = self._slots
        ends = {each.get("TIME_SLOT_REF1"): each.get("TIME_SLOT_REF2") for each in annotations}
        for first in [slot for slot in ends if slot in slots]:
            chain = [first, ends.pop(first)]
            while chain[-1] not in slots and chain[-1] in ends:
                chain.append(ends.pop(chain[-1]))
            if chain[-1] in slots:
                step = (slots[chain[-1]] - slots[first]) / (len(chain) - 1)
                slots.update({slot: slots[first] + place * step for place, slot in enumerate(chain[1:-1], 1)})
        for each in annotations:
            if (start := each.get("TIME_SLOT_REF1")) in slots and (end := each.get("TIME_SLOT_REF2")) in slots:
                self._found[each.get("ANNOTATION_ID", "")] = slots[start], slots[end]

    def _add_referring(self, annotations: Sequence[Element]) -> None:
        for parent, run in groupby(annotations, lambda each: each.get("ANNOTATION_REF", "")):
            if parent in self._found:
                (start, end), parts = self._found[parent], list(run)
                step = (end - start) / len(parts)
                for place, each in enumerate(parts):
                    self._found[each.get("ANNOTATION_ID", "")] = start + place * step, start + (place + 1) * step


def _parents_first(tiers: Sequence[Element]) -> Iterator[Element]:
    """Tiers that depend on each other in a ring never come."""
    children, names = dict[str | None, list[Element]](), {tier.get("TIER_ID") for tier in tiers}
    for tier in tiers:
        children.setdefault(parent if (parent := tier.get("PARENT_REF")) in names else None, []).append(tier)
    waiting = children.pop(None, [])
    while waiting:
        yield (tier := waiting.pop())
        waiting += children.pop(tier.get("TIER_ID"), [])
