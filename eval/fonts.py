"""Finding installed fonts for the letters that matplotlib's own font lacks, such as Hangul and Chinese."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_NAMED_LETTERS = 8

log = logging.getLogger(__name__)


def font_families(text: str, picture: Path) -> list[str]:
    """The default family, and as many others as it takes to draw `text`. A warning names what none has."""
    from matplotlib import font_manager

    default = font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=["sans-serif"])))
    missing = {ord(letter) for letter in text if not letter.isspace()} - default.get_charmap().keys()
    families = ["sans-serif"]
    for path in _font_files() if missing else ():
        with suppress(OSError, RuntimeError, NotImplementedError):  # a damaged font, or one of bitmaps
            font = font_manager.get_font(path)
            if found := missing & font.get_charmap().keys():
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                if not (missing := missing - found):
                    break
    if missing:
        letters = "".join(map(chr, sorted(missing)[:_NAMED_LETTERS]))
        log.warning(f"{picture}: no installed font has {letters}; for Hangul and Chinese, install Noto Sans CJK")
    return families


def _font_files() -> Iterator[str]:
    """Searched afresh, since matplotlib's cached list lacks a font that was installed after its first use."""
    from matplotlib.font_manager import findSystemFonts

    def rank(path: str) -> tuple[bool, bool, str]:
        name = Path(path).name.lower()
        return "bold" in name, "serif" in name, name

    # Apple's LastResort has a box for every letter.
    return (path for path in sorted(findSystemFonts(), key=rank) if "lastresort" not in path.lower())
