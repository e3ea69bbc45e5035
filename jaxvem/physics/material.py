"""What a body is made of. Every number may be traced, and a material's may be an array over the cells."""

from collections.abc import Sequence

from jaxvem.errors import refuse_unless
from jaxvem.mesh import Selector
from jaxvem.pytree import Number, freeze, pytree, static


@pytree
class Lame:
    """A Lamé pair (μ, λ): moduli for a spring, viscosities for a dashpot."""

    mu: Number
    lam: Number

    @classmethod
    def from_young(cls, young: Number, poisson: Number) -> "Lame":
        """The pair μ = E/(2(1+ν)), λ = Eν/((1+ν)(1−2ν)), whatever the plane setting."""
        refuse_unless(young, lambda value: value > 0, "young", "positive")
        refuse_unless(
            poisson, lambda value: (value > -1) & (value < 0.5), "poisson", "above -1 and below 0.5"
        )
        return cls(young / (2 * (1 + poisson)), young * poisson / ((1 + poisson) * (1 - 2 * poisson)))


@pytree
class Branch:
    """A Maxwell branch: a spring and a dashpot in series."""

    spring: Lame
    dashpot: Lame

    @classmethod
    def from_relaxation_time(cls, spring: Lame, time: Number) -> "Branch":
        """The branch whose shear and bulk stresses both relax as exp(−t/time)."""
        return cls(spring, Lame(time * spring.mu, time * spring.lam))


@pytree
class Material:
    """A long-term spring in parallel with Maxwell branches: none is elastic, one is a Zener solid."""

    density: Number
    spring: Lame
    branches: Sequence[Branch] = ()


def moduli_at(material: Material, s: Number, share: float) -> tuple[Number, Number]:
    """The shear modulus μ and the bulk modulus λ + `share`·μ at the Laplace variable s."""
    spring = material.spring
    shear, bulk = spring.mu + 0 * s, spring.lam + share * spring.mu + 0 * s
    for branch in material.branches:
        moduli, viscosities = (
            (pair.mu, pair.lam + share * pair.mu) for pair in (branch.spring, branch.dashpot)
        )
        shear_part, bulk_part = (
            m * s * eta / (m + s * eta) for m, eta in zip(moduli, viscosities, strict=True)
        )
        shear, bulk = shear + shear_part, bulk + bulk_part
    return shear, bulk


@pytree
class Region:
    """Another material for the cells that `where` selects. The later region wins an overlap."""

    where: Selector = static()
    material: Material

    def __post_init__(self) -> None:
        object.__setattr__(self, "where", freeze(self.where))


@pytree
class Mass:
    """A mass attached at a point, such as a tip weight or a sensor."""

    value: Number
    at: Sequence[float] = static()

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", freeze(self.at))
