from salbpd.daemon.logs import LogFile


def test_a_full_log_moves_aside_while_it_is_being_read(tmp_path):
    path = tmp_path / "salbpd.log"
    path.write_bytes(b"earlier\n")
    with LogFile(path, limit_bytes=100) as log, path.open("rb"):
        for number in range(100):
            log.write(f"é {number}\n")
        kept = [file.read_text(encoding="utf-8") for file in (tmp_path / "salbpd.log.1", path)]
    lines = "".join(kept).splitlines()
    assert lines == [f"é {number}" for number in range(100 - len(lines), 100)]
    assert 100 / 7 <= len(lines) <= 200 / 6 + 2
