"""The API's documentation as a page, made from its OpenAPI schema. It needs no script from elsewhere."""

import re
from collections.abc import Iterator, Mapping
from html import escape
from typing import Any

_HEAD = (
    '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    '<title>Syllavox API</title><link rel="stylesheet" href="page/style.css"><main><h1>Syllavox API</h1>'
)


def docs_page(schema: Mapping[str, Any]) -> str:
    parts = [_HEAD, f'<p>{escape(schema["info"]["description"])} <a href="openapi.json">OpenAPI schema</a></p>']
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            parts.append(f"<section><h2>{method.upper()} {escape(path)}</h2><p>{escape(operation['description'])}</p>")
            for media_type, content in operation.get("requestBody", {}).get("content", {}).items():
                body = schema["components"]["schemas"][content["schema"]["$ref"].rpartition("/")[2]]
                parts += [f"<p>Its body is {escape(media_type)}:</p><dl>", *_fields(body), "</dl>"]
            parts.append("</section>")
    return re.sub("`([^`]+)`", r"<code>\1</code>", "".join([*parts, "</main></html>"]))


def _fields(body: Mapping[str, Any]) -> Iterator[str]:
    for name, field in body["properties"].items():
        notes = [
            field.get("description", ""),
            f"One of {', '.join(field['enum'])}." if "enum" in field else "",
            f"The default is {str(field['default']).lower()}." if "default" in field else "",
            "Required." if name in body.get("required", ()) else "",
        ]
        yield f"<dt>{escape(name)}</dt><dd>{escape(' '.join(filter(None, notes)))}</dd>"
