"""Differentiable two-dimensional viscoelastodynamics on polygons, by mixed virtual elements."""

from jaxvem.analysis.fields import evaluate
from jaxvem.analysis.modes import find_modes
from jaxvem.analysis.reduce import reduce_model
from jaxvem.analysis.results import Run
from jaxvem.analysis.statics import solve_static
from jaxvem.analysis.transient import simulate
from jaxvem.discrete.model import Model, build_model
from jaxvem.errors import InputError
from jaxvem.mesh import Box, Circle, Mesh, fill_outline, polygon_mesh, quadrilateral, read_mesh, rectangle
from jaxvem.physics.histories import Ramp, Release, Ricker, Sine, Step, Table
from jaxvem.physics.loads import Acceleration, Displacement, Force, Initial, Traction, Velocity
from jaxvem.physics.material import Branch, Lame, Mass, Material, Region
from jaxvem.physics.supports import Support

__all__ = [
    "Acceleration",
    "Box",
    "Branch",
    "Circle",
    "Displacement",
    "Force",
    "Initial",
    "InputError",
    "Lame",
    "Mass",
    "Material",
    "Mesh",
    "Model",
    "Ramp",
    "Region",
    "Release",
    "Ricker",
    "Run",
    "Sine",
    "Step",
    "Support",
    "Table",
    "Traction",
    "Velocity",
    "build_model",
    "evaluate",
    "fill_outline",
    "find_modes",
    "polygon_mesh",
    "quadrilateral",
    "read_mesh",
    "rectangle",
    "reduce_model",
    "simulate",
    "solve_static",
]
