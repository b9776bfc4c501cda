"""Invented schemes of priority."""

BY_HEIGHT = """\
name: By height
kind: dam
basis: Invented.
tiers: [Tall, Short]
rules_in_doubt: apply
rules:
  - {tier: 1, reason: At least 30 m high, when: {height_m: {at_least: 30}}}
tie_breaks: [height_m]
"""

BY_TOWN = """\
name: By town
kind: dam
basis: Invented.
values:
  - {name: town, label: Town below, column: Town below}
consequence:
  - {label: A town below, value: town, codes: {"yes": 10, "no": 0}}
tiers: [Above a town, Others]
rules:
  - {tier: 1, reason: A town lies below, when: {town: "yes"}}
"""
