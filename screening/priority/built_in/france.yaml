format: 1
name: France's classes of dams
kind: dam
basis: >-
  The classes of article R214-112 of the Code de l'environnement, which go by size and say nothing of condition.
  The code measures height from the ground. The height from the foundation is used here, and may give a higher class.

values:
  - {name: k, label: H² · √V, product: {height_m: 2, normal_storage_hm3: 0.5}}
  # Name here the column of your register that says yes or no.
  - {name: dwelling_within_400_m, label: Dwelling within 400 m, column: Dwelling within 400 m}

tiers: [Class A, Class B, Class C, Not classed]
rules_in_doubt: apply
rules:
  - tier: 1
    reason: At least 20 m high, with H² · √V from 1,500
    when: {height_m: {at_least: 20}, k: {at_least: 1500}}
  - tier: 2
    reason: At least 10 m high, with H² · √V from 200
    when: {height_m: {at_least: 10}, k: {at_least: 200}}
  - tier: 3
    reason: At least 5 m high, with H² · √V from 20
    when: {height_m: {at_least: 5}, k: {at_least: 20}}
  - tier: 3
    reason: Over 2 m high, holding over 0.05 hm³, with a dwelling within 400 m
    when: {height_m: {above: 2}, normal_storage_hm3: {above: 0.05}, dwelling_within_400_m: ["yes", oui]}

tie_breaks: [k, height_m]
