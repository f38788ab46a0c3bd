# Each section stands alone: keep those that you have data for.
format: 1
kind: learning
name: A course for console operators
description: >-
  What does training cost, how fast does it work, and how long must it last? All figures are
  illustrative.

results:                 # or the name of a CSV or xlsx file with these columns
  - {spend: 50, tested: 20, passed: 5}
  - {spend: 100, tested: 20, passed: 7}
  - {spend: 200, tested: 20, passed: 13}
  - {spend: 400, tested: 20, passed: 17}
target_level: 0.9

scores:                  # or a file, likewise
  - {round: 0, score: 0.12}
  - {round: 1, score: 0.27}
  - {round: 2, score: 0.46}
  - {round: 3, score: 0.61}
  - {round: 4, score: 0.74}
  - {round: 5, score: 0.80}
  - {round: 6, score: 0.87}
  - {round: 7, score: 0.88}
  - {round: 8, score: 0.91}

test: {correct: 34, asked: 40}

grades:
  top: 5
  history: [[5, 4, 4], [4, 3, 3], [5, 5, 4], [4, 2, 3]]
  students: [[5, 4], [3, 3], [4, 5], [5, 2], [2, 4]]

task: {error_rate: 0.05, learning_rate: 0.1, duration: 8, target: 0.95}
