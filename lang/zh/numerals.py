"""Numbers, dates, times, money and units in Chinese characters."""

from ..numbers import AMOUNT, NumeralRules

_DIGITS = "零一二三四五六七八九"
_UNITS = {
    "km": "公里", "kg": "公斤", "cm": "厘米", "mm": "毫米", "ml": "毫升", "m": "米", "g": "克",
    "°C": "摄氏度", "°": "度",
}  # fmt: skip
_CURRENCIES = {"¥": "元", "$": "美元", "€": "欧元", "£": "英镑"}
_COUNTERS = "个|位|只|本|张|件|条|次|天|年|人|名|种|家|岁|块|元|斤|辆|台|杯|周|倍|点|小时|分钟|公[里斤]|米|[千万亿]"
_MAX_DIGITS = 16


def _digits(digits: str) -> str:
    return "".join(_DIGITS[int(digit)] for digit in digits if digit.isdigit())


def _whole(number: int) -> str:
    for size, name in ((10**8, "亿"), (10**4, "万"), (1_000, "千"), (100, "百"), (10, "十")):
        if number >= size:
            count, rest = divmod(number, size)
            head = "两" if count == 2 and size > 100 else _whole(count)
            return head + name + ("零" * (rest < size // 10) + _whole(rest) if rest else "")
    return _DIGITS[number]


def _amount(written: str) -> str:
    whole, _, fraction = written.replace(",", "").partition(".")
    if len(whole) > _MAX_DIGITS or (len(whole) > 1 and whole[0] == "0"):
        spoken = _digits(whole)
    else:
        spoken = _whole(int(whole or 0))
        spoken = spoken[1:] if spoken.startswith("一十") else spoken
    return spoken + ("点" + _digits(fraction) if fraction else "")


def _counted(written: str) -> str:
    return "两" if written == "2" else _amount(written)


def _time(hours: str, minutes: str) -> str:
    return f"{_counted(str(int(hours)))}点" + (f"{_amount(minutes)}分" if int(minutes) else "")


spell_numerals = NumeralRules(
    (r"(?<!\d)(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)", lambda year, month, day: f"{year}年{int(month)}月{int(day)}日"),
    (r"(?<![\d.])([12]\d{3}) ?(?=年)", _digits),
    (r"(?<!\d)([012]?\d):([0-5]\d)(?!\d)", _time),
    (r"(?<![\d.])(1\d{10}|\d{3,4}-\d{3,4}-?\d{4})(?!\d)", lambda phone: _digits(phone).replace("一", "幺")),
    (r"(?<![\w%])-(?=\d)", lambda: "负"),
    (r"(?<=[\d%]) ?[-~] ?(?=\d)", lambda: "到"),
    (rf"({AMOUNT}) ?%", lambda amount: f"百分之{_amount(amount)}"),
    (r"(\d+)/(\d+)", lambda top, bottom: f"{_amount(bottom)}分之{_amount(top)}"),
    (rf"([¥$€£]) ?({AMOUNT})([万亿]*)", lambda sign, amount, size: _counted(amount) + size + _CURRENCIES[sign]),
    (rf"({AMOUNT}) ?({'|'.join(_UNITS)})(?![A-Za-z])", lambda amount, unit: _counted(amount) + _UNITS[unit]),
    (rf"(?<![第\d.,])2 ?(?={_COUNTERS})", lambda: "两"),
    (rf"({AMOUNT}) ?", _amount),
)
