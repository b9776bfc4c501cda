format: 1
name: ICOLD's large dams
kind: dam
basis: >-
  ICOLD's definition of a large dam, as it is commonly quoted. It goes by size and says nothing of condition.

tiers: [Large dam, Not a large dam]
rules_in_doubt: apply
rules:
  - tier: 1
    reason: At least 15 m high
    when: {height_m: {at_least: 15}}
  - tier: 1
    reason: At least 5 m high, and holding over 3 hm³
    when: {height_m: {at_least: 5}, storage_hm3: {above: 3}}

tie_breaks: [height_m, storage_hm3]
