"""What the noise in measured load tables adds to the spread of a fit.

Such noise drives the model but not the specimen. It lands on the resonances, where the fit is most sensitive,
and in a band too narrow for the residuals to show. So fresh noise is put through the model.
"""

from dataclasses import replace

import numpy as np

from inverse.fitting.finish import Optimum
from inverse.fitting.surrogate import is_costly
from inverse.uncertainty.linear import LinearisedFit

# They tell a standard deviation to 10%, and where each is costly to 25%.
_DRAWS, _COSTLY_DRAWS = 50, 8


def with_load_noise(optimum: Optimum, linear: LinearisedFit) -> LinearisedFit:
    """`linear`, widened where a case has such a table."""
    cheap, point, rng = optimum.predictor, optimum.descent.point, np.random.default_rng(0)
    noises = [fit_case.case.table_noises for fit_case in cheap.problem.fit_cases]
    if not any(noises):
        return linear

    (middle,), (jacobian,) = cheap.linearise(point[None])
    whitening, shifts, shares = optimum.misfit.whitening(optimum.predictions), [], []
    inverse = (linear.influence / whitening) @ (linear.influence / whitening).T
    for _ in range(_COSTLY_DRAWS if is_costly(cheap) else _DRAWS):
        errors = tuple({index: noise.draw(rng) for index, noise in own.items()} for own in noises)
        (drawn,), (tilted,) = replace(cheap, table_errors=errors).linearise(point[None])
        # The second term is a bias: least squares prefers a material that passes less of the noise on.
        effect = drawn - middle
        shifts.append(linear.influence @ effect + inverse @ ((whitening**2 * effect) @ (tilted - jacobian)))
        shares.append(np.mean((whitening * effect) ** 2))
    # The residuals have a mean square of one. The noise cannot be more than that, and its share of it has
    # been counted already, as if it were like the rest. No interval may shrink by that.
    share = np.mean(shares)
    variances = np.diag(linear.covariance)
    added = np.transpose(shifts) @ shifts / len(shifts) / max(share, 1.0)
    kept = max(1 - share, *(1 - np.diag(added) / variances), 0.0)
    covariance = kept * linear.covariance + added
    return replace(
        linear, covariance=covariance, inflation=linear.inflation * np.diag(covariance) / variances
    )
