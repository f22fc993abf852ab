"""Korean digits, dates, times and measures, written out as they are read.

The number words are spelled here: the library that English uses fails on some large Korean ones.
"""

import re

from ..numbers import AMOUNT, NumeralRules

# Counters that take native numbers below a hundred, and words that only begin like them.
_NATIVE_COUNTERS = (
    "개(?![월국년소사교항통])|명|마리|살|시간|시(?![즌대절리])|번째|번(?![지호길])|째|권|장|잔|병|벌|켤레|그루|송이|채|척|"
    r"달(?!러)|가지|군데|사람|곳|자루|통|그릇|배|줄|쌍|끼|바퀴|걸음|"
    r"봉지|조각|칸|접시|차례|마디|모금|방울|포기|곡|대(?! ?\d)"
)
_UNITS = {
    "km/h": "킬로미터 퍼 아워", "km2": "제곱킬로미터", "m2": "제곱미터", "m3": "세제곱미터", "km": "킬로미터",
    "cm": "센티미터", "mm": "밀리미터", "kg": "킬로그램", "mg": "밀리그램", "ml": "밀리리터", "mL": "밀리리터",
    "kcal": "킬로칼로리", "kHz": "킬로헤르츠", "Hz": "헤르츠", "kW": "킬로와트", "GB": "기가바이트",
    "MB": "메가바이트", "m": "미터", "g": "그램", "t": "톤", "L": "리터", "l": "리터", "%": "퍼센트",
    "°C": "도", "°": "도", "ms": "밀리초", "MHz": "메가헤르츠", "GHz": "기가헤르츠", "kWh": "킬로와트시", "W": "와트",
    "V": "볼트", "KB": "킬로바이트", "TB": "테라바이트", "dB": "데시벨", "nm": "나노미터", "cc": "시시", "ha": "헥타르",
    "%p": "퍼센트포인트", "m/s": "미터 퍼 세컨드",
}  # fmt: skip
_CURRENCIES = {"$": "달러", "₩": "원", "€": "유로", "£": "파운드", "¥": "엔", "¢": "센트", "₹": "루피"}
_OPERATORS = {"*": "곱하기", "+": "더하기", "-": "빼기", "−": "빼기"}
# Dates that name events are read digit by digit.
_EVENTS = "운동|절|혁명|민주화|전쟁|사변|광복|사건|항쟁|선언|사태|테러"
# After these, 번 numbers a thing and does not count times.
_NUMBERED = "버스|출구|문제|방|채널|국도|게이트|트랙|선수|타자|테이블|창구|좌석|승강장|홈"
_NATIVE_ONES = ("", "하나", "둘", "셋", "넷", "다섯", "여섯", "일곱", "여덟", "아홉")
_NATIVE_TENS = ("", "열", "스물", "서른", "마흔", "쉰", "예순", "일흔", "여든", "아흔")
_SHORT_FORMS = {"하나": "한", "둘": "두", "셋": "세", "넷": "네", "스물": "스무"}
_LONGEST_NUMBER = 16  # longer runs of digits are read one by one


def _digits(digits: str, zero: str = "공") -> str:
    return "".join((zero + "일이삼사오육칠팔구")[int(digit)] for digit in digits)


def _sino_whole(number: int) -> str:
    """Digits go in fours, with a space after each group; 일 is not said before 십, 백, 천 or a leading 만."""
    groups = []
    for power, name in ((12, "조"), (8, "억"), (4, "만"), (0, "")):
        places = zip(f"{number // 10**power % 10_000:04}", ("천", "백", "십", ""), strict=True)
        said = "".join(
            ("" if digit == "1" and place else _digits(digit)) + place for digit, place in places if digit != "0"
        )
        groups += [said + name] if said else []
    return re.sub("^일만", "만", " ".join(groups))


def _sino(written: str) -> str:
    whole, _, fraction = written.replace(",", "").partition(".")
    if len(whole) > _LONGEST_NUMBER or (len(whole) > 1 and whole.startswith("0")):
        spoken = _digits(whole)
    else:
        spoken = _sino_whole(int(whole or 0)) or "영"
    return f"{spoken} 점 {_digits(fraction, '영')}" if fraction else spoken


