"""Numbers as text: integers, decimals, exponents and fractions."""

import decimal
import math

DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
NUMBER = rf"[-+]?{DECIMAL}(?:/[-+]?{DECIMAL})?"

# Fixed precision keeps the work linear where exact fractions would expand an exponent such as 1e999999999.
_CONTEXT = decimal.Context(prec=60, traps=[])


def to_float(text: str) -> float:
    """The value of a text that matches `NUMBER`; NaN if it divides by zero or is too large for float64."""
    above, _, below = text.partition("/")
    value = float(_CONTEXT.divide(_CONTEXT.create_decimal(above), _CONTEXT.create_decimal(below)) if below else above)
    return value if math.isfinite(value) else math.nan
