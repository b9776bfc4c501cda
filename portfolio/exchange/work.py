"""The kinds of work that uploads bring."""

from django.utils.translation import gettext_lazy as _

from portfolio.exchange import uploads
from portfolio.inventory.background.kinds import Priority, Work

WORK = [
    Work(
        name="upload",
        title=_("Import of a file"),
        task="exchange.work_on_upload",
        priority=Priority.ASKED_FOR,
        step=uploads.work_on_next,
        waiting=uploads.waiting_uploads,
        owner="user__username",
    ),
    Work(
        name="old_uploads",
        task="exchange.forget_uploads",
        priority=Priority.UPKEEP,
        step=lambda _whose: uploads.forget_old_uploads(),
        is_due=lambda: uploads.old_uploads().exists(),
    ),
]
