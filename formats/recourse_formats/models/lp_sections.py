"""The sections of an LP file."""

import re
from dataclasses import dataclass, field

from recourse_formats.source import Source
from recourse_schemas.messages import show

_BLOCK_COMMENT = re.compile(r"\\\*[^\\]*\*\\")
_OPENING = re.compile(r"\s*(max|min)(?:imi[sz]e|imum)?(?:\s*:|\s|$)", re.IGNORECASE)
_SUBJECT_TO = re.compile(r"\s*(?:subject\s+to:?|such\s+that:?|s\.t\.:?|st\.?(?=\s*$))(?:\s|$)", re.IGNORECASE)
_KEYWORDS = {
    **dict.fromkeys(("bounds", "bound"), "bounds"),
    **dict.fromkeys(("general", "generals", "gen", "integer", "integers"), "integer"),
    **dict.fromkeys(("binary", "binaries", "bin"), "binary"),
    **dict.fromkeys(("semi", "semis", "semi-continuous"), "semi"),
    **dict.fromkeys(("sos", "sos1", "sos2", "pwl", "pwlobj", "general constraints"), ""),
    **dict.fromkeys(("lazy constraints", "user cuts"), "constraints"),
    "end": "end",
}


@dataclass
class Section:
    """`kind` is min, max, constraints, bounds, integer, binary or semi."""

    kind: str
    lines: list[tuple[int, str]] = field(default_factory=list)


def split_sections(source: Source, text: str) -> list[Section]:
    """The sections before End, without comments. The first is the objective."""
    text = _BLOCK_COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    bare = (line.partition("\\")[0].rstrip() for line in text.split("\n"))
    lines = [(number, line) for number, line in enumerate(bare, 1) if line]
    opening = _OPENING.match(lines[0][1]) if lines else None
    if opening is None:
        raise source.refuse(
            "An LP file starts with Minimize or Maximize, and this does not. Use the CPLEX LP format."
        )
    if lines[-1][1].strip().lower() != "end":
        raise source.refuse("The last line is not End, so the file may be cut short. Send all of it.")
    sections = [Section(opening[1].lower(), [(lines[0][0], lines[0][1][opening.end() :])])]
    words: set[str] = set()
    for number, line in lines[1:-1]:
        current, word = sections[-1], " ".join(line.split())
        keyword = _KEYWORDS.get(word.lower())
        if len(sections) == 1 and (match := _SUBJECT_TO.match(line)):
            sections.append(Section("constraints", [(number, line[match.end() :])]))
        elif keyword is None or (word in words and _continues_list(current, line)):
            current.lines.append((number, line))
            words.update(part for part in word.split() if part.lower() in _KEYWORDS)
        elif keyword == "end":
            raise source.refuse(
                "There is more after End, which would be ignored. Delete one.", f"line {number}"
            )
        elif not keyword:
            raise source.refuse(
                f"The section {show(word)} is not supported. "
                "Only the objective, Subject To, Bounds, Generals, "
                "Binaries and Semi-Continuous can be read.",
                f"line {number}",
            )
        else:
            sections.append(Section(keyword))
    return sections


def _continues_list(section: Section, line: str) -> bool:
    """Whether a line that is both a keyword and a variable, such as `bin`, is the variable."""
    if section.kind not in ("integer", "binary", "semi"):
        return False
    return not section.lines or line[0].isspace() == section.lines[-1][1][0].isspace()
