"""The Speech Synthesis Markup Language (W3C, version 1.1), read into passages of text with their controls."""

import logging
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple
from xml.parsers import expat

from ..base.errors import MarkupError
from ..lang.language import Language
from .say_as import said_as
from .script import CONTROL_SIGN, Break, Control, Prosody, Respelled
from .speakers import Speaker, Speakers

_PREFIX = r"(?:[\w.-]{1,40}:)?"  # of a namespace
_SSML = re.compile(
    rf"<{_PREFIX}(?:(?:speak|say-as|phoneme|prosody|emphasis|voice)[\s>]|break[\s/]|sub\s+alias|lang\s+xml:"
    r"|mark\s+name)|<(?:amazon|mstts|google):",
    re.IGNORECASE,
)
_DOCUMENT = re.compile(rf"\s*<(?:\?xml|!DOCTYPE|{_PREFIX}speak)", re.IGNORECASE)
_BREAKS = {"none": 0, "x-weak": 0.1, "weak": 0.2, "medium": 0.4, "strong": 0.75, "x-strong": 1.25}
_RATES = {"x-slow": 0.6, "slow": 0.8, "medium": 1, "default": 1, "fast": 1.25, "x-fast": 1.6}
_PITCHES = {"x-low": -6, "low": -3, "medium": 0, "default": 0, "high": 3, "x-high": 6}
_VOLUMES = {"silent": 0, "x-soft": 0.25, "soft": 0.5, "medium": 1, "default": 1, "loud": 1.5, "x-loud": 2}
_EMPHASES = {
    "strong": Prosody(0.72, 0, 1.6, 4.5),
    "moderate": Prosody(0.83, 0, 1.3, 3),
    "none": Prosody(),
    "reduced": Prosody(1.15, -1, 0.7, -1),
}
_QUANTITY = re.compile(r"([+-]?)(\d{1,6}(?:\.\d*)?|\.\d+) ?([a-z%]*)")
_REWRITTEN = ("sub", "say-as", "phoneme")
_UNREAD = ("desc", "metadata", "meta", "lexicon")
_WORD_EDGES = {"p": " . ", "s": " . ", "w": " ", "token": " ", "audio": " ", "voice": " ", "lang": " "}
_KNOWN = ("speak", "mark", "break", "prosody", "emphasis", *_REWRITTEN, *_UNREAD, *_WORD_EDGES)
_HEEDED = {
    "break": ("time", "strength"), "prosody": ("rate", "pitch", "volume"), "emphasis": ("level",), "sub": ("alias",),
    "say-as": ("interpret-as", "format"), "phoneme": ("ph", "alphabet"), "mark": ("name",),
    "voice": ("name", "gender", "language", "languages"),
}  # fmt: skip
_SILENT_ATTRIBUTE = re.compile(r"xmlns(?::.*)?|xsi:.*|xml:.*|version|id")  # they ask for no change of the sound
_MAX_WARNINGS = 20
_LONGEST_BREAK = 10  # seconds
_BLEEP_SECONDS = 0.4

# A unit's function takes the sign as it was written, and the signed number.
_Units = Mapping[str, Callable[[str, float], float]]
_Warn = Callable[[str], None]

log = logging.getLogger(__name__)


class Passage(NamedTuple):
    """What one voice says without a change. There is a control for each `CONTROL_SIGN` in the text."""

    speaker: Speaker
    text: str
    controls: list[Control]
    is_chosen: bool = False  # by the markup, for this very text

    def starting_with(self, prosody: Prosody) -> "Passage":
        if prosody == Prosody():
            return self
        return self._replace(text=f" {CONTROL_SIGN} {self.text}", controls=[prosody, *self.controls])


def is_ssml(text: str) -> bool:
    return bool(_SSML.search(text))


def read_ssml(source: str, speakers: Speakers) -> list[Passage]:
    reader, parser = _Reader(speakers), expat.ParserCreate()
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
    reader.end_passage(reader.scopes[0], is_last=True)
    return reader.passages


def _check_document_type(name: str, system: str | None, public: str | None, has_subset: bool) -> None:
    """An external one is never read."""
    if has_subset:
        raise ValueError("entities may not be declared")


class _Scope(NamedTuple):
    """What holds inside an element."""

    speaker: Speaker
    is_chosen: bool = False
    prosody: Prosody = Prosody()
    emphasis: Prosody = Prosody()
    is_read: bool = True
    is_rewritten: bool = False

    @property
    def delivery(self) -> Prosody:
        own, added = self.prosody, self.emphasis
        return Prosody(own.rate * added.rate, own.pitch + added.pitch, own.volume * added.volume, added.accent)


