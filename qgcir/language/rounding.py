"""Round vectors of exact numbers, and the functions whose values are not exact."""

from __future__ import annotations

from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

from qgcir.base.exact import Rationals, largest, times, widen
from qgcir.base.limits import MAX_NUMBER_BITS

# The decimal places to which `sqrt`, `exp` and `log` are rounded.
PLACES = 6
INEXACT_FUNCTIONS = {
    "sqrt": (np.sqrt, Context.sqrt),
    "exp": (np.exp, Context.exp),
    "log": (np.log, Context.ln),
}


def rounded_quotient(function: str, top: Rationals, bottom: Rationals, places: int) -> Rationals:
    """`floor`, `ceil` or `round` of each quotient, since exact ones may need a huge denominator."""
    if not bottom.signs().all():
        raise ZeroDivisionError
    step = Fraction(10) ** -places
    above = times(top.numerators * bottom.signs(), bottom.denominator * step.denominator)
    below = times(np.abs(bottom.numerators), top.denominator * step.numerator)
    reach = 2 * max(largest(above), largest(below))
    above, below = widen(above, reach), widen(below, reach)
    whole, rest = above // below, above % below
    if function == "ceil":
        whole = whole + (rest > 0)
    elif function == "round":
        whole = whole + ((2 * rest > below) | ((2 * rest == below) & (whole % 2 == 1)))
    return (Rationals(whole) * step).reduced()


def rounded_function(function: str, values: Rationals) -> Rationals:
    """The true value of an inexact function, rounded to `PLACES`. It is the same on every machine.

    Doubles serve where their error cannot change the last place, and decimals do the rest.
    Raises OverflowError if a result has too many digits.
    """
    in_doubles, in_decimals = INEXACT_FUNCTIONS[function]
    distinct, positions = np.unique(values.numerators, return_inverse=True)
    arguments = Rationals(distinct, values.denominator)
    with np.errstate(all="ignore"):
        is_small = largest(distinct) // values.denominator < 1e300
        doubles = arguments.floats() if is_small else np.full(len(distinct), np.nan)
        scaled = in_doubles(doubles) * 10**PLACES
        is_sure = (np.abs(scaled) < 1e11) & (np.abs(scaled % 1 - 0.5) > 0.01)
        is_sure &= np.abs(doubles) > 1e-300
    units = np.rint(np.where(is_sure, scaled, 0)).astype(np.int64).astype(object)
    for at in np.flatnonzero(~is_sure).tolist():
        x = arguments.at(at)
        if function == "exp" and x > MAX_NUMBER_BITS:
            raise OverflowError
        whole_digits = max(0, int(x) // 2) if function == "exp" else int(x).bit_length() // 6
        # The least exponent makes a vanishing result 0, and no fraction with a million digits.
        context = Context(prec=whole_digits + 60, Emin=-10_000)
        result = in_decimals(context, context.divide(Decimal(x.numerator), Decimal(x.denominator)))
        units[at] = round(Fraction(result) * 10**PLACES)
    return Rationals(widen(units, largest(units)), 10**PLACES).reduced()[positions]
