# Compare with --set coin_flips=0.
# The frontier of cost against errors left:
#   optimizer frontier example:data-entry --minimize cost --across p_defective
format: 1
kind: process
name: Data entry
description: >-
  A million labels, from workers who get one in ten wrong: single entry, votes, or review of a
  sample? A tenth of the items are coin flips for everyone, so three voters err on 5.8%, where
  independent ones would err on 2.8%. All figures are illustrative.
units: {money: EUR}
titles:
  votes: the votes on each label
  reviewed: review
  coin_flips: share of coin flips
  error_rate: error rate of a worker
parameters: {error_rate: 0.1, coin_flips: 0.1}
volume: 1000000
defects: {slip: 2, bad_guess: 2}
factors:
  reviewed: {none: {share: 0}, a_tenth: {share: 0.1}, half: {share: 0.5}, all: {share: 1}}
steps:
  label: {errors: {slip: (error_rate - coin_flips / 2) / (1 - coin_flips)}, cost: 0.02}
  guess: {errors: {bad_guess: 0.5}, cost: 0.02}
  review: {detects: {slip: 0.9, bad_guess: 0.5}, false_alarm: 0.02, cost: 0.12}
  correct: {fixes: 1, cost: 0.05}
process:
  # Nobody knows which items are coin flips, so one choice, `votes`, serves both arms.
  - branch:
      - probability: 1 - coin_flips
        do:
          choose: votes
          options: {one: label, three: {repeat: 3, do: label, need: majority}, five: {repeat: 5, do: label, need: majority}}
      - probability: coin_flips
        do:
          choose: votes
          options: {one: guess, three: {repeat: 3, do: guess, need: majority}, five: {repeat: 5, do: guess, need: majority}}
  - {check: review, sample: share, on_reject: repair, rework: correct, recheck: false}
minimize: total_cost
current: {votes: one, reviewed: none}
