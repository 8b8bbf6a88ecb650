"""The installers for Windows, with its tools replaced by a record of calls. tests/wine runs them whole."""

import socket
import sys
import tomllib
from pathlib import Path

import pytest

from deploy.installer import main, planner, registry, release, settings, windows
from deploy.installer.release import InstallError
from deploy.rig.peers import loopback_places
from salbpd.wire.authority import Authority, Holder


class Pc:
    def __init__(self, folder, monkeypatch):
        self.layout = windows.Layout(folder / "Program Files")
        self.calls = []
        self.failing = None
        self.key_was_there = {}
        self._monkeypatch = monkeypatch
        monkeypatch.setattr(windows, "run", self._run)
        monkeypatch.setattr(release, "run", self._run)
        monkeypatch.setattr(settings, "python_of", lambda _: (sys.executable,))
        monkeypatch.setattr(windows, "_start", lambda *_: self._run("no start", "net", "start"))
        monkeypatch.setattr(registry, "has_service", lambda _: bool(self.called("sc", "create")))

    def install(self, *words):
        self._monkeypatch.setattr(sys, "argv", ["install", "--python", sys.executable, *map(str, words)])
        windows.install(self.layout, main.parse_arguments())

    def called(self, *start):
        return [call[len(start) :] for call in self.calls if call[: len(start)] == list(map(str, start))]

    def files(self):
        return {path: path.is_file() and path.read_bytes() for path in self.layout.program.rglob("*")}

    def _run(self, failure, *command):
        self.calls.append(list(map(str, command)))
        self.key_was_there[command[0]] = (self.layout.etc / "key.pem").exists()
        if self.failing in command:
            raise InstallError(failure)


@pytest.fixture
def pc(tmp_path, monkeypatch):
    return Pc(tmp_path, monkeypatch)


@pytest.fixture
def keys(tmp_path):
    return Authority.open_or_create(tmp_path / "authority").issue(Holder.peer(["pc1"]), 1).key.parent


def test_the_service_starts_with_the_pc_restarts_and_has_an_account_of_its_own(pc, keys):
    pc.install("--certificates", keys, "--advertise", "pc1:7341")
    (created,) = pc.called("sc", "create", "salbpd")
    assert created[2:] == ["start=", "auto", "obj=", r"NT SERVICE\salbpd"]
    assert created[1].endswith(f' -I -S "{pc.layout.script}"')
    assert pc.called("sc", "failure", "salbpd") == [["reset=", "86400", "actions=", "restart/5000"]]
    (rule,) = pc.called("netsh", "advfirewall", "firewall", "add", "rule")
    assert {"localport=7341", "profile=domain,private"} <= set(rule)
    assert pc.calls[-1] == ["net", "start"]


def test_the_keys_folder_is_closed_before_the_key_arrives(pc, keys):
    pc.install("--certificates", keys, "--advertise", "pc1:7341")
    ours = ["/inheritance:r", "/grant:r", "*S-1-5-18:(OI)(CI)F", "*S-1-5-32-544:(OI)(CI)F"]
    assert pc.called("icacls", pc.layout.etc) == [[*ours, r"NT SERVICE\salbpd:(OI)(CI)RX", "/Q"]]
    assert pc.called("icacls", pc.layout.data) == [[*ours, r"NT SERVICE\salbpd:(OI)(CI)M", "/Q"]]
    assert not pc.key_was_there["icacls"]
    assert (pc.layout.etc / "key.pem").read_bytes() == (keys / "key.pem").read_bytes()


def test_no_key_is_copied_into_a_folder_that_could_not_be_closed(pc, keys):
    pc.failing = "icacls"
    with pytest.raises(InstallError, match="to other users"):
        pc.install("--certificates", keys, "--advertise", "pc1:7341")
    assert not (pc.layout.etc / "key.pem").exists()


