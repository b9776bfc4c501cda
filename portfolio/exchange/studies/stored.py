from dataclasses import dataclass, field


@dataclass
class Stored:
    """What storing a study did. A structure counts one; a plan counts one, and so does each of its structures."""

    created: int = 0
    updated: int = 0
    unchanged: int = 0
    warnings: list[str] = field(default_factory=list)

    def count(self, *, new: bool, changed: bool) -> None:
        if new:
            self.created += 1
        elif changed:
            self.updated += 1
        else:
            self.unchanged += 1
