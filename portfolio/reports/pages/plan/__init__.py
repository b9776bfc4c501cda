"""A plan's pages, charts and spreadsheet. Each can show any sequence that the plan has had."""
