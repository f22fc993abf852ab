"""Mandarin numbers, from characters to figures. Only those with a unit are taken, which spares 十分, 万一 and 千万."""

from collections.abc import Sequence
from itertools import groupby

from ..inverse_normalization import InverseRules, WrittenWord, sino_value

_DIGITS = {character: value for value, character in enumerate("零一二三四五六七八九")} | {"〇": 0, "两": 2, "幺": 1}
_POWERS = {"十": 10, "百": 100, "千": 1_000, "万": 10**4, "亿": 10**8}

_DIGIT = f"[{''.join(_DIGITS)}]"
_WHOLE = f"[{''.join(_DIGITS)}十百][{''.join(_DIGITS)}{''.join(_POWERS)}]*+"
_AMOUNT = f"{_WHOLE}(?:点{_DIGIT}++)?"
_BELOW_60 = "[二三四五]?十[一二三四五六七八九]?|零?[一二三四五六七八九]"
_UNITS = "年|元|块|美元|欧元|人|名|个|位|次|岁|天|小时|分钟|秒|米|公里|平方|公斤|吨|度|层|号|世纪|届"


def _digits(characters: str) -> str:
    return "".join(str(_DIGITS[character]) for character in characters)


def _amount(numeral: str) -> str | None:
    whole, _, fraction = numeral.partition("点")
    if len(whole) > 2 and whole[-1] in _DIGITS and (power := _POWERS.get(whole[-2], 0)) > 10:
        # 两千五 is short for 两千五百.
        whole += next((name for name, value in _POWERS.items() if 10 * value == power), "千万")
    if (value := sino_value(whole, _DIGITS, _POWERS)) is None:
        return None
    if not fraction and whole[-1] in "万亿":
        groups = zip(divmod(value // _POWERS["万"], 10_000), "亿万", strict=True)
        return "".join(f"{count}{name}" for count, name in groups if count)
    return f"{value}.{_digits(fraction)}" if fraction else str(value)


def _percentage(numeral: str) -> str:
    amount = _amount(numeral)
    return f"{amount}%" if amount and amount[-1].isdecimal() else f"百分之{numeral}"


def _date(month: str, day: str | None, counter: str | None) -> str:
    return f"{_amount(month)}月" + (f"{_amount(day)}{counter}" if day else "")


_numbers_in_figures = InverseRules(
    f"百分之|[{''.join(_DIGITS)}{''.join(_POWERS)}]+",
    "",
    (f"百分之({_AMOUNT})", _percentage),
    (f"({_DIGIT}{{4}})(?=年)", _digits),
    (f"(十[一二]?|[一二三四五六七八九])月(?:({_BELOW_60})([日号]))?", _date),
    (f"(两|{_BELOW_60})点({_BELOW_60})分", lambda hour, minutes: f"{_amount(hour)}点{_amount(minutes)}分"),
    (f"({_AMOUNT})(?={_UNITS})", lambda numeral: _amount(numeral) if len(numeral) > 1 else None),
    (f"({_DIGIT}{{5,}})", _digits),
    partial=(f"[几上数成点]|分之|{_DIGIT}[十百千万亿]*[到至]", f"[几多余来]|[到至]{_DIGIT}"),
)


def in_figures(words: Sequence[str]) -> list[WrittenWord]:
    """Letters that are spelt out become one word in capitals."""
    written = []
    for is_letter, group in groupby(
        _numbers_in_figures(words), lambda word: len(word.text) == 1 and word.text.isascii()
    ):
        run = list(group)
        spelt = WrittenWord("".join(word.text for word in run).upper(), range(run[0].spoken.start, run[-1].spoken.stop))
        written += [spelt] if is_letter else run
    return written
