"""Punctuation, and signs that are neither letters nor punctuation."""

# For a character class: currencies, arrows, operators, shapes, dingbats and emoji. They stay in normalised text as
# words that cannot be said, so that they are reported and not lost.
SYMBOLS = "¢¤¬±×÷‰\u20a0-\u20cf\u2190-\u2211\u2213-\u23ff\u25a0-\u27bf\u2b00-\u2bff\U0001f000-\U0001faff"

_MARK_KINDS = {"?": "?", "!": "!", ".": ".。", ";": ";:—–", ",": ",、()"}


def mark_of(punctuation: str) -> str:
    """The mark that stands for the strongest of some punctuation, or nothing."""
    return next((mark for mark, kind in _MARK_KINDS.items() if set(kind) & set(punctuation)), "")
