"""Which queue each task goes to. Senders know only a task's name."""

QUEUES = {
    "quick": (
        "assessments.sweep",
        "exchange.sweep",
        "reports.look_at_census",
        "reports.look_for_digests",
        "reports.look_for_notices",
        "reports.look_for_reports",
        "safetyfile.sweep",
    ),
    "slow": (
        "assessments.attribute_changes",
        "assessments.calibrate",
        "assessments.preview_scheme",
        "assessments.project",
        "assessments.sample_uncertainty",
        "assessments.sequence_plans",
        "assessments.work_in_bulk",
        "exchange.work_on_upload",
        "reports.issue_report",
        "reports.recount",
        "reports.send_digests",
        "reports.send_notices",
        "safetyfile.read_texts",
        "safetyfile.verify_files",
    ),
}

ROUTES = {task: {"queue": queue} for queue, tasks in QUEUES.items() for task in tasks}
