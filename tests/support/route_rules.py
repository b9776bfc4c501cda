"""Who may use each route. tests/test_every_route.py fails for a route that is not here.

Rules go by the route's name, or by its pattern if it has none. The admin's own pages go by model.
"""

from dataclasses import dataclass, field

PUBLIC, SIGNED_IN, VIEWER, ENGINEER, MANAGER, ADMINISTRATOR, NOBODY = range(7)


@dataclass(frozen=True)
class Rule:
    read: int | None = VIEWER  # None: it takes no GET
    write: int | None = None  # None: whatever is sent, it changes nothing
    row: str | None = None  # in tests/support/world.py: the row whose id is in the address
    parts: dict = field(default_factory=dict)  # the address's other parts
    queries: tuple[str, ...] = ("",)  # `{dam.pk}` is that row's id
    body: str = ""  # JSON members, where the body says whose rows are meant; otherwise writes are empty
    address: str | None = None  # for a pattern that has no name
    personal: bool = False  # the row is one user's, and no role opens it to another
    answers: int | None = None  # the status, where that is an error even for those who may ask


def reads(row=None, **parts):
    return Rule(row=row, parts=parts)


def form(role, row=None, **parts):
    return Rule(role, role, row, parts)


def action(role, row=None, **parts):
    return Rule(None, role, row, parts)


def edits(role, row=None, **parts):
    return Rule(VIEWER, role, row, parts)


def each(rule, names):
    return dict.fromkeys(names.split(), rule)


AUTOCOMPLETES = tuple(
    f"app_label={app}&model_name={model}&field_name={name}"
    for app, model, name in [
        ("measures", "measure", "structure"),
        ("inventory", "dam", "main_dam"),
        ("inventory", "dam", "organisation"),
        ("inventory", "coastalwork", "port"),
        ("inventory", "coastalwork", "climate"),
        ("assessments", "planconstraint", "measure"),
        ("assessments", "planresult", "plan"),
        ("safetyfile", "citation", "version"),
    ]
)

SITE = {
    "": Rule(PUBLIC, address="/"),
    "healthz": Rule(PUBLIC, answers=503),  # no workers run here
    "readyz": Rule(PUBLIC, answers=503),
    "metrics": Rule(NOBODY),  # it takes a token of its own, and no account
    "admin:login": Rule(PUBLIC, PUBLIC),
    "admin:logout": action(PUBLIC),
    "language": action(PUBLIC),
    "admin:password_change": form(SIGNED_IN),
    **each(Rule(SIGNED_IN), "admin:index admin:password_change_done admin:jsi18n"),
    "admin:search": Rule(SIGNED_IN, queries=("s=dam&extended=1",)),
    "admin:autocomplete": Rule(queries=AUTOCOMPLETES),
    "admin:app_list": reads(app_label="inventory"),
    "admin:view_on_site": Rule(NOBODY, row="dam"),
    "admin/r/<path:content_type_id>/<path:object_id>/": Rule(NOBODY, address="/admin/r/1/1/"),
    "admin:auth_user_password_change": form(ADMINISTRATOR, "user"),
    "admin/(?P<url>.*)$": Rule(NOBODY, address="/admin/nowhere/"),
    **each(
        Rule(queries=("structure={dam.pk}&own={measure.pk}",)),
        "admin:measures_measure_offer admin:measures_scenario_offer",
    ),
    "admin:safetyfile_documentversion_change": reads("version"),  # it only leads to the document's page
    "admin:inventory_downstream_add": Rule(ENGINEER, ENGINEER, "bare", queries=("dam={bare.pk}",)),
    "admin:assessments_plan_measures": reads("plan"),
}

