format: 1
kind: budget
name: The budget worth spending on a control room
description: >-
  What is worth spending on a control room, if a failed task loses 40,000? The console is that of
  Kuzmin et al. 1975, section 9.6, with a training scale that is fitted to test results. Those
  results and all other figures are illustrative.
titles:
  loss: loss from a failed task
parameters:
  loss: {value: 40000, lognormal: {median: 40000, error_factor: 3}}
subsystems:
  console:
    baseline: 0.6
    hardware: {cost: 500, exponent: 1}
    operation: {cost: 200, exponent: 1}
    training:
      results:             # or the name of a CSV or xlsx file with these columns
        - {spend: 50, tested: 20, passed: 5}
        - {spend: 100, tested: 20, passed: 7}
        - {spend: 200, tested: 20, passed: 13}
        - {spend: 400, tested: 20, passed: 17}
    detection: 0.8
  drive:
    baseline: 0.8
    hardware: {cost: 300, exponent: 0.6}
    operation: {cost: 900, exponent: 1.7}
    training: {scale: 80}
    detection: 0.9
    recovery: sure
  link:
    options:
      single: {cost: 100, probability: 0.95}
      double: {cost: 450, operation: 50, probability: 0.995}
      triple: {cost: 900, operation: 90, probability: 0.999}
failure_loss: loss
current:
  console: {hardware: 900, training: 50}
  drive: {hardware: 400, training: 50}
  link: single
minimize: {damage: 1, cost: 1}
limits:
  probability: {min: 0.9}
