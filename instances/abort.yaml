format: 1
kind: abort
name: A start command with an abort control
description: >-
  Is an abort control worth the wanted actions that it loses, and which one? The command and the
  abort fail independently. The model is that of Kuzmin et al. 1975, chapter 5. All figures are
  illustrative.
titles:
  starts: chance that the command starts the action
  dead-man: dead man's switch
parameters:
  starts: {value: 0.98, uniform: [0.97, 0.99]}
command: {acts: starts, acts_falsely: 0.01}
abort:
  variants:
    none: {acts: 0, acts_falsely: 0}
    button: {acts: 0.95, acts_falsely: 0.002, cost: 1}
    dead-man: {acts: 0.995, acts_falsely: 0.02, cost: 3}
minimize: p_unrecalled
limits: {p_miss: {max: 0.025}, p_false: {max: 0.001}}
current: {abort: button}
