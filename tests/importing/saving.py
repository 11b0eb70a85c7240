"""Rows written out as various programs would."""

import csv
import io
import zipfile

import openpyxl


def as_csv(rows, separator=",", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **options).writerows(rows)
    return out.getvalue()


def as_xlsx(rows=None, *, number_format=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, sheet_rows in (sheets or {"Sheet": rows}).items():
        sheet = book.create_sheet(title)
        for row in sheet_rows:
            sheet.append(row)
        if number_format:
            sheet["A2"].number_format = number_format
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def with_xml_replaced(workbook, old, new):
    """For what Excel writes and openpyxl cannot, such as a formula's result."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(out, "w") as target:
        assert old in source.read("xl/worksheets/sheet1.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return out.getvalue()
