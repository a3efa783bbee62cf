"""The parts of an xlsx workbook that its sheets share. Names are matched in any namespace, so Strict files read too."""

import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

from bizden.tables.workbooks import grid
from bizden.tables.workbooks.formats import BUILT_IN, Format

YES = ("1", "true")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Stream:
    """A part's XML, parsed a block at a time. What is taken from it leaves the memory."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        builder = TreeBuilder()
        self.document = builder.start("document", {})
        self._blocks, self._parser = blocks, XMLParser(target=builder)

    def take(self, path: str) -> Iterator[list[Element]]:
        """The children of the element at that path, as they become complete."""
        parent, held = None, 0
        for block in self._blocks:
            self._parser.feed(block)
            parent = self.document.find(path) if parent is None else parent
            held += len(block)
            if parent is not None and len(parent) > 1:
                complete, held = parent[:-1], 0
                del parent[:-1]
                yield complete
            elif held > grid.LONGEST_ELEMENT:
                raise grid.too_large()
        self._parser.close()
        if parent is not None:
            yield parent[:]

    def whole(self) -> Element:
        for _nothing in self.take("nothing"):
            pass
        return self.document[0]


def string(item: Element) -> str:
    """Without the readings (ふりがな) that Japanese Excel stores beside whatever is typed."""
    if len(item) == 1 and item[0].tag.endswith("}t"):
        text = item[0].text or ""
    else:
        text = "".join(run.text or "" for path in ("{*}t", "{*}r/{*}t") for run in item.iterfind(path))
    return unescaped(text) if "_x" in text else text


def unescaped(text: str) -> str:
    text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text.replace("_x000D_", ""))
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


class Book:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        path = next(target for kind, target in self._links("").values() if kind == "officeDocument")
        book, links = self._whole(path), self._links(path)
        parts = dict(links.values())

        self.sheets: list[tuple[str, bool, str]] = []
        """Each one's title, whether it is hidden, and its part."""
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            kind, target = links[next(value for name, value in sheet.items() if name.endswith("}id"))]
            if kind == "worksheet":
                self.sheets.append((sheet.get("name", ""), sheet.get("state", "visible") != "visible", target))

        self.strings: list[str] = []
        if parts.get("sharedStrings", "").lower() in self._names:
            for items in Stream(self.blocks(parts["sharedStrings"])).take("*"):
                self.strings += map(string, items)

        from_1904 = any(found.get("date1904") in YES for found in book.iterfind("{*}workbookPr"))
        self.formats = self._formats(parts["styles"], from_1904) if "styles" in parts else {}
        """By a cell's style number."""
        self.calculated = _was_calculated(book.find("{*}calcPr"))

    def blocks(self, path: str) -> Iterator[bytes]:
        with self._archive.open(self._names[path.lower()]) as part:
            yield from grid.xml_blocks(part)

    def _whole(self, path: str) -> Element:
        return Stream(self.blocks(path)).whole()

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        folder, name = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._whole(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _formats(self, path: str, from_1904: bool) -> dict[str, Format]:
        styles = self._whole(path)
        own = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = BUILT_IN | {int(entry.attrib["numFmtId"]): entry.get("formatCode", "") for entry in own}
        used = [codes.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
        formats = {code: Format(code, from_1904=from_1904) for code in set(used)}
        return {str(number): formats[code] for number, code in enumerate(used)}


def _was_calculated(settings: Element | None) -> bool:
    """A library that cannot calculate stores 0 for every formula, and leaves the work to Excel."""
    if settings is None or settings.get("fullCalcOnLoad") in YES or settings.get("calcId") == "0":
        return False
    left_undone = settings.get("calcMode") == "manual" and settings.get("calcOnSave", "1") not in YES
    return settings.get("calcCompleted", "1") in YES and not left_undone
