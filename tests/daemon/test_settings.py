import socket
from pathlib import Path

import click
import pytest

from salbpd.daemon.settings import parse_settings
from salbpd.protocol.tuning import Tuning

TLS = ("--tls-ca", "ca", "--tls-cert", "cert", "--tls-key", "key")


def refusal(*arguments):
    with pytest.raises(click.ClickException) as caught:
        parse_settings(*map(str, arguments))
    assert caught.value.exit_code == 2
    return caught.value.format_message()


def test_the_defaults_serve_loopback_only():
    settings = parse_settings()
    assert (settings.listen, settings.advertise, settings.tls) == ("127.0.0.1:7341", "127.0.0.1:7341", None)
    assert settings.tuning == Tuning()


def test_two_peers_of_one_machine_get_a_folder_each():
    assert parse_settings().state_dir != parse_settings("--listen", "127.0.0.1:7342").state_dir


def test_options_win_over_the_file_and_its_paths_are_relative_to_it(tmp_path):
    config = tmp_path / "salbpd.toml"
    config.write_text(
        'listen = "0.0.0.0:9000"\ninsecure = true\nworkers = 3\nmemory = "2G"\nstate-dir = "jobs"\n'
        'join = ["a:1", "b:2"]\nsilence_timeout = 8\ntree_degree = 2\n'
    )
    from_file = parse_settings("--config", str(config))
    assert (from_file.workers, from_file.memory_bytes, from_file.join) == (3, 2**31, ("a:1", "b:2"))
    assert from_file.state_dir == tmp_path / "jobs"
    assert (from_file.tuning.silence_timeout_s, from_file.tuning.tree_degree) == (8, 2)
    mixed = parse_settings("--workers", "1", "--config", str(config), "--join", "c:3", "--state-dir", "x")
    assert (mixed.workers, mixed.join, mixed.state_dir) == (1, ("c:3",), Path("x"))
    assert mixed.listen == "0.0.0.0:9000"


@pytest.mark.parametrize("listen", ["0.0.0.0:7341", "[::]:7341", "192.0.2.7:7341", "localhost.example:7341"])
def test_a_public_address_needs_tls_or_consent(listen):
    assert "--insecure" in refusal("--listen", listen)
    assert parse_settings("--listen", listen, "--insecure").tls is None
    assert parse_settings("--listen", listen, *TLS).tls.key == Path("key")


def test_consent_that_is_false_in_the_file_is_none(tmp_path):
    (tmp_path / "c").write_text("insecure = false")
    assert "needs TLS" in refusal("--config", tmp_path / "c", "--listen", "0.0.0.0:7341")


@pytest.mark.parametrize("listen", ["127.9.9.9:1", "[::1]:1", "localhost:1"])
def test_loopback_needs_nothing(listen):
    assert parse_settings("--listen", listen).advertise == listen


def test_a_peer_on_every_interface_goes_by_its_host_name_and_does_not_join_itself():
    me = f"{socket.gethostname()}:7341"
    settings = parse_settings("--listen", "0.0.0.0:7341", *TLS, *("--join", "b:1", "--join", me) * 2)
    assert (settings.advertise, settings.join) == (me, ("b:1",))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--listen", "7341"], "HOST:PORT"),
        (["--listen", "a:70000"], "HOST:PORT"),
        (["--join", "unix:/tmp/x"], "HOST:PORT"),
        (["--advertise", "0.0.0.0:1"], "no peer can call"),
        (["--workers", "0"], "--workers"),
        (["--memory", "much"], "--memory"),
        (["--token-timeout", "nan"], "seconds above 0"),
        (["--tls-ca", "ca"], "--tls-cert and --tls-key"),
        (["--config", "no-such-file"], "cannot read"),
    ],
)
def test_a_bad_option_is_named(arguments, cause):
    assert cause in refusal(*arguments)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"wokers = 2", "did you mean workers?"),
        (b"workers = 2.5", "workers"),
        (b"workers = true", "workers"),
        (b"workers = [1]", "a text or a number"),
        (b'join = ["a"]', "HOST:PORT"),
        (b'insecure = "perhaps"', "insecure"),
        (b"listen = ", "line 1|end of document"),
        (b"\xff\xfe", "not valid TOML"),
    ],
)
def test_a_bad_file_is_named(tmp_path, content, cause):
    config = tmp_path / "salbpd.toml"
    config.write_bytes(content)
    message = refusal("--config", config)
    assert str(config) in message
    assert any(words in message for words in cause.split("|"))