def _native(digits: str) -> str:
    return _NATIVE_TENS[int(digits) // 10] + _NATIVE_ONES[int(digits) % 10]


def _before_counter(native: str) -> str:
    return re.sub(f"({'|'.join(_SHORT_FORMS)})$", lambda ending: _SHORT_FORMS[ending[0]], native)


def _counted(digits: str, counter: str) -> str:
    number = int(digits)
    if counter == "째":
        return " 첫째" if number == 1 else f" {_native(digits)}째"
    if counter == "번째" and number == 1:
        return " 첫 번째"
    # Hours past twelve, and decades of age, are Sino-Korean.
    sino = not number or (counter == "시" and number > 12) or (counter == "대" and number % 10 == 0)
    return f" {_sino(str(number)) if sino else _before_counter(_native(digits))} {counter}"


def _month(digits: str) -> str:
    return " " + {6: "유", 10: "시"}.get(int(digits), _sino(str(int(digits)))) + "월"


def _date(year: str, month: str, day: str) -> str:
    return f" {_sino(year)} 년{_month(month)} {_sino(str(int(day)))} 일"


def _time(hour: str, minute: str, second: str | None) -> str:
    parts = ((int(minute), "분"), (int(second or 0), "초"))
    return _counted(hour, "시") + "".join(f" {_sino(str(count))} {unit}" for count, unit in parts if count)


def _telephone(*parts: str | None) -> str:
    return " " + " ".join(_digits(group) for part in parts for group in re.findall(r"\d+", part or ""))


def _topic(written: str) -> str:
    """The number with its topic particle, as on the left of an equation."""
    spoken = _sino(written)
    return f" {spoken}{'은' if (ord(spoken[-1]) - ord('가')) % 28 else '는'} "


def _comparison(left: str, sign: str, right: str) -> str:
    return f"{_topic(left)}{_sino(right)}보다 {'작' if sign in '<≤' else '크'}{'다' if sign in '<>' else '거나 같다'} "


def _number(written: str, scale: str | None, following: str | None) -> str:
    """A particle stays on its number; a counter is a word of its own."""
    spoken = "" if scale and written == "1" and scale[0] in "십백천만" else _sino(written)
    return f" {spoken}{scale or ''}{'' if following else ' '}"


_PARTICLE = "(?:[은는이가을를의에와과]|으?로|에서|부터|까지|보다|이[다고며]|입니다|이에요|예요|이었다|였다)(?![가-힣])"
_MONTH, _DAY = r"(0?[1-9]|1[0-2])", r"(0?[1-9]|[12]\d|3[01])"

spell_numerals = NumeralRules(
    (r"(?<![^\s(])[-−](?=\d)", lambda: "마이너스 "),
    (rf"(?<!\d)(\d{{4}})[-./] ?{_MONTH}[-./] ?{_DAY}(?!\d)", _date),
    (r"(?<!\d)([012]?\d):([0-5]\d)(?::([0-5]\d))?(?!\d)", _time),
    (r"(?<=\d) ?: ?(?=\d)", lambda: " 대 "),
    (r"(?<=\+)(\d{1,3}(?:[ -]\d{1,4}){2,4})(?!\d)", _telephone),
    (r"(?<!\d)(0\d{1,2}[-. ])(\d{3,4})[-. ](\d{4})(?!\d)|(?<!\d)(01\d)(\d{4})(\d{4})(?!\d)", _telephone),
    (r"(?<!\d)(\d{3,4})-(\d{4})(?![\d년])", _telephone),
    (r"(?<![\d.,])(11[2349])(?=(?:에|로|번으로|에다)? ?(?:전화|신고|연락|구급|구조))", _telephone),
    (rf"(?<![\d.])(\d\d?)[.·](\d\d?) ?(?={_EVENTS})", lambda month, day: f" {_sino(month)}{_digits(day)}"),
    (r"(?<![\d.])(\d+(?:\.\d+){2,})", lambda version: " " + " 점 ".join(map(_sino, version.split(".")))),
    (r"(?<![\d.,])0(\d)(?= ?[분초일시])", str),
    (rf"(?<![\d.,])(\d{{1,4}})(?= ?번 ?(?:{_NUMBERED}))", lambda number: f" {_sino(number)} "),
    (r"(?<=\d) ?([*+−]|-(?= ?\d[\d .+*×÷-]*=)) ?(?=\d)", lambda sign: f" {_OPERATORS[sign]} "),
    (r"\^(\d{1,4})", lambda exponent: " 제곱" if exponent == "2" else f"의 {exponent}제곱"),
    (rf"({AMOUNT}) ?= ?", _topic),
    (rf"({AMOUNT}) ?([<>≤≥]) ?({AMOUNT})", _comparison),
    (r"(?<=\d[년월일시분]) ?[~∼–] ?(?=\d)", lambda: "부터 "),
    (r"(?<!\d)(\d{1,4})/(\d{1,4})(?!\d)", lambda above, below: f" {below}분의 {above}"),
    (
        rf"([$₩€£¥₹]) ?({AMOUNT}(?:[십백천]?[만억조](?: ?\d+[십백천]?[만억])*)?)",
        lambda sign, amount: f" {amount} {_CURRENCIES[sign]}",
    ),
    (r"(?<=\d) ?([€¢$])", lambda sign: f" {_CURRENCIES[sign]}"),
    (
        rf"({AMOUNT}) ?({'|'.join(map(re.escape, sorted(_UNITS, key=len, reverse=True)))})(?![A-Za-z])",
        lambda amount, unit: f" {amount} {_UNITS[unit]}",
    ),
    (rf"(?<![\d.,])([1-9]\d?)[~∼–-](?=\d\d? ?(?:{_NATIVE_COUNTERS}))", lambda low: f" {_native(low)}에서 "),
    (r"(?:(?<=\d)|(?<=퍼센트)) ?[~∼–] ?(?=\d)", lambda: "에서 "),
    (rf"(?<![\d.,]){_MONTH} ?월", _month),
    (r"(?<![가-힣])제 ?(\d{1,4})(?!\d) ?", lambda digits: f"제{_sino(digits)} "),
    (rf"(?<!\d)(?<!\d[.,])(\d\d?) ?({_NATIVE_COUNTERS})", _counted),
    (rf"({AMOUNT})((?:[십백천]?[만억조](?![원일]?[가-힣]{{3}})|[십백천])여?|여)?(?=({_PARTICLE})?)", _number),
)
