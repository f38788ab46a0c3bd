# Sources, besides those of the parameters:
#   pharmacy bar codes, 1.31 million once and 342,000 a year: https://pubmed.ncbi.nlm.nih.gov/17452541/
#   a second nurse, 6.4 minutes and nearly always primed by the first:
#   https://researchers.mq.edu.au/en/publications/associations-between-double-checking-and-medication-administratio
#
# Harm by severity (p_defect.*), and the cost per harm avoided against today's process:
#   optimizer solve example:medication
format: 1
kind: process
name: Medication safety
description: >-
  Which safeguards leave the least harm in a million doses a year, within a budget and 10,000
  nurse-hours? Each dose that could harm counts as one harm. Three rates, the cost of pharmacy bar
  codes and the time of a second nurse are published, and the file names the sources. All other
  figures are illustrative, the split by severity too.
units: {money: USD, damage: harms, nurse_minutes: min}
titles:
  damage: harms per dose
  bar_codes: pharmacy bar codes
  bedside_scan: bedside scanning
  double_checks: double checks by a second nurse
  nurse_minutes: nurse time per dose
  misfilled: share of doses misfilled
  caught: share that the pharmacist catches
  harmful: share of errors that could harm
parameters:
  misfilled: {value: 3.6%, source: "https://pubmed.ncbi.nlm.nih.gov/16568920/"}
  caught: {value: 79%, source: "https://pubmed.ncbi.nlm.nih.gov/16568920/"}
  harmful: {value: 23.5%, source: "https://pubmed.ncbi.nlm.nih.gov/16568920/"}
  doses: 1000000
  years: 5  # over which a purchase is written off
volume: doses
combine: exclusive
# Each dose that could harm counts 1, so damage is harms per dose.
defects: {harmless: 0, significant: 1, serious: 1, life_threatening: 1}
factors:
  double_checks: {never: {share: 0}, one_in_twelve: {share: 1/12}, always: {share: 1}}
steps:
  fill:
    errors:
      harmless: misfilled * (1 - harmful)
      significant: misfilled * harmful * 0.7
      serious: misfilled * harmful * 0.29
      life_threatening: misfilled * harmful * 0.01
  pharmacist: {detects: caught}
  bar_codes:
    variants:
      none: {}
      installed: {detects: 0.65, fixed_cost: 1310000 / years + 342000}
  bedside_scan:
    variants:
      none: {}
      installed: {detects: 0.5, fixed_cost: 250000, cost: 0.2, uses: {nurse_minutes: 0.25}}
  second_nurse: {detects: 0.8, dependence: high, cost: 5, uses: {nurse_minutes: 6.4}}
  correct: {fixes: 1, cost: 2}
process:
  - fill
  - {check: pharmacist, on_reject: repair, rework: correct, recheck: false}
  - {check: bar_codes, on_reject: repair, rework: correct, recheck: false}
  - {check: second_nurse, sample: share, on_reject: repair, rework: correct, recheck: false}
  - {check: bedside_scan, on_reject: repair, rework: correct, recheck: false}
rules:
  - {if: {bedside_scan: installed}, then: {bar_codes: installed}}  # it reads their labels
minimize: damage
limits:
  fixed_cost: {max: 900000}
  nurse_minutes: {max: 10000 * 60 / doses}
current: {double_checks: never, bar_codes: none, bedside_scan: none}
