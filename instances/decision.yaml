format: 1
kind: decision
name: Leak or no leak, from a noisy gauge
description: >-
  How long should an operator watch a noisy gauge, and at what level call it a leak? The model is
  that of Kuzmin et al. 1975, section 8.2. All figures are illustrative.
titles:
  leak_rate: chance of a leak
  missed_leak: loss from a missed leak
parameters:
  leak_rate: {value: 0.2, uniform: [0.1, 0.3]}
  missed_leak: {value: 50, lognormal: {median: 50, error_factor: 2}}
states:
  sound: {mean: 0, loss: {leak: 10}}
  leak: {mean: 2, prior: leak_rate, loss: {sound: missed_leak}}
noise: {deviation: 2, correlation_time: 0.5}
delay: {cost: 0.3, exponent: 1.2, gap_cost: 0.05, gap_exponent: 2}
time: {min: 0.05, max: 30}
minimize: risk
current: {time: 1, threshold: 1}