class _Reader:
    def __init__(self, speakers: Speakers) -> None:
        self._speakers, self._warnings = speakers, set[str]()
        self.passages, self.scopes = list[Passage](), [_Scope(speakers.main)]
        self._parts, self._controls = list[str](), list[Control]()
        self._open: list[tuple[Mapping[str, str], int, int]] = []  # with the parts and controls before each
        self._opening, self._follows_element = Prosody(), False

    def add(self, text: str) -> None:
        self._follows_element = False
        if self.scopes[-1].is_read:
            self._parts.append(re.sub(rf"[\s{CONTROL_SIGN}]+", " ", text))

    def start(self, name: str, attributes: Mapping[str, str]) -> None:
        name, outer = _local_name(name), self.scopes[-1]
        self.add(_WORD_EDGES.get(name, " " * self._follows_element))
        self.scopes.append(self._inside(name, attributes, outer) if outer.is_read else outer)
        self._change(outer, self.scopes[-1])
        self._open.append((attributes, len(self._parts), len(self._controls)))
        if name == "break" and outer.is_read:
            self._control(Break(_break_seconds(attributes, self._warn)))

    def end(self, name: str) -> None:
        name, (attributes, parts, controls) = _local_name(name), self._open.pop()
        if name in _REWRITTEN and self.scopes[-1].is_read:
            text = "".join(self._parts[parts:]).replace(CONTROL_SIGN, "").strip()
            del self._parts[parts:], self._controls[controls:]
            try:
                self._rewrite(name, text, attributes)
            except ValueError as error:
                self._warn(f"<{name}>: {error}; its text is read as usual")
                self.add(text)
        self.add(_WORD_EDGES.get(name, ""))
        self._change(self.scopes.pop(), self.scopes[-1])
        self._follows_element = True

    def end_passage(self, scope: _Scope, is_last: bool = False) -> None:
        """Punctuation and breaks between two voices belong to the words before them, or else to the first words."""
        passage = Passage(scope.speaker, "".join(self._parts), self._controls, scope.is_chosen)
        has_words = any(map(str.isalnum, passage.text)) or any(isinstance(each, Respelled) for each in self._controls)
        if has_words or (is_last and not self.passages):
            self.passages.append(passage.starting_with(self._opening))
        elif self.passages:
            last = self.passages[-1]
            self.passages[-1] = last._replace(text=last.text + passage.text, controls=last.controls + self._controls)
        else:
            return
        self._parts, self._controls = [], []

    def _inside(self, name: str, attributes: Mapping[str, str], outer: _Scope) -> _Scope:
        if name not in _KNOWN or name in ("audio", "lexicon"):
            self._warn(f"<{name[:40]}> has no effect" + "; its text is read as usual" * (name != "lexicon"))
        elif name not in _UNREAD:
            for attribute in attributes:
                if attribute not in _HEEDED.get(name, ()) and not _SILENT_ATTRIBUTE.fullmatch(attribute):
                    self._warn(f"{attribute[:40]} of <{name}> has no effect")
        scope = outer._replace(is_read=name not in _UNREAD, is_rewritten=outer.is_rewritten or name in _REWRITTEN)
        if name == "prosody":
            return scope._replace(prosody=_prosody(outer.prosody, attributes, outer.speaker.hertz, self._warn))
        if name == "emphasis":
            if (level := attributes.get("level", "moderate").strip().lower()) not in _EMPHASES:
                self._warn(_unreadable("level", level))
                return scope
            return scope._replace(emphasis=_EMPHASES[level])
        if not outer.is_rewritten and (speaker := self._speaker(name, attributes, outer.speaker)):
            return scope._replace(speaker=speaker, is_chosen=name != "speak")
        return scope

    def _speaker(self, name: str, attributes: Mapping[str, str], current: Speaker) -> Speaker | None:
        """By name; or else by language and gender."""
        tag, gender = attributes.get("xml:lang", "") * self._speakers.follows_language, None
        if name == "voice":
            given = attributes.get("name", "")
            if found := next(filter(None, map(self._speakers.named, [given, *given.split()])), None):
                return found
            if given:
                self._warn(f"there is no voice {given[:40]!r}; choose from {', '.join(self._speakers.names())}")
            listed = attributes.get("languages") or attributes.get("language") or attributes.get("xml:lang", "")
            # Vendors' names begin with their language.
            tag = "".join(re.findall(r"^[\w-]+", listed) or re.findall(r"^[a-z]{2,3}(?=-[A-Z]{2}-)", given))
            gender = attributes.get("gender", "").lower() or None
        if not (tag or gender):
            return None
        tag = tag or _language_of(current).code
        found = current if current.speaks(tag) and gender in (None, current.gender) else self._speakers.of(tag, gender)
        if not found or gender not in (None, "neutral", found.gender):
            self._warn(f"there is no {f'{gender[:20]} ' if gender else ''}voice for {tag[:20]!r}")
        return found

    def _change(self, old: _Scope, new: _Scope) -> None:
        if (old.speaker, old.is_chosen) != (new.speaker, new.is_chosen):
            self.end_passage(old)
            self._opening = new.delivery
            if self._controls:
                self._control(new.delivery)
        elif old.delivery != new.delivery:
            self._control(new.delivery)

    def _rewrite(self, name: str, text: str, attributes: Mapping[str, str]) -> None:
        language = _language_of(self.scopes[-1].speaker)
        if name == "phoneme":
            self._control(Respelled(text.lower(), _phones(attributes, language)))
        elif name == "sub":
            self.add(_required(attributes, "alias"))
        elif (kind := _required(attributes, "interpret-as")) in ("expletive", "bleep"):
            self._control(Break(_BLEEP_SECONDS))
        else:
            self.add(said_as(kind, text, attributes.get("format", ""), language))

    def _control(self, control: Control) -> None:
        self._parts.append(f" {CONTROL_SIGN} ")
        self._controls.append(control)

    def _warn(self, message: str) -> None:
        if message not in self._warnings and len(self._warnings) < _MAX_WARNINGS:
            self._warnings.add(message)
            log.warning(f"SSML: {message}")


