"""Search that ignores case and accents, with no PostgreSQL extension."""

import unicodedata

from django.db.models import Func, TextField


def fold(text: str) -> str:
    """What `Folded` does in the database."""
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in decomposed if not "\u0300" <= letter <= "\u036f").lower()


class Folded(Func):
    """Text columns joined, without their accents and in lower case."""

    template = r"lower(regexp_replace(normalize(%(expressions)s, NFKD), '[\u0300-\u036f]', '', 'g'))"
    arg_joiner = " || ' ' || "
    output_field = TextField()

    @classmethod
    def sql(cls, column: str) -> str:
        return cls.template % {"expressions": column}
