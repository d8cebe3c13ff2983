"""What the printed book needs done differently."""

from typing import Any

from docutils import nodes
from sphinx.transforms.post_transforms import SphinxPostTransform

# The characters that fit across the page, in a table.
_LINE = 85


class Printing(SphinxPostTransform):
    """Leave out folded code, make boxes link targets, and fit tables to the page."""

    default_priority = 200
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for cell in list(self.document.findall(nodes.container)):
            if cell.get("hide_mode") in ("input", "all"):
                cell.children = [
                    part
                    for part in cell.children
                    if cell["hide_mode"] == "input" and "cell_input" not in part["classes"]
                ]
        for box in list(self.document.findall(nodes.admonition)):
            # Sphinx writes a label for a target, but none for the name of an admonition.
            before = box.previous_sibling()
            if box["ids"] and not isinstance(before, nodes.target):
                box.parent.insert(box.parent.index(box), nodes.target(ids=box["ids"]))
            if "claim" in box["classes"]:
                wrapper = nodes.container(classes=["claim"])
                box.parent.replace(box, wrapper)
                wrapper += box
        for table in self.document.findall(nodes.table):
            _share_width(table)


def _share_width(table: nodes.table) -> None:
    """Give each column of a wide table room for its longest word, and share out the rest."""
    rows = [[_printed(entry) for entry in row.children] for row in table.findall(nodes.row)]
    columns = list(zip(*rows, strict=False))
    longest = [max(map(len, column)) + 3 for column in columns]
    if sum(longest) <= _LINE or "colwidths-given" in table["classes"]:
        return
    least = [max(map(len, " ".join([*column, "."]).split())) + 3 for column in columns]
    wanted = [
        (most - need) ** 0.7 if most > need else 0
        for most, need in zip(longest, least, strict=True)
    ]
    spare = max(0, _LINE - sum(least)) / (sum(wanted) or 1)
    for spec, need, want in zip(table.findall(nodes.colspec), least, wanted, strict=False):
        spec["colwidth"] = round(need + spare * want)
    table["classes"] = [name for name in table["classes"] if name != "colwidths-auto"]
    table["classes"] += ["colwidths-given", "longtable"]


def _printed(entry: nodes.Node) -> str:
    """Return text about as wide as a cell prints: TeX shrinks, and typewriter type is wide."""
    parts = []
    for text in entry.findall(nodes.Text):
        if isinstance(text.parent, nodes.math):
            parts.append("x" * min(len(text) // 2 + 1, 20))
        elif isinstance(text.parent, nodes.literal):
            parts.append(" ".join("x" * round(1.25 * len(word)) for word in text.split()))
        else:
            parts.append(str(text))
    return "".join(parts)
