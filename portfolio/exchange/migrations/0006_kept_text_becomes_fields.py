"""Carries over what release 0.1.0 kept as text, and the inspections of its safety files.

It reads cells as the built-in profiles of this release do, so that the same file again changes nothing. What it
cannot read, or would have to send for review, stays as text. It imports none of the importer, which will change.
"""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from functools import cache
from typing import Any

from django.db import migrations
from django.utils import timezone

CONTEXT = {"author": "upgrade from 0.1.0", "via": "upgrade", "bulk": True}

FIELDS = {
    "owner": "text",
    "operational_status": "text",
    "condition": "text",
    "condition_on": "date",
    "emergency_plan": "text",
    "last_inspection_on": "date",
    "inspection_interval_years": "float8",
}
OF_COASTAL_WORKS = {"protects": "text", "length_m": "float8"}

# By layout, the headers of each field. Staff's own tables come first, since they outrank a register.
HEADERS: dict[str, dict[str, list[str]]] = {
    "resguardo": {name: [name] for name in (*FIELDS, "protects")},
    "us-nid": {
        "owner": ["Owner Names", "Owner Name", "OWN_NAME"],
        "operational_status": ["Operational Status"],
        "condition": ["Condition Assessment"],
        "condition_on": ["Condition Assessment Date"],
        "emergency_plan": ["EAP Prepared", "EAP"],
        "last_inspection_on": ["Last Inspection Date", "Inspection Date"],
        "inspection_interval_years": ["Inspection Frequency", "Inspection Frequency (Years)"],
    },
    "spain-miteco": {"owner": ["TITULAR"], "operational_status": ["FASE"]},
    "spain-seprem": {"owner": ["Titular de la presa"], "operational_status": ["En fase de"]},
    "india-nrld": {"owner": ["Operated & Maintained by"]},
    "victoria-coastal": {},  # its lengths come from the lines
}
LAYOUTS = {name: name for name in HEADERS} | {"resguardo-export": "resguardo", "us-nid-old": "us-nid"}

# Each of our codes also stands for itself.
CODES: dict[str, dict[str, list[str]]] = {
    "condition": {"satisfactory": [], "fair": [], "poor": [], "unsatisfactory": []},
    "emergency_plan": {
        "yes": ["Y", "Prepared"],
        "no": ["N", "Required, but lacking"],
        "not_required": ["NR"],
    },
    "operational_status": {
        "under_construction": ["Construcción", "Proyecto"],
        "first_filling": ["Puesta en carga"],
        "normal": ["Normal Operations", "Normal operation", "Explotación"],
        "under_investigation": ["Under Investigation, Planning, Permitting, or Design for Remediation"],
        "under_remediation": [],
        "enforcement": ["Enforcement Pending/Ongoing"],
        "out_of_service": ["Fuera de servicio", "Puesta fuera de servicio"],
    },
    "protects": {"open_land": [], "infrastructure": [], "buildings": []},
}
NO_OWNER = {
    *("", "-", "--", "---", ".", "..", "...", "…", "?", "na", "n/a", "n.a.", "#n/a", "#n/d", "nd", "n/d"),
    *("n.d.", "s/d", "s.d.", "null", "\\n", "none", "unknown", "missing", "no data", "not available"),
    *("not applicable", "sin dato", "sin datos", "desconocido", "desconocida", "no disponible", "no consta"),
    *("blank", "errna"),
}
CLOCK = r"(?:[ T]\d\d?:\d\d.*)?"
YEAR_FIRST = re.compile(rf"(\d{{4}})[-/](\d\d?)[-/](\d\d?){CLOCK}", re.ASCII)
YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}){CLOCK}", re.ASCII)


def plain(name: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", name).casefold() if letter.isalnum())


def read_owner(text: str) -> str | None:
    lines = (" ".join(line.split()) for line in text.splitlines())
    owner = "; ".join(dict.fromkeys(line for line in lines if line.casefold() not in NO_OWNER))
    return owner if 0 < len(owner) <= 500 else None


def read_interval(text: str) -> float | None:
    years = float(text.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d\d?)?", text, re.ASCII) else 0
    return years if 0 < years <= 25 else None


def read_date(text: str, day_first: bool | None) -> str | None:
    if found := YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, found.groups())
    elif (found := YEAR_LAST.fullmatch(text)) and day_first is not None:
        month, day, year = map(int, found.groups())
        month, day = (day, month) if day_first else (month, day)
    else:
        return None
    try:
        read = date(year, month, day)
    except ValueError:
        return None
    return read.isoformat() if year > 1900 and read <= timezone.localdate() else None


