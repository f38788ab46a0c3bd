format: 1
kind: budget
name: Two subsystems from catalogues
description: >-
  Which offer should each subsystem take? The task needs both. No price of money leads to the best
  pair. All figures are illustrative.
subsystems:
  sensor:
    options:
      basic: {cost: 100, probability: 0.7}
      rugged: {cost: 400, probability: 0.95}
  link:
    options:
      single: {cost: 100, probability: 0.8}
      double: {cost: 300, probability: 0.9}
current: {sensor: basic, link: single}
maximize: probability
limits:
  cost: {max: 400}
