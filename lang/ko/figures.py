"""Korean numbers, from Hangul to figures. Only those before a counter are taken, since 이, 만 and 천 are words too."""

from ..inverse_normalization import InverseRules, sino_value

_DIGITS = {syllable: value for value, syllable in enumerate("영일이삼사오육칠팔구")}
_POWERS = {"십": 10, "백": 100, "천": 1_000, "만": 10**4, "억": 10**8, "조": 10**12}
_HOURS = ("한", "두", "세", "네", "다섯", "여섯", "일곱", "여덟", "아홉", "열", "열한", "열두")

_DIGIT, _POWER = f"[{''.join(_DIGITS)}]", f"[{''.join(_POWERS)}]"
_NUMERAL = f"(?:{_DIGIT}?{_POWER}(?: ?{_DIGIT}?{_POWER})*{_DIGIT}?|{_DIGIT})"
_PARTICLES = "(?:에서|부터|까지|입니다|이에요|이다|이었다|이고|으로|짜리|[은는이가을를에의로와과도만쯤경간])"
_ENDING = f"(?={_PARTICLES}{{0,2}}(?: |$))"
_COUNTERS = "년|개월|일|분|초|원|달러|명|개|층|호|번|세|도|미터|킬로미터|킬로그램"


def _counted(numeral: str, counter: str, has_clear_counter: bool = False) -> str | None:
    numeral = numeral.replace(" ", "")
    value = sino_value(numeral, _DIGITS, _POWERS)
    if value is None or (len(numeral) == 1 and not has_clear_counter):
        return None
    if value and value % _POWERS["만"] == 0:
        groups = ((value // _POWERS[name] % 10_000, name) for name in "조억만")
        return None if counter == "%" else " ".join([*(f"{count:,}{name}" for count, name in groups if count), counter])
    return f"{value}{counter}" if counter == "년" else f"{value:,}{counter}"


def _date(month: str, day: str | None) -> str | None:
    first = _counted({"유": "육", "시": "십"}.get(month, month), "월", True)
    return f"{first} {_counted(day, '일', True)}" if day else first


def _time(hour: str, minutes: str | None) -> str:
    return f"{_HOURS.index(hour.replace(' ', '')) + 1}시" + (f" {_counted(minutes, '분', True)}" if minutes else "")


_BELOW_60 = "[이삼사오]?십[일이삼사오육칠팔구]?|[일이삼사오육칠팔구]"
in_figures = InverseRules(
    r"\S+",
    " ",
    (rf"(십[일이]?|[일이삼사오육유칠팔구시]) ?월(?: ({_BELOW_60}) ?일)?{_ENDING}", _date),
    (rf"(열 ?[한두]|{'|'.join(_HOURS[:10])}) ?시(?: ({_BELOW_60}) ?분)?{_ENDING}", _time),
    (rf"({_NUMERAL}) ?(?:퍼센트|프로){_ENDING}", lambda numeral: _counted(numeral, "%", True)),
    (
        rf"([천만]|[삼사오육칠팔구]) (원|분|초|년|달러){_ENDING}",
        lambda numeral, counter: _counted(numeral, counter, True),
    ),
    (rf"({_NUMERAL}) ?({_COUNTERS}){_ENDING}", _counted),
    partial=(rf"(?:^| )(?:수|몇|점|[{''.join(_DIGITS)}{''.join(_POWERS)}]+) |분의 ", "(?!)"),
)
