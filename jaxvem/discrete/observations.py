"""What is measured of a body. An observation is a linear functional of its state, given by weights.

Reading and projecting an observation need nothing but its weights, which must not depend on the material. A
new one is a function like those below, listed in `OBSERVATIONS`. `docs/architecture.md` says how it then
reaches users.
"""

from collections.abc import Callable, Iterable, Sequence
from operator import mul
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from jaxvem.arrays import AnyArray, namespace
from jaxvem.discrete.body import Body, Vector, tree_map
from jaxvem.discrete.model import Model
from jaxvem.discrete.plates import Anchor
from jaxvem.discrete.probes import place_probes
from jaxvem.discrete.projection import project_on_faces
from jaxvem.physics.supports import Support, held_directions
from jaxvem.pytree import pytree


class CellWeights(NamedTuple):
    """Weights on the leading unknowns of a few cells of one group."""

    rows: Int[AnyArray, "*outputs touching"]
    values: Float[AnyArray, "*outputs touching unknowns"]


@pytree
class Observation:
    """A quantity of the motion, or else a quantity of the stress and the loads.

    Attributes:
        cell_motion: weights for each group on the cells' own displacement. On their velocity, they give the
            rate.
        face_motion: further weights, which reach the faces' unknowns too, as those of `recovery` do. They are
            kept apart because faces have no mass, so that a run knows only their mean over each step.
        stress: weights for each group on the total stress.
        force: weights for each group on the loads' forces. They go with `stress`, and lie on faces alone.
    """

    cell_motion: tuple[CellWeights, ...] | None = None
    face_motion: tuple[CellWeights, ...] | None = None
    stress: tuple[Float[AnyArray, "*outputs cells components"], ...] | None = None
    force: tuple[Float[AnyArray, "*outputs cells unknowns"], ...] | None = None

    def read(self, motion: Vector, stress: Vector, force: Vector) -> Float[Array, " *outputs"]:
        """The value for a displacement, total stress and load."""
        if self.cell_motion is not None:
            return apply_weights(self.cell_motion, motion) + (
                apply_weights(self.face_motion, motion) if self.face_motion else 0.0
            )
        terms = jax.tree.leaves(tree_map(mul, (self.stress, self.force), (stress, force)))
        return sum((term.sum(axis=(-2, -1)) for term in terms), start=jnp.zeros(()))


def apply_weights(weights: Sequence[CellWeights], motion: Vector) -> Float[Array, " *outputs"]:
    terms = (
        values * part[rows, : values.shape[-1]] for (rows, values), part in zip(weights, motion, strict=True)
    )
    return sum((term.sum(axis=(-2, -1)) for term in terms), start=jnp.zeros(()))


def by_output(weights: Any) -> Vector:
    """The weights `stress` or `force` with their outputs along one leading axis."""
    return tuple(part.reshape(-1, *part.shape[-2:]) for part in weights)


def marker_motion(model: Model, body: Body, supports: Sequence[Support]) -> Observation:
    """Along each axis, the displacement of each marker and then of each plate.

    That of a marker is the mean of the cells that touch it.
    """
    axes, count = np.eye(model.mesh.dimension), model.layout.scheme.polynomials
    motion, recovered = [], []
    for probe, group in zip(
        place_probes(model, model.layout.markers, recovered=True), model.groups, strict=True
    ):
        members = probe.shares[..., None] * probe.values
        values = jnp.einsum("pti,ab->patbi", members[..., :count], axes)
        rows = np.broadcast_to(probe.rows[:, None], values.shape[:3])
        motion.append(CellWeights(rows, values.reshape(*rows.shape, body.n_velocity)))
        highest = jnp.zeros((*rows.shape, 0))
        if group.recovery:
            highest = jnp.einsum("pti,ptaiw->patw", members[..., count:], group.recovery.matrix[probe.rows])
        recovered.append(CellWeights(rows, highest))
    for anchor in body.plates.anchors if body.plates else ():
        inside, jump = _plate_motion(model, body, anchor)
        motion, recovered = list(map(_join, motion, inside)), list(map(_join, recovered, jump))
    return Observation(tuple(motion), tuple(recovered) if body.plates or model.groups[0].recovery else None)


