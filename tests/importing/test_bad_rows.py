import csv
from pathlib import Path

import pytest

from tests.client.scripted import error

FLAGS = "--customer who --value n"
MIXED = 'Title\nwho,n,note\na,1,"two\nlines"\n,-2,=cmd()\nb,x,\nc,3,\n'


def test_bad_rows_are_named_by_line_and_column_and_nothing_is_sent(load):
    loaded = load(MIXED, FLAGS)
    assert loaded.error.splitlines() == [
        "2 bad rows.",
        "Line 5, column 'who': is empty, and must be filled in.",
        "Line 6, column 'n': must be a number, with no unit or words, not 'x'. If that means empty, pass --null 'x'.",
        "Nothing was sent. Mend the file and run this again, or pass --skip-bad FILE.",
    ]
    assert (loaded.events, loaded.output) == ([], "")


def test_a_bad_last_row_keeps_the_first_batch_from_being_sent(load):
    loaded = load("who,n\n" + "a,1\n" * 2500 + "a,x\n", FLAGS)
    assert "Line 2502" in loaded.error
    assert loaded.events == []


def test_a_long_list_is_cut_short_but_counted(load):
    lines = load("who,n\n" + "a,x\n" * 500, FLAGS).error.splitlines()
    assert (lines[0], len(lines)) == ("500 bad rows.", 23)


def test_skip_bad_writes_them_to_a_file_and_sends_the_rest(load):
    loaded = load(MIXED, FLAGS + " --skip-bad bad.csv")
    assert (loaded.error, loaded.customers) == (None, ["a", "c"])
    with Path("bad.csv").open(encoding="utf-8-sig") as written:
        rows = [(row["bad_line"], row["who"], row["n"], row["note"]) for row in csv.DictReader(written)]
    assert rows == [("5", "", "-2", "'=cmd()"), ("6", "b", "x", "")]
    assert "2 bad rows left out" in loaded.notes


def test_a_dry_run_sends_nothing(load):
    loaded = load("who,n\na,1\n", FLAGS + " --dry-run")
    assert (loaded.error, loaded.events, loaded.output) == (None, [], "Checked 1 row.\n  n: 1\n")


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("who,n\na,1\na,1,234\n", "Line 3: has 3 cells, but the header has 2. Put quotes around"),
        ("who,n,plan\na,1,\na,2,\na,1,234,\n", "Line 4: has 4 cells"),
        ("who,n\na,1\nb", "Line 3: has no ','"),
        ("id,who,n\n1,a,1\n2,b", "Line 3, column 'n': is missing, as the line ends early"),
        ("who,n\n#N/A,1\n", "column 'who': is the spreadsheet error '#N/A'"),
        ("who,n\n1.23457E+11,1\n", "an id that a spreadsheet has rounded"),
        ("who,n\n\x1b[31ma,1\n", r"'\x1b[31ma' has a line break or a control character"),
        (f"who,n\n{'x' * 257},1\n", "at most 256 characters, not 257"),
        ('{"who": "a", "n": 1}\n{"who": \n', "Line 2: is not valid JSON"),
        ('{"who": "a", "n": 1}\n' + "[" * 100_000, "Line 2: is nested too deeply"),
        ('{"who": "a", "n": 1}\n{"who": "\\ud800", "n": 1}', "Line 2, column 'who': holds half of a surrogate"),
        ('{"who": "a", "n": 1}\n{"who": "a", "n": NaN}', "Line 2, column 'n': must be a number"),
        ('[{"who": "a", "n": 1}, 7]', "Record 2: is not a JSON object"),
        ('[{"who": "a", "n": 1}, {"who": "a", "n": {"in": 1}}]', "Record 2, column 'n': is an object"),
        ('[{"who": "a", "n": [1]}]', "Record 1, column 'n': is an array"),
    ],
    ids=lambda text: ascii(text[:40]),
)
def test_a_row_that_would_be_misread_is_bad(load, content, complaint):
    assert complaint in load(content, FLAGS).error


def test_an_amount_needs_a_known_currency(load):
    error = load("who,n,c\na,1,\na,1,euro\na,,\n", FLAGS + " --currency c").error
    assert error.startswith("2 bad rows.\nLine 2, column 'c': is empty")
    assert "Line 3, column 'c': must be an ISO 4217 currency code" in error


@pytest.mark.parametrize(
    "content",
    [
        "timestamp,n,note\n2025-01-01,1,\n2025-01-02,2,\n,3,\n",
        "timestamp,n,note\n2025-01-01,1.25,\n2025-01-02,2,\n,3,Grand Total:\n",
        "note,n\na,1\nb,2\nTotal,3\n",
    ],
)
def test_a_totals_row_is_never_counted(load, content):
    assert "Line 4: looks like a total of the rows above" in load(content, "--for-customer acme --value n").error


@pytest.mark.parametrize(
    "content",
    [
        "who,n\na,1\nb,2\nc,3\n",
        "who,n\na,1\nb,2\nTotal,9\n",
        "who,n,timestamp\na,1,2025-01-01\nb,2,2025-01-01\nTotal,3,2025-01-01\n",
    ],
)
def test_a_coincidence_is_not_a_totals_row(load, content):
    assert len(load(content, FLAGS).events) == 3


def test_a_row_that_only_the_service_refuses_is_named_too(load):
    content = "who,n\na,1\nbad,2\nc,3\n"
    assert "Line 3: was refused by the service. customer_reference: Not this one." in load(content, FLAGS).error
    assert load(content, FLAGS + " --skip-bad bad.csv").customers == ["a", "c"]
    assert "Not this one.,bad,2" in Path("bad.csv").read_text()


def test_a_passing_failure_is_ridden_out_and_a_lasting_one_says_how_to_finish(load, service):
    service.script += [service.ingest, error(503), service.ingest, error(401, "Switched off.")]
    loaded = load("who,n\n" + "a,1\n" * 1500, FLAGS)
    assert len(loaded.events) == 1000
    assert "Switched off." in loaded.error
    assert "Stopped after 1,000 rows. Run the same command again" in loaded.error


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--value n", "--customer COLUMN or --for-customer NAME"),
        ("--customer who --for-customer a", "not both"),
        (f"{FLAGS} --value N", "A value is given twice among 'n', 'N'"),
        (f"{FLAGS} --time-zone Europe", "--time-zone must be an IANA name"),
        (f"{FLAGS} --encoding hex", "--encoding must be a name"),
        (f"{FLAGS} --skip-bad usage", "would overwrite the file being imported"),
        (f"{FLAGS} --skip-bad no/such/folder.csv", "Cannot write"),
    ],
)
def test_a_wrong_flag_is_named(load, flags, complaint):
    loaded = load("who,n\na,1\n", flags)
    assert complaint in loaded.error
    assert loaded.events == []
