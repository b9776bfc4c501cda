"""The zip as a file, which appears whole or not at all."""

from pathlib import Path

from portfolio.exchange.exports.files import replacing
from portfolio.exchange.exports.records import Asker, record_safety_file
from portfolio.exchange.handover.archive import Handover
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Structure


def save_handover(*, inventory_code: str, structure_code: str, output: Path) -> Handover:
    structure = Structure.objects.filter(inventory__code=inventory_code, code=structure_code).first()
    if structure is None:
        raise Refusal(f"There is no structure {structure_code!r} in an inventory {inventory_code!r}.")
    handover = Handover(structure)
    try:
        with replacing(output) as stream:
            stream.writelines(handover.chunks())
            record_safety_file(Asker.at_the_command_line(), structure)
    except OSError as error:
        raise Refusal(f"Cannot write {output}: {error.strerror or error}.") from error
    return handover
