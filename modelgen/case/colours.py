"""The ways to write a colour."""

import re

WORDS = {
    "black": "#1c1c1f",
    "grey": "#8a919c",
    "gray": "#8a919c",
    "brown": "#7a5230",
    "red": "#cf3a2f",
    "orange": "#ee8434",
    "yellow": "#f5c820",
    "green": "#4c9a47",
    "teal": "#2aa198",
    "blue": "#2b6cb8",
    "purple": "#7f56d0",
    "pink": "#e87fae",
}
NOT_A_COLOUR = f"is not a colour; write it like #f5b820, or choose from {', '.join(WORDS)}"


def colour_code(text: str) -> str | None:
    """As #rrggbb, or None if the text is no colour."""
    text = text.strip().lower()
    if re.fullmatch("#[0-9a-f]{3}", text):
        return "#" + "".join(2 * digit for digit in text[1:])
    return f"#{text[-6:]}" if re.fullmatch("#?[0-9a-f]{6}", text) else WORDS.get(text)
