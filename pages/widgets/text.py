"""Users' text, made safe for the places that would otherwise read it as markup."""

import html
import re

_PUNCTUATION = re.compile(r"[\\`*_{}\[\]<>#|~$&!]|^\s*[-+=]|(?<=\d)[.)](?=\s)", re.MULTILINE)
# Streamlit swaps :emoji:, :directives and arrows after it has removed backslashes, so those are split invisibly.
_SUBSTITUTED = re.compile(r"(?<=:)(?=[a-zA-Z_/]|[\w+-]+:)|(?<=-)(?=[->])|(?<=<)(?=[-=])|(?<=[>~])(?==)")
_WORD_JOINER = "\u2060"


def md(text: object) -> str:
    """Text for anything that renders Markdown: labels, captions, alerts, metrics and help. Money needs it too."""
    split = _SUBSTITUTED.sub(_WORD_JOINER, str(text))
    escaped = _PUNCTUATION.sub(lambda found: f"{found[0][:-1]}\\{found[0][-1]}", split)
    return "  \n".join(line.strip() for line in escaped.splitlines())


def chart_text(text: object) -> str:
    """Text for Plotly's titles, trace names, categories and hover templates."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def distinct(names: list[str]) -> list[str]:
    """Names for tabs or columns, which must differ though users' names need not. Repeats are parted unseen."""
    return [name + _WORD_JOINER * names[:position].count(name) for position, name in enumerate(names)]
