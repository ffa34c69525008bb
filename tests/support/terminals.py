"""Programs on a real pseudo-terminal, and a shell in which `blc` is this checkout."""

import os
import select
import shlex
import shutil
import subprocess
import sys

import platformdirs
import pytest

from tests.support.instances import ROOT, SAMPLES

_PATIENCE = 15
COLOUR_SETTINGS = ("NO_COLOR", "FORCE_COLOR")


def newcomers_folder(folder):
    """Fills a folder with the samples and a `blc` command. Returns the environment of a shell there."""
    shutil.copytree(SAMPLES, folder / "samples")
    script = folder / ".bin" / "blc"
    script.parent.mkdir()
    script.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m blc "$@"\n')
    script.chmod(0o755)
    kept = {name: value for name, value in os.environ.items() if name not in COLOUR_SETTINGS}
    path = f"{script.parent}{os.pathsep}{os.environ['PATH']}"
    # In a new home, the search would be compiled anew.
    kept.setdefault("BLC_CACHE_DIR", platformdirs.user_cache_dir("blc"))
    return kept | {"PATH": path, "PYTHONPATH": str(ROOT), "TERM": "xterm", "HOME": str(folder)}


class Terminal:
    """A program whose three streams are one terminal."""

    def __init__(self, words, folder, environment):
        pty = pytest.importorskip("pty")
        self._screen, device = pty.openpty()
        # Opening the device anew makes it the controlling terminal, which an interactive shell needs.
        attach = f'exec "$@" <>{os.ttyname(device)} >&0 2>&0'
        self.process = subprocess.Popen(
            ["sh", "-c", attach, "sh", *words],
            stdout=device,
            pass_fds=[device],
            cwd=folder,
            env=environment,
            start_new_session=True,
        )
        os.close(device)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self._screen)

    def type(self, keys):
        os.write(self._screen, keys.encode())

    def read(self, until=None):
        """What is shown from now up to the text `until`, or up to the program's end."""
        shown = b""
        while until is None or until.encode() not in shown:
            assert select.select([self._screen], [], [], _PATIENCE)[0], f"stuck after {shown!r}"
            try:
                piece = os.read(self._screen, 1 << 16)
            except OSError:  # how Linux says that the other end is closed
                break
            if not piece:
                break
            shown += piece
        return shown.decode().replace("\r\n", "\n")
