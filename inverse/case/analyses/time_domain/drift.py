"""The warning of a base that an offset in its measured acceleration carries away."""

from collections.abc import Iterator

import numpy as np

from inverse.case.analyses.protocol import CaseParts, Values
from inverse.case.analyses.time_domain.timing import timing
from jaxvem.physics.histories import Table
from jaxvem.physics.loads import BaseAcceleration

# A base drifts if the trend of its motion is this many times the largest motion that was measured.
_FAR = 3.0


def drift_warnings(case: CaseParts, values: Values) -> Iterator[str]:
    """Accelerations, forces and strains do not feel a drift, but absolute displacements and velocities do."""
    for index, load in enumerate(case.inputs(values)["loads"]):
        if not (isinstance(load, BaseAcceleration) and isinstance(load.history, Table)):
            continue
        rows, end = np.asarray(load.history.times), timing(case.spec).end
        times = np.union1d(np.clip(rows, 0, end), [0, end])
        motion = np.interp(times, rows, load.history.values) * np.linalg.norm(np.asarray(load.value))
        for quantity in ("velocity", "displacement"):
            motion = np.cumulative_sum(np.diff(times) * (motion[1:] + motion[:-1]) / 2, include_initial=True)
            trend = abs(np.polyfit(times, motion, 1)[0]) * end
            for channel in case.channels:
                is_raw = "scale" in case.channel_entry(channel).given()
                if (
                    channel.quantity == quantity
                    and not is_raw
                    and trend > _FAR * np.abs(channel.values).max()
                ):
                    yield (
                        f"Give load.{index}.history a `zero`, or prescribe the base's {quantity}: its table "
                        f"makes that drift by {trend:.2g}, far more than {channel.name} shows. An offset in "
                        "a measured acceleration does this, and does no harm to channels of acceleration, "
                        "force or strain."
                    )
                    return
