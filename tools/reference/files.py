"""The generated files, and what each should hold."""

import json
from pathlib import Path

from meterline_cli.local.template import stack_template
from tools.reference import openapi, page
from tools.reference.endpoints import endpoints
from tools.reference.schemas import Schemas


def generated() -> dict[Path, str]:
    described = [each for each in endpoints() if each.described]
    schemas = Schemas(described)
    root = stack_template().root
    return {
        root / "functions/status/openapi.json": _lines(openapi.document(described, schemas), 3) + "\n",
        root / "docs/reference.md": page.render(described, schemas),
    }


def _lines(node: object, depth: int, indent: str = "") -> str:
    """JSON with one line for each operation and each schema, so that a diff names what changed."""
    if not (depth and isinstance(node, dict)):
        return json.dumps(node, ensure_ascii=False, separators=(",", ":"))
    members = (f"{indent} {json.dumps(name)}: {_lines(part, depth - 1, f'{indent} ')}" for name, part in node.items())
    return "{\n" + ",\n".join(members) + f"\n{indent}}}"
