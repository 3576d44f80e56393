"""Directed rounding, and the probabilities of origins, against fractions."""

from fractions import Fraction
from math import ldexp

import numpy as np
import pytest
from hypothesis import given

from hybrid_ce.jit.arrays import Reals
from hybrid_ce.jit.decorators import kernel
from hybrid_ce.jit.rounding import TINY, ULP, add, divide, multiply, weigh
from hybrid_ce.statespace.assembler import small_ratio
from hybrid_ce.statespace.origins import Origins
from tests.checking.problems import randoms
from tests.seeding import seeded


@kernel
def round_each(a: float, b: float, error: float, direction: float, results: Reals):
    results[0], results[1] = add(a, b, direction), multiply(a, b, direction)
    results[2], results[3] = divide(a, abs(b), direction), weigh(abs(b), error, a, direction)


def rounded(*arguments):
    round_each(*arguments, results := np.empty(4))
    return results.tolist()


def doubles(random):
    """At most 2 in size, and crowded at powers of two and where products underflow."""
    while True:
        mantissa = random.choice((1, 1 + ULP, 2 - ULP, 1.5, 1 + random.random(), 1 + random.random()))
        exponent = random.choice((0, 0, 0, 1, 1, 2, 27, 53, 54, 449, 450, 451, 899, 900, 901, 1022, 1050, 1074))
        yield random.choice((-1, 1)) * ldexp(mantissa, -exponent)


@pytest.mark.parametrize("direction", [-1.0, 1.0])
@seeded(20)
@given(random=randoms)
def test_a_result_is_on_its_side_of_the_true_one_and_close_to_it(tally, direction, random):
    numbers = doubles(random)
    for _ in range(100):
        a, b, error = next(numbers) * (random.random() < 0.97), next(numbers), random.choice((0, 3 * ULP, 1e-9, 1))
        x, y, side = Fraction(a), Fraction(b), int(direction)
        total, product, quotient, weighed = rounded(a, b, float(error), direction)
        for found, true in ((total, x + y), (product, x * y)):
            assert 0 <= (Fraction(found) - true) * side <= 3 * Fraction(ULP) * abs(true) + Fraction(TINY)
            assert found == true or Fraction(float(true)) != true or abs(true) < TINY  # what is exact stays so
        assert abs(b) < TINY or (Fraction(quotient) - x / abs(y)) * side >= 0
        for factor in (1 - Fraction(error), 1 + Fraction(error)) if tally(abs(b) >= TINY) else ():
            assert (Fraction(weighed) - abs(y) * factor * x) * side >= 0


@seeded(40)
@given(random=randoms)
def test_an_origin_has_a_positive_probability_within_its_error(random):
    unders = (2, 3, 10, 2**40, 2**62, 2**53 + 1, 10**18, 10**30, 10**150, 2**899, 10**400)
    ratios = [
        Fraction(random.choice((1, each - 1, random.randint(1, each))), each) for each in random.choices(unders, k=30)
    ]
    parents = [random.randint(max(-1, number - 3), number - 1) for number in range(len(ratios))]
    rows = [
        ((parent + 1) << 32, *(small_ratio(ratio) or (number + 1, 0)))
        for number, (parent, ratio) in enumerate(zip(parents, ratios, strict=True))
    ]
    products = []
    for parent, ratio, double, error in zip(parents, ratios, *Origins(np.array(rows), ratios).rounded(), strict=True):
        products.append(ratio * (products[parent] if parent >= 0 else 1))
        assert double > 0
        assert abs(products[-1] - Fraction(double)) <= Fraction(double) * Fraction(error)
        assert error < 1e-13 or products[-1] < 4 * TINY
