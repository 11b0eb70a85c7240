from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from meterline_cli.importing.numbers import NumberColumn
from meterline_cli.importing.options import DecimalMark
from tests.importing.saving import as_csv, as_xlsx, with_xml_replaced

FLAGS = "--for-customer acme --value n"


def column(*cells, separator=";"):
    return as_csv([["n", "note"], *([cell, "x"] for cell in cells)], separator)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("0,125", "0.125"),
        ("1234,567", "1234.567"),
        ("1 234,5", "1234.5"),
        ("1\u202f234\xa0567", "1234567"),
        ("1’234.50", "1234.5"),
        ("12,34,567.5", "1234567.5"),
        ("1,5E-3", "0.0015"),
        ("1.234E+3", "1234"),
        (".5", "0.5"),
        ("+5", "5"),
        ("5-", "-5"),
        ("−5", "-5"),
        ("１２", "12"),
        ("12,50 €", "12.5"),
        ("-$5", "-5"),
        ("1234567890123456789012345678.0123456789", "1234567890123456789012345678.0123456789"),
    ],
)
def test_a_spelling_with_one_meaning(load, text, number):
    assert load(column(text), FLAGS).numbers == [Decimal(number)]


@pytest.mark.parametrize(
    "text",
    [
        "NaN",
        "Infinity",
        "true",
        "1_000",
        "50%",
        "5k",
        "10²",
        "1,2,3",
        "12 34",
        "1.234.5",
        "--5",
        "(-5)",
        "-",
        ".",
        "0x10",
    ],
)
def test_what_is_not_a_number_is_named(load, text):
    loaded = load(column("1", text), FLAGS)
    assert f"Line 3, column 'n': must be a number, with no unit or words, not {text!r}" in loaded.error
    assert loaded.events == []


@pytest.mark.parametrize(("text", "limit"), [("1e39", "1e38"), ("1e999999999", "1e38"), ("0." + "1" * 39, "38 sig")])
def test_a_number_past_the_limits_is_named(load, text, limit):
    assert limit in load(column(text), FLAGS).error


@pytest.mark.parametrize(("text", "separator"), [("1,234", ","), ("1,234", ";"), ("1.234", ";"), ("1.234", "\t")])
def test_a_doubtful_mark_stops_even_with_skip_bad(load, text, separator):
    loaded = load(column("5", text, separator=separator), FLAGS + " --skip-bad bad.csv")
    assert f"Line 3, column 'n': {text!r} can be read in more than one way. Pass --decimal-mark" in loaded.error
    assert loaded.events == []


@pytest.mark.parametrize(("mark", "number"), [("point", "1234"), ("comma", "1.234")])
def test_the_flag_settles_it(load, mark, number):
    assert load(column("1,234"), f"{FLAGS} --decimal-mark {mark}").numbers == [Decimal(number)]


@pytest.mark.parametrize(("witness", "number"), [("0.5", "1234"), ("1,000,000", "1234"), ("0,5", "1.234")])
def test_a_row_far_below_settles_it_aloud(load, witness, number):
    loaded = load(column("1,234", *["7"] * 300, witness), FLAGS)
    assert loaded.numbers[0] == Decimal(number)
    assert f"'1,234' is read as {number}, going by {witness!r}" in loaded.notes


def test_another_value_column_settles_it(load):
    assert load("n;cost\n4.808;0,5\n", FLAGS + " --value cost").numbers == [4808, Decimal("0.5")]


def test_a_point_in_a_comma_separated_file_is_a_decimal_point(load):
    loaded = load(column("1.234", separator=","), FLAGS)
    assert loaded.numbers == [Decimal("1.234")]
    assert "--decimal-mark" in loaded.notes


def test_what_is_merely_usual_settles_no_other_cell(load):
    assert "'5,678' can be read in more" in load(column("1.234", "5,678", separator=","), FLAGS).error


def test_a_column_with_both_marks_stops(load):
    assert "'12,34' is not written the same way as '1,234.50'" in load(column("1,234.50", "12,34"), FLAGS).error


def test_a_cell_against_the_flag_is_bad(load):
    assert "'2.5' does not fit --decimal-mark comma" in load(column("2.5"), FLAGS + " --decimal-mark comma").error


@given(
    number=st.decimals(min_value=-(10**15), max_value=10**15, places=4) | st.integers(-(10**15), 10**15).map(Decimal),
    marks=st.sampled_from([",.", ".,", " ,", " .", "'."]),
)
def test_any_number_survives_any_countrys_marks(number, marks):
    written = f"{number:,f}".translate(str.maketrans(",.", marks))
    stated = DecimalMark.POINT if marks[1] == "." else DecimalMark.COMMA
    assert NumberColumn(stated, None, list, print).read(written) == number


def test_currencies_are_never_added_together(load):
    assert "'€5' would be added to sums in $" in load(column("$5", "€5"), FLAGS).error
    assert "another currency than the row's USD" in load("n,c\n€5,usd\n", FLAGS + " --currency c").error


def test_it_is_said_when_one_currency_makes_money_of_several_values(load):
    content = "n,cost,c\n1200,0.5,USD\n"
    assert "makes money of 'n', 'cost'" in load(content, FLAGS + " --value cost --currency c").notes
    assert "makes money" not in load(content, "--for-customer acme --value cost --currency c").notes


def test_json_numbers_keep_every_digit(load):
    digits = ["0.10000000000000000000000000000000000001", "123456789012345678901234567890"]
    records = [f'{{"n": {each}}}' for each in digits]
    assert load(f"[{','.join(records)}]", FLAGS).numbers == [Decimal(each) for each in digits]
    assert load("\n".join(records), FLAGS).numbers == [Decimal(each) for each in digits]


@pytest.mark.parametrize(
    ("stored", "shown"),
    [("0.30000000000000004", "0.3"), ("1.1000000000000001", "1.1"), ("7.9999999999999996E-7", "0.0000008")],
)
def test_a_workbooks_numbers_are_what_the_spreadsheet_shows(load, stored, shown):
    workbook = with_xml_replaced(as_xlsx([["n"], [777]]), b"<v>777</v>", f"<v>{stored}</v>".encode())
    assert load(workbook, FLAGS).numbers == [Decimal(shown)]


def test_a_formula_gives_its_saved_result(load):
    workbook = with_xml_replaced(as_xlsx([["n"], [1], ["=A2*3"], [2]]), b"</f><v />", b"</f><v>3</v>")
    assert load(workbook, FLAGS).numbers == [1, 3, 2]


def test_a_formula_without_a_result_is_not_taken_for_an_empty_cell(load):
    assert "Row 3, column 'n': is a formula with no saved result" in load(as_xlsx([["n"], [1], ["=A2*3"]]), FLAGS).error
