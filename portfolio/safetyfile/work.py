"""The kinds of work that documents bring."""

from portfolio.inventory.background.kinds import Priority, Work
from portfolio.inventory.background.turns import seconds_left
from portfolio.inventory.dates import database_now
from portfolio.safetyfile import verification
from portfolio.safetyfile.texts import extraction

WORK = [
    Work(
        name="text",
        task="safetyfile.read_texts",
        priority=Priority.RESULTS,
        step=extraction.read_next,
        waiting=extraction.waiting_texts,
        owner="version__added_by",
    ),
    Work(
        name="file_check",
        task="safetyfile.verify_files",
        priority=Priority.UPKEEP,
        step=lambda _whose: verification.check_due_files(seconds=seconds_left()),
        is_due=lambda: verification.next_due(database_now()),
    ),
]
