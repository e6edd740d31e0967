"""How far each notification target has got in a network's stream, and which worker may move it on."""

import secrets
from dataclasses import dataclass

import msgspec

from upwell_store.formats.envelope import seal, unseal
from upwell_store.transport.connection import Connection

# Past this, the place of the target that has been unused for longest is forgotten.
_MOST_TARGETS = 100


class Trouble(msgspec.Struct, frozen=True, kw_only=True):
    """Why a target is not getting its messages. It lapses, as a target that was removed never clears it."""

    target: str
    detail: str
    since: float
    until: float


@dataclass(frozen=True)
class Claim:
    """One worker's right to deliver to one target. Each `save` extends it by `seconds`."""

    network: str
    born: str
    target: str
    holder: str
    seconds: float
    state: bytes | None  # as last saved


class Deliveries:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    async def claim(self, name: str, target: str, seconds: float) -> Claim | None:
        """None while another worker holds it."""
        holder = secrets.token_hex(8)
        request = {"target": target, "holder": holder, "milliseconds": round(seconds * 1000), "most": _MOST_TARGETS}
        answer = await self._connection.run("claim_delivery", name, request)
        if not answer:
            return None
        born, state = answer
        return Claim(name, born.decode(), target, holder, seconds, state and bytes(unseal(state)))

    async def save(self, claim: Claim, state: bytes, *, release: bool = False, trouble: Trouble | None = None) -> None:
        """Raises `LeaseLostError` if another worker has claimed the target since."""
        request = {
            "born": claim.born,
            "target": claim.target,
            "holder": claim.holder,
            "milliseconds": 0 if release else round(claim.seconds * 1000),
            "trouble": trouble and msgspec.json.encode(trouble).decode(),
        }
        await self._connection.run("save_delivery", claim.network, request, seal(state))
