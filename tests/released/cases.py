"""Every case. They use the public surface alone, so that any release can answer them."""

from tests.released import api_cases, command_cases, function_cases

CASES = [*function_cases.CASES, *api_cases.CASES, *command_cases.CASES]
