# Three invented dams, whose results come from another program.
# The sequence opens with the best value for money, the sirens at A, and can then afford nothing more.
# The best set passes over them, pays for both B and C, and saves 0.10 lives a year in place of 0.07.
format: 1
kind: plan
name: A budget for three dams (invented)
currency: EUR
budget: 1000000
yearly_budgets: [500000, 500000, 600000]
structures:
  - code: BUDGET-A
    measures: [{code: SIRENS, name: Sirens and an emergency plan, cost: 600000}]
    outcomes:  # [scenario, measures in place, failure probability, lives a year, money a year]
      - [present, [], 5.0e-4, 0.08, 9000]
      - [present, [SIRENS], 5.0e-4, 0.01, 9000]
  - code: BUDGET-B
    measures: [{code: WALL, name: Parapet wall, cost: 500000}]
    outcomes:
      - [present, [], 6.0e-4, 0.06, 2400]
      - [present, [WALL], 1.0e-4, 0.01, 400]
  - code: BUDGET-C
    measures: [{code: DRAIN, name: Drainage renewed, cost: 500000}]
    outcomes:
      - [present, [], 5.5e-4, 0.055, 1100]
      - [present, [DRAIN], 5.0e-5, 0.005, 100]
