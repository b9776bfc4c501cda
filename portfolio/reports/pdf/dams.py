"""What a risk statement says of a dam."""

from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from portfolio.assessments.models import Assessment, ScreeningResult
from portfolio.assessments.models.results import Status
from portfolio.assessments.studies import missing_parts, with_model
from portfolio.inventory.models import Dam
from portfolio.inventory.numerals import fixed
from portfolio.inventory.phrases import translated
from portfolio.reports.charts.exceedance import damage_chart, lives_chart
from portfolio.reports.charts.fn import fn_figure
from portfolio.reports.charts.limits import guideline_of
from portfolio.reports.figures import UNKNOWN, failure_probability, quantity, rounded_up, scientific, share
from portfolio.reports.pages.dam import remedies
from portfolio.reports.pages.risk import fn_points, limits
from portfolio.reports.pages.structure_frame import Frame
from portfolio.reports.pdf import wording
from portfolio.reports.pdf.charts import screening_scale
from portfolio.reports.pdf.document import Document
from portfolio.reports.wording import ASSUMPTIONS, caution_text, dam_field_label, loading_label, verdict_label


def describe_dam(document: Document, frame: Frame) -> None:
    assessment = frame.risk.result if frame.risk else None
    screening = frame.screening.result if frame.screening else None
    document.heading(_("Summary"))
    if assessment:
        _summary(document, assessment)
        _risk(document, assessment)
        _uncertainty(document, frame)
    else:
        document.verdict(_("This dam has no risk assessment, so its risk is unknown."))
        if missing := missing_parts(with_model(Dam.objects.filter(pk=frame.structure.pk)).get()):
            document.paragraph(_("A risk model needs: %(parts)s.") % {"parts": ", ".join(map(str, missing))})
    document.heading(_("Overtopping screening"))
    if screening:
        _screening(document, frame, screening)
    else:
        is_empty = frame.row.decommissioned
        document.paragraph(_("A decommissioned dam is not screened.") if is_empty else _("Not screened"))


def dam_methods(document: Document, frame: Frame) -> None:
    document.heading(_("Methods and assumptions"))
    if frame.risk and frame.risk.result:
        document.paragraph(wording.dam_method(), *_assumptions(frame.risk.result))
    document.paragraph(wording.screening_caveat())
    document.paragraph(wording.notation())


def _summary(document: Document, assessment: Assessment) -> None:
    result, guideline = assessment.result, guideline_of(assessment.study)
    document.verdict(translated(result["verdict"]["summary"]))
    wording.describe_checks(document, assessment)
    document.figures(
        (
            _("Failure probability per year"),
            failure_probability(assessment.failure_probability, result["max_return_period_years"]),
        ),
        (_("Incremental lives per year"), scientific(assessment.lives_per_year)),
        (_("Incremental %(currency)s per year") % result, scientific(assessment.economic_per_year)),
    )
    sentences = []
    if assessment.failure_probability > 0:
        words = {
            "odds": scientific(1 / assessment.failure_probability),
            "lives": scientific(result["mean_lives_lost"]),
            "mode": _modes(result)[0][0],
        }
        sentences.append(
            _(
                "The chance of failure is about 1 in %(odds)s each year, and the likeliest way to fail is"
                " “%(mode)s”. Lives lost in a failure, on average: %(lives)s."
            )
            % words
        )
    sentences.append(
        _("The verdict is by %(guideline)s, and covers only these ways to fail: %(modes)s.")
        % {"guideline": guideline.name, "modes": ", ".join(name for name, _mode in _modes(result))}
    )
    if extended := result["extended"]:
        sentences.append(
            _(
                "This study stops at the %(years)s-year flood. With floods to 100,000 years the failure"
                " probability is %(probability)s and the life risk %(lives)s a year:"
            )
            % {
                "years": quantity(result["max_return_period_years"]),
                "probability": failure_probability(extended["failure_probability"]),
                "lives": scientific(extended["lives"]["incremental"]),
            }
            + f" {verdict_label(extended['status'], assessment.left_out)}."
        )
    document.paragraph(*sentences)
    before = assessment.structure.assessments.filter(pk__lt=assessment.pk).first()
    loadings = [(name, result["loadings"][name]) for name in result["verdict"]["loadings"]]
    document.charts(
        (
            fn_figure(fn_points(assessment, before, loadings), guideline),
            _("f-N chart: failure probability against lives lost, with the guideline's limit"),
        )
    )
    document.points(_("Warnings"), map(translated, result["warnings"]))


def _modes(result: dict[str, Any]) -> list[tuple[str, Any]]:
    return sorted(result["modes"].items(), key=lambda mode: -mode[1]["failure_probability"])


def _risk(document: Document, assessment: Assessment) -> None:
    result, guideline = assessment.result, guideline_of(assessment.study)
    currency = result["currency"]
    document.heading(_("Risk"))
    document.table(
        "wnnn",
        [_("The guideline's limits"), _("This dam"), _("Limit"), _("Ratio")],
        [
            ((capfirst(name), _place(check)), *map(scientific, (check.value, check.limit, check.ratio)))
            for name, check in limits(guideline, result)
        ],
    )
    document.table(
        "wtnnn",
        [_("Failure modes covered"), _("Loading"), _("Probability"), _("Lives"), currency],
        [
            (
                name,
                loading_label(mode["loading"]),
                failure_probability(mode["failure_probability"]),
                scientific(mode["lives"]["incremental"]),
                scientific(mode["economic"]["incremental"]),
            )
            for name, mode in _modes(result)
        ],
    )
    document.table(
        "wnnnn",
        [_("Risk per year"), _("Incremental"), _("With failure"), _("Without failure"), _("Total")],
        [
            (label, *(scientific(risk[part]) for part in ("incremental", "failure", "non_failure", "total")))
            for label, risk in ((_("Lives"), result["lives"]), (currency, result["economic"]))
        ],
    )
    document.charts(
        (
            lives_chart(result["fn_curve"], guideline),
            _("F-N chart: the chance a year of each loss of life or more"),
        ),
        (
            damage_chart(result["fd_curve"], guideline, currency),
            _("F-D chart: the chance a year of each damage or more"),
        ),
    )


