"""Routines for kernels. NumPy's own take longer to call than to run at these sizes, and seconds to compile."""

from upwell.arrays import Floats
from upwell.compiled import formula, kernel


@formula
def small_exp(power: float) -> float:
    """For powers within 3 of zero, to four digits. Unlike the library's, it runs on vector instructions."""
    x = power / 8
    return (1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x / 120))))) ** 8


@kernel
def select(values: Floats, rank: int) -> float:
    """The value that would stand at `rank` if they were sorted, by Hoare's method. Reorders `values`."""
    first, last = 0, len(values) - 1
    while first < last:
        pivot, low, high = values[rank], first, last
        while low <= high:
            while values[low] < pivot:
                low += 1
            while pivot < values[high]:
                high -= 1
            if low <= high:
                values[low], values[high] = values[high], values[low]
                low, high = low + 1, high - 1
        if high < rank:
            first = low
        if rank < low:
            last = high
    return float(values[rank])


@kernel
def solve(system: Floats) -> None:
    """Takes a positive definite matrix with the right-hand side as a last column, which becomes the solution."""
    size = len(system)
    for pivot in range(size):
        for row in range(pivot + 1, size):
            share = system[row, pivot] / system[pivot, pivot]
            for column in range(pivot, size + 1):
                system[row, column] -= share * system[pivot, column]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            system[row, size] -= system[row, column] * system[column, size]
        system[row, size] /= system[row, row]
