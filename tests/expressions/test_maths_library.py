"""Enclosures hold where the maths library is at its worst."""

import random

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework.expressions import Encloser, Regularity
from tests.expressions import hard_arguments as hard
from tests.expressions.oracle import as_boxes, graph_of

# glibc 2.36 errs most at the first two, and the last is the nearest of all to a multiple of π/2.
WORST = [1.5986289000543612e74, 1.2853022199154463e174, 6381956970095103 * 2.0**797]
ANGLE, TRUE_VALUE = 205097628711448.4, 19.177273808217004


@pytest.fixture(scope="module")
def angles():
    found = [x for exponent in hard.EXPONENTS[::16] for x in hard.near_right_angles(exponent)]
    return [[x * (-1) ** k] for k, x in enumerate([*found, *WORST, ANGLE])]


def test_the_continued_fractions_find_the_published_worst_case():
    assert WORST[-1] in hard.near_right_angles(797)


@pytest.mark.parametrize("name", hard.WAVES)
def test_waves_are_enclosed_near_multiples_of_a_right_angle(name, angles):
    assert hard.faults_at(name, angles) == []


@pytest.mark.parametrize("name", hard.OTHERS)
def test_other_functions_are_enclosed_at_their_hard_arguments(name):
    assert hard.faults_at(name, hard.hard_points(name, random.Random(name), 60)) == []


def test_a_library_that_reduces_angles_worse_than_assumed_is_caught(monkeypatch, angles):
    monkeypatch.setattr(hard.OPERATIONS["sin"], "on_arrays", lambda x: np.sin(x) + 1e-24)
    assert hard.faults_at("sin", angles)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_error_of_a_cosine_decides_neither_a_bound_nor_a_domain(sign):
    result = ho.minimize(f"{sign}e18*cos(x) + y", [(ANGLE, ANGLE), (0, 1)], tol=1e-5)
    assert result.certified
    assert result.lower_bound <= sign * TRUE_VALUE <= result.upper_bound
    graph, node = graph_of(f"sqrt({sign}*(1e18*cos(x) - {TRUE_VALUE}))")
    found = Encloser(graph, [node]).enclose(as_boxes([(ANGLE, ANGLE)]))
    assert found.regularity[0, 0] == Regularity.UNKNOWN
