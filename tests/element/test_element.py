"""Properties of the element, on seeded random polygons and on public meshes."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxvem as jv
from jaxvem.discrete.cells import gather_polygons
from jaxvem.element.interpolant import interpolate_row
from jaxvem.element.polynomials import edge_projector
from jaxvem.element.quadrature import cell_rule, edge_points
from jaxvem.element.scheme import Scheme
from jaxvem.element.virtual import build_element
from jaxvem.mesh import triangulate

SIDES = 12
TOLERANCE = 1e-8


@partial(jax.jit, static_argnums=(1, 2))
def defects(polygon, degree, published):
    """How far the projector, the commuting interpolant and the patch test are from exact."""
    order, element = 2 * degree + 4, build_element(polygon, degree, published)
    count = element.gradient.shape[1]
    (points, weights), on_edges = cell_rule(polygon, order), edge_points(polygon.edges, order)
    size = jnp.abs(points).max()
    members = element.basis(points)[:, :count]

    def polynomial(power):
        return lambda x: (x @ np.array([[0.7, -0.4], [0.5, 0.9]]) / size + np.array([0.3, -0.6])) ** power

    def moments(values):
        return (weights[:, None] * values).T @ members

    def relative(found, wanted):
        return jnp.abs(found - wanted).max() / jnp.abs(wanted).max()

    field = polynomial(degree)
    projection, stabilised = interpolate_row(polygon, element, field(points), field(on_edges), order)
    reproduced = relative(
        jnp.append(projection, stabilised), jnp.append(moments(field(points)), 0 * stabilised)
    )

    field = polynomial(degree + 3)
    projection, stabilised = interpolate_row(polygon, element, field(points), field(on_edges), order)
    pairing = jnp.tensordot(projection, element.gradient) + stabilised @ element.stabiliser
    divergence = jax.vmap(lambda x: jnp.trace(jax.jacfwd(field)(x)))(points)
    scale = jnp.abs(element.gradient[..., :count]).max() * jnp.abs(projection).max()
    commuted = jnp.abs(pairing[:count] + moments(divergence[:, None])[0]).max() / scale

    # A displacement of degree k has its exact strain, and none in the stabilised components. Then a constant
    # stress leaves no force on the cell's own unknowns, and its traction on the edges.
    field, scheme = polynomial(degree), Scheme("planar", degree, False)
    traces = jnp.einsum("iq,eqa->eai", edge_projector(degree, order), field(on_edges))
    matrix = scheme.operators(element)[0]
    gradients = jax.vmap(jax.jacfwd(field))(points)
    wanted = moments(jnp.einsum("tab,qab->qt", scheme.tensors[:, :2, :2], gradients)).ravel()
    strain = matrix @ jnp.append(moments(field(points)), traces)
    strained = relative(strain, jnp.pad(wanted, (0, len(strain) - len(wanted))))
    stress = np.array([[1.0, 0.3], [0.3, -2.0]])
    components = moments(jnp.tile(np.tensordot(scheme.tensors[:, :2, :2], stress), (len(points), 1))).ravel()
    tractions = (polygon.scaled_normals @ stress)[..., None] * np.eye(degree + 1)[0]
    # The cell's basis has the size 1/√|K|, and the edges' the size 1.
    forces = (components @ matrix[: len(components)]).at[: 2 * count].multiply(jnp.sqrt(weights.sum()))
    balanced = relative(forces, jnp.append(np.zeros(2 * count), tractions))
    return jnp.array([reproduced, commuted, strained, balanced])


def padded_polygons(mesh, sides):
    polygons, _ = gather_polygons(mesh, triangulate(mesh), np.arange(mesh.n_cells), sides)
    return [jax.tree.map(lambda part, cell=cell: part[cell], polygons) for cell in range(mesh.n_cells)]


def random_polygon(seed):
    """NumPy draws it, because the draws of Hypothesis change with the constants in the project's source."""
    rng = np.random.default_rng(seed)
    count = rng.integers(3, SIDES - 2, endpoint=True)
    angles = (np.arange(count) + rng.uniform(0, 0.4, count)) * 2 * np.pi / count
    radii = rng.uniform(0.15 if rng.integers(2) else 0.95, 1, count)  # The first is rarely convex.
    corners = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    for side, share in ((2, 0.5), (1, 1e-8)):  # a collinear vertex, and a very short edge
        if rng.integers(2):
            corners = np.insert(
                corners, side, corners[side - 1] + share * (corners[side] - corners[side - 1]), 0
            )
    corners[:, 1] /= rng.choice([1, 1000])
    turn = rng.uniform(0, np.pi)
    corners = corners @ np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    corners = (corners + rng.choice([0, 1e4])) * rng.choice([1e-4, 1, 1e3])
    return corners[:: rng.choice([1, -1])]


@pytest.mark.parametrize(("degree", "published"), [(2, False), (3, True)])
def test_random_polygons(degree, published):
    for seed in range(150):
        corners = random_polygon(seed)
        (polygon,) = padded_polygons(jv.polygon_mesh(corners, [np.arange(len(corners))]), SIDES)
        assert (defects(polygon, degree, published) < TOLERANCE).all(), seed


MESHES = ["Jenga3.off", "Maze3.obj", "Slices3.off", "Star3.obj", "Ulike2.off", "meshdata128.mat"]


@pytest.mark.parametrize("name", MESHES)
@pytest.mark.slow
def test_cells_of_public_meshes(public_data, name):
    for polygon in padded_polygons(jv.read_mesh(public_data / "meshes" / name), 48):
        assert (defects(polygon, 2, False) < TOLERANCE).all()


@pytest.mark.slow
def test_patch_test_on_public_meshes(public_data):
    """All the meshes, side by side, as one body whose boundary is given a linear displacement."""
    points, cells = np.zeros((0, 2)), []
    for place, name in enumerate(MESHES):
        mesh = jv.read_mesh(public_data / "meshes" / name)
        cells += [cell + len(points) for cell in mesh.cells]
        points = np.vstack([points, mesh.points / np.ptp(mesh.points) + [2 * place, 0]])
    model = jv.build_model(jv.polygon_mesh(points, cells), plane="planar")
    gradient = np.array([[0.2, -0.5], [0.9, 0.4]])
    load = jv.Displacement(lambda x, t: gradient @ x, jv.Box((-9, -9), (99, 9)))
    fields = jv.solve_static(model, jv.Material(1.0, jv.Lame(3.0, 2.0)), [load]).fields
    stress = 3 * (gradient + gradient.T) + 2 * np.trace(gradient) * np.eye(2)
    assert np.abs(fields.stress[0, :, 0, 0, :2, :2] - stress).max() < TOLERANCE
    assert np.abs(fields.stress[0, :, 1:]).max() < TOLERANCE
    np.testing.assert_allclose(
        fields.displacement[0, :, 0], model.mesh.centroids @ gradient.T, atol=TOLERANCE
    )