PAGES = {
    **each(Rule(SIGNED_IN), "figures-to-review notices findings completeness completeness-sheet data-gaps"),
    "document-search": Rule(SIGNED_IN, queries=("q=spillway",)),
    **each(Rule(), "export-dam export-coastalwork"),
    **each(
        Rule(SIGNED_IN, queries=("", "as_of=2020-01-01")),
        "overview-timeline overview-timeline-chart overview-fn-chart",
    ),
    "overview-priority-chart": Rule(SIGNED_IN, queries=("", "kind=coastal_work")),
    "overview-list": Rule(SIGNED_IN, queries=("", "show=unmodelled", "show=box&box=-5,39,0,42")),
    "overview-map": Rule(SIGNED_IN, queries=("", "box=-5,39,0,42&zoom=9")),
    "digest": form(SIGNED_IN),
    "imports": Rule(SIGNED_IN),  # its form is there only for engineers
    **each(
        reads("dam"),
        "structure structure-study what-if safety-file safety-file-zip instruments structure-notices inspections"
        " mode-register origins",
    ),
    **each(
        form(ENGINEER, "dam"),
        "record-add document-add instrument-add readings-import inspection-add registered-mode-add",
    ),
    **each(
        reads("dam"), "structure-data structure-risk structure-history structure-measures structure-heading"
    ),
    "sources": edits(ENGINEER, "dam"),
    "compare": edits(VIEWER, "dam"),  # a POST only asks a worker for the shares
    **each(form(ENGINEER, "dam"), "outside-study-add structure-checks"),
    **each(form(ENGINEER, "outside study"), "outside-study-edit outside-study-delete"),
    "measure": reads("measure"),
    "measure-step": form(MANAGER, "measure", step="approve"),
    "adjustment-end": form(ENGINEER, "adjustment"),
    "scenario": reads("shared scenario"),
    "record": edits(ENGINEER, "record"),
    "record-remove": action(ENGINEER, "record"),
    "structure-merge": form(ADMINISTRATOR, "dam"),
    "read-points": action(ENGINEER),
    **each(reads("assessment"), "assessment-study assessment-sources"),
    "assessment-chart": reads("assessment", name="lives"),
    "step-chart": reads("assessment", index=0),
    "breakwater-verdict": reads("work assessment"),
    "section-chart": reads("work assessment", index=0, name="margins"),
    "section-drawing": reads("level one", index=0),
    **each(reads("uncertainty"), "uncertainty-chart uncertainty-study"),
    "plan": reads("plan", tab="structures"),
    "sequence": reads("sequence", tab="left-out"),
    **each(reads("sequence"), "sequence-study sequence-spreadsheet"),
    **each(reads("sequence", quantity="lives"), "sequence-chart indicators-chart"),
    "sequence-adopt": form(MANAGER, "sequence"),
    "reports": Rule(SIGNED_IN),
    "portfolio-report": form(SIGNED_IN),  # its form offers only what the user may see
    "study-programme-report": form(SIGNED_IN),
    **each(
        Rule(SIGNED_IN, queries=("", "inventory={inventory.pk}&kind=coastal_work&budget=1000")),
        "study-programme study-programme-spreadsheet",
    ),
    "study-costs": form(MANAGER, "inventory"),
    "schemes": Rule(SIGNED_IN),
    "scheme": reads("scheme"),
    **each(form(MANAGER, "scheme"), "scheme-copy scheme-edit scheme-preview"),
    "scheme-adopt": action(MANAGER, "scheme"),
    "structure-report": form(VIEWER, "dam"),
    "plan-report": form(VIEWER, "plan"),
    "report-download": reads("report"),
    "jobs": Rule(SIGNED_IN),
    "job-cancel": action(MANAGER, "job", kind="report"),
    "sample-again": action(ENGINEER, "cancelled analysis"),
    "report-schedule-end": action(MANAGER, "report schedule"),
    "document": reads("document"),
    "document-download": reads("version"),
    **each(form(ENGINEER, "version"), "document-replaces document-correct"),
    "document-step": form(ENGINEER, "draft", status="in_force"),
    "source-remove": action(ENGINEER, "citation"),
    "source-confirm": form(ENGINEER, "citation"),
    **each(reads("instrument"), "instrument readings-download"),
    "instrument-change": form(ENGINEER, "instrument"),
    **each(action(ENGINEER, "instrument"), "notices-acknowledge reading-add"),
    "reading-set-aside": form(ENGINEER, "reading"),
    "inspection": reads("review"),
    **each(form(ENGINEER, "review"), "inspection-edit inspection-delete inspection-assessment finding-add"),
    "finding": reads("finding"),
    **each(form(ENGINEER, "finding"), "finding-edit finding-measure"),
    "finding-step": form(ENGINEER, "finding", step="close"),
    **each(form(ENGINEER, "registered mode"), "registered-mode-edit registered-mode-delete"),
    "requirements": edits(MANAGER, "inventory"),
    "data-gaps-sheet": reads("inventory"),
    "calibration": reads("calibration"),
    "screening-run": reads("screening run"),
    **each(reads("import"), "import import-rejected"),
    **each(Rule(ENGINEER, ENGINEER, "upload", personal=True), "upload upload-mapping upload-rejected"),
}

