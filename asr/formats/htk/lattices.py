"""Writing word lattices in HTK's Standard Lattice Format."""

from collections.abc import Iterable

from ...model.search_settings import SearchSettings
from ...search.lattices import NULL, Lattice, Link
from ..transcripts import htk_quoted


def _with_one_word_into_each_node(times: list[float], links: list[Link]) -> tuple[list[float], list[Link]]:
    """HTK keeps words on nodes, and fails on chains of null nodes. So each word gets its own copy of a node."""
    nodes = sorted({(0, NULL, 1), *((link.target, link.word, link.variant) for link in links)})
    numbers, copies = {node: number for number, node in enumerate(nodes)}, [list[int]() for _ in times]
    for (node, *_), number in numbers.items():
        copies[node].append(number)
    return [times[node] for node, *_ in nodes], [
        link._replace(source=source, target=numbers[link.target, link.word, link.variant])
        for link in links
        for source in copies[link.source]
    ]


def slf(name: str, segments: Iterable[Lattice], settings: SearchSettings) -> str:
    """The lattices of a recording's segments, end to end. Null links pay no word penalty."""
    seconds, links = [0.0], []
    for segment in segments:
        first = len(seconds) - 1
        links += [link._replace(source=first + link.source, target=first + link.target) for link in segment.links]
        seconds[first:] = segment.times
    if not links:
        seconds, links = [0.0, 0.0], [Link(0, 1, NULL, 1, 0, 0)]
    seconds, links = _with_one_word_into_each_node(seconds, links)
    lines = [
        "VERSION=1.0",
        f"UTTERANCE={htk_quoted(name)}",
        f"lmscale={settings.lm_weight:g} wdpenalty={-settings.word_penalty:g}",
        f"N={len(seconds)} L={len(links)}",
        *(f"I={node} t={time:.2f}" for node, time in enumerate(seconds)),
        *(
            f"J={number} S={source} E={target} W={htk_quoted(word)} v={variant} a={acoustic:.2f} l={lm:.4f}"
            for number, (source, target, word, variant, acoustic, lm) in enumerate(links)
        ),
    ]
    return "\n".join(lines) + "\n"
