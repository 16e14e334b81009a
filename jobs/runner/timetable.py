"""When jobs are due: cron expressions in a time zone, and the record of the slots that have been served."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

from ...warehouse.errors import LossbookError, suggestion
from ...warehouse.storage.folder import Folder
from ...warehouse.storage.publish import write_atomically

_ALIASES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}


def find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise LossbookError(
            f"time_zone cannot be '{name}'. {suggestion(name, sorted(available_timezones()))}"
        ) from None


@dataclass(frozen=True)
class Schedule:
    expression: str
    zone: ZoneInfo

    @classmethod
    def parse(cls, text: str, zone: ZoneInfo) -> "Schedule":
        schedule = cls(_ALIASES.get(text, text), zone)
        try:
            if len(schedule.expression.split()) != 5:
                raise CronSimError("Wrong number of fields")
            schedule.slot_after(datetime.now(UTC))
        except (CronSimError, StopIteration) as error:
            raise LossbookError(
                f"schedule cannot be '{text}': {str(error).lower() or 'it never comes'}. "
                'Give minute, hour, day of month, month and day of week, such as "0 6 3 * *".'
            ) from None
        return schedule

    def slot_after(self, moment: datetime) -> datetime:
        """In UTC, since times in one zone compare by the clock face, which repeats an hour each autumn."""
        local = moment.astimezone(self.zone)
        if self.expression.split()[1] == "*":
            # What runs every hour follows real time through a clock change.
            return next(CronSim(self.expression, local)).astimezone(UTC)
        readings = CronSim(self.expression, local.replace(tzinfo=None))
        return next(slot for slot in map(self._first_reached, readings) if slot > moment)

    def _first_reached(self, reading: datetime) -> datetime:
        """When the clock first shows this time, or jumps past it."""
        while True:
            moment = reading.replace(tzinfo=self.zone, fold=0).astimezone(UTC)
            if moment.astimezone(self.zone).replace(tzinfo=None) == reading:
                return moment
            reading += timedelta(minutes=1)


class Slots:
    """Kept in a file, so that a slot with nothing to do does not publish the warehouse again."""

    def __init__(self, folder: Folder) -> None:
        self._path = folder.private / "slots.json"
        try:
            self._served: dict[str, dict[str, str]] = json.loads(self._path.read_text(encoding="utf-8"))
        except FileNotFoundError:
            self._served = {}
        except (OSError, ValueError) as error:
            raise LossbookError(f"{self._path} cannot be read: {error}. Delete it; every job is then due.") from error

    def __contains__(self, job: str) -> bool:
        return job in self._served

    def due_at(self, job: str, schedule: Schedule, now: datetime) -> datetime:
        """A job that has never run is due at once. However many slots were missed, one run serves them all."""
        if job not in self._served:
            return now
        served = self._served[job]
        slot = schedule.slot_after(datetime.fromisoformat(served["at"]))
        return min(slot, datetime.fromisoformat(served["again"])) if "again" in served else slot

    def serve(self, job: str, at: datetime, again: datetime | None = None) -> None:
        """With `again`, the job is also due then."""
        self._served[job] = {"at": at.isoformat()} | ({"again": again.isoformat()} if again else {})
        write_atomically(self._path, json.dumps(self._served, indent=2))
