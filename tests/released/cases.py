"""Every case. They use the public surface alone, so that any release can answer them."""

from tests.released import function_cases

CASES = [*function_cases.CASES]
