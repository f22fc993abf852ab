"""Web and mail addresses, file names and paths, as they are read aloud."""

import re

from ..numbers import NumeralRules
from .numerals.numbers import digits

_DOMAINS = (
    "com|org|net|edu|gov|mil|int|info|biz|io|ai|co|app|dev|xyz|tv|fm|me|uk|us|eu|ca|au|nz|de|fr|es|it|nl|ch|se|no|pl|ru"
    "|cn|jp|kr|in|br|mx|za|ly|gl"
)
_EXTENSIONS = "txt|pdf|docx?|xlsx?|pptx?|csv|json|xml|html?|css|js|py|md|zip|gz|exe|jpe?g|png|gif|svg|wav|mp[34]|log"
_SIGNS = {
    ".": "dot", "/": "slash", ":": "colon", "-": "dash", "_": "underscore", "@": "at", "?": "question mark",
    "=": "equals", "&": "and", "#": "hash", "%": "percent", "+": "plus", "~": "tilde", "\\": "backslash",
}  # fmt: skip
_SAID_AS_WORDS = {"co", "uk", "me", "my", "to", "go", "of", "on", "up", "is", "we", "do", "no", "an"}
_SPELLED = {"edu", "abc", "usr", "api", "url", "exe", "etc", "aol", "xyz", "www", "http", "https", "ftp", "html", "pdf"}
_PART = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\w\s]|_|[^\W\d_]+")
_REST = r"""(?:[^\s<>"”)\]]*[\w/])?"""
_HOST = r"[\w-]{1,63}(?:\.[\w-]{1,63}){0,8}"


def _part(written: str) -> str:
    word = written.lower()
    if word.isascii() and word.isdigit():
        return digits(word)
    is_letters = (len(word) == 2 and word not in _SAID_AS_WORDS) or word in _SPELLED
    return _SIGNS.get(word) or (" ".join(word) if is_letters and word.isascii() else word)


def _address(written: str) -> str:
    return " ".join(map(_part, _PART.findall(written)))


read_addresses = NumeralRules(
    (rf"(?<![\w.+-])([\w.+-]{{1,64}}@{_HOST}\.[A-Za-z]{{2,24}})\b", _address),
    (rf"\b((?i:https?://|ftp://|file://|www\.){_REST})", _address),
    (rf"(?<![\w.@-])({_HOST}\.(?:{_DOMAINS}|{_EXTENSIONS}|COM|ORG|PDF)\b(?!['’-])(?::\d+)?(?:/{_REST})?)", _address),
    (rf"(?<!\S)((?:~|\.\.?)?/[A-Za-z][\w.-]*/{_REST}|[A-Z]:\\{_REST})", _address),
    (r"(?<!\S)#([A-Za-z]\w+)", lambda tag: f"hashtag {_address(tag)}"),
)
