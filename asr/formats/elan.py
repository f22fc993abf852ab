"""Writing ELAN's annotation format, EAF 3.0: a new file, or a user's with more tiers."""

import mimetypes
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import count
from pathlib import PurePath
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from ...base.spans import Span
from ...corpora.transcripts.elan import document_of
from ...corpora.transcripts.turns import Tier, Transcript

_OUR_TYPE = "syllavox-alignment"  # marks the tiers that a later run replaces
_GIVEN_TYPE = "default-lt"
_HEAD = {
    "AUTHOR": "",
    "DATE": "1970-01-01T00:00:00Z",  # it is required, and the same work should give the same bytes
    "FORMAT": "3.0",
    "VERSION": "3.0",
    "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def eaf(audio: str, given: Sequence[Tier], aligned: Sequence[Tier] = ()) -> str:
    """A new file that links the recording `audio`. Aligning it again keeps the `given` tiers, and replaces the rest."""
    document = Element("ANNOTATION_DOCUMENT", _HEAD)
    SubElement(SubElement(document, "HEADER", TIME_UNITS="milliseconds"), "MEDIA_DESCRIPTOR", _link(audio))
    SubElement(document, "TIME_ORDER")
    _add_tiers(document, given, _GIVEN_TYPE)
    _add_tiers(document, aligned, _OUR_TYPE)
    return _written(document)


def extended_eaf(source: Transcript, tiers: Sequence[Tier]) -> str:
    """All that the file holds stays, but for the tiers of an earlier alignment on which no other depends."""
    document = document_of(source.lines, source.name)
    parents = {tier.get("PARENT_REF") for tier in document.findall("TIER")}
    for tier in document.findall(f"TIER[@LINGUISTIC_TYPE_REF='{_OUR_TYPE}']"):
        if tier.get("TIER_ID") not in parents:
            _remove_tier(document, tier)
    _add_tiers(document, tiers, _OUR_TYPE, source.origin)
    return _written(document)


def _link(audio: str) -> dict[str, str]:
    """ELAN also looks for the file's name beside the annotations. It escapes no spaces or letters."""
    path = PurePath(re.sub(r"[%#?\[\]]", lambda sign: f"%{ord(sign[0]):02X}", audio))
    kind = "audio/x-wav" if path.suffix.lower() == ".wav" else mimetypes.guess_type(path.name)[0] or "unknown"
    whole = path.as_posix().lstrip("/") if path.is_absolute() else path.name
    return {"MEDIA_URL": f"file:///{whole}", "MIME_TYPE": kind, "RELATIVE_MEDIA_URL": f"./{path.name}"}


def _remove_tier(document: Element, tier: Element) -> None:
    document.remove(tier)
    order, unused = document.findall("TIME_ORDER")[0], _slots_of(tier) - _slots_of(document)
    order[:] = [slot for slot in order if slot.get("TIME_SLOT_ID") not in unused]


def _slots_of(element: Element) -> set[str | None]:
    return {each.get(f"TIME_SLOT_REF{end}") for each in element.iter("ALIGNABLE_ANNOTATION") for end in (1, 2)}


def _add_tiers(document: Element, tiers: Sequence[Tier], kind: str, origin: float = 0) -> None:
    order = document.findall("TIME_ORDER")[0]
    slot_ids, annotation_ids = _new_ids(document, "TIME_SLOT_ID", "ts"), _new_ids(document, "ANNOTATION_ID", "a")
    for tier in tiers:
        name = _free_name(_NOT_IN_XML.sub("\ufffd", tier.name), {each.get("TIER_ID") for each in document})
        element = Element("TIER", LINGUISTIC_TYPE_REF=kind, TIER_ID=name)
        if tier.participant:
            element.set("PARTICIPANT", tier.participant)
        for text, *times in _in_milliseconds(tier.spans, origin):
            annotation = SubElement(SubElement(element, "ANNOTATION"), "ALIGNABLE_ANNOTATION")
            annotation.set("ANNOTATION_ID", next(annotation_ids))
            for end, time in enumerate(times, 1):
                SubElement(order, "TIME_SLOT", TIME_SLOT_ID=(slot := next(slot_ids)), TIME_VALUE=str(time))
                annotation.set(f"TIME_SLOT_REF{end}", slot)
            SubElement(annotation, "ANNOTATION_VALUE").text = text
        _insert_after(document, element, ("TIME_ORDER", "TIER"))
    if tiers and document.find(f"LINGUISTIC_TYPE[@LINGUISTIC_TYPE_ID='{kind}']") is None:
        own = Element("LINGUISTIC_TYPE", GRAPHIC_REFERENCES="false", LINGUISTIC_TYPE_ID=kind, TIME_ALIGNABLE="true")
        _insert_after(document, own, ("TIER", "LINGUISTIC_TYPE"))
    for counter in document.findall("HEADER/PROPERTY[@NAME='lastUsedAnnotationId']"):
        counter.text = str(int(next(_new_ids(document, "ANNOTATION_ID", ""))) - 1)


def _free_name(name: str, taken: Collection[str | None]) -> str:
    names = (f"{name} {number}" if number > 1 else name for number in count(1))
    return next(each for each in names if each not in taken)


def _new_ids(document: Element, attribute: str, prefix: str) -> Iterator[str]:
    numbers = (re.search(r"[0-9]{1,15}$", each.get(attribute, "")) for each in document.iter())
    return (f"{prefix}{number}" for number in count(1 + max((int(own[0]) for own in numbers if own), default=0)))


def _in_milliseconds(spans: Sequence[Span], origin: float) -> Iterator[tuple[str, int, int]]:
    """ELAN's annotations have a length, and those of a tier never overlap."""
    reached = 0
    for span in spans:
        if span.text:
            start = max(round(1_000 * (span.start - origin)), reached)
            reached = max(round(1_000 * (span.end - origin)), start + 1)
            yield span.text, start, reached


def _insert_after(document: Element, element: Element, tags: Collection[str]) -> None:
    """The schema fixes the order of the document's parts."""
    document.insert(1 + max(place for place, each in enumerate(document) if each.tag in tags), element)


def _written(document: Element) -> str:
    order, times = document.findall("TIME_ORDER")[0], [0]
    for slot in order:  # one with no time stays after the slot before it
        times.append(int(slot.get("TIME_VALUE", times[-1])))
    order[:] = [slot for _, slot in sorted(zip(times[1:], order, strict=True), key=lambda each: each[0])]
    ElementTree.indent(document, "    ")
    text = _NOT_IN_XML.sub("\ufffd", ElementTree.tostring(document, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'
