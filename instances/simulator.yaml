format: 1
kind: simulator
name: Tolerances for a simulator
description: >-
  How far may each feature of a simulator stray from the real system, at least cost? The variances,
  costs and fidelity are those of Kuzmin et al. 1975, section 11.1. The names of the features, the
  range of the cost of lag and the current tolerances are illustrative.
parameters:
  lag_cost: {value: 5, uniform: [4, 6]}
features:
  force: {variance: 4, cost: 1}
  travel: {variance: 25, cost: 3}
  lag: {variance: 36, cost: lag_cost}
minimize: cost
limits: {fidelity: {min: 0.8}}
current: {force: 0.6, travel: 0.6, lag: 0.6}
