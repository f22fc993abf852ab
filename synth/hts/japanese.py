"""Japanese text to full-context labels, by Open JTalk's front end (the extra `ja`)."""

import re
import sys
import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout

from ...base.errors import SyllavoxError

LABEL_FORMAT = "HTS_TTS_JPN"

_SENTENCE = re.compile(r"[^。!?\n]{1,200}[。!?]*")  # the front end has a fixed buffer
_SAYABLE = "0-9A-Za-z\u3005-\u3007\u3041-\u30ff\u3400-\u9fff"
_FOREIGN = re.compile(f"[^{_SAYABLE}\\s!-~\u2010-\u2027\u3000-\u303f¥°×]+")
_LOCK = threading.Lock()


def japanese_labels(paragraph: str, skip: Callable[[str], None]) -> Iterator[list[str]]:
    """A sentence at a time. `skip` is told of what cannot be said."""
    try:
        with redirect_stdout(sys.stderr):  # it prints notices, and standard output may carry sound
            import pyopenjtalk
    except ImportError as error:
        raise SyllavoxError("Japanese text needs Open JTalk: pip install 'syllavox[ja]'") from error
    for sentence in _SENTENCE.findall(unicodedata.normalize("NFKC", paragraph)):
        for foreign in _FOREIGN.findall(sentence):
            skip(foreign)
        if re.search(f"[{_SAYABLE}]", sentence):
            with _LOCK:
                labels = pyopenjtalk.extract_fullcontext(_FOREIGN.sub("", sentence))
            if labels:
                yield labels
