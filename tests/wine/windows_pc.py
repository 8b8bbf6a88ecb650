"""The Windows that ./tests/windows has set up, as a test on Linux reaches it."""

import os
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

FOLDER = Path(os.environ["SALBP_WINE_DIR"])
DRIVE = FOLDER / "prefix/drive_c"
PYTHON = r"C:\Python311\python.exe"
CLIENT = (PYTHON, "-m", "salbp_client")
DEADLINE_S = 1800


def windows_path(path):
    return "C:\\" + "\\".join(path.relative_to(DRIVE).parts)


def wine_command(*words):
    return ["wine", *(windows_path(word) if isinstance(word, Path) else str(word) for word in words)]


@contextmanager
def started(*words, cwd=DRIVE, **environment):
    """Python there takes no terminal or plain file of Linux for its streams. Pipes get the ANSI code page."""
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    options = {"cwd": cwd, "env": os.environ | environment, "encoding": "cp1252", "errors": "replace"}
    with subprocess.Popen(wine_command(*words), **streams, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def run(*words, **options):
    """What a command that succeeds has printed."""
    with started(*words, **options) as process:
        output, _ = process.communicate(timeout=DEADLINE_S)
    assert process.returncode == 0, output
    return output


def boot():
    """Apart, because Wine's own services would otherwise hold the first command's pipe open for ever."""
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    subprocess.run(["wineserver", "--persistent"], **quiet)
    subprocess.run(["wine", "cmd", "/c", "ver"], check=True, **quiet)


def switch_off():
    subprocess.run(["wineserver", "--kill"])
    subprocess.run(["wineserver", "--wait"], check=True)


def read_until(process, text):
    """What it prints, up to the first line that holds `text`."""
    lines = []
    while not lines or text not in lines[-1]:
        lines.append(process.stdout.readline())
        assert lines[-1], f"it ended before {text!r}:\n{''.join(lines)}"
    return lines


def press_ctrl_c(process):
    """Wine hands this signal to the program as the console's event."""
    process.send_signal(signal.SIGINT)
