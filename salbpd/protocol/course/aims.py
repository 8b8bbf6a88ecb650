"""Which value to try next for the heaviest load, or for the moves.

Each trial asks only whether a balance exists within that value, and the answer raises the bound or lowers
the incumbent. Trials close to the optimum are the hard ones, so each has a budget of time. They come in
passes, and each pass has a larger budget than the last.
"""

FIRST_BUDGET_S = 0.1
BUDGET_GROWTH = 4
EASY_MARGIN = 128
"""The very first trial is this part above the bound. It soon gives a good incumbent, should time run out."""
FAR, FAR_BUDGETS = 3, 60
"""A trial that undercuts an incumbent with so many times the bound's moves gets so many budgets. It has the
most to gain, and ends with its first gain."""


class Passes:
    """A pass starts at the bound, where the optimum usually is, and strides upwards.

    A trial that is given up sends the rest of the pass above its value, where balances come easier.
    """

    def __init__(self) -> None:
        self._pass_budget_s = FIRST_BUDGET_S
        self._longest_s = 0.0
        self._floor = self._given_up = 0
        self._stride = self._budgets = 1
        self._has_begun = self._tried_ceiling = False

    @property
    def budget_s(self) -> float:
        """For the value that was chosen last."""
        return self._pass_budget_s * self._budgets

    def next_value(self, bound: int, best: int | None, ceiling: int) -> int:
        """From `bound` to below `best`, which is the incumbent's, or else up to `ceiling`."""
        self._budgets = 1
        if best is None:
            return self._for_any_balance(bound, ceiling)
        if self._floor >= best:
            self._next_pass()
            self._floor, self._stride, self._given_up = 0, 1, 0
        low = max(self._floor, bound)
        middle = (low + best - 1) // 2
        has_begun, self._has_begun = self._has_begun, True
        if not has_begun and low < low + low // EASY_MARGIN < middle:
            return low + low // EASY_MARGIN
        value = self._easier(bound, low, best) if self._given_up else min(low + self._stride - 1, middle)
        self._stride *= 2
        return value

    def give_up(self, value: int, searched_s: float) -> None:
        self._longest_s = max(self._longest_s, searched_s / self._budgets)
        self._floor, self._given_up = value + 1, self._given_up + 1

    def _easier(self, bound: int, low: int, best: int) -> int:
        return (low + best - 1) // 2

    def _next_pass(self) -> None:
        self._pass_budget_s = BUDGET_GROWTH * max(self._pass_budget_s, self._longest_s)

    def _for_any_balance(self, bound: int, ceiling: int) -> int:
        """By turns a value so large that only the rules can stand in the way, and one that is just roomy."""
        if self._floor > ceiling:
            self._next_pass()
        self._floor, self._given_up, self._tried_ceiling = 0, 0, not self._tried_ceiling
        return ceiling if self._tried_ceiling else min(2 * max(bound, 1), ceiling)


class MovesPasses(Passes):
    """A trial's beams make the moves few whatever it allows, so bisecting would only repeat them."""

    def _easier(self, bound: int, low: int, best: int) -> int:
        if self._given_up == 1:
            return min(3 * low // 2, best - 1)
        self._budgets = FAR_BUDGETS if best > FAR * bound else 1
        return best - 1
