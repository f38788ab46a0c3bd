format: 1
kind: process
name: Emergency procedure
description: >-
  An emergency procedure of 20 steps must be done within 30 minutes in 99% of cases. Which steps
  should be checked, and by whom: the operator (self), a peer, or the shift technical adviser? All
  figures are illustrative.
units: {time: min}
titles:
  sta: adviser
  core: core damage
  release: a release
  cool: overcooling
  diag_hep: error rate of a diagnosis
  act_hep: error rate of an action
  verify_trip: reactor trip
  verify_trip_chk: check of reactor trip
  verify_turbine: turbine trip
  verify_turbine_chk: check of turbine trip
  verify_ac: AC power
  verify_ac_chk: check of AC power
  check_si: safety injection
  check_si_chk: check of safety injection
  verify_afw: auxiliary feedwater
  verify_afw_chk: check of auxiliary feedwater
  check_rcs_temp: coolant temperature
  check_rcs_temp_chk: check of coolant temperature
  diagnose_sgtr: tube rupture diagnosis
  diagnose_sgtr_chk: check of tube rupture diagnosis
  identify_sg: finding the ruptured generator
  identify_sg_chk: check of finding the ruptured generator
  isolate_steam: steam isolation
  isolate_steam_chk: check of steam isolation
  isolate_feed: feed isolation
  isolate_feed_chk: check of feed isolation
  check_porv: relief valves
  check_porv_chk: check of relief valves
  reset_si: injection reset
  reset_si_chk: check of injection reset
  pick_target_temp: target temperature
  pick_target_temp_chk: check of target temperature
  cooldown: cooldown
  cooldown_chk: check of cooldown
  check_subcool: subcooling
  check_subcool_chk: check of subcooling
  depressurise: depressurising
  depressurise_chk: check of depressurising
  check_si_criteria: criteria to stop injection
  check_si_criteria_chk: check of criteria to stop injection
  stop_si: stopping injection
  stop_si_chk: check of stopping injection
  set_charging: charging flow
  set_charging_chk: check of charging flow
  set_letdown: letdown flow
  set_letdown_chk: check of letdown flow
parameters:
  diag_hep: {value: 0.01, lognormal: {mean: 0.01, error_factor: 5}}
  act_hep: {value: 0.001, lognormal: {mean: 0.001, error_factor: 5}}
  stress: 2
defects: {core: 5000, release: 2000, cool: 500}
deadline: 30
steps:
  verify_trip: {errors: {core: 'spar_h(act_hep, stress, 1)'}, time: {mean: 0.4, variance: 0.0144, law: lognormal}}
  verify_trip_chk:
    variants:
      none: {}
      self: &self {detects: 0.9, dependence: high, false_alarm: 0.005, time: {mean: 0.15, variance: 0.00202, law: lognormal}}
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.24, variance: 0.00922, law: lognormal}}
  verify_turbine: {errors: {cool: 'spar_h(act_hep, stress, 1)'}, time: {mean: 0.4, variance: 0.0144, law: lognormal}}
  verify_turbine_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.24, variance: 0.00922, law: lognormal}}
  verify_ac: {errors: {core: 'spar_h(act_hep, stress, 1)'}, time: {mean: 0.5, variance: 0.0225, law: lognormal}}
  verify_ac_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.25, variance: 0.01, law: lognormal}}
  check_si: {errors: {core: 'spar_h(diag_hep, stress, 1)'}, time: {mean: 0.9, variance: 0.1296, law: lognormal}}
  check_si_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.29, variance: 0.01346, law: lognormal}}
      sta: {detects: 0.95, dependence: low, false_alarm: 0.02, time: {mean: 0.68, variance: 0.1156, law: lognormal}}
  verify_afw: {errors: {cool: 'spar_h(act_hep, stress, 1)'}, time: {mean: 0.7, variance: 0.0441, law: lognormal}}
  verify_afw_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.27, variance: 0.01166, law: lognormal}}
  check_rcs_temp: {errors: {cool: 'spar_h(diag_hep, stress, 1)'}, time: {mean: 0.8, variance: 0.1024, law: lognormal}}
  check_rcs_temp_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.28, variance: 0.01254, law: lognormal}}
      sta: {detects: 0.95, dependence: low, false_alarm: 0.02, time: {mean: 0.66, variance: 0.1089, law: lognormal}}
  diagnose_sgtr: {errors: {release: 'spar_h(diag_hep, stress, 2)'}, time: {mean: 2.0, variance: 1.0, law: lognormal}}
  diagnose_sgtr_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.4, variance: 0.0256, law: lognormal}}
      sta: {detects: 0.95, dependence: low, false_alarm: 0.02, time: {mean: 0.9, variance: 0.2025, law: lognormal}}
  identify_sg: {errors: {release: 'spar_h(diag_hep, stress, 2)'}, time: {mean: 1.4, variance: 0.49, law: lognormal}}
  identify_sg_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.34, variance: 0.0185, law: lognormal}}
      sta: {detects: 0.95, dependence: low, false_alarm: 0.02, time: {mean: 0.78, variance: 0.1521, law: lognormal}}
  isolate_steam: {errors: {release: 'spar_h(act_hep, stress, 2)'}, time: {mean: 1.3, variance: 0.2704, law: lognormal}}
  isolate_steam_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.33, variance: 0.01742, law: lognormal}}
  isolate_feed: {errors: {release: 'spar_h(act_hep, stress, 1)'}, time: {mean: 0.8, variance: 0.0576, law: lognormal}}
  isolate_feed_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.28, variance: 0.01254, law: lognormal}}
  check_porv: {errors: {core: 'spar_h(diag_hep, stress, 1)'}, time: {mean: 0.6, variance: 0.0576, law: lognormal}}
  check_porv_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.26, variance: 0.01082, law: lognormal}}
      sta: {detects: 0.95, dependence: low, false_alarm: 0.02, time: {mean: 0.62, variance: 0.0961, law: lognormal}}
  reset_si: {errors: {core: 'spar_h(act_hep, stress, 1)'}, time: {mean: 0.5, variance: 0.0225, law: lognormal}}
  reset_si_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.25, variance: 0.01, law: lognormal}}
  pick_target_temp: {errors: {cool: 'spar_h(diag_hep, stress, 2)'}, time: {mean: 0.9, variance: 0.1296, law: lognormal}}
  pick_target_temp_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.29, variance: 0.01346, law: lognormal}}
      sta: {detects: 0.95, dependence: low, false_alarm: 0.02, time: {mean: 0.68, variance: 0.1156, law: lognormal}}
  cooldown: {errors: {cool: 'spar_h(act_hep, stress, 2)'}, time: {mean: 3.0, variance: 0.5625, law: lognormal}}
  cooldown_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.5, variance: 0.04, law: lognormal}}
  check_subcool: {errors: {cool: 'spar_h(diag_hep, stress, 1)'}, time: {mean: 0.7, variance: 0.0784, law: lognormal}}
  check_subcool_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.27, variance: 0.01166, law: lognormal}}
      sta: {detects: 0.95, dependence: low, false_alarm: 0.02, time: {mean: 0.64, variance: 0.1024, law: lognormal}}
  depressurise: {errors: {release: 'spar_h(act_hep, stress, 2)'}, time: {mean: 1.8, variance: 0.2916, law: lognormal}}
  depressurise_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.38, variance: 0.0231, law: lognormal}}
  check_si_criteria: {errors: {core: 'spar_h(diag_hep, stress, 2)'}, time: {mean: 0.9, variance: 0.1296, law: lognormal}}
  check_si_criteria_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.29, variance: 0.01346, law: lognormal}}
      sta: {detects: 0.95, dependence: low, false_alarm: 0.02, time: {mean: 0.68, variance: 0.1156, law: lognormal}}
  stop_si: {errors: {release: 'spar_h(act_hep, stress, 1)'}, time: {mean: 0.6, variance: 0.0324, law: lognormal}}
  stop_si_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.26, variance: 0.01082, law: lognormal}}
  set_charging: {errors: {core: 'spar_h(act_hep, stress, 1)'}, time: {mean: 0.7, variance: 0.0441, law: lognormal}}
  set_charging_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.27, variance: 0.01166, law: lognormal}}
  set_letdown: {errors: {cool: 'spar_h(act_hep, stress, 1)'}, time: {mean: 0.7, variance: 0.0441, law: lognormal}}
  set_letdown_chk:
    variants:
      none: {}
      self: *self
      peer: {detects: 0.9, dependence: moderate, false_alarm: 0.01, time: {mean: 0.27, variance: 0.01166, law: lognormal}}
