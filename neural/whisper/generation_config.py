"""What a fine-tuned Whisper's generation_config.json says of languages."""

import json
import logging
from pathlib import Path
from typing import NamedTuple

from ...base.errors import DownloadError
from ..checkpoint import reading_weights
from ..hub import Repository

_FILE = "generation_config.json"

log = logging.getLogger(__name__)


class GenerationConfig(NamedTuple):
    language: str | None  # that it was trained to write: a code or a name, as it stands there
    rows: dict[str, int]  # of the language tokens, by such names


def read_generation_config(repository: Repository) -> GenerationConfig:
    if (path := _found(repository)) is None:
        return GenerationConfig(None, {})
    with reading_weights(path):
        settings = json.loads(path.read_bytes())
        rows = {name.strip("<|>"): int(row) for name, row in (settings.get("lang_to_id") or {}).items()}
        language, forced = settings.get("language"), dict(settings.get("forced_decoder_ids") or ()).get(1)
        if isinstance(language, list):
            language = language[0] if len(set(language)) == 1 else None
        # Older files force a token. English there is inherited from OpenAI's config.json, whatever was trained.
        language = language or next((name for name, row in rows.items() if row == forced and name != "en"), "")
        return GenerationConfig(language.strip("<|>") or None, rows)


def _found(repository: Repository) -> Path | None:
    if not repository.folder and repository.name.startswith("openai/"):
        return None  # these state no language, so a cache that lacks the file still needs no network
    try:
        return repository.optional(_FILE)
    except DownloadError as error:
        log.warning(f"{error.cause}; only its {_FILE} is missing, so any language that it states is not used")
        return None