API = {
    "api-unknown": Rule(NOBODY, address="/api/nowhere/"),
    **each(
        Rule(SIGNED_IN), "api-schema api-docs api-screening-result-list api-assessment-list api-sequence-list"
    ),
    "api-structure-list": Rule(
        SIGNED_IN, ENGINEER, queries=("", "bbox=-5,39,0,42&as_of=2999-01-01T00:00:00Z")
    ),
    **each(edits(ENGINEER, "dam"), "api-structure-detail api-structure-study api-structure-checks"),
    "api-structure-merge": action(ADMINISTRATOR, "dam"),
    **each(
        reads("dam"), "api-structure-screening-results api-structure-assessments api-structure-priorities"
    ),
    "api-screening-result-detail": reads("screening"),
    **each(reads("assessment"), "api-assessment-detail api-assessment-study"),
    **each(
        Rule(SIGNED_IN, parts={"file_format": "csv"}),
        "api-export-structures api-export-history api-export-priority-history",
    ),
    "api-document-list": Rule(SIGNED_IN, ENGINEER),
    "api-document-search": Rule(SIGNED_IN, queries=("q=spillway",)),
    "api-document-detail": reads("document"),
    "api-document-file": reads("document", number=1),
    "api-document-status": Rule(None, ENGINEER, "draft document", {"number": 1}, body='"status": "in_force"'),
    "api-document-versions": action(ENGINEER, "document"),
    "api-measure-list": Rule(
        SIGNED_IN, ENGINEER, body='"inventory": "main", "structure": "{dam.code}", "code": "NEW", "cost": 1'
    ),
    "api-measure-detail": edits(ENGINEER, "measure"),
    "api-measure-preview": Rule(ENGINEER, row="measure", answers=400),
    **each(action(ENGINEER, "measure"), "api-measure-start api-measure-complete"),
    **each(action(MANAGER, "measure"), "api-measure-approve api-measure-reject api-measure-reopen"),
    "api-plan-list": Rule(SIGNED_IN, MANAGER, body='"inventory": "main", "name": "New"'),
    "api-plan-detail": edits(MANAGER, "plan"),
    **each(reads("plan"), "api-plan-sequence api-plan-steps"),
    **each(
        reads("sequence"),
        "api-sequence-detail api-sequence-steps api-sequence-left-out api-sequence-best-set"
        " api-sequence-schedule api-sequence-study",
    ),
    "api-sequence-adopt": action(MANAGER, "sequence"),
    "api-jobs": Rule(SIGNED_IN),
    "api-job-cancel": action(MANAGER, "job", kind="report"),
    "api-study-programme": Rule(SIGNED_IN, queries=("inventory=main&budget=1000",)),
    "api-scheme-list": Rule(
        SIGNED_IN, MANAGER, body='"inventory": "main", "code": "new", "text": "name: New"'
    ),
    "api-scheme-detail": reads("scheme"),
    "api-scheme-adopt": Rule(None, MANAGER, "scheme", body='"inventory": "main"'),
    "api-inspection-list": Rule(
        SIGNED_IN,
        ENGINEER,
        body='"inventory": "main", "structure": "{dam.code}", "kind": "safety_review", "held_on": "2024-01-01"',
    ),
    "api-inspection-detail": edits(ENGINEER, "review"),
    "api-finding-list": Rule(
        SIGNED_IN,
        ENGINEER,
        body='"inspection": {review.pk}, "kind": "defect", "area": "Crest", "description": "A crack", "priority": 1',
    ),
    "api-finding-detail": edits(ENGINEER, "finding"),
    **each(action(ENGINEER, "finding"), "api-finding-close api-finding-reopen api-finding-measure"),
}