def test_an_upgrade_keeps_settings_keys_and_jobs_and_only_a_purge_removes_them(pc, keys):
    layout = pc.layout
    pc.install("--certificates", keys, "--advertise", "pc1:7341")
    layout.state.mkdir()
    pc.install("--workers", 2)
    expected = {"listen": "0.0.0.0:7341", "advertise": "pc1:7341", "workers": 2}
    assert tomllib.loads(layout.settings.read_text()) == expected
    (only,) = layout.program.glob("release-*")
    assert all(word in layout.script.read_text() for word in (only.name, "--tls-key"))
    assert (len(pc.called("sc", "create")), len(pc.called("sc", "config"))) == (1, 1)

    pc.calls[1:] = [call for call in pc.calls if call[:2] == ["sc", "create"]]
    windows.uninstall(layout, purge=False)
    assert [call[:2] for call in pc.calls[2:]] == [
        ["net", "stop"],
        ["sc", "delete"],
        ["netsh", "advfirewall"],
    ]
    assert set(layout.program.iterdir()) == {layout.etc, layout.data}
    assert layout.state.exists()
    windows.uninstall(layout, purge=True)
    assert not layout.program.exists()


def test_a_failed_upgrade_leaves_the_service_running_as_it_was(pc):
    pc.install()
    before = pc.files()
    assert not pc.called("netsh", "advfirewall", "firewall", "add")
    with pytest.raises(InstallError, match="would not start"):
        pc.install("--listen", "0.0.0.0:7341")
    assert (pc.files(), len(pc.called("net", "stop"))) == (before, 1)


def test_a_pc_that_cannot_load_numba_is_told_what_to_install_and_gets_no_service(pc, tmp_path):
    pc.failing = "import numba"
    with pytest.raises(InstallError, match="Redistributable"):
        pc.install()
    with pytest.raises(InstallError, match="Redistributable"):
        planner.install(planner.Layout(tmp_path / "Local", tmp_path / "Roaming"), None)
    assert (pc.called("sc"), list(tmp_path.rglob("release-*"))) == ([], [])


def test_a_port_in_use_is_not_taken_for_the_running_service(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other, pytest.raises(InstallError, match="--listen"):
        windows._start(windows.Layout(tmp_path), *other.getsockname())


def test_a_service_that_never_listens_is_a_failure_that_names_its_log(tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "run", lambda *_: None)
    monkeypatch.setattr(windows, "START_TIMEOUT_S", 0.1)
    with loopback_places(1) as (place,), pytest.raises(InstallError, match=r"salbpd\.log"):
        windows._start(windows.Layout(tmp_path), "127.0.0.1", int(place.address.rpartition(":")[2]))


@pytest.mark.parametrize("folder", ["Users/ann/Python312", "Python312", "Program Files/WindowsApps/Python"])
def test_a_python_that_a_user_could_change_or_the_service_not_run_is_refused(folder, tmp_path, monkeypatch):
    layout = windows.Layout(tmp_path / "Program Files")
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path / folder))
    with pytest.raises(InstallError, match="for all users"):
        windows.find_python(layout, None)
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path / "Program Files/Python312"))
    assert Path(windows.find_python(layout, None)) == tmp_path / "Program Files/Python312/python.exe"


def test_a_planners_path_gets_our_folder_once_and_loses_only_that(tmp_path, monkeypatch):
    layout, path = planner.Layout(tmp_path / "Local", tmp_path / "Roaming"), [r"%USERPROFILE%\bin;C:\Tools"]

    def make_commands(folder):
        (folder / "Scripts").mkdir()
        for command in release.COMMANDS:
            (folder / f"Scripts/{command}.exe").write_text(folder.name)

    monkeypatch.setattr(release, "run", lambda *_: None)
    monkeypatch.setattr(planner, "compile_kernel", make_commands)
    monkeypatch.setattr(registry, "user_path", lambda: path[-1])
    monkeypatch.setattr(registry, "set_user_path", path.append)
    planner.install(layout, None)
    planner.install(layout, None)
    (only,) = layout.program.glob("release-*")
    assert (layout.commands / "salbp-client.exe").read_text() == only.name
    assert path[-1] == f"{path[0]};{layout.commands}"
    planner.uninstall(layout)
    assert (path[-1], layout.program.exists(), layout.start_menu.exists()) == (path[0], False, False)
