format: 1
kind: group
name: A crew with its own words
description: >-
  How many must agree? <b>All</b> figures are illustrative.
units: {money: EUR}
titles: {p_miss: missed releases, alert: Chance that an operator is alert}
parameters: {alert: 0.99}
operator: {acts: alert, acts_falsely: 0.01, cost: 40}
schemes: [k_of_n]
limits: {p_miss: {max: 0.001}, p_false: {max: 0.001}}
current: {scheme: k_of_n, n: 5, k: 3}