def _place(check: Any) -> str:
    if not check.place:
        return ""
    return f"N = {scientific(check.place)}" if check.key == "fn_constant" else loading_label(check.place)


def _uncertainty(document: Document, frame: Frame) -> None:
    if not (frame.uncertainty and frame.uncertainty["result_id"]):
        return
    analysis = frame.structure.uncertainty_analyses.get(pk=frame.uncertainty["result_id"])
    result = analysis.result
    document.heading(_("Uncertainty"))
    document.paragraph(
        _(
            "Of %(samples)s samples of the uncertain inputs, %(share)s give an intolerable risk. The risk and"
            " verdict above take each input at its mean."
        )
        % {"samples": fixed(result["samples"]), "share": share(result["exceedance"][0]["probability"])}
    )
    spreads = {"failure_probability": _("Failure probability"), "lives": _("Incremental lives")}
    document.table(
        "wnnnn",
        [_("Per year"), _("Mean"), "5%", "50%", "95%"],
        [
            (label, *(scientific(result[key][part]) for part in ("mean", "p05", "p50", "p95")))
            for key, label in (spreads | {"economic": result["currency"]}).items()
        ],
    )
    bands = lives_chart((), guideline_of(analysis.study), result["fn_bands"])
    document.charts((bands, _("F-N chart with its band from 5 to 95 per cent")))
    document.points(_("Warnings"), map(translated, result["warnings"]))


def _assumptions(assessment: Assessment) -> list[str]:
    study, guideline = assessment.study, guideline_of(assessment.study)
    sentences = []
    if years := assessment.result["max_return_period_years"]:
        sentences.append(
            _("Floods rarer than that of %(years)s years count as that one.") % {"years": fixed(years)}
        )
    if {"routing_table", "level_frequency"} & study.keys():
        sentences.append(_("Flood levels were supplied, and not routed here."))
    if assessment.result["receptors"] and (method := study["consequences"].get("life_method")):
        sentences.append(_("Loss of life is estimated by the method %(name)s.") % {"name": method.upper()})
    if guideline.source:
        sentences.append(_("Source of the limits: %(source)s.") % {"source": translated(guideline.source)})
    return sentences


def _screening(document: Document, frame: Frame, screening: ScreeningResult) -> None:
    inputs, details = screening.inputs, screening.result
    document.verdict(wording.class_label(screening.screening_class, screening.status))
    document.paragraph(_("The class orders further study. It does not say whether the dam is safe."))
    estimate = scientific(screening.probability)
    is_bound = screening.status == Status.BOUNDED
    document.figures(
        (
            _("Estimated overtopping probability per year"),
            _("at most %(bound)s") % {"bound": estimate} if is_bound else estimate,
        ),
        (_("Inputs"), screening.get_status_display()),
        (_("Low study priority below"), scientific(details.get("a_below"))),
        (_("Detailed study needed from"), scientific(details.get("c_from"))),
    )
    if screening.probability and not (frame.risk and frame.risk.result):
        scale = screening_scale(
            screening.probability, details["a_below"], details["c_from"], is_bound=is_bound
        )
        document.charts((scale, _("The estimate among the screening classes")))
    gated = inputs.get("gated_spillways")
    document.table(
        "wn",
        [_("Inputs"), _("Value")],
        [
            (_("Freeboard volume (hm³)"), quantity(inputs.get("freeboard_volume_hm3"))),
            (_("Ungated capacity (m³/s)"), quantity(inputs.get("ungated_capacity_m3s"))),
            (
                _("Gated capacity (m³/s)"),
                UNKNOWN
                if gated is None
                else " + ".join(quantity(row["capacity_m3s"]) for row in gated) or "0",
            ),
            (_("1,000-year peak (m³/s)"), quantity(inputs.get("flood_peak_m3s"))),
            (_("1,000-year volume (hm³)"), quantity(inputs.get("flood_volume_hm3"))),
        ],
    )
    document.points(_("The class may flatter this dam."), map(caution_text, details.get("cautions") or ()))
    document.points(_("Missing:"), (capfirst(dam_field_label(name)) for name in details.get("missing") or ()))
    document.points(_("Assumed:"), (ASSUMPTIONS[code] for code in inputs.get("assumptions") or ()))
    if not details.get("calibrated"):
        document.paragraph(
            _("Uncalibrated limits:"), _("none are published for embankments, or for mixed or unknown types.")
        )
    if found := remedies(frame.screening):
        ways = [
            _("%(volume)s hm³ more freeboard volume.")
            % {"volume": rounded_up(found.extra_freeboard_volume_hm3)},
            _("%(flow)s m³/s more ungated spillway capacity.")
            % {"flow": rounded_up(found.extra_ungated_capacity_m3s)},
        ]
        if found.gate_reliability:
            ways.append(
                _("A reliability of %(reliability)s for each gate.")
                % {"reliability": rounded_up(found.gate_reliability)}
            )
        target = wording.class_label(found.target, None)
        document.points(_("Any one of these would reach “%(target)s”") % {"target": target}, ways)
