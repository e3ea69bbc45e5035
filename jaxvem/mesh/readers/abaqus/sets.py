"""The named sets and surfaces of an Abaqus deck."""

import re
from collections import Counter
from functools import cached_property

from jaxvem.errors import InputError
from jaxvem.mesh.readers.abaqus.keywords import KeywordBlock
from jaxvem.mesh.readers.abaqus.parts import AbaqusPart, generated
from jaxvem.mesh.solid_shapes import FACES

# The instance and number of a node or element.
Member = tuple[str, int]
# The corners of an edge of a plane element, or of a face.
Side = tuple[Member, ...]


class NamedSets:
    """The node sets, element sets and surfaces of a deck.

    `members` is keyed by the kind of set, its instance, and its name in capitals, since Abaqus ignores letter
    case. The members of a surface are numbered by their position in `sides`.
    """

    def __init__(self, parts: dict[str, AbaqusPart]) -> None:
        self.parts = parts
        self.scopes = {scope.upper(): scope for scope in parts}
        self.members: dict[tuple[str, str, str], list[Member]] = {}
        self.spellings: dict[str, str] = {}
        self.sides: list[Side] = []

    def add(self, kind: str, scope: str, block: KeywordBlock, members: list[Member]) -> None:
        """Add to the set that the block names, if it names one."""
        if name := block.parameters.get("NAME" if block.keyword == "SURFACE" else kind):
            self.spellings.setdefault(name.upper(), name)
            self.members.setdefault((kind, scope, name.upper()), []).extend(members)

    def named(self, kind: str) -> dict[str, list[Member]]:
        """The sets of one kind, under the names by which a user selects them.

        An instance's set is `Instance.Set`. Plain `Set` is the assembly's, or else the union over instances.
        """
        named: dict[str, list[Member]] = {}
        for (own_kind, scope, key), members in self.members.items():
            if own_kind == kind:
                if not scope or (kind, "", key) not in self.members:
                    named.setdefault(self.spellings[key], []).extend(members)
                if scope:
                    named[f"{scope}.{self.spellings[key]}"] = members
        return named

    def define(self, scope: str, block: KeywordBlock) -> None:
        """Read a *NSET, *ELSET or *SURFACE."""
        kind, parameters = block.keyword, block.parameters
        instance = parameters.get("INSTANCE", scope)
        source = self.scopes.get(instance.upper())
        if source is None:
            raise InputError(f"{block.place}: there is no instance {instance}: correct the name.")
        if kind == "SURFACE":
            return self._define_surface(scope, block)
        block.required(kind)
        members: list[Member] = []
        if kind == "NSET" and "ELSET" in parameters:
            for owner, number in self._find("ELSET", source, parameters["ELSET"], block.place):
                members += [(owner, node) for node in self.parts[owner].elements.get(number, (0, []))[1]]
        known = self.parts[source].nodes if kind == "NSET" else self.parts[source].elements
        for place, fields in block.rows:
            if "GENERATE" in parameters:
                members += [(source, number) for number in generated(fields, place, known)]
            else:
                for text in filter(None, fields):
                    members += self._find(kind, source, text, place)
        self.add(kind, scope, block, list(dict.fromkeys(members)))

    def _find(self, kind: str, scope: str, text: str, place: str) -> list[Member]:
        """What a number or a name stands for. Either may follow an instance's name and a dot."""
        owner, _, rest = text.upper().rpartition(".")
        for source, key in ((scope, text.upper()), (self.scopes.get(owner), rest)):
            if source is not None and re.fullmatch("[0-9]{1,18}", key):
                return [(source, int(key))]
            if source is not None and (kind, source, key) in self.members:
                return self.members[kind, source, key]
        raise InputError(f"{place} has {text[:40]!r}: give a number, or a set that is defined earlier.")

    def _define_surface(self, scope: str, block: KeywordBlock) -> None:
        style = block.parameters.get("TYPE", "ELEMENT")
        if style == "NODE":
            nodes = [node for place, row in block.rows for node in self._find("NSET", scope, row[0], place)]
            self.add("NSET", scope, block, nodes)
        elif style == "ELEMENT" and not {"COMBINE", "CROP"} & set(block.parameters):
            sides = [side for place, row in block.rows for side in self._sides(scope, row, place)]
            self.add("SURFACE", scope, block, [(scope, len(self.sides) + at) for at in range(len(sides))])
            self.sides += sides

    def _sides(self, scope: str, row: list[str], place: str) -> list[Side]:
        """The sides with a label such as S2, or without a label those that no other element has."""
        label = "".join(row[1:2]).upper()
        members = self._find("ELSET", scope, row[0], place)
        if not label:
            sides = [side for member in members for side in self._sides_of(member)]
            return [side for side in sides if self._uses[frozenset(side)] == 1]
        if any(number in self.parts[owner].solids for owner, number in members):
            return [self._face(member, label, place) for member in members if self._sides_of(member)]
        if label in ("SPOS", "SNEG"):
            # These are the faces of a shell, which name something only where it lies on a solid.
            return [tuple(side[0] for side in sides) for sides in map(self._sides_of, members) if sides]
        side = int(label[1]) if re.fullmatch("[SE][1-4]", label) else 0
        if not side:
            raise InputError(f"{place} has the face {label[:40]!r}: give S1, S2, S3 or S4.")
        return [found for member in members for found in self._sides_of(member)[side - 1 : side]]

    def _face(self, member: Member, label: str, place: str) -> Side:
        faces = {f"S{number}": face for number, face in enumerate(self._sides_of(member), 1)}
        if label not in faces:
            raise InputError(
                f"{place} has the face {label[:40]!r}: cell {member[1]} has S1 to S{len(faces)}."
            )
        return faces[label]

    @cached_property
    def _uses(self) -> Counter[frozenset[Member]]:
        """How many elements have each side."""
        members = [(owner, number) for owner, part in self.parts.items() for number in part.elements]
        return Counter(frozenset(side) for member in members for side in self._sides_of(member))

    def _sides_of(self, member: Member) -> list[Side]:
        owner, number = member
        corners, nodes = self.parts[owner].elements.get(number, (0, []))
        if number in self.parts[owner].solids:
            return [tuple((owner, nodes[corner]) for corner in face) for face in FACES[corners]]
        return [((owner, nodes[side]), (owner, nodes[(side + 1) % corners])) for side in range(corners)]
