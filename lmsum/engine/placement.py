"""Which Dask worker holds which shards of an index."""

from collections.abc import Iterable


class Placement:
    """Every shard has a worker and every worker a shard. A change moves as few as it can."""

    def __init__(self, shards: int) -> None:
        self._shards = shards
        self.held: dict[str, list[int]] = {}
        """By the worker's address."""

    def holders(self, shard: int) -> list[str]:
        return [address for address, shards in self.held.items() if shard in shards]

    @property
    def copies(self) -> int:
        """Of the whole index, so that many blocks can be searched at once."""
        return max(1, len(self.held) // self._shards)

    def update(self, addresses: Iterable[str]) -> None:
        """For the workers that are there now; at least one."""
        held = self.held = {address: self.held.get(address, []) for address in sorted(addresses)}
        # Dealt forth and back, since with halved rows the first shards have the most work.
        for shard in range(self._shards):
            if not self.holders(shard):
                fewest = min(map(len, held.values()))
                held_by_each = list(held.values())[:: -1 if fewest % 2 else 1]
                min(held_by_each, key=len).append(shard)
        while (
            len(most := max(held.values(), key=len)) > len(few := min(held.values(), key=len)) + 1
        ):
            few.append(most.pop())
        copies = [0] * self._shards
        for shards in held.values():
            for shard in shards:
                copies[shard] += 1
        for shards in held.values():
            if not shards:
                shards.append(rarest := copies.index(min(copies)))
                copies[rarest] += 1
