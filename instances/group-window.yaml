format: 1
kind: group
name: Crew behind a one-second gate
description: >-
  How many operators does a crew need, if a gate ignores every action that comes more than a second
  after the signal? The figures are from Kuzmin et al. 1975, example 4.3.1.
units: {time: s}
operator:
  acts: 0.999
  acts_falsely: 0.001
  delay: {distribution: normal, mean: 0.89, sd: 0.27}
window: 1.0
minimize: size
limits:
  p_miss: {max: 0.15}
  p_false: {max: 3e-6}
