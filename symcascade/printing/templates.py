"""Jinja templates lay text out, and nothing more. A folder of the user's own may replace any of them."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from symcascade.core.errors import InputError
from symcascade.files import shipped
from symcascade.printing.text import tex_code, tex_prose, tex_text

Folder = str | Path | None


@cache
def _environment(folder: Folder, tex: bool) -> jinja2.Environment:
    if folder is not None and not Path(folder).is_dir():
        raise InputError(f"the folder of templates {folder} does not exist")
    # LaTeX is full of braces and percent signs, so its templates use other marks.
    marks = ("<%", "%>", "<<", ">>", "<#", "#>") if tex else ("{%", "%}", "{{", "}}", "{#", "#}")
    environment = SandboxedEnvironment(
        *marks,
        loader=jinja2.FileSystemLoader([path for path in (folder, shipped("templates")) if path is not None]),
        undefined=jinja2.StrictUndefined,
        autoescape=jinja2.select_autoescape(["html.j2"]),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"tex": tex_text, "code": tex_code, "prose": tex_prose}
    return environment


def render(name: str, folder: Folder = None, /, **values: Any) -> str:
    try:
        return _environment(folder, name.endswith(".tex.j2")).get_template(name).render(**values)
    except (jinja2.TemplateError, TypeError, UnicodeError, ArithmeticError) as error:
        if folder is None:
            raise
        line = f", line {error.lineno}" if isinstance(error, jinja2.TemplateSyntaxError) else ""
        raise InputError(f"template {getattr(error, 'name', None) or name}{line}: {error}") from None
