import bz2
import csv
import gzip
import io
import json
import lzma
import struct
import subprocess
import sys
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from wearwatch.errors import InputError
from wearwatch.ingest import limits

HEADER = ["time", "asset", "component", "cost", "note"]
ROWS = [
    ["2024-01-15T06:00:00", "007", "Kühler", "1200.5", 'a 5" pipe, bent; twice'],
    ["2024-02-20T07:30:00", "007", "seal", "-3.25", "two\nlines"],
    ["2024-03-25T23:00:00", "Säge 2", "", "", ""],
]
OBJECTS = [{key: value for key, value in zip(HEADER, row, strict=True) if value} for row in ROWS]


def table(rows=(HEADER, *ROWS), **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return text.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def archive(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return data.getvalue()


def marked_up(row_tag, cell, paragraph="\n"):
    cells = ("".join(cell.format(text.replace("\n", paragraph)) for text in row) for row in (HEADER, *ROWS))
    return "".join(f"<{row_tag}>{row}</{row_tag}>" for row in cells)


def ods():
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Log">'
        f"{marked_up('table:table-row', cell, '</text:p><text:p>')}</table:table></office:spreadsheet></office:body>"
        "</office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return archive({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def xlsb():
    """The fewest records of [MS-XLSB] that make a workbook, each of less than 128 bytes."""

    def record(kind, data=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind % 128 + 128, kind // 128])) + bytes([len(data)]) + data

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    book = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("Log")) + record(144) + record(132)
    sheet = record(129) + record(148, struct.pack("<4I", 0, len(ROWS), 0, len(HEADER) - 1)) + record(145)
    for number, row in enumerate((HEADER, *ROWS)):
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        sheet += b"".join(record(6, struct.pack("<II", n, 0) + wide(text)) for n, text in enumerate(row))
    links = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
    parts = {"workbook.bin": book, "_rels/workbook.bin.rels": links, "worksheets/sheet1.bin": sheet + record(146)}
    return archive({f"xl/{name}": content for name, content in parts.items()})


TYPED = [[datetime.fromisoformat(t), a, c, float(cost) if cost else None, n] for t, a, c, cost, n in ROWS]
SAVED_AGAIN = {
    "semicolons and decimal commas": lambda: (
        table(delimiter=";").replace("1200.5", "1.200,50 €").replace("3.25", "3,25")
    ),
    "tabs": lambda: table(delimiter="\t"),
    "pipes": lambda: table(delimiter="|"),
    "all quoted, CRLF": lambda: table(quoting=csv.QUOTE_ALL).replace("\n", "\r\n"),
    "single quotes": lambda: table(quoting=csv.QUOTE_ALL, quotechar="'"),
    "CR": lambda: table().replace("\n", "\r"),
    "BOM": lambda: table().encode("utf-8-sig"),
    "UTF-16": lambda: table(delimiter="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda: table().encode("utf-16-be"),
    "Windows-1252": lambda: table().encode("cp1252"),
    "UTF-32": lambda: table().encode("utf-32"),
    "sep line": lambda: "sep=;\n" + table(delimiter=";"),
    "Excel's guard": lambda: table().replace("007", '="007"'),
    "titles, gaps and totals": lambda: table(
        [
            *(["Breakdowns"], ["Plant:", "1000", "Printed:", "2024-04-01"], [], HEADER, ["", "", "", "EUR", ""]),
            *(ROWS[0], [""] * 5, HEADER, *ROWS[1:], ["Total", "", "", "1197.25", ""]),
        ]
    ),
    "stray spaces and case": lambda: table(
        [[f" {h.upper()} " for h in HEADER], *([f" {c} " for c in r] for r in ROWS)]
    ),
    "reversed columns": lambda: table([row[::-1] for row in (HEADER, *ROWS)]),
    "gzip": lambda: gzip.compress(table().encode()),
    "bzip2": lambda: bz2.compress(table().encode()),
    "xz": lambda: lzma.compress(table().encode()),
    "zip": lambda: archive({"log.csv": table()}),
    "JSON Lines": lambda: "".join(json.dumps(event) + "\n\n" for event in OBJECTS),
    "JSON array": lambda: json.dumps(OBJECTS, indent=2).encode("utf-16"),
    "JSON array, one a line": lambda: "[\n" + ",\n".join(map(json.dumps, OBJECTS)) + "\n]",
    "JSON objects, indented": lambda: "\n".join(json.dumps(event, indent=1) for event in OBJECTS),
    "OData": lambda: json.dumps({"d": {"results": OBJECTS}}),
    "xlsx": lambda: workbook(
        Notes=[["Made by hand"]], Log=[[], [None, "Report"], *([None, *r] for r in (HEADER, *TYPED))]
    ),
    "xlsx, packed": lambda: gzip.compress(workbook(Log=[HEADER, *TYPED])),
    "xlsb": xlsb,
    "ods": ods,
    "HTML": lambda: f"<html><table>{marked_up('tr', '<td>{}</td>', '<br>')}</table></html>",
    "XML 2003": lambda: f"<?xml version='1.0'?><Workbook>{marked_up('Row', '<Cell><Data>{}</Data></Cell>')}</Workbook>",
}


def test_the_clean_file(imported):
    log = imported(table())
    assert log.times == ["2024-01-15 06:00", "2024-02-20 07:30", "2024-03-25 23:00"]
    assert log.column("asset") == ["007", "007", "Säge 2"]
    assert log.column("component") == ["Kühler", "seal", None]
    assert log.column("cost") == [1200.5, -3.25, None]
    assert log.column("note") == ['a 5" pipe, bent; twice', "two\nlines", None]
    assert log.notes == ""


@pytest.mark.parametrize("way", SAVED_AGAIN)
def test_a_file_saved_again_gives_the_same_events(imported, way):
    again, clean = imported(SAVED_AGAIN[way](), name="export.dat"), imported(table())
    assert (again.contents, again.counts) == (clean.contents, clean.counts)


@pytest.mark.parametrize("way", ["tabs", "reversed columns", "JSON Lines", "xlsx"])
def test_the_format_does_not_change_a_rows_id(imported, way):
    assert imported(SAVED_AGAIN[way]()).column("id") == imported(table()).column("id")


def test_old_excel(imported, request):
    log = imported(request.config.rootpath / "tests/fixtures/log.xls")
    assert log.contents == imported(table()).contents


def test_standard_input(tmp_path):
    command = [sys.executable, "-m", "wearwatch", "import", "-", "--json"]
    done = subprocess.run(command, input=gzip.compress(table().encode()), capture_output=True, cwd=tmp_path, check=True)
    assert json.loads(done.stdout)["stored"] == 3


def test_a_list_from_sap(imported):
    rule = "-" * 40
    log = imported(
        f"25.03.2024   Notifications   1\n{rule}\n|Date      |Equipment|\n|{rule}|\n|15.01.2024|00017    |\n{rule}"
    )
    assert (log.times, log.column("asset"), log.counts.read) == (["2024-01-15 00:00"], ["00017"], 1)


def test_another_script_is_detected_or_configured(imported):
    text = "Дата;Оборудование;Описание\n" + "15.01.2024;Насос главный;Течь масла через уплотнение вала\n" * 5
    assert set(imported(text.encode("cp1251")).column("asset")) == {"Насос главный"}
    assert imported("time,asset\n2024-01-15,Łódź\n".encode("cp1250"), 'encoding = "cp1250"').column("asset") == ["Łódź"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("name", ["12 €", "Größe", "Peça não", "25 °C"])
def test_one_foreign_name_after_a_mebibyte_of_ascii(imported, encoding, name):
    text = "time,asset,note\n" + f"2024-01-15,a,{'leak ' * 2000}\n" * 110 + f"2024-01-16,{name},x\n"
    assert imported(text.encode(encoding)).column("asset")[-1] == name


@pytest.mark.parametrize("closing", ["", '"'])
def test_a_stray_quote_swallows_no_rows(imported, closing):
    log = imported(f'time,asset,note\n2024-01-15,a,"open\n2024-01-16,b,fine\n2024-01-17,c,pipe 5{closing}\n')
    assert log.column("asset") == ["a", "b", "c"]


def test_a_row_with_shifted_cells_is_rejected(imported):
    log = imported("time,asset,note,cost\n2024-01-15,a,leak,3\n2024-01-16,a,won,t,4\n")
    assert (log.counts.stored, log.counts.rejected) == (1, 1)
    assert "log.csv, row 3: the row has more cells" in log.notes


def test_an_asset_named_total_is_no_total(imported):
    assert imported("asset,time\nTotal,2024-01-15\nTotal,\n").column("asset") == ["Total"]


def test_one_broken_json_line_is_one_reject(imported):
    log = imported('{"time": "2024-01-15", "asset":\n{"time": "2024-01-16", "asset": "a"}\n')
    assert (log.counts.stored, log.counts.rejected) == (1, 1)


def test_sheets_with_the_same_columns_are_read_together_unless_one_is_chosen(imported):
    book = workbook(Summary=[["asset", "failures"], ["007", 2]], Q1=[HEADER, *TYPED[:2]], Q2=[HEADER, TYPED[2]])
    together = imported(book)
    assert together.counts.stored == 3
    assert 'read sheet "Q1", "Q2", not "Summary"' in together.notes
    assert imported(book, sheet="q2").column("asset") == imported(book, 'sheet = "3"').column("asset") == ["Säge 2"]
    with pytest.raises(InputError, match=r'no sheet "Q3"\. It has "Summary", "Q1", "Q2"'):
        imported(book, sheet="Q3")


def test_a_spreadsheets_own_times_lengths_and_merged_cells(imported, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Machine", "Date", "Time", "Downtime"])
    book.active.append([12, datetime(2024, 1, 15), time(6, 30), time(1, 30)])
    book.active.append([None, datetime(2024, 1, 16), time(0, 0), timedelta(hours=26)])
    book.active.append([None, datetime(2024, 1, 17), time(23, 59), 1.25])
    book.active["D4"].number_format = "h:mm"
    book.active.merge_cells("A2:A4")
    book.save(tmp_path / "log.xlsx")
    log = imported(tmp_path / "log.xlsx")
    assert log.times == ["2024-01-15 06:30", "2024-01-16 00:00", "2024-01-17 23:59"]
    assert (log.column("asset"), log.column("downtime_hours")) == (["12"] * 3, [1.5, 26, 30])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"time,asset\n", "has no rows"),
        (b"2024-01-15,a\n2024-01-16,b\n", "no row of column names"),
        (b"Obj\x01\x04\x14avro", "is Avro"),
        (b"PAR1\x15\x04", "is Parquet"),
        (bytes(range(256)), "is not text"),
        (gzip.compress(table().encode())[:-12], "damaged"),
        (workbook(Log=[HEADER])[:-300], "damaged"),
        (archive({"xl/workbook.xml": "<"}), "can't be read as a workbook"),
        (archive({"a.csv": "", "b.csv": ""}), "zip archive of 2 files"),
        (b'[{"time": "2024-01-15", "asset": "a"}, {"time"', "not valid JSON at event 2"),
        (b"[" * 100_000, "nested deeper"),
        (b"time" + b",x" * 3000 + b"\n2024-01-15\n", "limit of 2,000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cant_be_read_is_named(imported, content, message):
    with pytest.raises(InputError, match=message):
        imported(content)


def test_a_workbook_with_a_cell_in_its_far_corner_is_refused(imported, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="too much memory"):
        imported(tmp_path / "far.xlsx")


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: archive({"log.csv": data})])
def test_the_limit_on_unpacked_size(imported, monkeypatch, pack):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.MIB)
    with pytest.raises(InputError, match="more than the limit of 1 MiB"):
        imported(pack(b"time,asset\n" + b"2024-01-15,a\n" * 100_000))


def test_a_huge_cell_costs_one_row(imported):
    log = imported(f"time,asset,note\n2024-01-15,a,{'x' * 40_000}\n2024-01-16,a,{'x' * 2_000_000}\n2024-01-17,a,ok\n")
    assert log.column("note") == ["ok"]
    assert ["32,767 characters" in log.reasons[0], "1 MiB" in log.reasons[1]] == [True, True]
    assert len(log.notes) < 1000
