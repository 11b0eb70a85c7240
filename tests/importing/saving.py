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


def as_excel_xlsx(texts, rows):
    """Excel keeps texts in a shared table, which openpyxl does not write. `texts` are XML, and cells their numbers."""
    namespace = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    listed = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    table = "".join(f"<si>{text}</si>" for text in texts)
    data = "".join("<row>" + "".join(f'<c t="s"><v>{cell}</v></c>' for cell in row) + "</row>" for row in rows)
    with zipfile.ZipFile(io.BytesIO(as_xlsx([]))) as blank:
        parts = {name: blank.read(name).decode() for name in blank.namelist()}
    if kind not in parts["[Content_Types].xml"]:
        parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", listed)
    parts["xl/sharedStrings.xml"] = f"<sst {namespace}>{table}</sst>"
    parts["xl/worksheets/sheet1.xml"] = f"<worksheet {namespace}><sheetData>{data}</sheetData></worksheet>"
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as workbook:
        for name, xml in parts.items():
            workbook.writestr(name, xml)
    return out.getvalue()