def _plate_motion(model: Model, body: Body, anchor: Anchor) -> tuple[list[CellWeights], list[CellWeights]]:
    """The motion of the cell at a plate's anchor, and the small jump from there to the plate.

    A plate may have no mass, and then only a cell has a velocity at the ends of the steps.
    """
    mesh, group, axes = model.mesh, model.groups[anchor.group], model.mesh.dimension
    offset = mesh.face_centroids[anchor.face] - mesh.centroids[model.layout.cells[anchor.group][anchor.row]]
    inside = jnp.kron(np.eye(axes), tree_map(lambda part: part[anchor.row], group.basis)(offset))
    jump = (
        jnp.eye(group.strain_operator.shape[2])[np.array(anchor.columns)]
        .at[:, : body.n_velocity]
        .add(-inside)
    )

    def in_groups(values: Array) -> list[CellWeights]:
        own = CellWeights(np.full((1, axes, 1), anchor.row, np.int32), values[None, :, None])
        none = CellWeights(own.rows[..., :0], own.values[..., :0, :0])
        return [own if each is group else none for each in model.groups]

    return in_groups(inside), in_groups(jump)


def _join(first: CellWeights, second: CellWeights) -> CellWeights:
    """The outputs of one and then those of the other, padded to one size."""

    def join(*parts: AnyArray) -> Any:
        sizes, xp = np.max([part.shape[1:] for part in parts], axis=0), namespace(parts)
        return xp.concatenate(
            [xp.pad(part, [(0, 0), *((0, n) for n in sizes - part.shape[1:])]) for part in parts]
        )

    return CellWeights(*map(join, first, second))


def marker_strains(model: Model, body: Body, supports: Sequence[Support]) -> Observation:
    """The 3×3 strain at each marker, from the polynomial rows of G. They reach the faces' unknowns."""
    scheme, weights = model.layout.scheme, []
    tensors = (scheme.tensors + scheme.tensors.swapaxes(1, 2)) / 2
    for probe, group in zip(place_probes(model, model.layout.markers), model.groups, strict=True):
        operator = group.strain_operator[probe.rows, : len(tensors) * scheme.polynomials]
        operator = operator.reshape(*probe.rows.shape, len(tensors), scheme.polynomials, operator.shape[-1])
        values = jnp.einsum("pt,pti,ptciw,cab->pabtw", probe.shares, probe.values, operator, tensors)
        weights.append(CellWeights(np.broadcast_to(probe.rows[:, None, None], values.shape[:-1]), values))
    return Observation(tuple(each._replace(values=each.values[..., :0]) for each in weights), tuple(weights))


def support_reactions(model: Model, body: Body, supports: Sequence[Support]) -> Observation:
    """The force of each support along each axis, as the work that it would do in a unit translation."""
    mesh, outputs = model.mesh, (len(supports), model.mesh.dimension)
    moves = [
        project_on_faces(model, axis * model.layout.thickness, *held_directions(mesh, support))
        for support in supports
        for axis in np.eye(mesh.dimension)
    ]
    stacked = tree_map(lambda zero, *parts: jnp.array(parts).reshape(-1, *zero.shape), body.zeros(), *moves)
    weights = jax.vmap(body.strain_of)(stacked), tree_map(jnp.negative, stacked)
    stress, force = tree_map(lambda part: part.reshape(*outputs, *part.shape[1:]), weights)
    return Observation(stress=stress, force=force)


class ObservationKind(NamedTuple):
    """Something that a run can be asked to read.

    Attributes:
        weights: is given the model, its body, and all that holds it: its supports, and then the loads that
            move faces.
        attributes: those of `Run` that take its value and, for one of the motion, any of its two rates.
    """

    weights: Callable[[Model, Body, Sequence[Support]], Observation]
    attributes: tuple[str, ...]


OBSERVATIONS = {
    "motion": ObservationKind(marker_motion, ("displacement", "velocity", "acceleration")),
    "reactions": ObservationKind(support_reactions, ("reactions",)),
    "strains": ObservationKind(marker_strains, ("strain",)),
}


def asked_for(**flags: bool) -> tuple[str, ...]:
    """The names of what a run reads: the markers' motion, and each observation whose flag is set."""
    return tuple(name for name in OBSERVATIONS if name == "motion" or flags.get(name))


def observe(
    model: Model, body: Body, prescribed: Sequence[Support], names: Iterable[str]
) -> dict[str, Observation]:
    """The observations of those `names`, where loads hold the body by the `prescribed` supports too."""
    supports = [*model.layout.supports, *prescribed]
    return {name: OBSERVATIONS[name].weights(model, body, supports) for name in names}
