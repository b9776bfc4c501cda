"""Tables of structures. `portfolio.exchange.services` is the way in.

    file -> opening -> Register -> mapping -> Rows -> planning -> Plan -> writing

Mapping needs no database. Planning reads what is stored, and decides with `merging` and `plausibility`.
"""
