"""SSML's `say-as`: a text rewritten so that its language reads it as the kind that the markup names."""

import logging
import re
from collections.abc import Mapping

from ..lang.en.numerals.dates import MONTHS
from ..lang.en.numerals.numbers import ordinal, year
from ..lang.language import Language

_USUAL_KINDS = ("time", "currency", "unit", "address", "name")
_DATE_UNITS = {"ko": {"y": "년 ", "m": "월 ", "d": "일"}, "zh": {"y": "年", "m": "月", "d": "日"}}
_EXTENSION = re.compile(r"(?<=[\d ,])(?:x|ext\.?) ?(?=\d+$)", re.IGNORECASE)

log = logging.getLogger(__name__)


def said_as(kind: str, text: str, form: str, language: Language) -> str:
    """`form` is the attribute `format`."""
    if kind in ("characters", "spell-out", "verbatim", "letters"):
        return " ".join(each.upper() for each in text if each not in ".,- ")
    if kind in ("digits", "number_digit", "telephone"):
        text = _EXTENSION.sub(" extension ", text) if kind == "telephone" and language.code == "en" else text
        groups = (" ".join(each) if each.isdigit() else each for each in re.findall(r"[0-9]+|[^\W\d_]+", text))
        return "+" * text.startswith("+") + " , ".join(groups)
    if kind in ("cardinal", "number"):
        return re.sub(r"(?<![\d.,])\d{4,18}(?![\d,])", lambda found: f"{int(found[0]):,}", text)
    if kind == "ordinal":
        return language.ordinal_form.format(figures) if (figures := re.sub("[^0-9]", "", text)) else text
    if kind == "date":
        return _date(fields, language.code) if (fields := _date_fields(text, form.lower(), language.code)) else text
    if kind == "fraction":
        return re.sub(r"(?<=\d)\+(?=\d)", " ", text)
    if kind not in _USUAL_KINDS:
        log.warning(f"SSML: interpret-as={kind[:40]!r} has no effect; its text is read as usual")
    return text


def _date_fields(text: str, form: str, code: str) -> dict[str, str]:
    """Under y, m and d; none if the text is no date of that form. Question marks stand for a field left out."""
    order, numbers = list(dict.fromkeys(re.findall("[ymd]", form))), re.findall(r"[0-9?]+", text)
    if code not in ("en", *_DATE_UNITS) or re.search(r"[^\W\d]", text):
        return {}
    if len(numbers) == 1 and (len(order) > 1 or (not order and len(numbers[0]) == 8)):
        order = order or list("ymd")
        year_width = len(numbers[0]) - 2 * (len(order) - 1)
        packed = re.fullmatch("".join(f"(.{{{year_width if each == 'y' else 2}}})" for each in order), numbers[0])
        numbers = list(packed.groups()) if packed else []
    if len(numbers) != len(order) or any(len(each) > 4 for each in numbers):
        return {}
    fields = {name: each for name, each in zip(order, numbers, strict=True) if each.isdigit()}
    return fields if 1 <= int(fields.get("m", 1)) <= 12 and 1 <= int(fields.get("d", 1)) <= 31 else {}


def _date(fields: Mapping[str, str], code: str) -> str:
    if units := _DATE_UNITS.get(code):
        return "".join(f"{fields[name].lstrip('0' * (name != 'y'))}{units[name]}" for name in units if name in fields)
    words = {"m": lambda month: MONTHS[int(month) - 1], "d": ordinal, "y": year}
    return " ".join(spell(fields[name]) for name, spell in words.items() if name in fields)
