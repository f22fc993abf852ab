"""Signs and operators beside numbers."""

from ...numbers import AMOUNT, Rule
from .numbers import amount, ordinal

_OPERATORS = {
    "<=": "is less than or equal to", ">=": "is greater than or equal to", "!=": "is not equal to", "==": "equals",
    "=": "equals", "<": "is less than", ">": "is greater than", "*": "times", "+": "plus", "−": "minus",
}  # fmt: skip
_LEADING = {"<": "less than", ">": "more than", "~": "approximately", "+": "plus", "-": "minus", "−": "minus"}
_NUMBER_FOLLOWS = r"(?=[$£€¥]?\.?\d)"


def _power(exponent: str) -> str:
    if exponent in ("2", "3"):
        return "squared" if exponent == "2" else "cubed"
    return f"to the minus {ordinal(exponent[1:])}" if exponent[0] in "-−" else f"to the power of {amount(exponent)}"


SIGNS: list[Rule] = [
    (r"\+/-|\+-(?=\d)", lambda: "plus or minus"),
    (r"(?<=\d) ?- ?(?=\d[\d .+*/×÷-]*=)", lambda: "minus"),
    (r"(?<=\d) ?/ ?(?=\d[\d .+*×÷-]*=)|(?<=\d) / (?=\d)", lambda: "divided by"),
    (r"(?<=\d) ?x ?(?=\d[\d .+*/×÷-]*=)", lambda: "times"),
    (r"(?<=[\w)]) ?(<=|>=|!=|==|[=<>*+−]) ?(?=[-(]?[$£€]?\d)(?<![A-Za-z] [<>+−*])", _OPERATORS.__getitem__),
    (r"(?<=\d) ?(<=|>=|!=|==|[=<>]) ?(?=[\w(])", _OPERATORS.__getitem__),
    (r"(?<=\d) ?~ ?(?=\d)", lambda: "to"),
    (rf"(?<![\w%°^<>)+-])([<>~+−-]){_NUMBER_FOLLOWS}", _LEADING.__getitem__),
]
OPERATORS: list[Rule] = [
    (
        r"(?:(?<=[\d)])|(?<=mc))\^([-−]?\d{1,6})\b|(?<=\b[a-ln-z])\^([-−]?\d{1,6})\b",
        lambda *found: _power(found[0] or found[1]),
    ),
    (
        r"\b(\d\.\d+|\d(?=e))[eE]\+?(-?\d{1,3})\b",
        lambda number, exponent: f"{amount(number)} times ten {_power(str(int(exponent)))}",
    ),
    (rf"\b(?!0x)({AMOUNT}) ?x ?(?=\d)", lambda number: f"{amount(number)} by"),
    (rf"\b({AMOUNT})x\b(?! *(?:[-+=]|plus|minus|equals))", lambda number: f"{amount(number)} times"),
]
