format: 1
kind: redundancy
name: Cooling loop
description: >-
  Which spares make a cooling loop most reliable within its budget and its weight? Units fail
  independently, and either the mains or a battery is enough. All figures are illustrative.
parameters:
  pump_reliability: {value: 0.9, uniform: [0.85, 0.95]}
subsystems:
  pump:
    max: 4
    components:
      standard: {reliability: pump_reliability, uses: {cost: 4, weight: 9}}
      sealed: {reliability: 0.97, uses: {cost: 9, weight: 7}}
  sensor:
    need: 2
    max: 5
    mix: false
    components:
      wired: {reliability: 0.95, uses: {cost: 1, weight: 2}}
      optical: {reliability: 0.99, uses: {cost: 3, weight: 1}}
  mains:
    max: 2
    components:
      feeder: {reliability: 0.96, uses: {cost: 5, weight: 4}}
  battery:
    max: 3
    components:
      lead: {reliability: 0.85, uses: {cost: 2, weight: 10}}
      lithium: {reliability: 0.92, uses: {cost: 6, weight: 4}}
structure: {series: [pump, sensor, {parallel: [mains, battery]}]}
maximize: reliability
limits:
  cost: {max: 40}
  weight: {max: 50}
current:
  pump: {standard: 2}
  sensor: {wired: 3}
  mains: {feeder: 1}
  battery: {lead: 2}
