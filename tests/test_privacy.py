import os
import subprocess
import sys

from support import ROOT

WATCHED = """
import sys
def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.sendto"):
        raise SystemExit(f"{event} {arguments}")
sys.addaudithook(refuse)
from syllavox.cli import main
main()
"""


def test_a_command_leaves_nothing_in_the_home_folder_and_opens_no_connection(
    tmp_path, made_up_whisper, made_up_parakeet
):
    from syllavox.base.cache import cache_root

    (home := tmp_path / "home").mkdir()
    kept = {name: os.environ[name] for name in ("PATH", "SYSTEMROOT", "PYTHONPYCACHEPREFIX") if name in os.environ}
    environment = kept | {"HOME": str(home), "TMPDIR": str(home), "SYLLAVOX_CACHE": str(cache_root())}
    writers = (["--whisper", made_up_whisper], ["--parakeet", made_up_parakeet])
    for command in (["decode"], *(["transcribe", *writer, "--language", "en"] for writer in writers)):
        arguments = [sys.executable, "-B", "-c", WATCHED, *command, ROOT / "examples" / "hello.wav"]
        subprocess.run(arguments, env=environment, check=True)
    assert list(home.rglob("*")) == []
