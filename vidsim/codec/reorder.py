"""From coding order back to display order."""

from typing import Generic, TypeVar

Item = TypeVar("Item")


class DisplayQueue(Generic[Item]):
    def __init__(self) -> None:
        self.waiting: dict[int, Item] = {}
        self.next_order = 0

    def push(self, order: int, item: Item) -> list[Item]:
        """Take one picture; return those that can now be shown."""
        self.waiting[order] = item
        ready = []
        while self.next_order in self.waiting:
            ready.append(self.waiting.pop(self.next_order))
            self.next_order += 1
        return ready
