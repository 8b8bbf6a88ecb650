import pytest

from salbpd.system import machine


@pytest.mark.parametrize(
    ("text", "size"), [("256M", 2**28), ("1.5g", 3 * 2**29), (" 2 GiB", 2**31), ("33554432", 2**25)]
)
def test_sizes(text, size):
    assert machine.parse_size(text) == size


@pytest.mark.parametrize("text", ["", "-1G", "lots", "2X", "1K", "1e9", "9" * 40])
def test_what_is_no_size_or_too_little_is_refused(text):
    with pytest.raises(ValueError, match="M"):
        machine.parse_size(text)


def test_the_defaults_keep_within_the_tightest_cgroup(monkeypatch):
    values = {"memory.max": ["max", str(2**28), str(2**40)], "cpu.max": ["max 100000", "150000 100000"]}
    monkeypatch.setattr(machine, "_cgroup_values", lambda name: values.get(name, []))
    assert machine.default_memory_bytes() == 2**27
    assert machine.usable_cores() == 1
