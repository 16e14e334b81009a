"""The record of deliveries, by which a rerun knows who has a run already."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from ...reports.run import ReportedRun
from ...warehouse.database import Row, now
from ...warehouse.errors import LossbookError
from ...warehouse.storage.session import Session
from ..options.delivery import SendOptions
from .fingerprint import fingerprint, has_same_results

# An unacknowledged mail has probably arrived.
_RECEIVED = ("delivered", "uncertain")


@dataclass(frozen=True)
class DeliveryFailure:
    """Why one recipient did not get a run, or may not have."""

    status: str
    error: str


@dataclass(frozen=True)
class DeliveryLog:
    """One run's deliveries by one channel."""

    session: Session
    run: ReportedRun
    channel: str
    options: SendOptions

    @property
    def _attachments(self) -> dict[str, bool]:
        """What goes with the report, by its column in meta.delivery."""
        return {"has_workbook": self.options.workbook, "has_analysis": self.options.analysis}

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.run)

    @cached_property
    def _equivalent_runs(self) -> list[int]:
        """The job's last delivered runs that have these results but another fingerprint, as after an upgrade."""
        candidates = self.session.db.rows(
            "select distinct run_id from (select arg_max(run_id, delivery_id) as run_id from meta.delivery "
            "where job = $job and channel = $channel and status in $received group by lower(recipient) "
            "having arg_max(fingerprint, delivery_id) != $fingerprint) semi join meta.run using (run_id)",
            job=self.run.job,
            channel=self.channel,
            received=list(_RECEIVED),
            fingerprint=self.fingerprint,
        )
        runs = [ReportedRun(self.session.db, each["run_id"]) for each in candidates]
        return [run.run_id for run in runs if has_same_results(run, self.run)]

    def refresh_fingerprints(self) -> None:
        """Store what `_equivalent_runs` found, which could not be found again once those runs are pruned."""
        if self._equivalent_runs:
            with self.session.change():
                self.session.db.execute(
                    "update meta.delivery set fingerprint = $fingerprint where run_id in $run_ids",
                    fingerprint=self.fingerprint,
                    run_ids=self._equivalent_runs,
                )

    def delivered(self, recipient: str) -> Row | None:
        """The delivery that makes another needless. One that lacked a workbook that is wanted does not count."""
        deliveries = [attempt for attempt in self._attempts(recipient) if attempt["status"] in _RECEIVED]
        same = [each for each in deliveries if each["run_id"] == self.run.run_id]
        if self.channel == "mail":
            # Only the newest count: figures that change and change back are sent again.
            same += takewhile(self._has_these_results, deliveries)
        wanted = [column for column, is_wanted in self._attachments.items() if is_wanted]
        return next((each for each in same if all(each[column] for column in wanted)), None)

    def was_interrupted(self, recipient: str) -> bool:
        last = self._attempts(recipient)[:1]
        return any(each["status"] == "interrupted" and self._has_these_results(each) for each in last)

    def unfinished_message_id(self, recipients: Sequence[str]) -> str | None:
        """The Message-ID of an earlier attempt at this delivery, by which a mail system can discard a duplicate.

        There is none if any of the recipients is known to have that message, since a deliberate repeat must arrive.
        """
        attempts = [self._attempts(recipient) for recipient in recipients]
        received = {each["message_id"] for own in attempts for each in own if each["status"] == "delivered"}
        for last in (own[0] for own in attempts if own):
            is_same_mail = self._has_these_results(last) and self._attachments.items() <= last.items()
            if is_same_mail and last["message_id"] not in received:
                return str(last["message_id"])
        return None

    def _has_these_results(self, attempt: Row) -> bool:
        return attempt["fingerprint"] == self.fingerprint or attempt["run_id"] in (
            self.run.run_id,
            *self._equivalent_runs,
        )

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
                    fingerprint=self.fingerprint,
                    attempted_at=now(),
                    status="interrupted",
                    message_id=message_id,
                    **self._attachments,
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
