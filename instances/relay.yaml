format: 1
kind: relay
name: An order from the control room to the crew
description: >-
  An order passes from a control room to a crew by word of mouth. Which radio, and how many
  read-backs, keep it within the limits at least cost? The model is that of Kuzmin et al. 1975,
  chapter 7. All figures are illustrative.
titles:
  hears: chance that a runner passes the order on
parameters:
  hears: {value: 0.9, triangular: [0.85, 0.9, 0.95]}
stations:
  dispatcher: {acts: 0.97, acts_falsely: 0.01}
  radio:
    variants:
      analogue: {acts: 0.85, acts_falsely: 0.06}
      digital: {acts: 0.99, acts_falsely: 0.005, cost: 4}
  runners: {acts: hears, acts_falsely: 0.05, count: 2}
  crew: {acts: 0.95, acts_falsely: 0.02}
read_back: {checks: {max: 5}, cost: 1, time: 4}
minimize: cost
limits: {p_miss: {max: 0.003}, p_false: {max: 0.0005}}
current: {checks: 3, radio: analogue}
