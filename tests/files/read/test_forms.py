"""Each kind of text file that planners save gives the same line."""

from fractions import Fraction

import pytest

from salbpd import read_line
from salbpd.files.read import ReadOptions, read_file
from tests.model.kettle import ARCS, HEADER, NAMES, TIMES, assert_is_kettle, rows, save_csv, text

PLAIN = text([HEADER, *rows()])


def read(tmp_path, content, **options):
    path = tmp_path / "line.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_file(path, ReadOptions(**options))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_encodings_and_line_ends(tmp_path, encoding, line_end):
    line = read(tmp_path, PLAIN.replace("Base", "Sockel ß 底").replace("\n", line_end).encode(encoding)).line
    assert_is_kettle(line)
    assert line.tasks[0].name == "Sockel ß 底"


@pytest.mark.parametrize(
    ("encoding", "header", "name"),
    [
        ("cp1252", "N°|Libellé|Temps (s)|Antériorités", "Pose du cœur"),
        ("cp1252", "Nr.|Bezeichnung|Bearbeitungszeit [s]|Vorgänger", "Gehäuse fügen"),
        ("cp1252", "Tarea|Descripción|Tiempo estándar|Precedencia", "Añadir botón"),
        ("cp1252", "Operação|Descrição|Duração|Predecessoras", "Fixação"),
        ("cp1252", "Attività|Descrizione|Durata|Precedenze", "Unità"),
        ("cp850", "Vorgang|Name|Dauer|Vorgänger", "Gehäuse"),
        ("mac_roman", "Tâche|Nom|Durée|Prédécesseurs", "Câblage"),
        ("cp1250", "Zadanie|Nazwa czynności|Czas|Poprzedniki", "Montaż złącza"),
        ("cp1250", "Operace|Název|Čas|Předchůdci", "Přišroubovat"),
        ("cp1254", "Görev No|Açıklama|Süre (sn)|Öncüller", "Gövde bağla"),
        ("cp1251", "№|Наименование операции|Время, с|Предшественники", "Корпус"),
        ("cp949", "요소작업|작업명|작업시간(분)|직전 선행작업", "조립"),
        ("cp932", "作業番号|作業名|作業時間(秒)|先行作業", "ねじ締め"),
        ("gb18030", "工序编号|工序名称|标准工时|紧前工序", "安装底座"),
        ("big5", "作業編號|作業名稱|作業時間|先行作業", "安裝底座"),
        ("cp874", "งาน|ชื่องาน|เวลา (วินาที)|งานก่อนหน้า", "ประกอบ"),
        ("utf-8", "STT|Tên công việc|Thời gian|Công việc trước", "Lắp đế"),
        ("utf-8", "Elemen Kerja|Uraian|Waktu baku|Pendahulu", "Pasang"),
        ("cp1252", "TASK_ID|TaskName|AverageTime|Depends on", "Café 90° bend"),
        ("cp1254", "id|name|time|predecessors", "Işık bağlantısı"),
        ("cp1252", "#|Operation|SMV|Must follow tasks (preceded by)", "Base"),
        ("cp1252", "Step|Description|Cycle time (s)|Prerequisites", "Base"),
        ("cp1252", "Op No.|Work element|Sec|Pred.", "Base"),
    ],
)
def test_languages_in_their_code_pages(tmp_path, encoding, header, name):
    table = [header.split("|"), *rows(", ", "-")]
    table[1][1] = name
    reading = read(tmp_path, text(table, ";").encode(encoding))
    assert_is_kettle(reading.line)
    assert (reading.line.tasks[0].id, reading.line.tasks[0].name) == ("1", name)
    assert "by its cells" not in reading.summary


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("joint", [",", ";", " ", ", ", " and ", "/", " & ", "\n", "、"])
def test_separators_of_cells_and_of_lists(tmp_path, separator, joint):
    assert_is_kettle(read_line(save_csv(tmp_path, [HEADER, *rows(joint)], separator)))


