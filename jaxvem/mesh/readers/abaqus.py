"""Abaqus input decks, flat or as an assembly of instances."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from jaxvem.errors import InputError
from jaxvem.mesh.checks import check_count, check_declared
from jaxvem.mesh.readers.abbreviations import GENERATORS
from jaxvem.mesh.readers.keywords import Block, read_blocks
from jaxvem.mesh.readers.listing import Listing, ring
from jaxvem.mesh.readers.parts import Part
from jaxvem.mesh.readers.sets import Member, Sets
from jaxvem.mesh.readers.text import cut_short, numbers


def read_abaqus(path: Path) -> Listing:
    scopes = _scopes(read_blocks(path))
    check_declared(sum(block.elements for blocks in scopes.values() for block in blocks))
    parts = {name: Part() for name in scopes}
    sets = Sets(parts)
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
            _place(parts[scope], blocks[0])
    for scope, block in sorted(defined_later, key=lambda item: item[1].keyword == "SURFACE"):
        sets.define(scope, block)
    return _listing(parts, sets)


def _scopes(blocks: list[Block]) -> dict[str, list[Block]]:
    """Each instance's blocks, from its own keyword on and with its part's; under "", all the others."""
    parts: dict[str, list[Block]] = {}
    instances: dict[str, list[Block]] = {}
    rest: list[Block] = []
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


def _place(part: Part, instance: Block) -> None:
    """Translate an instance, and then turn it about the axis through two points."""
    points = np.reshape(list(part.nodes.values()), (-1, 3))
    for place, fields in instance.rows:
        values = np.array(numbers([text or "0" for text in fields], float, place))
        if len(values) <= 3:
            points = points + np.pad(values, (0, 3 - len(values)))
            continue
        if (
            len(values) != 7
            or not (np.abs(values) < 1e100).all()
            or not np.linalg.norm(values[3:6] - values[:3])
        ):
            raise InputError(f"{place} is not a rotation: give two points of its axis, and an angle.")
        axis = values[3:6] - values[:3]
        turn = Rotation.from_rotvec(values[6] * axis / np.linalg.norm(axis), degrees=True)
        points = (points - values[:3]) @ turn.as_matrix().T + values[:3]
    part.nodes = dict(zip(part.nodes, points.tolist(), strict=True))


def _listing(parts: dict[str, Part], sets: Sets) -> Listing:
    given = [(scope, node) for scope, part in parts.items() for node in part.nodes]
    index = {member: position for position, member in enumerate(given)}
    points = np.reshape([parts[scope].nodes[node] for scope, node in given], (-1, 3))
    listing, several = Listing(points, np.arange(len(points)), [], []), len(parts) > 2
    cells: dict[Member, int] = {}
    lines: dict[Member, list[int]] = {}
    labels: list[str] = []
    for scope, part in parts.items():
        for number, (corners, own) in part.elements.items():
            label = f"{number} of {scope}" if several and scope else str(number)
            if missing := [node for node in own if node not in part.nodes]:
                raise InputError(f"Cell {label} lists node {missing[0]}, which the file lacks: add the node.")
            nodes = [index[scope, node] for node in own]
            if corners:
                cells[scope, number] = len(labels)
                labels.append(label)
                orders = [len(nodes) // corners] * corners
                listing.cells.append(ring(nodes, orders))
                listing.orders.extend(orders)
            else:
                lines[scope, number] = nodes
    listing.cell_numbers = labels
    for name, members in sets.named("NSET").items():
        listing.node_sets[name] = [index[member] for member in members if member in index]
    for name, members in sets.named("ELSET").items():
        listing.regions[name] = [cells[member] for member in members if member in cells]
        if chains := [lines[member] for member in members if member in lines]:
            listing.lines[name] = [pair for nodes in chains for pair in pairwise([*nodes, nodes[0]])]
    for name, ends in sets.named("SURFACE").items():
        nodes = [index[member] for member in ends]
        listing.lines[name] = list(zip(nodes[::2], nodes[1::2], strict=True))
    return listing
