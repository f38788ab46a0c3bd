format: 1
kind: drills
name: Certifying a control-room operator
description: >-
  How many cycles of drills, all passed, make us 97% sure of an operator? The model is that of
  Kuzmin et al. 1975, section 11.4. All figures are illustrative.
titles:
  knows_leak: chance that the operator can handle a leak
parameters:
  knows_leak: {value: 0.8, uniform: [0.7, 0.9]}
situations:
  start-up: {prior: 0.7, presented: 1}
  leak: {prior: knows_leak}
  power-loss: {prior: 0.9}
  stuck-valve: {prior: 0.85}
  earthquake: {prior: 0.99, presented: 0}
presented: 0.3
cycles: {max: 60}
cycle: {hours: 4, cost: 100}
minimize: cycles
limits: {readiness: {min: 0.97}}
current: {cycles: 12}