@pytest.mark.parametrize("none", ["-", "—", "0", "[]", "None", "n/a", "NaN", "keine", "없음"])
def test_ways_to_say_no_predecessor(tmp_path, none):
    assert_is_kettle(read_line(save_csv(tmp_path, [HEADER, *rows(none=none)])))


def test_zero_is_a_task_where_one_is_called_so(tmp_path):
    assert read(tmp_path, "id,time,pred\n0,5,\n1,5,0\n").line.arcs == ((0, 1),)


FORMS = {
    "title and total": "Kettle, line 2\n\n,,,\n" + PLAIN + "\nTotal,,270,\nChecked in May\n",
    "title like a header": "Operation:,Kettle,Time:,morning\n" + PLAIN,
    "total under names": PLAIN + ",TOTAL TIME,270,\n,Average,24.5,\nEfficiency,,0.8,\n",
    "total in an unknown language": PLAIN + "Yhteensä,,270,\n",
    "figures after the total": PLAIN + "Sum,,270,\nOperators,,6,\n",
    "ragged and unheaded": text([[row[0], *row[2:]] for row in rows()]).replace(";", ","),
    "a word that points either way": PLAIN.replace("predecessors", "After"),
    "bare sum": PLAIN + ",,270,\n",
    "subtotals": PLAIN.replace("\n4,", "\nSubtotal,,73,\nBody parts\n4,"),
    "repeated header": PLAIN.replace("\n6,", "\nid,name,time,predecessors\n6,"),
    "row of units": PLAIN.replace("predecessors\n", "predecessors\n-,-,s,-\n"),
    "stated separator": "sep=;\n" + text([HEADER, *rows(",")], ";"),
    "padding": PLAIN.replace(",", " , "),
    "ragged rows": PLAIN.replace(",\n", "\n"),
    "unquoted lists": PLAIN.replace(";", ","),
    "margin": text([["", *row, "", "ok"] for row in [HEADER, *rows()]]),
    "numbered list columns": PLAIN.replace("predecessors", "Pred 1,Pred 2").replace(";", ","),
    "no header": text(rows()),
    "no header or names": text([[row[0], *row[2:]] for row in rows(",", "0")], ";"),
    "unknown header": text([["Otsikko"], ["Tehtävä", "Nimi", "Kesto", "Edeltäjät"], *rows()]),
    "one unknown word": PLAIN.replace("predecessors", "needs"),
    "a column for each task": text(list(zip(HEADER, *rows(), strict=True))),
    "aligned by spaces": "".join("{:<4}{:<14}{:<7}{}\n".format(*row) for row in [HEADER, *rows(" ")]),
    "markdown": "| id | name | time | pred |\n|---|---|---|---|\n"
    + text([["", *r, ""] for r in rows()], "|"),
    "lists of floats": text([HEADER, *([*row[:3], row[3] and f"[{row[3]}.0]"] for row in rows(".0, "))]),
    "times with a unit": text([HEADER, *([*row[:2], f"{row[2]} s", row[3]] for row in rows())]),
    "clock times": text([HEADER, *([*row[:2], f"0:00:{row[2]:02}", row[3]] for row in rows())]),
    "arcs below": text(
        [HEADER[:3], *(r[:3] for r in rows()), ["From", "To"], *((a + 1, b + 1) for a, b in ARCS)]
    ),
    "arcs beside": text(
        [[*HEADER[:3], "", "From", "To"]]
        + [[*row[:3], "", a + 1, b + 1] for row, (a, b) in zip(rows(), sorted(ARCS), strict=True)]
    ),
    "other figures": text(
        [[*HEADER, "Std dev time", "Number of predecessors", "Operator ID"], *([*r, 2, 1, 7] for r in rows())]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_layouts(tmp_path, form):
    line = read(tmp_path, FORMS[form]).line
    assert_is_kettle(line)
    assert [task.id for task in line.tasks] == [str(k) for k in range(1, 12)]


def test_successors(tmp_path):
    table = [[k + 1, TIMES[k], " ".join(str(b + 1) for a, b in ARCS if a == k)] for k in range(11)]
    for header in ("Precedes", "After", "Nachfolger", "Seuraajat"):
        assert_is_kettle(read_line(save_csv(tmp_path, [["Task", "Time", header], *table])))


def test_the_ids_are_the_column_that_the_predecessors_name(tmp_path):
    ids = [f"Fit {name}/A" for name in NAMES]
    table = [
        [k + 1, ids[k], TIMES[k], ", ".join(ids[a].lower() for a, b in ARCS if b == k)] for k in range(11)
    ]
    line = read_line(save_csv(tmp_path, [["No", "Operation", "Time", "Predecessors"], *table]))
    assert_is_kettle(line)
    assert [task.id for task in line.tasks] == ids


def test_a_total_among_lettered_tasks(tmp_path):
    assert len(read(tmp_path, "Task,Time,Pred\nA,5,\nB,6,A\nSum,11,\n").line.tasks) == 2


def test_tasks_that_resemble_totals_are_kept(tmp_path):
    content = "Operation,Time\nWeld,10\nPaint,20\nTotal inspection,30\nFinish,5\nTotal,65\nPack,7\n"
    line = read(tmp_path, content, precedence="none").line
    assert [task.id for task in line.tasks] == ["Weld", "Paint", "Total inspection", "Finish", "Pack"]


@pytest.mark.parametrize(
    ("cells", "options", "times"),
    [
        (["0,35", "1,250"], {}, ["0.35", "1.25"]),
        (["1.234,5", "1 200"], {}, ["1234.5", "1200"]),
        (["1,234.5", "1,200"], {}, ["1234.5", "1200"]),
        (["1,250", "900"], {"decimal_mark": "point"}, ["1250", "900"]),
        (["1,250", "900"], {"decimal_mark": "comma"}, ["1.25", "900"]),
        (["0.30000000000000004", "0.333333333333333"], {}, ["0.3", "1/3"]),
        (["1:30", "0:02,5"], {}, ["90", "2.5"]),
        (["１２", "1e2"], {}, ["12", "100"]),
        (["3.14159265358979312", "2"], {"decimals": 2}, ["3.14", "2"]),
    ],
)
def test_times_are_exact(tmp_path, cells, options, times):
    line = read(tmp_path, f"id;time;pred\na;{cells[0]};\nb;{cells[1]};a\n", **options).line
    assert [task.time for task in line.tasks] == [Fraction(time) for time in times]


@pytest.mark.parametrize(
    ("title", "cycle_time"),
    [
        ("Cycle time,60", 60),
        ("Takt time: 60", 60),
        ("Takt (min),1", None),
        ("Takt,1,min", None),
        ("Takt,50\nCT,60", None),
    ],
)
def test_a_cycle_time_counts_only_if_it_is_one_and_in_the_tasks_unit(tmp_path, title, cycle_time):
    assert read(tmp_path, f"{title}\n{PLAIN}").line.cycle_time == cycle_time


def test_a_station_written_once_holds_for_the_rows_below(tmp_path):
    line = read(tmp_path, "Station,id,time,pred\nA,1,5,\n,2,5,1\nB,3,5,2\n,4,5,3\n").line
    assert [task.station for task in line.tasks] == ["A", "A", "B", "B"]


def test_the_summary_says_what_was_understood(tmp_path):
    summary = read(tmp_path, FORMS["margin"] + ",Total,,280\n").summary
    for part in ("11 tasks", "total time 270", "times 'time'", "not used: 'ok'", "row 13", "280 differs"):
        assert part in summary


def test_columns_can_be_named_by_header_letter_or_number(tmp_path):
    table = [["x", "y", "z", "Zeit", "w"], *([row[2], row[0], 1, 99, row[3]] for row in rows())]
    assert_is_kettle(
        read_line(save_csv(tmp_path, table), id_column="Y", time_column="1", predecessor_column="E")
    )
