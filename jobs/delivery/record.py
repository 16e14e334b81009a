"""The record of deliveries, by which a rerun knows who has a run already."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ...reports.stored import StoredRun
from ...warehouse.database import Row
from ...warehouse.errors import LossbookError
from ...warehouse.runs import now
from ...warehouse.session import Session


@dataclass(frozen=True)
class Setback:
    """Why one recipient did not get a run."""

    status: str
    error: str


@dataclass(frozen=True)
class Record:
    """One run's deliveries by one channel."""

    session: Session
    run: StoredRun
    channel: str
    has_workbook: bool

    def attempts(self, recipient: str) -> list[Row]:
        """Newest first. A delivery without the workbook does not count where one is wanted."""
        matches = "lower(recipient) = lower($recipient)" if self.channel == "mail" else "recipient = $recipient"
        return self.run.query(
            f"from meta.delivery where run_id = $run_id and channel = $channel and {matches} "
            "and has_workbook >= $has_workbook order by delivery_id desc",
            channel=self.channel,
            recipient=recipient,
            has_workbook=self.has_workbook,
        )

    def delivered(self, recipient: str) -> Row | None:
        return next((attempt for attempt in self.attempts(recipient) if attempt["status"] == "delivered"), None)

    @contextmanager
    def attempt(self, recipients: Sequence[str], message_id: str | None = None) -> Iterator[dict[str, Setback]]:
        """Record the block's outcome. It notes those that it could not reach; an error means that it reached none."""
        numbers = self._begin(recipients, message_id)
        setbacks: dict[str, Setback] = {}
        try:
            yield setbacks
        except LossbookError as error:
            self._finish(numbers, dict.fromkeys(recipients, Setback("failed", str(error))))
            raise
        self._finish(numbers, setbacks)

    def _begin(self, recipients: Sequence[str], message_id: str | None) -> dict[str, int]:
        """Committed beforehand as interrupted, which is what stays if the process is killed."""
        first = self.session.db.value("select coalesce(max(delivery_id), 0) + 1 from meta.delivery")
        numbers = {recipient: number for number, recipient in enumerate(recipients, first)}
        with self.session.change():
            for recipient, number in numbers.items():
                self.session.db.insert(
                    "meta.delivery",
                    delivery_id=number,
                    run_id=self.run.run_id,
                    job=self.run.job,
                    channel=self.channel,
                    recipient=recipient,
                    has_workbook=self.has_workbook,
                    attempted_at=now(),
                    status="interrupted",
                    message_id=message_id,
                )
        return numbers

    def _finish(self, numbers: dict[str, int], setbacks: dict[str, Setback]) -> None:
        with self.session.change():
            for recipient, number in numbers.items():
                setback = setbacks.get(recipient)
                self.session.db.execute(
                    "update meta.delivery set status = $status, error = $error where delivery_id = $number",
                    status=setback.status if setback else "delivered",
                    error=setback.error if setback else None,
                    number=number,
                )
