format: 1
kind: graph
name: Entering a record, with a check that may send it back
description: >-
  How should a record be entered and checked? One that the check rejects is typed again or dropped.
  The loss of a wrong record is in the same money as the costs. All figures are illustrative.
units: {time: min}
titles:
  sound: the check
  rejected: a rejected record
  rejected.again: entered again
  rejected.drop: dropped
start: entry
ends: {correct: 0, wrong: 200, dropped: 15}
nodes:
  entry:
    variants:
      typed: {to: {sound: 0.96, flawed: 0.04}, time: 2, cost: 0.8}
      read back: {to: {sound: 0.99, flawed: 0.01}, time: 3.5, cost: 1.4}
      scanned: {to: {sound: 0.995, flawed: 0.005}, time: 1, cost: 3}
  sound:
    variants:
      none: {to: correct}
      glance: {to: {correct: 0.98, rejected: 0.02}, time: 0.5, cost: 0.2}
      second person: {to: {correct: 0.99, rejected: 0.01}, time: 2, cost: 1}
  flawed:
    same_as: sound # One check serves both: nobody knows whether the record is flawed.
    variants:
      none: {to: wrong}
      glance: {to: {rejected: 0.7, wrong: 0.3}, time: 0.5, cost: 0.2}
      second person: {to: {rejected: 0.95, wrong: 0.05}, time: 2, cost: 1}
  rejected:
    variants:
      again: {to: entry, time: 1}
      drop: {to: dropped}
minimize: {damage: 1, cost: 1}
limits:
  time: {max: 4.2}
  p_end.wrong: {max: 0.005}
current: {entry: typed, sound: glance, rejected: again}