def _local_name(name: str) -> str:
    """A vendor's element keeps its prefix."""
    return local if (local := name.rpartition(":")[2].lower()) in _KNOWN else name


def _language_of(speaker: Speaker) -> Language:
    assert speaker.language
    return speaker.language


def _phones(attributes: Mapping[str, str], language: Language) -> tuple[str, ...]:
    written = _required(attributes, "ph")
    own = language.phones_from(tuple(written.split()))
    choices = (own, tuple(map(str.upper, own)), language.phones_from_ipa(written))
    for phones in choices[2:] if attributes.get("alphabet") == "ipa" else choices:
        if phones and set(phones) <= set(language.symbols):
            return phones
    raise ValueError(f"{written[:40]!r} is not in the phones of {language.code}")


def _required(attributes: Mapping[str, str], name: str) -> str:
    if name not in attributes:
        raise ValueError(f"the attribute {name} is missing")
    return attributes[name]


def _unreadable(name: str, written: str) -> str:
    return f"cannot read {name}={written[:40]!r}; it has no effect"


def _value(name: str, written: str, words: Mapping[str, float], units: _Units, warn: _Warn) -> float | None:
    if (plain := written.strip().lower()) in words:
        return words[plain]
    with suppress(KeyError, ValueError, OverflowError):
        if found := _QUANTITY.fullmatch(plain):
            return units[found[3]](found[1], float(found[1] + found[2]))
    warn(_unreadable(name, written))
    return None


def _break_seconds(attributes: Mapping[str, str], warn: _Warn) -> float:
    units: _Units = {"s": lambda _, time: time, "ms": lambda _, time: time / 1_000}
    seconds = _value("time", attributes["time"], {}, units, warn) if "time" in attributes else None
    if seconds is None:
        seconds = _value("strength", attributes.get("strength", "medium"), _BREAKS, {}, warn)
    elif not 0 <= seconds <= _LONGEST_BREAK:
        warn(f"a break lasts from 0 to {_LONGEST_BREAK} s; {attributes['time'][:40]!r} is cut to that")
    return _BREAKS["medium"] if seconds is None else min(max(seconds, 0), _LONGEST_BREAK)


def _prosody(outer: Prosody, attributes: Mapping[str, str], hertz: float, warn: _Warn) -> Prosody:
    """A word or a bare number counts from the voice's default, and a signed change from the enclosing element."""
    now = hertz * 2 ** (outer.pitch / 12)
    rate_units: _Units = {
        "%": lambda sign, percent: outer.rate * (1 + percent / 100) if sign else percent / 100,
        "": lambda _, factor: factor,
    }
    pitch_units: _Units = {
        "st": lambda _, semitones: outer.pitch + semitones,
        "%": lambda _, percent: outer.pitch + 12 * math.log2(1 + percent / 100),
        "hz": lambda sign, given: 12 * math.log2((bool(sign) * now + given) / hertz),
    }

    def percent_of_volume(sign: str, percent: float) -> float:
        return outer.volume * (bool(sign) + percent / 100)

    def bare_volume(sign: str, number: float) -> float:
        """SSML 1.0 counts from 0 to 100, and some engines from 0 to 1."""
        percent = number if sign or number > 1 else 100 * number
        warn(f"volume={attributes['volume'][:40]!r} has no unit; it is read as {sign}{abs(percent):g}%")
        return percent_of_volume(sign, percent)

    volume_units: _Units = {
        "db": lambda _, decibels: outer.volume * 10 ** (decibels / 20),
        "%": percent_of_volume,
        "": bare_volume,
    }

    def setting(name: str, words: Mapping[str, float], units: _Units, low: float, high: float) -> float:
        value = _value(name, attributes[name], words, units, warn) if name in attributes else None
        return min(max(getattr(outer, name) if value is None else value, low), high)

    return Prosody(
        setting("rate", _RATES, rate_units, 0.25, 4),
        setting("pitch", _PITCHES, pitch_units, -24, 24),
        setting("volume", _VOLUMES, volume_units, 0, 10),
    )