process:
  - {do: verify_trip, check: verify_trip_chk, max_checks: 2, when_exhausted: pass}
  - {do: verify_turbine, check: verify_turbine_chk, max_checks: 2, when_exhausted: pass}
  - {do: verify_ac, check: verify_ac_chk, max_checks: 2, when_exhausted: pass}
  - {do: check_si, check: check_si_chk, max_checks: 2, when_exhausted: pass}
  - {do: verify_afw, check: verify_afw_chk, max_checks: 2, when_exhausted: pass}
  - {do: check_rcs_temp, check: check_rcs_temp_chk, max_checks: 2, when_exhausted: pass}
  - {do: diagnose_sgtr, check: diagnose_sgtr_chk, max_checks: 2, when_exhausted: pass}
  - {do: identify_sg, check: identify_sg_chk, max_checks: 2, when_exhausted: pass}
  - {do: isolate_steam, check: isolate_steam_chk, max_checks: 2, when_exhausted: pass}
  - {do: isolate_feed, check: isolate_feed_chk, max_checks: 2, when_exhausted: pass}
  - {do: check_porv, check: check_porv_chk, max_checks: 2, when_exhausted: pass}
  - {do: reset_si, check: reset_si_chk, max_checks: 2, when_exhausted: pass}
  - {do: pick_target_temp, check: pick_target_temp_chk, max_checks: 2, when_exhausted: pass}
  - {do: cooldown, check: cooldown_chk, max_checks: 2, when_exhausted: pass}
  - {do: check_subcool, check: check_subcool_chk, max_checks: 2, when_exhausted: pass}
  - {do: depressurise, check: depressurise_chk, max_checks: 2, when_exhausted: pass}
  - {do: check_si_criteria, check: check_si_criteria_chk, max_checks: 2, when_exhausted: pass}
  - {do: stop_si, check: stop_si_chk, max_checks: 2, when_exhausted: pass}
  - {do: set_charging, check: set_charging_chk, max_checks: 2, when_exhausted: pass}
  - {do: set_letdown, check: set_letdown_chk, max_checks: 2, when_exhausted: pass}
minimize: damage
limits: {on_time: {min: 0.99}}
current:
  verify_trip_chk: self
  verify_turbine_chk: self
  verify_ac_chk: self
  check_si_chk: self
  verify_afw_chk: self
  check_rcs_temp_chk: self
  diagnose_sgtr_chk: self
  identify_sg_chk: self
  isolate_steam_chk: self
  isolate_feed_chk: self
  check_porv_chk: self
  reset_si_chk: self
  pick_target_temp_chk: self
  cooldown_chk: self
  check_subcool_chk: self
  depressurise_chk: self
  check_si_criteria_chk: self
  stop_si_chk: self
  set_charging_chk: self
  set_letdown_chk: self
