"""Telling the bundled languages apart by their scripts."""

import re

from .spacing import HAN

# Each match is about a syllable.
_SCRIPTS = {"en": re.compile("[A-Za-z]{3}"), "zh": re.compile(f"[{HAN}]"), "ko": re.compile("[가-힣ᄀ-ᇿ]")}


def language_by_script(text: str) -> str:
    """The one with most of the text; English if none has any."""
    return max(_SCRIPTS, key=lambda code: len(_SCRIPTS[code].findall(text)))
