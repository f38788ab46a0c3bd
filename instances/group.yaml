format: 1
kind: group
name: Emergency release crew
description: >-
  How many operators must agree before an emergency release, if one of them may be stuck? They err
  independently. The model follows Kuzmin et al. 1975, chapter 3. All figures are illustrative.
titles:
  p_miss: missed releases
  p_false: false releases
  acts: chance that an operator acts on a command
  acts_falsely: chance that an operator acts without one
parameters:
  acts: {value: 0.99, uniform: [0.985, 0.995]}
  acts_falsely: {value: 0.01, uniform: [0.005, 0.015]}
operator: {acts: acts, acts_falsely: acts_falsely, cost: 40, time: 2}
faulty: 1
p_command: 0.1
miss_loss: 500000
false_loss: 20000
minimize: size
limits:
  p_miss: {max: 1e-4}
  p_false: {max: 1e-4}
  size: {max: 30}
current: {scheme: parallel_series, width: 4, length: 4}
