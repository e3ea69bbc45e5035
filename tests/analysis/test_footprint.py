"""What the library does to the process that uses it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import jax

import jaxvem as jv

SINGLE_PRECISION = """
import sys
import jax
before = dict(jax.config.values)
import jaxvem
assert {name: jax.config.values[name] for name in before} == before
assert "inverse" not in sys.modules
try:
    jaxvem.build_model(jaxvem.rectangle((1, 1), (1, 1)), plane="strain")
except jaxvem.InputError as error:
    print(error)
"""


def test_import_changes_no_setting_and_float32_is_refused_with_the_remedy():
    environment = os.environ | {"JAX_ENABLE_X64": "0"}
    command = [sys.executable, "-c", SINGLE_PRECISION]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert 'jax.config.update("jax_enable_x64", True)' in done.stdout


def test_solver_never_imports_the_calibration():
    sources = list(Path(jv.__file__).parent.rglob("*.py"))
    pattern = re.compile(r"^\s*(from|import) inverse\b", re.MULTILINE)
    assert sources
    assert not [path for path in sources if pattern.search(path.read_text(encoding="utf-8"))]


def test_memory_for_markers_does_not_grow_as_steps_times_cells():
    model = jv.build_model(jv.rectangle((1, 1), (3, 3)), plane="strain", degree=2, markers=[(0.5, 0.5)])

    def markers(material):
        return jv.simulate(model, material, [jv.Acceleration([0.0, 1.0])], end=1.0, step=1 / steps).velocity

    steps = 1_000_000
    memory = jax.jit(markers).lower(jv.Material(1.0, jv.Lame(1.0, 1.0))).compile().memory_analysis()
    # Less than one number for each cell and step, where the velocity alone has twelve.
    assert memory.temp_size_in_bytes < 8 * steps * model.mesh.n_cells
