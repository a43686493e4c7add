"""Which students a platform's label, or a name that somebody typed, could stand for."""

import re
from collections import defaultdict
from collections.abc import Mapping

from lockdownlab.build import notebooks
from lockdownlab.coursework.platforms.archives import Parts
from lockdownlab.coursework.platforms.labels import Label
from lockdownlab.coursework.platforms.names import Words, spellings, words
from lockdownlab.coursework.platforms.roster import handles
from lockdownlab.inputs.text import key, without_zeros

NOTEBOOK = re.compile(r"(?i)\.ipynb((-\d+| ?\(\d+\))?\.(json|txt))?$")
NOBODY = r"(week|chapter|exercises?|assignment|homework|attempt|version|copy) ?\d*"
LONGEST_NAME = 10  # words
SHORTEST_NUMBER = 4  # digits. Beside other words, a shorter one is a count or a part of a date.


def stem(part: str) -> str:
    return re.sub(r"(?i)\.zip$", "", NOTEBOOK.sub("", part))


class Directory:
    """The roster, indexed by all that its students may be called."""

    def __init__(self, students: Mapping[str, Mapping[str, str]]):
        self.students = students
        self.ids = {key(id): id for id in students}
        self.numbers: dict[tuple[str, str], set[str]] = defaultdict(set)
        self.handles: dict[Words, set[str]] = defaultdict(set)
        self.names: dict[Words, set[str]] = defaultdict(set)
        for id, who in students.items():
            for platform in ("Moodle", "Canvas", "Blackboard"):
                if number := self._known_to(platform, id):
                    self.numbers[platform, number].add(id)
            for handle in handles(id, who):
                self.handles[words(handle)].add(id)
            # In a course of the first release, an id may be a name.
            for spelling in spellings(who.get("name", id if " " in id else "")):
                self.names[spelling].add(id)
        chapters = {" ".join(words(page.split("/")[0])) for page in notebooks.every_page()}
        self.nobody = re.compile(rf"\b({'|'.join([*sorted(chapters), NOBODY])})\b")

    def _known_to(self, platform: str, id: str) -> str:
        who = self.students[id]
        if platform == "Moodle":
            return re.sub(r"\D", "", who.get("participant", ""))
        if platform == "Canvas":
            return who.get("canvas_id", "")
        return "" if "canvas_id" in who else key(who.get("username", ""))

    def exactly(self, part: str) -> str | None:
        return self.ids.get(key(stem(part)))

    def by_id(self, label: Label) -> set[str]:
        if label.platform != "Blackboard":
            return self.numbers.get((label.platform, label.id), set())
        # Both the title and the username may hold underscores, so the longest that fits wins.
        pieces = key(label.id).split("_")
        tails = ["_".join(pieces[at:]) for at in ([0] if label.name else range(1, len(pieces)))]
        for tail in tails:
            if found := self.numbers.get(("Blackboard", tail)):
                return found
            alike = {self.ids[tail]} if tail in self.ids else self.handles.get(words(tail), set())
            alike = {id for id in alike if without_zeros(tail) in handles(id, self.students[id])}
            if found := {id for id in alike if not self.rules_out(label, id)}:
                return found
        return set()

    def by_name(self, label: Label) -> set[str]:
        found = self.names.get(("".join(words(label.name)),), set())
        return {id for id in found if not self.rules_out(label, id)}

    def rules_out(self, label: Label, id: str) -> bool:
        """Whether the platform knows this student by another id. Moodle's ids do not last."""
        own, given = self._known_to(label.platform, id), key(label.id)
        if label.platform == "Canvas":
            return bool(own) and given.isdecimal() and own != given
        return label.platform == "Blackboard" and bool(own) and not f"_{given}".endswith(f"_{own}")

    def typed(self, parts: Parts) -> tuple[set[str], int]:
        """Whom a path names, and in which part. A student's folder outranks what is in it."""
        fits: set[str] = set()
        where = 0
        for at, part in enumerate(parts):
            exact = self.exactly(part)
            if exact and not fits:
                return {exact}, at
            if found := {exact} if exact else self._mentioned(stem(part)):
                fits, where = (fits & found or fits | found, where) if fits else (found, at)
        return fits, where

    def namesakes(self, ids: set[str]) -> bool:
        return any(ids <= bearers for bearers in self.names.values())

    def _mentioned(self, text: str) -> set[str]:
        bare = " ".join(words(re.sub(r"\(\d{1,2}\)", " ", text)))
        every = bare.split()
        # Words that name nobody, unless as part of a longer name.
        noise = {
            bare.count(" ", 0, at) for m in self.nobody.finditer(bare) for at in range(*m.span())
        }
        spans = {}
        for start in range(len(every)):
            for end in range(start + 1, min(start + LONGEST_NAME, len(every)) + 1):
                run, inside = tuple(every[start:end]), set(range(start, end))
                short = all(map(str.isdecimal, run)) and len("".join(run)) < SHORTEST_NUMBER
                if inside <= noise or (short and len(inside | noise) < len(every)):
                    continue
                if found := self.handles.get(run, set()) | self.names.get(run, set()):
                    spans[frozenset(inside)] = found
        longest = [ids for span, ids in spans.items() if not any(span < other for other in spans)]
        return (set.intersection(*longest) or set.union(*longest)) if longest else set()
