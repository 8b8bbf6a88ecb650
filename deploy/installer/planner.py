"""The two commands, and the workbench in the Start menu, for one user of Windows without special rights."""

import shutil
import sys
from pathlib import Path

from deploy.installer import registry
from deploy.installer.release import (
    COMMANDS,
    compile_kernel,
    new_release,
    remove,
    remove_other_releases,
    require_visual_cpp,
)

# A variable names the folder, because cmd reads scripts in a code page that may lack the user's name.
_WORKBENCH = '@"%LOCALAPPDATA%\\Programs\\salbpd\\bin\\salbp-client.exe" open %* || pause\r\n'


class Layout:
    def __init__(self, local: Path, roaming: Path) -> None:
        self.program = local / "Programs/salbpd"
        self.commands = self.program / "bin"
        self.start_menu = roaming / "Microsoft/Windows/Start Menu/Programs/salbpd workbench.cmd"


def install(layout: Layout, python: str | None) -> None:
    with new_release(layout.program, python or sys.executable) as release:
        require_visual_cpp(release)
        compile_kernel(release)
        _require_unused(layout)
    layout.commands.mkdir(exist_ok=True)
    for command in COMMANDS:
        # Each knows its own Python. The release's folder on the PATH would hide the user's python and pip.
        shutil.copy(release / f"Scripts/{command}.exe", layout.commands)
    layout.start_menu.parent.mkdir(parents=True, exist_ok=True)
    layout.start_menu.write_bytes(_WORKBENCH.encode("ascii"))
    registry.set_user_path(";".join([*_other_folders(layout), str(layout.commands)]))
    remove_other_releases(release)
    print('Installed. "salbpd workbench" is in the Start menu, and a new terminal knows salbp-client.')


def uninstall(layout: Layout) -> None:
    _require_unused(layout)
    remove(layout.program, layout.start_menu)
    registry.set_user_path(";".join(_other_folders(layout)))
    print("salbpd is removed. Your own files are untouched.")


def _require_unused(layout: Layout) -> None:
    """Windows lets nobody write to a program that runs."""
    for command in layout.commands.glob("*.exe"):
        command.open("ab").close()


def _other_folders(layout: Layout) -> list[str]:
    return [
        folder for folder in registry.user_path().split(";") if folder and Path(folder) != layout.commands
    ]
