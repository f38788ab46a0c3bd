# Two or more people confirm a release, and each tends to follow the one before.
format: 1
kind: group
operator: {acts: 99%, acts_falsely: 10000 ppm}
dependence: high
limits:
  p_miss: {max: 6000 ppm}
