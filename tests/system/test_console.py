from salbpd.system.console import expand_wildcards


def test_only_stars_and_question_marks_are_wildcards_and_excels_own_files_are_no_match(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("line1.xlsx", "line[1].xlsx", "~$line1.xlsx"):
        (tmp_path / name).touch()
    assert expand_wildcards(["solve", "*.xlsx"]) == ["solve", "line1.xlsx", "line[1].xlsx"]
    assert expand_wildcards(["line[1].*"]) == ["line[1].xlsx"]
    untouched = ["line[1].xlsx", "%PATH%", "~", "*.alb"]
    assert expand_wildcards(untouched) == untouched
