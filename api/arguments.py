"""Types and checks for the arguments that the public functions share."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from ..base.cluster import Cluster
from ..base.errors import OptionError
from ..base.parallel import Jobs, available_cores
from ..base.progress import Progress, reporting_to
from ..lang import Language, get_language
from ..lang.lexicon import group_variants, read_lexicon

AnyPath = str | PathLike[str]

MAX_JOBS = 1_024


def optional_path(path: AnyPath | None) -> Path | None:
    return None if path is None else Path(path)


def check_choice(name: str, value: object, choices: Any) -> None:
    """`choices` is a Literal type. None always passes."""
    if value is not None and value not in get_args(choices):
        raise OptionError(f"`{name}` must be one of {', '.join(get_args(choices))}, not {value!r}")


def check_range(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise OptionError(f"`{name}` must be from {low:,} to {high:,}, not {value}")


def language_of(code: str, lexicon: AnyPath | None) -> Language:
    language = get_language(code)
    if not lexicon:
        return language
    return language.for_symbols(()).with_dictionary(group_variants(read_lexicon(Path(lexicon), language)))


def threads_of(jobs: int | None) -> int:
    check_range("jobs", jobs, 1, MAX_JOBS)
    return jobs or available_cores()


@contextmanager
def working(jobs: int | None, scheduler: str | None, progress: Progress | None) -> Iterator[Jobs]:
    """Threads or a cluster to work on, with progress going to the callback."""
    threads = threads_of(jobs)
    with reporting_to(progress):
        if scheduler:
            with closing(Cluster(scheduler, threads)) as cluster:
                yield cluster
        else:
            yield threads
