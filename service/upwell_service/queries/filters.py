"""Which alerts a list or a stream is to show."""

from typing import Annotated

from pydantic import Field

from upwell.domain.messages import Alert, Kind, Scope
from upwell.domain.settings import DetectorName
from upwell_service.protocol.parameters import StrictQuery, Text

_SEVERAL = Field(description="Repeat it to keep any of several.")


class AlertFilter(StrictQuery):
    kind: Annotated[list[Kind], _SEVERAL] = []
    scope: Annotated[list[Scope], _SEVERAL] = []
    node: list[Text] = Field([], description="Keeps alerts that ever held any of these, as the whole network does.")
    feature: Annotated[list[Text], _SEVERAL] = []
    detector: Annotated[list[DetectorName], _SEVERAL] = []
    min_recurrence_days: float = Field(0, ge=0, allow_inf_nan=False, description="Keeps alerts at least this rare.")

    @property
    def narrows(self) -> bool:
        return any(getattr(self, name) for name in AlertFilter.model_fields)

    def keeps(self, alert: Alert) -> bool:
        pairs = (
            (self.kind, [alert.kind]),
            (self.scope, [alert.scope]),
            (self.feature, alert.features),
            (self.detector, alert.detectors),
        )
        if self.node and not alert.holds(self.node):
            return False
        return alert.recurrence_days >= self.min_recurrence_days and not any(
            wanted and set(wanted).isdisjoint(found) for wanted, found in pairs
        )
