"""From text with a layout (lines, lists, Markdown and HTML) to prose, in which the layout has become punctuation."""

import html
import re
from collections.abc import Iterator
from html.parser import HTMLParser

_BLOCKS = (
    "address|article|aside|blockquote|body|br|caption|dd|details|div|dl|dt|figcaption|figure|footer|form|h[1-6]|header"
    "|hr|html|li|main|nav|ol|p|pre|section|summary|table|tbody|tfoot|thead|title|tr|ul"
)
_INLINE = "a|abbr|b|big|button|cite|code|del|em|font|i|img|ins|kbd|label|link|mark|meta|q|s|small|span|strong|sub|sup|u"
_UNREAD = ("script", "style", "template", "svg")
_HTML = re.compile(rf"</?(?:{_BLOCKS}|{_INLINE}|{'|'.join(_UNREAD)}|head|t[dh])(?:\s+[\w:-]+=[^<>]*|\s*/?)>|<!", re.I)
_ENTITY = re.compile(r"&(?:[a-zA-Z]{2,8}|#\d{1,7}|#x[\da-fA-F]{1,6});")

_RULE = re.compile(r"\s*(?:(?:[-*_=~]\s*){3,}|(?:```|~~~)[\w+-]*|\|?(?:\s*:?-{2,}:?\s*\|?)+|\[[^][]+\]: \S+.*)\s*")
_QUOTE = re.compile(r"^(?:\s*>+(?: |$))+")
_MARKER = re.compile(r"\s*(?:#{1,6} +|(?:[-*+–]\s+|[•◦▪‣·●○■□]\s*)(?:\[[ xX]\] )?|(\d{1,3})[.)]\s+)")
_INLINE_MARKUP = (
    (
        re.compile(r"!?\[([^][]{0,500})\](?:\((?:[^()\s]|\([^()\s]*\)){1,2000}(?: \"[^\"]*\")?\)|\[[^][]{0,50}\])"),
        r"\1",
    ),
    (re.compile(r"\[\^\w{1,20}\]|(?<=\S)\[\d{1,3}\]"), ""),
    (re.compile(r"<((?:https?://|\w+@)[^<>\s]{1,2000})>"), r"\1"),
    (re.compile(r"(?<![\w*])(\*{1,3}|_{1,3}|~~)(?=\S)([^\n]{1,500}?)(?<=\S)\1(?![A-Za-z\d*])"), r"\2"),
    (re.compile(r"`+([^`\n]{1,500})`+"), r"\1"),
    (re.compile(r"\\([][*_#`])"), r"\1"),
)
_HAS_PAUSE = re.compile(r"""(?:[.,;:!?…。，；：！？—↗↘]|\{\w+\})["'”’)」』\s]*$""")
_NARROWEST_WRAP = 35  # columns


def as_prose(text: str) -> str:
    text = _HtmlText(text).text() if _HTML.search(text) else _ENTITY.sub(lambda found: html.unescape(found[0]), text)
    lines = [_QUOTE.sub("", line.rstrip()) for line in text.splitlines()]
    blocks = [each for block in _blocks(lines) if (each := _without_inline_markup(block).strip())]
    return " ".join([*(each if _HAS_PAUSE.search(each) else f"{each} ." for each in blocks[:-1]), *blocks[-1:]])


def _blocks(lines: list[str]) -> Iterator[str]:
    """Lines that were only broken to fit are joined again."""
    held, width = list[str](), max(map(len, lines), default=0)
    for before, line in zip(["", *lines], lines, strict=False):
        marker, is_row = _MARKER.match(line), line.lstrip().startswith("|")
        if (
            marker
            or is_row
            or before.startswith("#")
            or not _runs_on(before, line, width)
            or _RULE.fullmatch(line[:200])
        ):
            yield " ".join(held)
            held = []
        if is_row and not _RULE.fullmatch(line[:200]):
            held.append(", ".join(filter(None, map(str.strip, line.split("|")))))
        elif marker:
            held.append((f"{marker[1]} . " if marker[1] else "") + line[marker.end() :].removesuffix(" #"))
        elif not _RULE.fullmatch(line[:200]):
            held.append(line.replace("\t", ", ") if "\t" in line.strip() else line)
    yield " ".join(held)


def _runs_on(before: str, line: str, width: int) -> bool:
    if not (before and (words := line.split())):
        return False
    is_full = width >= _NARROWEST_WRAP and len(before) + 1 + len(words[0]) > 0.8 * width
    return is_full or (words[0][0].islower() and len(before.split()) > 3)


def _without_inline_markup(text: str) -> str:
    for pattern, replacement in _INLINE_MARKUP:
        text = pattern.sub(replacement, text)
    return text


class _HtmlText(HTMLParser):
    """Blocks become paragraphs. A line's end counts only in text that has no blocks, such as Markdown with a tag."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self._parts, self._unread = list[str](), 0
        self._keeps_lines = not re.search(r"<(?:p|div|li|body|td)[\s>]", source, re.I)
        self.feed(source)
        self.close()

    def text(self) -> str:
        return "".join(self._parts)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._unread += tag in _UNREAD
        if re.fullmatch(_BLOCKS, tag):
            self._parts.append("\n\n")
        elif tag == "img":
            self._parts.append(f" {dict(attrs).get('alt') or ''} ")
        elif tag == "sup" and self._parts and self._parts[-1][-1:].isdigit():
            self._parts.append("^")

    def handle_endtag(self, tag: str) -> None:
        self._unread -= tag in _UNREAD and self._unread > 0
        self._parts.append("\n\n" if re.fullmatch(_BLOCKS, tag) else ", " if tag in ("td", "th") else "")

    def handle_data(self, data: str) -> None:
        if not self._unread:
            self._parts.append(data if self._keeps_lines else re.sub(r"\s+", " ", data))
