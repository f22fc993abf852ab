"""A subset of the Speech Synthesis Markup Language: break, say-as, sub, phoneme and prosody."""

import logging
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from xml.parsers import expat

from ..base.errors import MarkupError
from ..lang.language import Language
from .script import CONTROL_SIGN, Break, Control, Prosody, Respelled

_SSML = re.compile(r"<(?:speak|say-as|phoneme|prosody)[\s>]|<break[\s/]|<sub\s+alias")
_DOCUMENT = re.compile(r"\s*<(?:\?xml|!DOCTYPE|speak)")
_BREAKS = {"none": 0, "x-weak": 0.1, "weak": 0.2, "medium": 0.4, "strong": 0.75, "x-strong": 1.25}
_RATES = {"x-slow": 0.6, "slow": 0.8, "medium": 1, "default": 1, "fast": 1.25, "x-fast": 1.6}
_PITCHES = {"x-low": -6, "low": -3, "medium": 0, "default": 0, "high": 3, "x-high": 6}
_VOLUMES = {"silent": 0, "x-soft": 0.25, "soft": 0.5, "medium": 1, "default": 1, "loud": 1.5, "x-loud": 2}
_QUANTITY = re.compile(r"([+-]?)(\d{1,6}(?:\.\d*)?|\.\d+) ?([a-z%]*)")
_READ_AS_USUAL = ("speak", "p", "s", "w", "token", "mark")
_USUAL_KINDS = ("time", "currency", "unit", "fraction", "address", "name")
_LONGEST_BREAK = 10  # seconds
_NOMINAL_HERTZ = 170  # for a change of pitch that is given in hertz

log = logging.getLogger(__name__)


def is_ssml(text: str) -> bool:
    return bool(_SSML.search(text))


def read_ssml(source: str, language: Language) -> tuple[str, list[Control]]:
    """The text, and a control for each `CONTROL_SIGN` in it."""
    reader, parser = _Reader(language), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = (
        reader.start,
        reader.end,
        reader.add,
    )
    parser.StartDoctypeDeclHandler = _check_document_type
    try:
        parser.Parse(source.lstrip() if _DOCUMENT.match(source) else f"<speak>{source}</speak>", True)
    except expat.ExpatError as error:
        raise MarkupError(f"SSML, line {error.lineno}: {expat.ErrorString(error.code)}") from error
    except ValueError as error:
        raise MarkupError(f"SSML, line {parser.CurrentLineNumber}: {error}") from error
    return "".join(reader.parts), reader.controls


def _check_document_type(name: str, system: str | None, public: str | None, has_subset: bool) -> None:
    """An external one is never read."""
    if has_subset:
        raise ValueError("entities may not be declared")


