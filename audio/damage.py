"""Telling the user what a damaged file has lost."""

import logging
from collections.abc import Sequence

from ..base.errors import PARTLY_FAILED

_NAMED_SPANS = 5

log = logging.getLogger(__name__)


def report_losses(name: str, spans: Sequence[tuple[float, float | None]]) -> None:
    """In seconds; None is an unknown end. The command line then exits with 1."""
    if not spans:
        return
    named = [
        f"from {start:.1f} " + ("s on" if end is None else f"to {end:.1f} s") for start, end in spans[:_NAMED_SPANS]
    ]
    more = f", and in {len(spans) - _NAMED_SPANS} more places" * (len(spans) > _NAMED_SPANS)
    log.warning(f"{name}: damaged; the sound is lost {', '.join(named)}{more}", extra=PARTLY_FAILED)
