format: 1
kind: availability
name: Competence for one point more of availability
description: >-
  What competence must the operators have for one point more of availability? The ratio of repair
  time to uptime, the current competence and the wanted gain are those of Chepiha 2023, chapter 3.
  The time unit (hours) and the horizon are illustrative.
uptime: 100
repair_time: 1
horizon: 2
current: {competence: 0.45}
minimize: competence
limits:
  gain: {min: 0.01}
