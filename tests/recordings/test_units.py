import pytest

from inverse.recordings import DIMENSIONS, case_unit, conversion
from jaxvem import InputError

POUND, INCH, G = 4.4482216152605, 0.0254, 9.80665
SPELLINGS = {
    "force": {
        "N n NEWTONS kg*m/s^2": 1,
        "kN KN kn Kn kilonewtons": 1e3,
        "mN": 1e-3,
        "MN Mn": 1e6,
        "daN DAN": 10,
        "lb LB lbs LBF lb-f lb_f pounds": POUND,
        "kip KIPS klbf": 1e3 * POUND,
        "kgf KGF kp": G,
    },
    "traction": {
        "Pa PA pa N/m²": 1,
        "kPa KPa KPA kpa KN/M2": 1e3,
        "MPa Mpa MPA N/mm2 N/MM^2 Nmm-2 N·mm⁻² MN/m2": 1e6,
        "mPa": 1e-3,
        "psi PSI lb/in2 lbf/sq.in": POUND / INCH**2,
        "bar BAR": 1e5,
        "kgf/cm2": 1e4 * G,
        "atm": 101325,
    },
    "acceleration": {
        "ms-2 MS-2 ms^-2 ms⁻² m.s-2 m/s/s M/S2 m/sec**2 m/(s^2)": 1,
        "mms-2": 1e-3,
        "g G Gs g's": G,
        "mg": G / 1e3,
        "m/ms2": 1e6,
    },
    "velocity": {
        "ms-1": 1,
        "mms-1": 1e-3,
        "mil/s MILS/SEC": INCH / 1e3,
        "ips IPS in./s": INCH,
        "kn": 1852 / 3600,
    },
    "displacement": {
        "MM Mm Millimetres": 1e-3,
        "um UM µm microns": 1e-6,
        "mil thou": INCH / 1e3,
        "yd": 0.9144,
    },
    "time": {"S Sec. secs": 1, "MS Ms msec": 1e-3, "MIN": 60, "hr": 3600, "d days": 86400},
}


@pytest.mark.parametrize("quantity", SPELLINGS)
def test_the_wanted_dimension_settles_a_spelling(quantity):
    expected = {unit: factor for units, factor in SPELLINGS[quantity].items() for unit in units.split()}
    assert {unit: conversion(unit, quantity, {}) for unit in expected} == pytest.approx(expected, rel=1e-12)


def test_units_in_words():
    assert conversion("Millimeters per second squared", "acceleration", {}) == pytest.approx(1e-3)


@pytest.mark.parametrize(("unit", "quantity"), [("mn", "force"), ("mpa", "traction"), ("mn/m2", "traction")])
def test_milli_or_mega_is_not_guessed(unit, quantity):
    with pytest.raises(InputError, match=r"may mean milli.* or mega.*`unit`"):
        conversion(unit, quantity, {})


@pytest.mark.parametrize(
    "unit", ["px", "PX", "pixels", "au", "a.u.", "V", "mm/s", "mmm", "9**9**9", "dB", "("]
)
def test_these_are_no_lengths(unit):
    assert conversion(unit, "displacement", {}) is None


def test_the_case_may_have_any_system():
    units = {"length": "mm", "mass": "tonne"}
    assert conversion("KPa", "traction", units) == pytest.approx(1e-3)
    names = [case_unit(DIMENSIONS[quantity], units) for quantity in ("traction", "force", "acceleration")]
    assert names == ["MPa", "N", "mm/s^2"]