OGC = {
    **each(Rule(SIGNED_IN), "ogc-landing ogc-definition ogc-conformance ogc-collections"),
    **each(
        Rule(SIGNED_IN, parts={"collection": "dams"}),
        "ogc-collection ogc-schema ogc-returnables ogc-queryables",
    ),
    "ogc-items": Rule(
        SIGNED_IN,
        parts={"collection": "dams"},
        queries=("", "bbox=-5,39,0,42&datetime=../2999-01-01&limit=1"),
    ),
    "ogc-item": reads("dam", collection="dams"),
}

ROUTES = SITE | PAGES | API | OGC


@dataclass(frozen=True)
class ModelRule:
    row: str
    add: int = ENGINEER
    change: int = ENGINEER
    delete: int = NOBODY
    view: int = VIEWER
    listed: int | None = None  # where those who may not view another's row have a list of their own

    def of_page(self, page):
        return {
            "changelist": Rule(self.listed or self.view, queries=("_facets=True",)),
            "add": form(self.add),
            "change": Rule(self.view, self.change, self.row),
            "history": Rule(self.view, row=self.row),
            "delete": Rule(self.delete, self.delete, self.row),
        }.get(page)


MODELS = {
    "inventory.user": ModelRule("user", ADMINISTRATOR, ADMINISTRATOR, view=ADMINISTRATOR),
    "inventory.inventory": ModelRule("inventory", ADMINISTRATOR, ADMINISTRATOR),
    "inventory.organisation": ModelRule("organisation", ADMINISTRATOR, ADMINISTRATOR),
    "inventory.guideline": ModelRule("guideline", ADMINISTRATOR, ADMINISTRATOR),
    "inventory.structure": ModelRule("dam", NOBODY, NOBODY),
    "inventory.dam": ModelRule("dam"),
    "inventory.outlet": ModelRule("outlet", add=NOBODY),
    "inventory.failuremode": ModelRule("failure mode", add=NOBODY),
    "inventory.downstream": ModelRule("downstream"),
    "inventory.coastalwork": ModelRule("work"),
    "inventory.section": ModelRule("section", delete=ENGINEER),
    "inventory.port": ModelRule("port", delete=ENGINEER),
    "inventory.waveclimate": ModelRule("climate", delete=ENGINEER),
    "inventory.floodrule": ModelRule("flood rule", delete=ENGINEER),
    "safetyfile.documentversion": ModelRule("version", NOBODY, NOBODY),
    "measures.measure": ModelRule("measure", delete=ENGINEER),
    "measures.plannedoutlet": ModelRule("outlet", change=NOBODY, view=NOBODY, listed=VIEWER),
    "measures.scenario": ModelRule("scenario", delete=ENGINEER),
    "assessments.plan": ModelRule("plan", MANAGER, MANAGER),  # once adopted, it stays
    "assessments.justificationscale": ModelRule("scale", ADMINISTRATOR, ADMINISTRATOR, ADMINISTRATOR),
    "assessments.calibration": ModelRule("calibration", MANAGER, MANAGER),
    "assessments.screeningrun": ModelRule("screening run", NOBODY, NOBODY),
    "exchange.reviewitem": ModelRule("review item", NOBODY, NOBODY),
    "exchange.profile": ModelRule("profile", NOBODY, NOBODY, ENGINEER),
    "exchange.exportrecord": ModelRule("export", NOBODY, NOBODY, view=ADMINISTRATOR),
    "api.token": ModelRule("token", SIGNED_IN, NOBODY, view=ADMINISTRATOR, listed=SIGNED_IN),
    "axes.accesslog": ModelRule("login", NOBODY, NOBODY, view=ADMINISTRATOR),
    "axes.accessattempt": ModelRule("failed login", NOBODY, NOBODY, view=ADMINISTRATOR),
}
