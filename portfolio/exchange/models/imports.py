"""Applied imports, and what each structure has from them."""

from collections.abc import Collection, Iterable

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import MD5
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.models import Grant, Inventory, Structure
from portfolio.inventory.models.base import one_of
from portfolio.inventory.scoping import OfStructure, Role, Scoped, ScopedQuerySet
from portfolio.inventory.stale import FOR_PRIORITY, marks_stale


class Source(models.TextChoices):
    """Whose word a file is. None replaces, unasked, a value from one that is listed after it."""

    REGISTER = "register", _("A register")
    STAFF = "staff", _("A table made by staff")
    EXPORT = "export", _("An export, corrected by staff")

    def outranks(self, other: "Source") -> bool:
        return _RANKS[self] > _RANKS[other]


_RANKS = {source: rank for rank, source in enumerate(Source)}


class Import(Scoped):
    """One table that was applied. A dry run or a refusal leaves none."""

    inventory_path = "inventory"
    organisation_path = None
    BULKY_FIELDS = ("warnings", "missing", "rejected_rows", "profile_document")  # which lists defer

    inventory = models.ForeignKey(
        Inventory, models.PROTECT, verbose_name=_("inventory"), related_name="imports"
    )
    file_name = models.TextField(_("file"))
    sha256 = models.CharField(_("SHA-256"), max_length=64)
    profile = models.TextField(_("profile"))
    profile_document = models.JSONField()  # as it stood, since profiles are edited
    source = models.CharField(_("kind of file"), max_length=20, choices=Source)
    author = models.TextField(_("author"))
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    applied_at = models.DateTimeField(_("applied at"), auto_now_add=True)

    created = models.PositiveIntegerField(_("created"))
    updated = models.PositiveIntegerField(_("updated"))
    unchanged = models.PositiveIntegerField(_("unchanged"))
    rejected = models.PositiveIntegerField(_("rejected"))
    held = models.PositiveIntegerField(_("held for review"))
    passed_over = models.PositiveIntegerField(_("passed over"))

    warnings = models.JSONField(default=list)  # [{row, column, message}]
    missing = models.JSONField(_("not in the file"), default=list)  # codes
    rejected_rows = models.JSONField(default=dict)  # for `rejected_csv`
    seal = models.CharField(
        max_length=64, default="", db_default="", editable=False
    )  # see registers/repeats.py

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = _("import")
        verbose_name_plural = _("imports")
        constraints = [one_of("import_source_known", "source", Source)]

    def __str__(self) -> str:
        return self.file_name

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        """A file may speak of any organisation, so someone who is limited to one sees only their own."""
        if grant.organisation_id is None:
            return super().covered_by(grant, role)
        own = Q(user=grant.user_id)
        return own if grant.inventory_id is None else own & Q(inventory=grant.inventory_id)


class Header(models.Model):
    """A column's header, kept once. Spelt out with each structure, headers would be most of a register's size."""

    text = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                MD5("text"),
                name="header_once",
                violation_error_message=_("These headers are stored already."),
            )
        ]

    def __str__(self) -> str:
        return self.text

    @classmethod
    def texts(cls) -> dict[str, str]:
        """By id, as JSON spells it."""
        return {str(pk): text for pk, text in cls.objects.values_list("pk", "text")}

    @classmethod
    def ids_for(cls, texts: Iterable[str]) -> dict[str, str]:
        new = set(texts).difference(cls.texts().values())
        Header.objects.bulk_create((Header(text=text) for text in sorted(new)), ignore_conflicts=True)
        return {text: pk for pk, text in cls.texts().items()}


class Origin(OfStructure):
    """What imports last said of a structure. A value that differs from it has been corrected by staff."""

    # Structures are never deleted, so a constraint would only slow bulk writes.
    structure = models.OneToOneField(
        Structure, models.DO_NOTHING, primary_key=True, related_name="origin", db_constraint=False
    )
    supplied = models.JSONField(default=dict)  # {field: [value, import id]}
    other_cells = models.JSONField(default=dict)  # {Header's id: text}, for columns that have no field here

    objects = ScopedQuerySet.as_manager()

    class Meta:
        triggers = marks_stale(
            f"{FOR_PRIORITY}exchange.origin",
            "SELECT s.id FROM assessments_adoptedscheme a"
            " JOIN assessments_priorityscheme p ON p.id = a.scheme_id AND p.reads_kept_columns"
            " JOIN inventory_structure s ON (s.inventory_id, s.kind) = (a.inventory_id, a.kind)"
            " WHERE s.id = r.structure_id",
            only=["other_cells"],
            key="structure_id",
            name="reranked",
        )

    def __str__(self) -> str:
        return str(self.structure)

    @classmethod
    def kept_cells(
        cls, structure_ids: Collection[int], headers: Collection[str]
    ) -> dict[int, dict[str, str]]:
        """By structure and header."""
        wanted = {pk: text for pk, text in Header.texts().items() if text in headers}
        rows = cls.objects.filter(structure__among=structure_ids).values_list("pk", "other_cells")
        return {pk: {text: cells[key] for key, text in wanted.items() if key in cells} for pk, cells in rows}

    @property
    def other_columns(self) -> dict[str, str]:
        headers = Header.texts()
        return {headers[pk]: text for pk, text in self.other_cells.items()}