def order_of_dates(layout: str, texts: set[str]) -> bool | None:
    """Whether the day comes first. None where the cells disagree, or nothing says."""
    pairs = [(int(found[1]), int(found[2])) for text in texts if (found := YEAR_LAST.fullmatch(text))]
    shown = {first > 12 for first, second in pairs if (first > 12) != (second > 12)}
    if not shown:
        return False if layout == "us-nid" else None
    return shown.pop() if len(shown) == 1 else None


def readers(day_first: bool | None) -> dict[str, Callable[[str], Any]]:
    def coded(field: str) -> Callable[[str], str | None]:
        meanings = {plain(word): code for code, words in CODES[field].items() for word in (code, *words)}
        return lambda text: meanings.get(plain(text))

    found: dict[str, Callable[[str], Any]] = {
        **{field: coded(field) for field in CODES},
        **dict.fromkeys(("condition_on", "last_inspection_on"), lambda text: read_date(text, day_first)),
        "owner": read_owner,
        "inspection_interval_years": read_interval,
    }
    return {field: cache(read) for field, read in found.items()}


def length_of(geometry: str) -> float | None:
    from pyproj import Geod

    shape = json.loads(geometry)
    lines = [shape["coordinates"]] if shape["type"] == "LineString" else shape["coordinates"]
    axes = (list(zip(*line, strict=True))[:2] for line in lines if line)
    return round(sum(Geod(ellps="WGS84").line_length(east, north) for east, north in axes), 1) or None


class Inventory:
    """What one inventory's structures gain."""

    def __init__(self, cursor: Any, pk: int, imports: dict[int, str | None], headers: dict[str, str]) -> None:
        self.imports = imports  # the layout of each, if it is one of ours
        self.latest = {layout: pk for pk, layout in sorted(imports.items()) if layout}
        self.layouts = [layout for layout in HEADERS if layout in self.latest]
        # By layout: fields and the ids of their headers, the preferred header last.
        self.columns = {
            layout: [
                (field, key)
                for field, names in HEADERS[layout].items()
                for name in map(plain, reversed(names))
                for key, header in headers.items()
                if header == name
            ]
            for layout in self.layouts
        }
        self.keys = sorted({key for columns in self.columns.values() for _, key in columns})
        cursor.execute(
            """
            SELECT s.id, s.kind = 'coastal_work',
                ARRAY(SELECT DISTINCT (value ->> 1)::bigint FROM jsonb_each(o.supplied)),
                ARRAY(SELECT o.other_cells ->> key FROM unnest(%s::text[]) WITH ORDINALITY AS k (key, n) ORDER BY n),
                CASE WHEN w.length_m IS NULL AND s.geometry ->> 'type' LIKE '%%LineString' THEN s.geometry::text END
            FROM inventory_structure s JOIN exchange_origin o ON o.structure_id = s.id
                LEFT JOIN inventory_coastalwork w ON w.structure_ptr_id = s.id
            WHERE s.inventory_id = %s
            """,
            [self.keys, pk],
        )
        self.rows = cursor.fetchall()
        self.readers = {
            layout: readers(order_of_dates(layout, self._dates(layout))) for layout in self.layouts
        }

    def _dates(self, layout: str) -> set[str]:
        places = [self.keys.index(key) for field, key in self.columns[layout] if field.endswith("_on")]
        return {text for row in self.rows for place in places if (text := row[3][place])}

    def _sources(self, own_imports: list[int]) -> Iterator[tuple[str, int]]:
        """A table that gave a structure only text has left no trace, so any may have, unless another kind did."""
        own = {self.imports.get(pk): pk for pk in sorted(own_imports)}
        for layout in self.layouts:
            if layout in own or None not in own:
                yield layout, own.get(layout, self.latest[layout])

    def gains(self) -> Iterator[tuple[Any, ...]]:
        for pk, is_coastal, own_imports, texts, line in self.rows:
            kept = dict(zip(self.keys, texts, strict=True))
            supplied: dict[str, tuple[Any, int]] = {}
            carried = []
            for layout, import_id in self._sources(own_imports):
                cells = {field: (key, kept[key]) for field, key in self.columns[layout] if kept[key]}
                values = {field: self.readers[layout][field](text) for field, (_, text) in cells.items()}
                if not values.get("condition") or "condition" in supplied:
                    values["condition_on"] = None  # a date goes with its own rating
                for field, value in values.items():
                    if value and field not in supplied and (is_coastal or field in FIELDS):
                        supplied[field] = value, import_id
                        carried.append(cells[field][0])
                if layout == "victoria-coastal" and is_coastal and line and (length_m := length_of(line)):
                    supplied["length_m"] = length_m, import_id
            if supplied:
                row = (
                    supplied[field][0] if field in supplied else None for field in FIELDS | OF_COASTAL_WORKS
                )
                yield pk, json.dumps(supplied), carried, *row


