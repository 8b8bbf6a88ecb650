"""Which value to try next for the heaviest load, or for the moves.

Each trial asks only whether a balance exists within that value, and the answer raises the bound or lowers
the incumbent. Trials close to the optimum are the hard ones, so each has a budget of time. They come in
passes, and each pass has a larger budget than the last.
"""

FIRST_BUDGET_S = 0.1
BUDGET_GROWTH = 4
EASY_MARGIN = 128
"""The very first trial is this part above the bound. It soon gives a good incumbent, should time run out."""
FAR = 3
"""An incumbent with so many times the bound's moves is beaten best by a trial that allows almost as many."""


class Passes:
    """A pass starts at the bound, where the optimum usually is, and strides upwards.

    A trial that is given up sends the rest of the pass above its value, where balances come easier.
    """

    def __init__(self, *, leaps: bool = False) -> None:
        """With `leaps`, a trial makes its value small by itself, so there is no use in bisecting from afar."""
        self._leaps = leaps
        self.budget_s = FIRST_BUDGET_S
        self._longest_s = 0.0
        self._floor = 0
        self._stride = 1
        self._bisecting = self._has_begun = self._tried_ceiling = False

    def next_value(self, bound: int, best: int | None, ceiling: int) -> int:
        """From `bound` to below `best`, which is the incumbent's, or else up to `ceiling`."""
        if best is None:
            return self._for_any_balance(bound, ceiling)
        if self._floor >= best:
            self._next_pass()
            self._floor, self._stride, self._bisecting = 0, 1, False
        low = max(self._floor, bound)
        middle = (low + best - 1) // 2
        has_begun, self._has_begun = self._has_begun, True
        if not has_begun and low < low + low // EASY_MARGIN < middle:
            return low + low // EASY_MARGIN
        if self._leaps and self._bisecting and best > FAR * low:
            return best - 1
        value = middle if self._bisecting else min(low + self._stride - 1, middle)
        self._stride *= 2
        return value

    def give_up(self, value: int, searched_s: float) -> None:
        self._longest_s = max(self._longest_s, searched_s)
        self._floor, self._bisecting = value + 1, True

    def _next_pass(self) -> None:
        self.budget_s = BUDGET_GROWTH * max(self.budget_s, self._longest_s)

    def _for_any_balance(self, bound: int, ceiling: int) -> int:
        """By turns a value so large that only the rules can stand in the way, and one that is just roomy."""
        if self._floor > ceiling:
            self._next_pass()
        self._floor, self._bisecting, self._tried_ceiling = 0, False, not self._tried_ceiling
        return ceiling if self._tried_ceiling else min(2 * max(bound, 1), ceiling)
