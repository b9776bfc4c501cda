"""What an export holds, which formats can hold it, and which writer each one takes."""

import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from django.core.exceptions import EmptyResultSet
from django.db import transaction
from django.db.models import QuerySet

from portfolio.assessments.models import PriorityScheme
from portfolio.exchange.exports.columns import COLUMNS, rows_of
from portfolio.exchange.exports.copying import copy_csv, copy_geojson
from portfolio.exchange.exports.geopackage import write_geopackage
from portfolio.exchange.exports.history import History
from portfolio.exchange.exports.layers import NEEDED, WGS84, layers_of, system_named
from portfolio.exchange.exports.records import Asker, Shares, record_export, shares_of
from portfolio.exchange.exports.shapefile import write_shapefile
from portfolio.exchange.exports.writers import write_csv, write_xlsx
from portfolio.exchange.models.exports import Subject
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure
from portfolio.inventory.snapshots import snapshot

MEDIA_TYPES = {
    "csv": "text/csv",
    "geojson": "application/geo+json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "gpkg": "application/geopackage+sqlite3",
    "shp": "application/zip",
}
FORMATS = tuple(MEDIA_TYPES)
HISTORY_FORMATS = ("csv", "xlsx")
PROJECTED_FORMATS = ("gpkg", "shp")


@dataclass
class Export:
    """Refuses, on being made, what no data could make right. `warnings` is filled by writing it."""

    structures: QuerySet[Structure]
    file_format: str
    history: History | None = None
    crs: str | None = None
    columns: Sequence[str] = COLUMNS
    user: Any = None  # whose `visible_to` gave the structures; None for whoever runs the server
    warnings: list[str] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        given, self.file_format = self.file_format, self.file_format.lower()
        if self.file_format not in FORMATS:
            raise Refusal(f"There is no export format {given!r}. Choose from: {', '.join(FORMATS)}.")
        if self.history and self.file_format not in HISTORY_FORMATS:
            raise Refusal("The history is a table with no positions. Export it as csv or xlsx.")
        if self.crs and self.history:
            raise Refusal("The history holds no positions, so it takes no coordinate system.")
        if self.crs:
            is_wgs84 = system_named(self.crs).equals(WGS84, ignore_axis_order=True)
            if not is_wgs84 and self.file_format not in PROJECTED_FORMATS:
                raise Refusal(
                    f"A {self.file_format} file cannot state a coordinate system, so its positions are always "
                    f"in WGS 84. For {self.crs}, export as gpkg or shp."
                )

    @property
    def subject(self) -> Subject:
        return Subject.HISTORY if self.history else Subject.STRUCTURES

    @property
    def name(self) -> str:
        return self.history.name if self.history else Subject.STRUCTURES.value

    @contextmanager
    def recorded(self, asker: Asker) -> Iterator[None]:
        """Around the writing, so that the record counts the very rows that were written."""
        with snapshot(jit=False):
            yield
            shares = self.shares()
        self.record(asker, shares)

    def identity(self) -> object:
        """Equal for two exports only if, at one moment, they would be the same file."""
        try:
            query = self.structures.query.sql_with_params()
        except EmptyResultSet:
            query = "", ()
        # Ranks and main dams tell of all that the user may see, and not only of the rows.
        sight = self.user and self.user.sight
        return query, sight, self.name, self.file_format, self.crs, tuple(self.columns)

    def shares(self) -> Shares:
        return shares_of(*(self.history.results_of(self.structures) if self.history else [self.structures]))

    def record(self, asker: Asker, shares: Shares) -> None:
        options = {"crs": self.crs, "table": None if self.name == self.subject else self.name}
        filters = {**asker.filters, **{name: value for name, value in options.items() if value}}
        record_export(replace(asker, filters=filters), self.subject, self.file_format, shares)

    def write(self, stream: IO[bytes], name: str = "structures") -> int:
        """Returns the number of rows. A shapefile is a zip of files called `name`."""
        if self.history or self.file_format == "xlsx":
            return self._write_rows(stream)
        if self.file_format in ("csv", "geojson"):
            copy = copy_csv if self.file_format == "csv" else copy_geojson
            return copy(self.structures, self.columns, self.user, stream)
        with TemporaryDirectory() as scratch:
            folder = Path(scratch)
            count = self.write_layers(folder, name)
            if self.file_format == "gpkg":
                with (folder / "layers.gpkg").open("rb") as package:
                    shutil.copyfileobj(package, stream)
            else:
                self._zip(folder, name, stream)
        return count

    def write_layers(self, folder: Path, name: str) -> int:
        """Fill an empty folder with a GeoPackage, or with a shapefile's files."""
        from pyogrio.errors import DataLayerError, DataSourceError

        system = system_named(self.crs)
        selected = list(dict.fromkeys((*self.columns, *NEEDED)))
        with transaction.atomic(), closing(rows_of(self.structures, selected, self.user)) as rows:
            layers = layers_of(rows, self.columns, system)
        try:
            if self.file_format == "gpkg":
                write_geopackage(layers, system, folder / "layers.gpkg", self._tier_names())
            else:
                self.warnings += write_shapefile(layers, system, folder, name)
        except (DataLayerError, DataSourceError) as error:
            raise Refusal(f"The {self.file_format} file could not be written: {error}") from error
        return len(layers[0].codes)

    def _tier_names(self) -> list[str]:
        """Empty for a tier that the structures' schemes name differently."""
        in_use = self.structures.order_by().values("priority__result__scheme")
        tiers = [scheme.definition.tiers for scheme in PriorityScheme.objects.filter(pk__in=in_use)]
        return [names[0] if len(set(names)) == 1 else "" for names in zip_longest(*tiers)]

    def _write_rows(self, stream: IO[bytes]) -> int:
        if self.history:
            columns, found = self.history.columns, self.history.rows_of(self.structures)
        else:
            columns, found = self.columns, rows_of(self.structures, self.columns, self.user)
        # Outside a transaction, the server would first have to copy the whole result.
        with transaction.atomic(), closing(found) as rows:
            if self.file_format == "csv":
                return write_csv(columns, rows, stream)
            return write_xlsx(columns, rows, stream, self.name)

    def _zip(self, folder: Path, name: str, stream: IO[bytes]) -> None:
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for part in sorted(folder.iterdir()):
                archive.write(part, part.name)
            if self.warnings:
                archive.writestr(f"{name}_warnings.txt", "\n".join(self.warnings) + "\n")
