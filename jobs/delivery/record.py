"""The record of deliveries, by which a rerun knows who has a run already."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from ...reports.render import summarise
from ...reports.run import ReportedRun
from ...warehouse.database import Row, now
from ...warehouse.errors import LossbookError
from ...warehouse.storage.session import Session

# The options by which a study names another stored run.
_RUN_REFERENCES = ("run", "since_run", "trend_run", "fit_run")


@dataclass(frozen=True)
class DeliveryFailure:
    """Why one recipient did not get a run."""

    status: str
    error: str


@dataclass(frozen=True)
class DeliveryLog:
    """One run's deliveries by one channel."""

    session: Session
    run: ReportedRun
    channel: str
    has_workbook: bool

    @cached_property
    def fingerprint(self) -> str:
        """The same for a run that was only repeated. The figures are in it because a new release may change them."""
        summary = summarise(self.run)
        figures = [[cell.text for cell in row] for row in summary.table.rows] if summary.table else []
        content = [*_data_and_options(self.run), summary.text, figures]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def delivered(self, recipient: str) -> Row | None:
        """The delivery that makes another needless. One without the workbook does not count where that is wanted."""
        deliveries = [attempt for attempt in self._attempts(recipient) if attempt["status"] == "delivered"]
        same = [each for each in deliveries if each["run_id"] == self.run.run_id]
        if self.channel == "mail":
            # Only the newest count: figures that change and change back are news.
            same += takewhile(lambda each: each["fingerprint"] == self.fingerprint, deliveries)
        return next((each for each in same if each["has_workbook"] or not self.has_workbook), None)

    def was_interrupted(self, recipient: str) -> bool:
        last = self._attempts(recipient)[:1]
        return any(each["status"] == "interrupted" and each["fingerprint"] == self.fingerprint for each in last)

    def _attempts(self, recipient: str) -> list[Row]:
        """Of any run of this job, newest first."""
        matches = "lower(recipient) = lower($recipient)" if self.channel == "mail" else "recipient = $recipient"
        return self.session.db.rows(
            f"from meta.delivery where job = $job and channel = $channel and {matches} order by delivery_id desc",
            job=self.run.job,
            channel=self.channel,
            recipient=recipient,
        )

    @contextmanager
    def attempt(self, recipients: Sequence[str], message_id: str | None = None) -> Iterator[dict[str, DeliveryFailure]]:
        """Record the block's outcome. It notes those that it could not reach; an error means that it reached none."""
        numbers = self._begin(recipients, message_id)
        failures: dict[str, DeliveryFailure] = {}
        try:
            yield failures
        except LossbookError as error:
            self._finish(numbers, dict.fromkeys(recipients, DeliveryFailure("failed", str(error))))
            raise
        self._finish(numbers, failures)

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
                    fingerprint=self.fingerprint,
                    attempted_at=now(),
                    status="interrupted",
                    message_id=message_id,
                )
        return numbers

    def _finish(self, numbers: dict[str, int], failures: dict[str, DeliveryFailure]) -> None:
        with self.session.change():
            for recipient, number in numbers.items():
                failure = failures.get(recipient)
                self.session.db.execute(
                    "update meta.delivery set status = $status, error = $error where delivery_id = $number",
                    status=failure.status if failure else "delivered",
                    error=failure.error if failure else None,
                    number=number,
                )


def _data_and_options(run: ReportedRun, steps: int = 2) -> list[object]:
    """A run that this one was built on goes by what it was made of, since repeating it gives it a new number.

    It is followed for as many steps as pruning keeps: from a review to a reserve to its trend.
    """
    options = {key: value for key, value in run.recorded_options.items() if key != "no_report"}
    for key in _RUN_REFERENCES:
        if other := options.pop(key, None):
            is_stored = steps and run.db.value("select count(*) from meta.run where run_id = $id", id=other)
            options[key] = _data_and_options(ReportedRun(run.db, other), steps - 1) if is_stored else None
    return [[load["fingerprint"] for load in run.inputs], options]
