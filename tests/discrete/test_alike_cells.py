"""The cells of an even grid share their matrices, and round-off does not change a cell's basis."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxvem as jv
from jaxvem.discrete.cells import gather_cells
from jaxvem.element.virtual import build_element

MESHES = {"squares": jv.rectangle((0.3, 0.7), (3, 2)), "hexahedra": jv.box((0.3, 0.7, 0.2), (3, 2, 1))}


@pytest.mark.parametrize("name", MESHES)
def test_shared_matrices_change_neither_a_run_nor_its_gradient(name):
    mesh = MESHES[name]
    corner, plane = mesh.points.max(axis=0), "stress" if mesh.dimension == 2 else None
    model = jv.build_model(mesh, plane=plane, supports=[jv.Support("left")], markers=[corner])
    assert model.layout.alike == (True,)

    def motion(mu, model):
        material = jv.Material(1.0, jv.Lame(mu, 2.0), [jv.Branch(jv.Lame(1.0, 0.0), jv.Lame(mu, 1.0))])
        return jnp.sum(
            jv.simulate(model, material, [jv.Acceleration(corner)], end=1.0, step=0.1).displacement ** 2
        )

    apart = replace(model, layout=replace(model.layout, alike=(False,)))
    np.testing.assert_allclose(
        *(jax.value_and_grad(motion)(1.0, each) for each in (model, apart)), rtol=1e-10
    )


def test_a_grid_with_one_moved_point_shares_nothing():
    mesh = MESHES["squares"]
    points = mesh.points + 1e-9 * (np.arange(len(mesh.points)) == 5)[:, None]
    assert jv.build_model(replace(mesh, points=points), plane="strain").layout.alike == (False,)


@pytest.mark.parametrize("name", MESHES)
def test_the_stabilised_stresses_of_a_symmetric_cell_do_not_turn_on_round_off(name):
    """An initial stress is interpolated in a basis that is built again, by another program."""
    ((cells, _),) = gather_cells(MESHES[name], [np.zeros(12, int)])
    rng = np.random.default_rng(0)
    shaken = jax.tree.map(lambda part: part * (1 + 1e-15 * rng.normal(size=part.shape)), cells)
    stabilisers = jax.jit(
        lambda cells: jax.lax.map(lambda cell: build_element(cell, 1, False).stabiliser, cells)
    )(shaken)
    assert np.ptp(np.asarray(stabilisers), axis=0).max() < 1e-9 * np.abs(stabilisers).max()
