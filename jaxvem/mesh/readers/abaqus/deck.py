"""Abaqus input decks, flat or as an assembly of instances."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from jaxvem.errors import InputError
from jaxvem.mesh.checks import check_count, check_declared
from jaxvem.mesh.readers.abaqus.abbreviations import GENERATORS
from jaxvem.mesh.readers.abaqus.keywords import KeywordBlock, read_blocks
from jaxvem.mesh.readers.abaqus.parts import AbaqusPart
from jaxvem.mesh.readers.abaqus.sets import Member, NamedSets
from jaxvem.mesh.readers.raw_mesh import RawMesh, RawSolid, nodes_in_order
from jaxvem.mesh.readers.text import cut_short, numbers
from jaxvem.mesh.solid_shapes import EDGES


def read_abaqus(path: Path) -> RawMesh:
    scopes = _scopes(read_blocks(path))
    check_declared(sum(block.elements for blocks in scopes.values() for block in blocks))
    parts = {name: AbaqusPart() for name in scopes}
    sets = NamedSets(parts)
    defined_later = []
    for scope, blocks in scopes.items():
        for block in blocks:
            if block.keyword in GENERATORS and block.rows:
                raise InputError(f"{block.place}: *{block.keyword} is not read: list all nodes and elements.")
            if block.keyword == "NODE":
                sets.add("NSET", scope, block, [(scope, node) for node in parts[scope].add_nodes(block)])
            elif block.keyword == "ELEMENT":
                sets.add("ELSET", scope, block, [(scope, cell) for cell in parts[scope].add_elements(block)])
            elif block.keyword in ("NSET", "ELSET", "SURFACE"):
                defined_later.append((scope, block))
        check_count(sum(len(part.elements) for part in parts.values()))
        if scope:
            _position_instance(parts[scope], blocks[0])
    for scope, block in sorted(defined_later, key=lambda item: item[1].keyword == "SURFACE"):
        sets.define(scope, block)
    return _raw_mesh(parts, sets)


def _scopes(blocks: list[KeywordBlock]) -> dict[str, list[KeywordBlock]]:
    """Sort the blocks by the instance that they belong to, which is called their scope.

    An instance's list starts with its own *INSTANCE block and includes the blocks of its part. Blocks outside
    any instance have the scope "". In a deck with no instances, each part counts as one.
    """
    parts: dict[str, list[KeywordBlock]] = {}
    instances: dict[str, list[KeywordBlock]] = {}
    rest: list[KeywordBlock] = []
    current = rest
    depth = 0
    for block in blocks:
        if block.keyword == "PART":
            current = parts[block.required("NAME").upper()] = [replace(block, rows=[])]
        elif block.keyword == "INSTANCE":
            part = block.required("PART")
            if part.upper() not in parts:
                raise InputError(f"{block.place}: there is no part {part}: define it before its instance.")
            current = instances[block.required("NAME")] = [block, *parts[part.upper()]]
        elif block.keyword in ("ENDPART", "ENDINSTANCE"):
            current = rest
        else:
            current.append(block)
        depth += bool(re.fullmatch("PART|INSTANCE|ASSEMBLY", block.keyword))
        depth -= bool(re.fullmatch("END(PART|INSTANCE|ASSEMBLY)", block.keyword))
    if depth > 0:
        raise cut_short("an *END PART, *END INSTANCE or *END ASSEMBLY")
    return (instances or {part[0].parameters["NAME"]: part for part in parts.values()}) | {"": rest}


def _position_instance(part: AbaqusPart, instance: KeywordBlock) -> None:
    """Translate an instance, and then turn it about the axis through two points."""
    points = np.reshape(list(part.nodes.values()), (-1, 3))
    for place, fields in instance.rows:
        values = np.array(numbers([text or "0" for text in fields], float, place))
        if len(values) <= 3:
            points = points + np.pad(values, (0, 3 - len(values)))
            continue
        # The bound refuses NaN, and numbers whose squares would overflow.
        usable = len(values) == 7 and (np.abs(values) < 1e100).all()
        if not usable or not np.linalg.norm(values[3:6] - values[:3]):
            raise InputError(f"{place} is not a rotation: give two points of its axis, and an angle.")
        axis = values[3:6] - values[:3]
        turn = Rotation.from_rotvec(values[6] * axis / np.linalg.norm(axis), degrees=True)
        points = (points - values[:3]) @ turn.as_matrix().T + values[:3]
    part.nodes = dict(zip(part.nodes, points.tolist(), strict=True))


def _raw_mesh(parts: dict[str, AbaqusPart], sets: NamedSets) -> RawMesh:
    given = [(scope, node) for scope, part in parts.items() for node in part.nodes]
    index = {member: position for position, member in enumerate(given)}
    points = np.reshape([parts[scope].nodes[node] for scope, node in given], (-1, 3))
    raw, several_instances = RawMesh(points, np.arange(len(points))), len(parts) > 2
    cells: dict[Member, int] = {}
    solids: dict[Member, int] = {}
    lines: dict[Member, list[int]] = {}
    for scope, part in parts.items():
        for number, (corners, own) in part.elements.items():
            label = f"{number} of {scope}" if several_instances and scope else str(number)
            if missing := [node for node in own if node not in part.nodes]:
                raise InputError(f"Cell {label} lists node {missing[0]}, which the file lacks: add the node.")
            nodes = [index[scope, node] for node in own]
            if number in part.solids:
                solids[scope, number] = len(raw.solids)
                raw.solids.append(RawSolid(label, corners, nodes, EDGES[corners] if own[corners:] else ()))
            elif corners:
                orders = [len(nodes) // corners] * corners
                cells[scope, number] = raw.add_cell(label, nodes_in_order(nodes, orders), orders)
            else:
                lines[scope, number] = nodes
    for name, members in sets.named("NSET").items():
        raw.node_sets[name] = [index[member] for member in members if member in index]
    for name, members in sets.named("ELSET").items():
        raw.regions[name] = [cells[member] for member in members if member in cells]
        raw.solid_regions[name] = [solids[member] for member in members if member in solids]
        if chains := [lines[member] for member in members if member in lines]:
            raw.lines[name] = [pair for nodes in chains for pair in pairwise([*nodes, nodes[0]])]
    for name, members in sets.named("SURFACE").items():
        sides = [[index[corner] for corner in sets.sides[position]] for _, position in members]
        raw.lines[name] = [side for side in sides if len(side) == 2]
        raw.faces[name] = [side for side in sides if len(side) > 2]
    return raw
