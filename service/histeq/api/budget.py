"""An amount that requests share and wait for, such as bytes of memory."""

import asyncio
from collections import deque


class Budget:
    """Those who wait are served in order, so that small amounts cannot starve a large one."""

    def __init__(self, total: int) -> None:
        self.free = total
        self._waiting: deque[tuple[int, asyncio.Future[None]]] = deque()

    @property
    def waiters(self) -> int:
        return len(self._waiting)

    def has(self, amount: int) -> bool:
        """Whether `take` would not have to wait."""
        return not self._waiting and self.free >= amount

    async def take(self, amount: int) -> None:
        if self.has(amount):
            self.free -= amount
            return
        turn = asyncio.get_running_loop().create_future()
        self._waiting.append((amount, turn))
        try:
            await turn
        except asyncio.CancelledError:
            if (amount, turn) in self._waiting:
                self._waiting.remove((amount, turn))
            self.give_back(0 if turn.cancelled() else amount)
            raise

    def give_back(self, amount: int) -> None:
        self.free += amount
        while self._waiting and self._waiting[0][0] <= self.free:
            wanted, turn = self._waiting.popleft()
            if not turn.cancelled():
                self.free -= wanted
                turn.set_result(None)


class Lease:
    """One request's share of a budget."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self.held = budget, 0

    async def take(self, amount: int) -> None:
        """Wait for `amount` in all. Holding nothing meanwhile rules out a deadlock."""
        if amount > self.held:
            self.resize(0)
            await self._budget.take(amount)
            self.held = amount
        self.resize(amount)

    def resize(self, amount: int) -> None:
        """Hold `amount` from now on, even if that overdraws the budget."""
        change, self.held = self.held - amount, amount
        self._budget.give_back(change)
