format: 1
kind: budget
name: A console and its operator
description: >-
  How should 1,000 be split between hardware, operation and training? The console's figures and the
  budget are those of Kuzmin et al. 1975, section 9.6. The failure loss and the current split are
  illustrative.
subsystems:
  console:
    baseline: 0.6                        # the basic equipment does the task
    hardware: {cost: 500, exponent: 1}   # half the failures cost twice as much
    operation: {cost: 200, exponent: 1}  # 200 × the probability of failure
    training: {scale: 200}               # the mean cost of mastering the repair
    detection: 0.8                       # a failure is noticed
    recovery: spare                      # a fix is a new try, with an unchecked spare
failure_loss: 5000
current:
  console: {hardware: 900, training: 50}
maximize: probability
limits:
  cost: {max: 1000}
