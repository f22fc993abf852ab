"""An evaluation as one HTML page that needs nothing else."""

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

from ..base.edit_paths import GAP, pair_tokens
from .edits import Edits
from .recognition import Evaluation
from .scoring import Pair

_CONFUSIONS = 15
_STYLE = """
:root { color-scheme: light dark; --line: #8884; --sub: #f5a62355; --del: #e5484d44; --ins: #3e9bff44 }
body { font: 16px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem; overflow-wrap: anywhere } h2 { font-size: 1.15rem; margin-top: 2.2rem }
.tables { display: flex; flex-wrap: wrap; gap: 1rem 3rem; align-items: flex-start; overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; border-bottom: 1px solid var(--line); text-align: right }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
article { border-top: 1px solid var(--line); padding: .6rem 0 }
article h3 { font-size: .85rem; font-weight: normal; opacity: .75; margin: 0 0 .2rem; overflow-wrap: anywhere }
.words { display: flex; flex-wrap: wrap; gap: .3rem .2rem; align-items: flex-start }
.words > span { display: grid; padding: 0 .12rem; border-radius: .2rem; text-align: center; overflow-wrap: anywhere }
.sub { background: var(--sub) } .del { background: var(--del) } .ins { background: var(--ins) }
"""


def html_report(evaluation: Evaluation, title: str) -> str:
    score, aligned = evaluation.passes[-1][0], [_aligned(pair) for pair in evaluation.pairs]
    summary = [
        [
            number,
            f"{each.words.error_rate:.1%}",
            "{:.1%} to {:.1%}".format(*each.wer_interval),
            f"{each.characters.error_rate:.1%}",
            f"{xrt:.3f}",
        ]
        for number, (each, xrt) in enumerate(evaluation.passes, 1)
    ]
    speakers = [
        [name, *_counts(edits)] for name, edits in sorted(score.speakers.items(), key=lambda item: -item[1].error_rate)
    ]
    mistakes = Counter(pair for sentence in aligned for pair in sentence if pair[0] != pair[1]).most_common()
    confusions = (
        ("said → heard", [[f"{said} → {heard}", count] for (said, heard), count in mistakes if said and heard]),
        ("missed", [[said, count] for (said, heard), count in mistakes if not heard]),
        ("added", [[heard, count] for (said, heard), count in mistakes if not said]),
    )
    sentences = sorted(
        zip(evaluation.names, evaluation.pairs, aligned, strict=True), key=lambda each: -_errors(each[2])
    )
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{escape(title)}</title><style>{_STYLE}</style></head><body>
<h1>{escape(title)}</h1>
<p>{score.utterances:,} utterances, {score.words.length:,} words, {evaluation.audio_seconds / 60:.1f} minutes.</p>
<div class="tables">{_table(["pass", "WER", "95% interval", "CER", "xRT"], summary)}</div>
<h2>Speakers</h2>
<div class="tables">{_table(["speaker", "words", "substituted", "missed", "added", "WER"], speakers)}</div>
<h2>Commonest confusions</h2>
<div class="tables">{"".join(_table([name, "times"], rows[:_CONFUSIONS]) for name, rows in confusions)}</div>
<h2>Sentences, most errors first</h2>
<p>Where they differ, what was said stands above what was heard: <span class="sub">substituted</span>,
<span class="del">missed</span>, <span class="ins">added</span>.</p>
{"".join(_sentence(name, pair.speaker, words) for name, pair, words in sentences)}
</body></html>
"""


def _aligned(pair: Pair) -> list[tuple[str, str]]:
    path = pair_tokens(pair.reference, pair.hypothesis)[0].tolist()
    return [("" if a == GAP else pair.reference[a], "" if b == GAP else pair.hypothesis[b]) for a, b in path]


def _errors(words: Sequence[tuple[str, str]]) -> int:
    return sum(said != heard for said, heard in words)


def _counts(edits: Edits) -> list[object]:
    return [edits.length, edits.substitutions, edits.deletions, edits.insertions, f"{edits.error_rate:.1%}"]


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def row(cells: Iterable[object], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>\n"

    return f"<table>{row(headings, 'th')}{''.join(row(cells, 'td') for cells in rows)}</table>"


def _sentence(name: str, speaker: str, words: Sequence[tuple[str, str]]) -> str:
    def word(said: str, heard: str) -> str:
        if said == heard:
            return f"<span>{escape(said)}</span>"
        kind = "sub" if said and heard else "del" if said else "ins"
        return f'<span class="{kind}"><span>{escape(said) or "–"}</span> <i>{escape(heard) or "–"}</i></span>'

    heading = f"{name} · speaker {speaker} · errors: {_errors(words)}"
    body = " ".join(word(*each) for each in words)
    return f'<article><h3>{escape(heading)}</h3><div class="words">{body}</div></article>\n'
