"""Numbers, dates, times, money and units in Chinese characters."""

from ..numbers import AMOUNT, NumeralRules

_DIGITS = "零一二三四五六七八九"
_UNITS = {
    "km": "公里", "kg": "公斤", "cm": "厘米", "mm": "毫米", "ml": "毫升", "m": "米", "g": "克",
    "°C": "摄氏度", "°F": "华氏度", "°": "度", "km/h": "公里每小时", "m/s": "米每秒", "km2": "平方公里",
    "m3": "立方米", "nm": "纳米", "μm": "微米", "mg": "毫克", "t": "吨", "L": "升", "mL": "毫升", "ms": "毫秒",
    "min": "分钟", "h": "小时", "Hz": "赫兹", "kHz": "千赫", "MHz": "兆赫", "GHz": "吉赫", "W": "瓦", "kW": "千瓦",
    "kWh": "千瓦时", "V": "伏", "mAh": "毫安时", "dB": "分贝", "kcal": "千卡", "m2": "平方米", "s": "秒",
}  # fmt: skip
_CURRENCIES = {"¥": "元", "$": "美元", "€": "欧元", "£": "英镑", "₩": "韩元", "₹": "卢比", "₽": "卢布", "¢": "美分"}
_OPERATORS = {
    "×": "乘", "*": "乘", "÷": "除以", "=": "等于", "≠": "不等于", "≈": "约等于", "<": "小于", ">": "大于",
    "≤": "小于等于", "≥": "大于等于", "±": "正负", "√": "根号", "−": "减", "∞": "无穷大", "π": "派",
}  # fmt: skip
_COUNTERS = "个|位|只|本|张|件|条|次|天|年|人|名|种|家|岁|块|元|斤|辆|台|杯|周|倍|点|小时|分钟|公[里斤]|米|[千万亿]"
_BEFORE_CODES = "拨打?|致电|电话|热线|号码|手机号?|邮编|验证码|密码|尾号|房间号"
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


def _time(hours: str, minutes: str, seconds: str | None) -> str:
    rest = f"{_amount(minutes)}分" * bool(int(minutes) or seconds) + (f"{_amount(seconds)}秒" if seconds else "")
    return f"{_counted(str(int(hours)))}点{rest.replace('零零', '零')}"


def _telephone(written: str) -> str:
    return _digits(written).replace("一", "幺")


def _power(exponent: str) -> str:
    return {"2": "的平方", "3": "的立方"}.get(exponent) or f"的{exponent.replace('−', '负')}次方"


spell_numerals = NumeralRules(
    (r"(?<!\d)(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)", lambda year, month, day: f"{year}年{int(month)}月{int(day)}日"),
    (r"(?<![\d.])([12]\d{3}) ?(?=年|[-~—–至到][12]\d{3}年)", _digits),
    (r"(?<![\d.])0(\d)(?=[月日号时点])", str),
    (r"(?<![\d:])([012]?\d):([0-5]\d)(?::([0-5]\d))?(?!\d)(?![获战击取领落])", _time),
    (r"(?<=\d) ?: ?(?=\d)", lambda: "比"),
    (rf"(?<![\d.])(1[3-9]\d[ -]?\d{{4}}[ -]?\d{{4}}|0\d{{2,3}}-\d{{7,8}})(?!\d|{_COUNTERS})", _telephone),
    (r"(?<![\d.])(\d{3,4}-\d{3,4}-?\d{4})(?!\d)", _telephone),
    (
        rf"((?:{_BEFORE_CODES})[是为:]? ?)(\d{{3,}})(?![\d.]|{_COUNTERS})",
        lambda cue, number: cue + _telephone(number),
    ),
    (r"(?<![\d.])(\d+(?:\.\d+){2,})", lambda version: "点".join(map(_amount, version.split(".")))),
    (r"(?<=\d) ?- ?(?=\d[\d .+×÷*-]*=)", lambda: "减"),
    (r"\^(−?\d{1,4})", _power),
    (r"(?<![\w%])[-−](?=\d)", lambda: "负"),
    (r"(?<=\w) ?([*=<>]) ?(?=[\d负])|([×÷≠≈≤≥±√−∞π])", lambda *signs: _OPERATORS[signs[0] or signs[1]]),
    (r"(?<=[\d%日号月年点时分]) ?[-~–] ?(?=[¥$€£]?\d)", lambda: "到"),
    (rf"({AMOUNT}) ?‰", lambda amount: f"千分之{_amount(amount)}"),
    (rf"({AMOUNT}) ?%", lambda amount: f"百分之{_amount(amount)}"),
    (r"(\d+)/(\d+)", lambda top, bottom: f"{_amount(bottom)}分之{_amount(top)}"),
    (rf"({AMOUNT})([万亿]*)([€₽¢])", lambda amount, size, sign: _counted(amount) + size + _CURRENCIES[sign]),
    (rf"([¥$€£₩₹₽]) ?({AMOUNT})([万亿]*)", lambda sign, amount, size: _counted(amount) + size + _CURRENCIES[sign]),
    (
        rf"({AMOUNT}) ?({'|'.join(sorted(_UNITS, key=len, reverse=True))})(?![A-Za-z])",
        lambda amount, unit: _counted(amount) + _UNITS[unit],
    ),
    (rf"(?<![第\d.,])2 ?(?={_COUNTERS})", lambda: "两"),
    (rf"({AMOUNT}) ?", _amount),
)