class _Reader:
    def __init__(self, language: Language) -> None:
        self._language, self._ignored = language, set[str]()
        self.parts, self.controls = list[str](), list[Control]()
        self._open: list[tuple[Mapping[str, str], int, int]] = []  # with the parts and controls before each
        self._prosodies = [Prosody()]

    def add(self, text: str) -> None:
        self.parts.append(re.sub(rf"[\s{CONTROL_SIGN}]+", " ", text))

    def start(self, name: str, attributes: Mapping[str, str]) -> None:
        self._open.append((attributes, len(self.parts), len(self.controls)))
        if name == "prosody":
            self._prosodies.append(_prosody(self._prosodies[-1], attributes))
            self._control(self._prosodies[-1])
        elif name == "break":
            self._control(Break(_break_seconds(attributes)))
        elif name in ("p", "s"):
            self.parts.append(" . ")
        elif name not in (*_READ_AS_USUAL, "sub", "say-as", "phoneme", *self._ignored):
            self._ignored.add(name)
            log.warning(f"SSML: <{name[:40]}> has no effect; its text is read as usual")

    def end(self, name: str) -> None:
        attributes, parts, controls = self._open.pop()
        if name == "prosody":
            self._prosodies.pop()
            self._control(self._prosodies[-1])
        elif name in ("p", "s"):
            self.parts.append(" . ")
        elif name in ("sub", "say-as", "phoneme"):
            text = "".join(self.parts[parts:]).replace(CONTROL_SIGN, "").strip()
            del self.parts[parts:], self.controls[controls:]
            if name == "phoneme":
                self._control(Respelled(text.lower(), self._phones(attributes)))
            else:
                self.add(_required(attributes, "alias") if name == "sub" else self._said_as(text, attributes))

    def _control(self, control: Control) -> None:
        self.parts.append(f" {CONTROL_SIGN} ")
        self.controls.append(control)

    def _phones(self, attributes: Mapping[str, str]) -> tuple[str, ...]:
        written, language = _required(attributes, "ph"), self._language
        own = language.phones_from(tuple(written.split()))
        choices = (own, tuple(map(str.upper, own)), language.phones_from_ipa(written))
        for phones in choices[2:] if attributes.get("alphabet") == "ipa" else choices:
            if phones and set(phones) <= set(language.symbols):
                return phones
        raise ValueError(f"{written[:40]!r} is not in the phones of {language.code}")

    def _said_as(self, text: str, attributes: Mapping[str, str]) -> str:
        kind, numbers = _required(attributes, "interpret-as"), re.findall("[0-9]+", text)
        if kind in ("characters", "spell-out", "verbatim", "letters"):
            return " ".join(each.upper() for each in text if each not in ".,- ")
        if kind in ("digits", "telephone"):
            return "+" * text.startswith("+") + " , ".join(map(" ".join, numbers))
        if kind in ("cardinal", "number"):
            return re.sub(r"(?<![\d.,])\d{4,18}(?![\d,])", lambda found: f"{int(found[0]):,}", text)
        if kind == "ordinal":
            return self._language.ordinal_form.format("".join(numbers)) if numbers else text
        if kind == "date":
            order = "".join(dict.fromkeys(re.findall("[ymd]", attributes.get("format", "").lower())))
            date = dict(zip(order, numbers, strict=False))
            return "{y}-{m}-{d}".format(**date) if len(date) == 3 and len(date["y"]) == 4 else text
        if kind not in _USUAL_KINDS:
            log.warning(f"SSML: interpret-as={kind[:40]!r} has no effect; its text is read as usual")
        return text


def _required(attributes: Mapping[str, str], name: str) -> str:
    if name not in attributes:
        raise ValueError(f"the attribute {name} is missing")
    return attributes[name]


def _value(
    name: str, written: str, words: Mapping[str, float], units: Mapping[str, Callable[[str, float], float]]
) -> float:
    """A unit's function takes the sign as it was written, and the signed number."""
    if (plain := written.strip().lower()) in words:
        return words[plain]
    with suppress(KeyError, ValueError, OverflowError):
        if found := _QUANTITY.fullmatch(plain):
            return units[found[3]](found[1], float(found[1] + found[2]))
    raise ValueError(f"cannot read {name}={written[:40]!r}")


def _break_seconds(attributes: Mapping[str, str]) -> float:
    if "time" not in attributes:
        return _value("strength", attributes.get("strength", "medium"), _BREAKS, {})
    seconds = _value("time", attributes["time"], {}, {"s": lambda _, time: time, "ms": lambda _, time: time / 1_000})
    if not 0 <= seconds <= _LONGEST_BREAK:
        raise ValueError(f"a break lasts from 0 to {_LONGEST_BREAK} s")
    return seconds


def _factor(sign: str, percent: float) -> float:
    return bool(sign) + percent / 100


def _prosody(outer: Prosody, attributes: Mapping[str, str]) -> Prosody:
    rate = _value("rate", attributes.get("rate", "medium"), _RATES, {"%": _factor, "": lambda _, factor: factor})
    pitch_units: dict[str, Callable[[str, float], float]] = {
        "st": lambda _, semitones: semitones,
        "%": lambda _, percent: 12 * math.log2(1 + percent / 100),
        "hz": lambda sign, hertz: 12 * math.log2(bool(sign) + hertz / _NOMINAL_HERTZ),
    }
    pitch = _value("pitch", attributes.get("pitch", "medium"), _PITCHES, pitch_units)
    volume_units = {"db": lambda _, decibels: 10 ** (decibels / 20), "%": _factor}
    volume = _value("volume", attributes.get("volume", "medium"), _VOLUMES, volume_units)
    return Prosody(
        min(max(outer.rate * rate, 0.25), 4),
        min(max(outer.pitch + pitch, -24), 24),
        min(max(outer.volume * volume, 0), 10),
    )
