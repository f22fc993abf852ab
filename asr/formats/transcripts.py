"""Writing timed text as CTM, HTK labels and Praat's TextGrid."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from ...base.spans import Span
from ...corpora.transcripts.turns import Tier

_HTK_TICKS = 10_000_000


def ctm(name: str, words: Sequence[Span], confidences: Sequence[float] = (), channel: int = 1) -> str:
    """A line for each word, so the words of a term such as "New York" share its time."""
    endings = [f" {confidence:.3f}" for confidence in confidences] or [""] * len(words)
    return "".join(
        f"{name} {channel} {word.start:.3f} {word.end - word.start:.3f} {word.text}{ending}\n"
        for term, ending in zip(words, endings, strict=True)
        for word in _single_words(term)
    )


def _single_words(term: Span) -> list[Span]:
    texts = term.text.split()
    if len(texts) < 2:
        return [Span(text, term.start, term.end) for text in texts]
    step = (term.end - term.start) / sum(map(len, texts))
    edges = [round(term.start + step * letters, 3) for letters in accumulate(map(len, texts), initial=0)]
    return [Span(text, *own) for text, own in zip(texts, pairwise(edges), strict=True)]


def htk_labels(phones: Sequence[Span], words: Sequence[Span], duration: float) -> str:
    """Each word stands beside its first phone."""
    openings = {word.start: f" {htk_quoted(word.text)}" for word in words}
    return "".join(
        f"{round(span.start * _HTK_TICKS)} {round(span.end * _HTK_TICKS)} "
        f"{span.text + openings.get(span.start, '') if span.text else 'sil'}\n"
        for span in _filled(phones, duration)
    )


def htk_quoted(text: str) -> str:
    """HTK reads a leading quote as the start of a string, and a backslash as an escape."""
    escaped = "".join(f"\\{ord(each):03o}" if each <= " " else each for each in text.replace("\\", "\\\\"))
    return "\\" + escaped if escaped.startswith(("'", '"')) else escaped


def textgrid(tiers: Sequence[Tier], duration: float) -> str:
    # Praat refuses a grid of no length.
    duration = max([duration, *(span.end for tier in tiers for span in tier.spans)]) or 0.001
    extent = ["xmin = 0", f"xmax = {duration}"]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *extent]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, spans, has_points, *_) in enumerate(tiers, 1):
        kind, items, own = (
            ("TextTier", "points", spans) if has_points else ("IntervalTier", "intervals", _filled(spans, duration))
        )
        head = [f'class = "{kind}"', f"name = {_praat_quoted(name)}", *extent, f"{items}: size = {len(own)}"]
        lines += [f"    item [{number}]:", *(f"        {line}" for line in head)]
        for index, span in enumerate(own, 1):
            body = [f"number = {span.start}"] if has_points else [f"xmin = {span.start}", f"xmax = {span.end}"]
            body.append(f"{'mark' if has_points else 'text'} = {_praat_quoted(span.text)}")
            lines += [f"        {items} [{index}]:", *(f"            {line}" for line in body)]
    return "\n".join(lines) + "\n"


def _praat_quoted(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""'))


def _filled(spans: Sequence[Span], duration: float) -> list[Span]:
    """With empty spans in the gaps, from 0 to `duration`."""
    filled, reached = [], 0.0
    for span in spans:
        filled += [Span("", reached, span.start), span]
        reached = span.end
    return [span for span in (*filled, Span("", reached, duration)) if span.end > span.start]
