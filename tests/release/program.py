"""A user's program that touches every exported name, and prints what it finds as JSON. Never edit it."""

import json
import sys
import tempfile
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax

import inverse
import jaxvem as jv

CASE = Path(__file__).parent / "format-1" / "case.toml"


def meshes():
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "square.off"
        file.write_text("OFF\n4 1 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n4 0 1 2 3\n")
        read = jv.read_mesh(file, scale=2.0, weld=False)
    made = jv.polygon_mesh(square, [[0, 1, 2], [0, 2, 3]])
    parts = ("points", "cell_offsets", "cell_vertices", "cell_edges", "edges", "edge_cells")
    copied = jv.Mesh(*(getattr(made, name) for name in parts), boundaries={}, regions={})
    skewed = jv.quadrilateral([(0, 0), (2, 0), (2, 2), (0, 1)], (2, 2), pattern="triangles")
    filled = jv.fill_outline(square, holes=[[(0.4, 0.4), (0.6, 0.4), (0.5, 0.6)]], count=20)
    measures = ("centroids", "midpoints", "lengths", "normals", "boundary_edges", "cells", "n_cells")
    return {"areas": [each.areas.sum() for each in (read, copied, skewed, filled)]} | {
        name: getattr(copied, name) for name in (*parts, *measures)
    }


def solver():
    mesh = jv.rectangle(size=(2, 1), cells=(4, 2))
    model = jv.build_model(
        mesh, plane="strain", thickness=0.5, supports=[jv.Support("left")], markers=[(2, 1)]
    )
    spring = jv.Lame.from_young(young=5.0, poisson=0.3)
    branches = [
        jv.Branch(jv.Lame(mu=1.0, lam=2.0), jv.Lame(0.5, 0.3)),
        jv.Branch.from_relaxation_time(spring, 2.0),
    ]
    material = jv.Material(density=1.0, spring=spring, branches=branches)
    setup = {
        "regions": [
            jv.Region(where=jv.Circle((0.25, 0.25), 0.1), material=jv.Material(2.0, jv.Lame(9.0, 4.0)))
        ],
        "masses": [jv.Mass(value=0.1, at=(2, 0.5))],
    }
    loads = [
        jv.Acceleration([0.0, -0.01], jv.Release(start=0.2, rise=0.3)),
        jv.Traction(lambda x, t: jnp.array([0.01 * x[0], 0.0]), on="top", history=jv.Sine(0.5, start=0.1)),
        jv.Force([0.0, 0.02], at=(1, 1), history=jv.Ricker(frequency=1.0, peak=1.0)),
        jv.Force([0.01, 0.0], (1.5, 0.5), jv.Step(start=0.4)),
        jv.Velocity([0.01, 0.0], on=jv.Box((1, 0), (2, 0)), history=jv.Table([0, 1, 2], [0, 1, 0]), fix="x"),
        jv.Displacement([0.0, 0.01], on="right", history=jv.Ramp(start=0.1, rise=1.0), fix="y"),
    ]
    initial = jv.Initial(velocity=lambda x: jnp.array([0.0, 0.01 * x[0]]))
    timing = {"end": 2.0, "step": 0.05}
    run = jv.simulate(
        model, material, loads, initial=initial, energy=True, reactions=True, fields=20, **setup, **timing
    )
    assert isinstance(run, jv.Run) and isinstance(model, jv.Model) and model.mesh is mesh
    gravity = [jv.Acceleration([0.0, -0.01], jv.Ramp(rise=1.0))]
    static = jv.solve_static(model, material, gravity, **setup)
    modes = jv.find_modes(model, material, count=2, **setup)
    reduced = jv.reduce_model(model, [material], gravity, tolerance=0.01, **timing)

    def sag(young):
        elastic = jv.Material(1.0, jv.Lame.from_young(young, 0.3))
        return jv.simulate(model, elastic, gravity, checkpoint=True, **timing).displacement[-1, 0, 1]

    try:
        jv.Support("left", fix="sideways")
    except jv.InputError as error:
        refused = isinstance(error, ValueError)
    point = [(1.2, 0.3)]
    return {
        "motion": [run.displacement[-1], run.velocity[-1], run.acceleration[-1]],
        "times": run.times[::10],
        "at": run.at([0.5, 1.0]).displacement,
        "roughly between": run.at([0.52, 1.03]).displacement,
        "energy": [getattr(run.energy, name)[-1] for name in ("stored", "kinetic", "dissipated", "work")],
        "reactions": run.reactions[-1],
        "frames": run.fields.times,
        **{
            f"field of {name}": jv.evaluate(model, getattr(run.fields, name), point)[-1]
            for name in ("displacement", "velocity", "stress", "rotation")
        },
        "static": static.displacement,
        "static reactions": static.reactions,
        "static field": jv.evaluate(model, static.fields.displacement, point),
        "frequencies": modes.frequencies,
        "shapes": modes.shapes.shape,
        "roughly reduced": jv.simulate(reduced, material, gravity, **timing).displacement[-1],
        "gradient": jax.grad(sag)(5.0),
        "refused": refused,
    }


def calibration():
    case = inverse.load_case(CASE, data=CASE.parent / "synthetic.csv")
    stages = []
    result = inverse.fit(
        case,
        optimizer=optax.lbfgs(),
        starts=1,
        frequencies=[20.0],
        bias=False,
        progress=lambda *told: stages.append(told),
    )
    run = case.simulate(result.values)
    plan = inverse.design(case, noise=1e-5, markers=1, quantity="displacement", rate=500.0)
    (row,) = [row for row in result.spectrum["material"] if row["frequency"] == 20.0]
    assert (
        result.converged
        and result.reason
        and stages
        and result.draws == {}
        and isinstance(result.warnings, list)
    )
    assert json.loads(result.to_json())["parameters"] == result.parameters
    assert case.marker_names == ("tip",) and case.mesh.n_cells == 3
    (channel,) = case.channels
    return {
        "guess": list(case.guess.values()),
        "samples": [channel.times[::50], channel.values[::50] * 1e3],
        "roughly fitted": list(result.values.values()),
        "roughly interval": result.parameters["material.spring.young"]["interval"],
        "roughly rms": result.channels[channel.name]["rms"],
        "roughly predicted": [
            result.predictions["tip.uy"][::50],
            case.predict(result.values, run)["tip.uy"][::50],
        ],
        "roughly derived": result.derived["material.long_term.shear_modulus"]["value"],
        "roughly loss": row["loss_tangent"]["value"],
        "information": [plan.present.log_determinant, plan.suggested.log_determinant],
        "suggested": plan.suggested.markers[0, 0],
        "expected": plan.present.parameters["material.spring.young"]["interval"],
    }


PARTS = {"meshes": meshes, "solver": solver, "calibration": calibration}

if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    found = {
        name: {key: np.asarray(value, float).tolist() for key, value in part().items()}
        for name, part in PARTS.items()
    }
    json.dump(found, sys.stdout)
    print()