def carry_over_text(cursor: Any) -> None:
    cursor.execute("SELECT id::text, text FROM exchange_header")
    headers = {key: plain(text) for key, text in cursor.fetchall()}
    cursor.execute("SELECT inventory_id, id, profile, profile_document ->> 'extends' FROM exchange_import")
    imports: dict[int, dict[int, str | None]] = defaultdict(dict)
    for inventory_id, pk, profile, extends in cursor.fetchall():
        imports[inventory_id][pk] = LAYOUTS.get(extends or profile)

    columns = ", ".join(f"{name} {kind}" for name, kind in (FIELDS | OF_COASTAL_WORKS).items())
    cursor.execute(f"CREATE TEMPORARY TABLE gains (id bigint, supplied jsonb, carried text[], {columns})")
    for pk, own in imports.items():
        if any(own.values()):
            inventory = Inventory(cursor, pk, own, headers)
            with cursor.copy("COPY gains FROM STDIN") as copy:
                for row in inventory.gains():
                    copy.write_row(row)
    cursor.execute("ANALYZE gains (id)")
    for table, key, fields in (
        ("inventory_structure", "id", FIELDS),
        ("inventory_coastalwork", "structure_ptr_id", OF_COASTAL_WORKS),
    ):
        settings = ", ".join(f"{name} = COALESCE(g.{name}, t.{name})" for name in fields)
        given = ", ".join(f"g.{name}" for name in fields)
        cursor.execute(
            f"UPDATE {table} t SET {settings} FROM gains g WHERE g.id = t.{key} AND num_nonnulls({given}) > 0"
        )
    cursor.execute(
        "UPDATE exchange_origin o SET supplied = o.supplied || g.supplied, other_cells = o.other_cells - g.carried"
        " FROM gains g WHERE g.id = o.structure_id"
    )
    cursor.execute("DROP TABLE gains")


def carry_over_inspections(cursor: Any) -> None:
    """The latest remembers the register's date, which comes back if that inspection is deleted."""
    cursor.execute(
        """
        WITH latest AS (
            SELECT DISTINCT ON (r.structure_id) r.id, r.structure_id, r.held_on, s.last_inspection_on AS displaced
            FROM safetyfile_review r JOIN inventory_structure s ON s.id = r.structure_id
            WHERE r.kind = 'inspection' AND r.held_on >= COALESCE(s.last_inspection_on, r.held_on)
            ORDER BY r.structure_id, r.held_on DESC, r.id DESC
        ), remembered AS (
            UPDATE safetyfile_review r
            SET displaced = jsonb_build_object('inspected', jsonb_build_array(latest.displaced, ''::text))
            FROM latest WHERE latest.id = r.id
        )
        UPDATE inventory_structure s SET last_inspection_on = held_on FROM latest WHERE s.id = structure_id
        """
    )


def carry_over(apps: Any, schema_editor: Any) -> None:
    with schema_editor.connection.cursor() as cursor:
        cursor.execute("SELECT FROM inventory_structure LIMIT 1")
        if not cursor.rowcount:  # a new database, in which the audit trail's functions may be still to come
            return
        cursor.execute("SELECT set_config('pghistory.context_metadata', %s, true)", [json.dumps(CONTEXT)])
        carry_over_text(cursor)
        carry_over_inspections(cursor)
        cursor.execute("SELECT set_config('pghistory.context_metadata', '', true)")


class Migration(migrations.Migration):
    dependencies = [
        ("assessments", "0011_priority"),
        ("exchange", "0005_priority"),
        ("inventory", "0006_priority"),
        ("safetyfile", "0007_overall_condition"),
    ]

    operations = [migrations.RunPython(carry_over)]
